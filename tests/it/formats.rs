//! Each format is detected and read as documented, and what is written reads back.

use crate::{common::*, oracle::seeded};
use cachecurve::{Format, Ops, ReadOptions, Trace};
use proptest::prelude::*;

/// A few rows in one of a format's layouts, from the file beside its description.
#[derive(Clone, Debug)]
pub struct Sample {
    pub format: &'static str,
    pub text: String,
    /// Its requests, as `time,key,size,op` without what the format lacks.
    pub expected: String,
}

impl Sample {
    pub fn is_guessed(&self) -> bool {
        !["disksim", "tencent-block", "tencent-photo", "words", "contest"].contains(&self.format)
    }

    /// Whether its lines can be read one by one, and are not a single document.
    pub fn has_rows(&self) -> bool {
        self.format != "kv-cache-tester"
    }

    /// The options that it needs.
    pub fn options(&self) -> ReadOptions {
        if self.is_guessed() { ReadOptions::default() } else { as_format(self.format) }
    }
}

/// In a file of samples, a line that starts with `=> ` ends each and gives its requests.
pub fn samples() -> Vec<Sample> {
    let mut samples = Vec::new();
    // A log of prompts as text has no keys to list; `prompt_inputs.rs` tries it.
    for format in
        Format::all().filter(|format| format.is_text()).map(Format::name).filter(|&name| name != "openai")
    {
        let file =
            std::fs::read_to_string(in_project(&format!("src/trace/format/samples/{format}.txt"))).unwrap();
        let mut rest = file.as_str();
        while let Some((text, after)) = rest.split_once("=> ") {
            let (expected, after) = after.split_once('\n').unwrap();
            samples.push(Sample { format, text: text.into(), expected: expected.into() });
            rest = after;
        }
        assert!(rest.is_empty() && samples.last().unwrap().format == format, "{format}");
    }
    samples
}

/// The first sample of each format.
pub fn first_samples() -> Vec<Sample> {
    with(samples(), |samples| samples.dedup_by_key(|sample| sample.format))
}

pub fn example(format: &str) -> Vec<u8> {
    samples().into_iter().find(|sample| sample.format == format).unwrap().text.into()
}

pub fn detected(bytes: &[u8]) -> cachecurve::Result<String> {
    Ok(cachecurve::stats(Trace::from_reader("trace", bytes))?.readings.remove(0).format)
}

#[test]
fn each_sample_is_read_by_its_own_format_and_claimed_by_no_other() {
    for sample in samples() {
        let (format, text) = (sample.format, sample.text.as_bytes());
        assert_eq!(requests(of_bytes(text, &as_format(format))).unwrap(), sample.expected);
        match detected(text) {
            Ok(found) => assert!(sample.is_guessed() && found == format, "{sample:?} as {found}"),
            Err(refusal) => assert!(
                !sample.is_guessed() && refusal.to_string().contains(&format!("--format {format}\n")),
                "{sample:?}: {refusal}"
            ),
        }
    }
}

#[test]
fn what_only_looks_like_a_format_is_not_read_as_it() {
    let cases = [
        ("7 0 1 2 0 3\n", "text"),
        ("1,2,3", "text"),
        ("a page b\n", "text"),
        ("/a?x=1,2\n/b\n/c\n/a?x=1,2\n", "text"),
        ("GET /page\nGET /b\n", "text"),
        ("home page\nabout page\n", "text"),
        ("time,key,size,op,ttl\n1,16,100,r,60\n2,16,100,w,60\n", "csv"),
        ("ASU,LBA,Size,Opcode,Timestamp\n1,16,100,r,60\n", "spc"),
        ("user,op,key,size,time\n1,R,5,100,10\n", "csv"),
        ("time,key,size,tenant,client,op,ttl\n1,a,100,2,3,get,60\n", "csv"),
        ("time,key,key_size,value_size,client,op,ttl\n1,a,100,2,3,get,60\n", "twitter"),
        ("key size hits ttl\n1 500 0 7\n2 500 0 8\n", "csv"),
        ("time size key\n1 500 10\n2 600 11\n", "csv"),
        ("900 8 50 7\n12 8 50 8\n500 4 50 9\n", "arc"),
        ("1 8 50 7\n2 9 50 3\n3 8 50 9\n", "webcachesim"),
    ];
    for (text, format) in cases {
        assert_eq!(detected(text.as_bytes()).unwrap(), format, "{text}");
    }
    for unsure in ["1,10\n2,11\n3,10\n", "1 10\n1 11\n2 10\n", "a,b\n1,2\n", "key,obj_id\n1,2\n"] {
        assert!(detected(unsure.as_bytes()).unwrap_err().to_string().contains("--key-column"), "{unsure}");
    }
}

