//! What the command printed in release 0.1. Every later version must print the same, or add to it.
//!
//! The recordings in `tests/data/released-0.1` are never rewritten. They were made by running each line of
//! `commands.txt` there as [`run`] does, with a release build of 0.1.0 (commit 8f43f40) on the path, and
//! `flags.txt` lists what that build's `--help` pages did. If one holds a wrong result, add it to [`CORRECTED`].
//!
//! A later version may add CSV columns after the released ones, JSON keys, policies and their parameters, may reword prose, and
//! may have another version number. Anything else is a break.

use crate::common::*;
use serde_json::Value;
use std::{collections::BTreeSet, path::PathBuf};

/// A recording's file name, the CSV column or JSON key that was wrong in it, and why.
///
/// A key covers all that is under it. A failure shows the name to use, such as `rows` for the number of rows.
type Correction = (&'static str, &'static str, &'static str);

const CORRECTED: &[Correction] = &[];

/// Columns and keys whose text may change.
const FREE_TEXT: [&str; 9] =
    ["about", "cause", "fault", "paper", "reason", "requests_from", "statement", "summary", "version"];

/// Lists of sentences, which may also grow or shrink.
const REMARKS: [&str; 2] = ["notes", "warnings"];

/// Objects whose keys are data, so that a new one is a different answer.
const TALLIES: [&str; 1] = ["operations"];

fn released(name: &str) -> PathBuf {
    in_project("tests/data/released-0.1").join(name)
}

fn read(name: &str) -> String {
    std::fs::read_to_string(released(name)).unwrap()
}

/// The two sides of each `left: right` line of a list.
fn entries(list: &str) -> impl Iterator<Item = (&str, &str)> {
    let lines = list.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(|line| line.split_once(": ").unwrap())
}

/// A line's exit status and output as a recording holds them, and its standard error.
fn run(line: &str, form: &str) -> (String, String) {
    let folder = tempfile::tempdir().unwrap();
    let setup = format!("set -e; cp -R '{}'/. .; AS={form}", released("inputs").display());
    let ran = shell(folder.path(), &format!("{setup}; {line}"));
    (format!("status {}\n{}", ran.status, ran.stdout), ran.stderr)
}

/// A change that is not allowed.
#[derive(Debug)]
struct Break {
    /// The column, or the keys and indices that lead to the value.
    path: Vec<String>,
    detail: String,
}

impl Break {
    fn new(place: &str, old: impl std::fmt::Debug, new: impl std::fmt::Debug) -> Self {
        Self { path: vec![place.into()], detail: format!("was {old:?}, is {new:?}") }
    }

    fn unless_same<T: PartialEq + std::fmt::Debug>(place: &str, old: T, new: T) -> Option<Self> {
        (old != new).then(|| Self::new(place, old, new))
    }

    fn is_excused_by(&self, recording: &str, &(name, place, _): &Correction) -> bool {
        name == recording && self.path.iter().any(|step| step == place)
    }
}

fn breaks(recording: &str, old: &str, new: &str) -> Vec<Break> {
    let [(old_status, old), (new_status, new)] = [old, new].map(|text| text.split_once('\n').unwrap());
    let mut found = Vec::from_iter(Break::unless_same("status", old_status, new_status));
    match recording.rsplit_once('.').unwrap().1 {
        "csv" => {
            let [old, new] = [old, new].map(|text| text.split("\n\n").collect::<Vec<_>>());
            found.extend(Break::unless_same("tables", old.len(), new.len()));
            found.extend(old.iter().zip(new).flat_map(|(old, new)| csv_breaks(old, new)));
        }
        "json" => match serde_json::from_str(new) {
            Ok(mut new) => {
                let old = serde_json::from_str(old).unwrap();
                if recording == "policies.json" {
                    drop_new_policies(&old, &mut new);
                }
                found.extend(json_breaks("json", &old, &new));
            }
            Err(error) => found.push(Break::new("json", "valid", error)),
        },
        _ => found.extend(Break::unless_same("text", old, new)),
    }
    found
}

fn csv_breaks(old: &str, new: &str) -> Vec<Break> {
    let rows = |text: &str| {
        // Only `\n` ends a row, so that a change to CRLF shows.
        let mut reader = csv::ReaderBuilder::new();
        reader.has_headers(false).terminator(csv::Terminator::Any(b'\n'));
        reader.from_reader(text.as_bytes()).into_records().collect::<Result<Vec<_>, _>>()
    };
    let (old, new) = match (rows(old).unwrap(), rows(new)) {
        (old, Ok(new)) => (old, new),
        (_, Err(error)) => return vec![Break::new("csv", "valid", error)],
    };
    let mut found = Vec::from_iter(Break::unless_same("rows", old.len(), new.len()));
    for (index, (old_row, new_row)) in old.iter().zip(&new).enumerate() {
        for (position, (column, was)) in old[0].iter().zip(old_row).enumerate() {
            let may_be_reworded = index > 0 && FREE_TEXT.contains(&column);
            let is_kept = |is: &str| is == was || (may_be_reworded && !is.is_empty() && !was.is_empty());
            if !new_row.get(position).is_some_and(is_kept) {
                // A corrected column must still keep its name and its place.
                let place = if index == 0 { "header" } else { column };
                found.push(Break::new(place, old_row, new_row));
            }
        }
    }
    found
}

/// Also the new parameters of those that were released.
fn drop_new_policies(old: &Value, new: &mut Value) {
    if let (Value::Array(old), Value::Array(new)) = (old, new) {
        new.retain(|policy| old.iter().any(|released| released["name"] == policy["name"]));
        for (released, policy) in old.iter().zip(new) {
            drop_new_policies(
                &released["parameters"],
                policy.get_mut("parameters").unwrap_or(&mut Value::Null),
            );
        }
    }
}

fn json_breaks(key: &str, old: &Value, new: &Value) -> Vec<Break> {
    let mut found: Vec<Break> = match (old, new) {
        (Value::String(_), Value::String(_)) if FREE_TEXT.contains(&key) => Vec::new(),
        (Value::Array(_), Value::Array(new))
            if REMARKS.contains(&key) && new.iter().all(Value::is_string) =>
        {
            Vec::new()
        }
        (Value::Object(old), Value::Object(new)) if !TALLIES.contains(&key) => {
            let member = |(key, old): (&String, &Value)| match new.get(key) {
                Some(new) => json_breaks(key, old, new),
                None => vec![Break::new(key, old, format_args!("missing"))],
            };
            old.iter().flat_map(member).collect()
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            let pairs = old.iter().zip(new).enumerate();
            pairs.flat_map(|(index, (old, new))| json_breaks(&index.to_string(), old, new)).collect()
        }
        _ => return Vec::from_iter(Break::unless_same(key, old, new)),
    };
    found.iter_mut().for_each(|found| found.path.insert(0, key.into()));
    found
}

/// The breaks that no correction excuses, and the corrections that excuse none.
fn complaints(recording: &str, old: &str, new: &str, corrected: &[Correction]) -> Vec<String> {
    let found = breaks(recording, old, new);
    let unexcused = found
        .iter()
        .filter(|found| !corrected.iter().any(|correction| found.is_excused_by(recording, correction)))
        .map(|found| format!("{recording}: {}: {}", found.path.join("."), found.detail));
    let idle = corrected
        .iter()
        .filter(|correction| correction.0 == recording)
        .filter(|correction| !found.iter().any(|found| found.is_excused_by(recording, correction)))
        .map(|(_, place, _)| format!("{recording}: {place} is listed as corrected, but has not changed"));
    unexcused.chain(idle).collect()
}

#[test]
fn released_commands_print_what_they_did() {
    let (mut all, mut compared) = (Vec::new(), BTreeSet::new());
    for (names, line) in entries(&read("commands.txt")) {
        let (name, forms) = names.split_once(' ').unwrap();
        for form in forms.split(' ') {
            let (recording, (new, stderr)) = (format!("{name}.{form}"), run(line, form));
            let found = complaints(&recording, &read(&format!("outputs/{recording}")), &new, CORRECTED);
            if !found.is_empty() {
                all.push(format!("$ {line}\n{stderr}{}", found[..found.len().min(5)].join("\n")));
            }
            compared.insert(recording);
        }
    }
    assert!(all.is_empty(), "the output of release 0.1 has changed:\n\n{}", all.join("\n\n"));

    let files = std::fs::read_dir(released("outputs")).unwrap();
    assert_eq!(compared, files.map(|file| file.unwrap().file_name().into_string().unwrap()).collect());
    for (recording, _, reason) in CORRECTED {
        assert!(compared.contains(*recording) && !reason.is_empty(), "{recording}");
    }
}

#[test]
fn each_released_option_is_in_a_recorded_command() {
    let (commands, flags) = (read("commands.txt"), read("flags.txt"));
    let words: BTreeSet<_> = entries(&commands).flat_map(|(_, line)| line.split([' ', ';', '"'])).collect();
    let released = entries(&flags).flat_map(|(command, flags)| command.split(' ').chain(flags.split(' ')));
    assert_eq!(released.filter(|word| !words.contains(word)).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn each_command_still_accepts_its_released_options() {
    let folder = tempfile::tempdir().unwrap();
    let is_known = |command: &str, flag: &str| {
        // With `--help` no work is done, and an unknown word before it is still refused.
        !shell(folder.path(), &format!("{command} {flag} --help")).stderr.contains("unexpected argument")
    };
    for (command, flags) in entries(&read("flags.txt")) {
        assert!(!is_known(command, "--never-released"), "{command}");
        flags.split(' ').for_each(|flag| assert!(is_known(command, flag), "{command} {flag}"));
    }
}

/// Where the comparison objects to a change of output.
fn objections(recording: &str, old: &str, new: &str) -> Vec<String> {
    let [old, new] = [old, new].map(|output| format!("status 0\n{output}"));
    let places: BTreeSet<_> =
        breaks(recording, &old, &new).iter().map(|found| found.path.join(".")).collect();
    places.into_iter().collect()
}

#[test]
fn csv_may_only_gain_last_columns_and_be_reworded() {
    let old = "key,misses,reason\na,1,oldest\nb,2,\n";
    let cases: [(&str, &[&str]); 11] = [
        (old, &[]),
        ("key,misses,reason,more\na,1,\"first in, first out\",x\nb,2,,y\n", &[]),
        ("key,misses,reason\na,1,oldest\nb,3,\n", &["misses"]),
        ("key,misses,reason\na,1.0,oldest\nb,2,\n", &["misses"]),
        ("key,misses,reason\na,1,\nb,2,\n", &["reason"]),
        ("key,misses,why\na,1,oldest\nb,2,\n", &["header"]),
        ("misses,key,reason\n1,a,oldest\n2,b,\n", &["header", "key", "misses"]),
        ("key,misses,more,reason\na,1,,oldest\nb,2,,\n", &["header", "reason"]),
        ("key,misses\na,1\nb,2\n", &["header", "reason"]),
        ("key,misses,reason\na,1,oldest\nb,2,\nc,3,\n", &["rows"]),
        ("key,misses,reason\na,1,oldest,x\nb,2,\n", &["csv"]),
    ];
    for (new, expected) in cases {
        assert_eq!(objections("a.csv", old, new), expected, "{new}");
    }
    assert_eq!(objections("a.csv", "a\n1\n\nb\n2\n", "a,c\n1,0\n\nb\n3\n"), ["b"]);
    assert_eq!(objections("a.csv", "a\n1\n\nb\n2\n", "a\n1\n"), ["tables"]);
    assert_eq!(objections("a.csv", "a\n1\n", "a\r\n1\r\n"), ["a", "header"]);
}

#[test]
fn json_may_only_gain_keys_and_be_reworded() {
    let old = r#"{"version": "0.1.0", "notes": ["a"], "target": null, "operations": {"read": 2},
        "points": [{"misses": 9, "kind": "exact", "reason": "oldest"}]}"#;
    let cases: [(&str, &str, &[&str]); 15] = [
        ("0.1.0", "0.2.0", &[]),
        (r#"["a"]"#, "[]", &[]),
        (r#"["a"]"#, r#"["b", "c"]"#, &[]),
        ("oldest", "first in", &[]),
        ("9,", r#"9, "hits": 11,"#, &[]),
        ("9,", "8,", &["json.points.0.misses"]),
        ("9,", "9.0,", &["json.points.0.misses"]),
        ("exact", "sampled", &["json.points.0.kind"]),
        (r#""misses": 9,"#, "", &["json.points.0.misses"]),
        (r#""target": null,"#, "", &["json.target"]),
        (r#""oldest""#, "null", &["json.points.0.reason"]),
        (r#"["a"]"#, "[{}]", &["json.notes.0"]),
        ("2}", r#"2, "write": 1}"#, &["json.operations"]),
        ("}]", "}, {}]", &["json.points"]),
        ("}]", "}", &["json"]),
    ];
    for (from, to, expected) in cases {
        assert_eq!(objections("a.json", old, &old.replace(from, to)), expected, "{from} to {to}");
    }
}

#[test]
fn only_the_list_of_policies_may_grow() {
    let (one, two) = (r#"[{"name": "lru"}]"#, r#"[{"name": "new"}, {"name": "lru"}]"#);
    assert_eq!(objections("policies.json", one, two), [""; 0]);
    assert_eq!(objections("policies.json", two, one), ["json"]);
    assert_eq!(objections("stats.json", one, two), ["json"]);
}

#[test]
fn statuses_and_plain_text_may_not_change() {
    assert_eq!(objections("a.txt", "9\n", "8\n"), ["text"]);
    assert_eq!(breaks("a.txt", "status 1\n", "status 2\n")[0].path, ["status"]);
}

#[test]
fn a_correction_excuses_only_what_it_names_and_must_be_needed() {
    let count = |recording, new| {
        let old = "status 0\nkey,misses\na,1\n";
        complaints(recording, old, &format!("status 0\n{new}"), &[("a.csv", "misses", "one too few")]).len()
    };
    assert_eq!(count("a.csv", "key,misses\na,2\n"), 0);
    assert_eq!(count("b.csv", "key,misses\na,2\n"), 1);
    assert_eq!(count("a.csv", "key,misses\nb,2\n"), 1);
    assert_eq!(count("a.csv", "key,faults\na,2\n"), 1);
    assert_eq!(count("a.csv", "key,misses\na,1\n"), 1);
}
