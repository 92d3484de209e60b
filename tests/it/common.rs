//! Helpers that several test modules use.

use cachecurve::{Options, Policy, ReadOptions, Report, Results, Trace};
use std::{
    collections::HashSet,
    path::{Path, PathBuf},
};

pub const TEXTBOOK: &str = "7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1";

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn sample() -> Trace<'static> {
    Trace::from_path(in_project("samples/gzip.lackey.xz"))
}

pub fn options(policies: &str, sizes: &str) -> Options {
    let mut options = Options::default();
    options.policies = Policy::list(policies).unwrap();
    options.sizes = if sizes.is_empty() { Default::default() } else { sizes.parse().unwrap() };
    options.threads = Some(1);
    options
}

/// Lets one expression change a value that has to start from its default.
pub fn with<T>(mut value: T, change: impl FnOnce(&mut T)) -> T {
    change(&mut value);
    value
}

pub fn curve(ids: &[u32], options: &Options) -> Results {
    cachecurve::curve(Trace::from_keys(ids), options).unwrap()
}

pub fn misses(results: &Results, policy: &str) -> Vec<u64> {
    results.points.iter().filter(|point| point.policy == policy).map(|point| point.misses).collect()
}

pub fn missed(hits: &[bool]) -> u64 {
    hits.iter().filter(|&hit| !hit).count() as u64
}

pub fn distinct(ids: &[u32]) -> u64 {
    ids.iter().collect::<HashSet<_>>().len() as u64
}

pub fn sized(requests: &[(u32, u64)]) -> Trace<'_> {
    let mut requests = requests.chunks(7);
    Trace::from_fn(move |batch| {
        requests.next().unwrap_or_default().iter().for_each(|&(id, size)| batch.push_sized(id, size));
        Ok(())
    })
}

pub fn of_bytes<'a>(bytes: &'a [u8], options: &ReadOptions) -> Trace<'a> {
    Trace::from_reader("trace", bytes).with_options(options)
}

pub fn as_format(format: &str) -> ReadOptions {
    with(ReadOptions::default(), |options| options.format = Some(format.parse().unwrap()))
}

pub fn written(trace: Trace<'_>, format: &str) -> cachecurve::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    trace.write(&mut bytes, format.parse()?).map(|_| bytes)
}

/// A trace's requests on one line, with every detail that it has.
pub fn requests(trace: Trace<'_>) -> cachecurve::Result<String> {
    Ok(String::from_utf8_lossy(&written(trace, "csv")?).lines().skip(1).collect::<Vec<_>>().join(" "))
}

pub fn rendered(report: &impl Report, output: &str) -> String {
    let mut bytes = Vec::new();
    report.write(output.parse().unwrap(), &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// Runs a shell line in a folder, with the binary on the path.
pub fn shell(folder: &Path, line: &str) -> Ran {
    let binaries = Path::new(env!("CARGO_BIN_EXE_cachecurve")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let mut bash = std::process::Command::new("bash");
    let output = bash
        .args(["-o", "pipefail", "-c", line])
        .current_dir(folder)
        .env("PATH", path)
        .env("S", TEXTBOOK)
        .output()
        .unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
    Ran {
        status: output.status.code().unwrap_or(-1),
        stdout: text(output.stdout),
        stderr: text(output.stderr),
    }
}

/// Reading options as the command would take them, one word after another.
pub fn reading(words: &[&str]) -> ReadOptions {
    let mut options = ReadOptions::default();
    for pair in words.chunks(2) {
        let value = pair[1];
        match pair[0] {
            "--format" => options.format = Some(value.parse().unwrap()),
            "--ops" => options.ops = Some(value.parse().unwrap()),
            "--block-size" => options.block_size = Some(value.parse().unwrap()),
            "--key-column" => options.key_column = Some(value.parse().unwrap()),
            "--size-column" => options.size_column = Some(value.parse().unwrap()),
            "--time-column" => options.time_column = Some(value.parse().unwrap()),
            "--op-column" => options.op_column = Some(value.parse().unwrap()),
            "--ttl-column" => options.ttl_column = Some(value.parse().unwrap()),
            "--delimiter" => options.delimiter = Some(value.parse().unwrap()),
            "--log-format" => options.log_format = Some(value.into()),
            "--addresses" => options.addresses = Some(value.parse().unwrap()),
            "--where" => options.conditions.push(value.parse().unwrap()),
            "--from" => options.from = Some(value.parse().unwrap()),
            "--until" => options.until = Some(value.parse().unwrap()),
            "--limit" => options.limit = Some(value.parse().unwrap()),
            other => panic!("{other} is no reading option"),
        }
    }
    options
}

/// The requests that some bytes hold under these options, or the error.
pub fn read_with(bytes: impl AsRef<[u8]>, words: &[&str]) -> String {
    requests(of_bytes(bytes.as_ref(), &reading(words))).unwrap_or_else(|error| error.to_string())
}

/// The same with only their keys.
pub fn keys_with(bytes: impl AsRef<[u8]>, words: &[&str]) -> String {
    keys_of(of_bytes(bytes.as_ref(), &reading(words)))
}

pub fn keys_of(trace: Trace<'_>) -> String {
    let keys =
        cachecurve::theory::distances(trace, false).map(|read| read.keys().collect::<Vec<_>>().join(" "));
    keys.unwrap_or_else(|error| error.to_string())
}

pub fn warnings_with(bytes: impl AsRef<[u8]>, words: &[&str]) -> String {
    cachecurve::stats(of_bytes(bytes.as_ref(), &reading(words))).unwrap().warnings.join("\n")
}

#[track_caller]
pub fn assert_says(text: impl AsRef<str>, part: &str) {
    assert!(text.as_ref().contains(part), "expected {part:?} in:\n{}", text.as_ref());
}