#[test]
fn options_choose_operations_blocks_and_columns() {
    let read = |bytes: &[u8], change: &dyn Fn(&mut ReadOptions)| {
        requests(of_bytes(bytes, &with(ReadOptions::default(), change))).unwrap()
    };
    assert_eq!(read(&example("twitter"), &|options| options.ops = Some(Ops::Writes)), "1,user:2,36,write");
    assert_eq!(
        read(&example("dinero"), &|options| (options.ops, options.limit) = (Some(Ops::All), Some(1))),
        "1050285,64,instruction"
    );
    assert_eq!(read(&example("arc"), &|options| options.limit = Some(2)), "100,512 101,512");
    assert_eq!(
        read(&example("address"), &|options| options.block_size = Some(4096)).matches("131071,4096").count(),
        3
    );
    for addresses in ["address\n64\n72\n", "0x40\n0x48\n"] {
        assert_eq!(read(addresses.as_bytes(), &|options| options.block_size = Some(64)), "1,64 1,64");
    }
    assert_eq!(read(b"lbn,size\n7,1024\n", &|options| options.block_size = Some(4096)), "0,4096 1,4096");
    assert_eq!(
        read(b"1,x,9\n2,y,8\n", &|options| (options.key_column, options.size_column) =
            ("2".parse().ok(), "3".parse().ok())),
        "x,9 y,8"
    );
    assert_eq!(
        read(b"who,size\nx,big\n", &|options| (options.key_column, options.size_column) =
            ("WHO".parse().ok(), "none".parse().ok())),
        "x"
    );
    assert_eq!(
        requests(Trace::concat([Trace::from_text("1 a"), Trace::from_reader("more", &b"key\na\n1\n"[..])]))
            .unwrap(),
        "1 a a 1"
    );
}

#[test]
fn binary_records_are_read_at_their_documented_offsets() {
    let fields = |fields: &[(u64, usize)]| {
        fields.iter().flat_map(|&(value, len)| value.to_le_bytes().into_iter().take(len)).collect::<Vec<u8>>()
    };
    let vscsi_1 = fields(&[(9, 4), (1024, 4), (1, 4), (0x28, 2), (0x100, 2), (77, 8), (2_500_000, 8)]);
    let vscsi_2 =
        fields(&[(0x2a, 2), (0x200, 2), (9, 4), (1024, 4), (1, 4), (77, 8), (2_500_000, 8), (5, 8)]);
    let lcs = |version: u64, record: Vec<u8>| {
        [fields(&[(0x1234_5678_9abc_def0, 8), (version, 8)]), vec![0; 8176], record].concat()
    };
    let wide = |features: usize| {
        [
            fields(&[(3, 4), (77, 8), (1 << 40, 8), (0x0700 | 9, 4), (60, 4), (i64::MAX as u64, 8)]),
            vec![1; 4 * features],
        ]
        .concat()
    };
    let mut cases = vec![
        (vscsi_1, "2.5,77,1024,read"),
        (vscsi_2, "2.5,77,1024,write"),
        (fields(&[(3, 4), (u64::MAX, 8), (0, 4), (u64::MAX, 8)]), "3,18446744073709551615,0"),
        (lcs(2, fields(&[(3, 4), (77, 8), (100, 4), (0x0500 | 3, 4), (2, 8)])), "3,77,100,write"),
    ];
    cases.extend(
        (3..)
            .zip([0, 1, 2, 4, 8, 16])
            .map(|(version, features)| (lcs(version, wide(features)), "3,77,1099511627776,delete")),
    );
    for (bytes, expected) in cases {
        assert_eq!(requests(Trace::from_reader("trace", &bytes[..])).unwrap(), expected);
    }
    assert!(detected(&lcs(9, wide(0))).unwrap_err().to_string().contains("lcs version 9"));
}

#[test]
fn bare_keys_are_never_guessed() {
    let patterns: [fn(u64) -> u64; 5] =
        [|i| i, |i| i % 50, |i| i * i % 1009, |i| 0x7f00_0000_0000 + 64 * i, |i| (i / 3) << 20];
    for (pattern, format) in patterns
        .into_iter()
        .flat_map(|pattern| ["u32le", "u32be", "u64le", "u64be"].map(|format| (pattern, format)))
    {
        let bytes = written(Trace::from_keys((0..600).map(pattern)), format).unwrap();
        assert!(
            detected(&bytes).is_err_and(|error| error.to_string().contains("--format")),
            "{format} of {}",
            pattern(599)
        );
    }
}

#[test]
fn next_uses_are_positions_from_one() {
    let bytes = written(Trace::from_text("a b a c a"), "oracle-general").unwrap();
    let next_uses: Vec<i64> =
        bytes.chunks(24).map(|record| i64::from_le_bytes(record[16..].try_into().unwrap())).collect();
    assert_eq!(next_uses, [3, -1, 5, -1, -1]);
}

#[test]
fn what_a_format_cannot_hold_is_said() {
    let warnings = |format: &str| {
        Trace::from_reader("trace", &example("csv")[..])
            .write(Vec::new(), format.parse().unwrap())
            .unwrap()
            .warnings
            .join("\n")
    };
    assert!(warnings("text").contains("cannot hold the trace's sizes or times or operations"));
    assert!(
        ["keys such as `/a`", "whole seconds", "operations"]
            .iter()
            .all(|loss| warnings("oracle-general").contains(loss))
    );
    assert_eq!(warnings("parquet"), "");
}

#[test]
fn every_compression_is_read_across_its_members() {
    let folder = tempfile::tempdir().unwrap();
    for extension in ["gz", "zst", "xz", "bz2"] {
        let path = folder.path().join(format!("keys.txt.{extension}"));
        Trace::from_text("1 2 3").save(&path, None).unwrap();
        let twice = std::fs::read(&path).unwrap().repeat(2);
        assert_eq!(requests(Trace::from_reader("trace", &twice[..])).unwrap(), "1 2 3 1 2 3");
    }
}

fn keys() -> impl Strategy<Value = Vec<String>> {
    let key = prop_oneof![
        "[0-9]{1,2}",
        "[0-9]{18,21}",
        "[a-c ,;|\"*=#{\t\u{feff}é]{1,5}",
        "(key|id|url|time,key|OK|sep=,|1 2 0 3)"
    ];
    prop::collection::vec(key, 1..30)
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn keys_survive_every_format(keys in keys()) {
        let distances = |trace| cachecurve::theory::distances(trace, false).unwrap();
        let original = distances(Trace::from_keys(keys.clone()));
        for format in Format::all().filter(|format| format.is_writable()) {
            let bytes = written(Trace::from_keys(&keys), format.name()).unwrap();
            let read = cachecurve::theory::distances(of_bytes(&bytes, &as_format(format.name())), false).unwrap();
            prop_assert_eq!(&read.lru, &original.lru, "{}", format);
            if format.is_text() || format.name() == "parquet" {
                prop_assert!(read.keys().eq(original.keys()), "{}", format);
            }
        }
    }

    #[test]
    fn details_survive_the_formats_that_hold_them(rows in prop::collection::vec((any::<u32>(), any::<u64>(), 1..1u64 << 62, "(read|write|delete)"), 1..40)) {
        let rows: Vec<String> = rows.iter().map(|(time, key, size, op)| format!("{time},{key},{size},{op}")).collect();
        let table = format!("time,key,size,op\n{}", rows.join("\n"));
        for format in ["csv", "lcs", "parquet"] {
            let bytes = written(Trace::from_reader("trace", table.as_bytes()), format).unwrap();
            prop_assert_eq!(requests(Trace::from_reader("trace", &bytes[..])).unwrap(), rows.join(" "));
        }
    }
}
