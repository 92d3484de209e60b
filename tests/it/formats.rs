//! Each format is detected and read as documented, and what is written reads back.

use crate::{common::*, oracle::seeded};
use cachecurve::{Format, Ops, ReadOptions, Trace};
use proptest::prelude::*;
use std::io::Read;

pub fn example(format: &str) -> Vec<u8> {
    std::fs::read(in_project("tests/data/formats").join(format)).unwrap()
}

/// The requests in each example, as `time,key,size,op` without what the format lacks.
pub const EXAMPLES: [(&str, &str); 16] = [
    ("text", "a b 7 007 a 7"),
    ("csv", "0.5,/a,1500,read 1.5,/b,200,write 2.5,/a,1500,read 3.5,/c,30000,read 4.5,/b,200,read"),
    ("jsonl", "1,a,100 2,18446744073709551615,20 3,a,100 4,18446744073709551614,20"),
    ("arc", "100,512 101,512 102,512 7,512 101,512 102,512 103,512 104,512"),
    ("webcachesim", "1,10,500 2,11,7454 3,10,500 4,12,68"),
    ("twitter", "0,user:1,255,read 0,user:2,0,read 2,user:2,36,read 3,user:1,255,read"),
    (
        "meta-kv",
        "10,82131353f9,135,read 10,82131353f9,135,read 10,82131353f9,135,read 12,a54f88ab02,34,read 12,a54f88ab02,34,read 13,0c3e,0,read",
    ),
    (
        "msr",
        "1172163600.3061638,web:0:1,4096,read 1172163600.3061638,web:0:2,4096,read 1172163601.638216,web:1:1,4096,write 1172163602.6382236,web:0:1,4096,read 1172163602.6382236,web:0:2,4096,read",
    ),
    ("spc", "0.001,0:2,4096,read 0.001,0:3,4096,read 0.002,1:2,4096,write 0.011,0:3,4096,read"),
    (
        "alibaba",
        "1577808000.000046,3:1,4096,read 1577808000.000046,3:2,4096,read 1577808000.000134,4:1,4096,write 1577808000.000253,3:2,4096,write",
    ),
    ("address", "8388605,64,write 8388605,64,read 8388606,64,read"),
    ("lackey", "2147221492,64,write 2147221492,64,read 1051896,64,modify 1051896,64,read"),
    ("dinero", "131060,64,read 131060,64,write 1051896,64,read"),
    (
        "access-log",
        "1791640536,/a.png?v=1,2326,read 1791640537,/b.css,0,read 1791640539,/b.css,0,read 1791640540,/b.css,900,read 1791640546,/a.png?v=2,2326,read",
    ),
    (
        "redis-monitor",
        r#"1797725161.2,0:a,read 1797725161.3,0:a,read 1797725161.3,"0:say \""hi\""",read 1797725161.3,0:\xff,read 1797725161.4,1:a,read 1797725161.5,0:y,read 1797725161.5,0:z,read 1797725161.6,0:s,read 1797725161.6,0:t,read"#,
    ),
    ("mooncake", "0,0 0,1 0,2 1.5,0 1.5,3"),
];

fn detected(bytes: &[u8]) -> cachecurve::Result<String> {
    Ok(cachecurve::stats(Trace::from_reader("trace", bytes))?.readings.remove(0).format)
}

#[test]
fn each_text_format_is_detected_and_read() {
    for (format, expected) in EXAMPLES {
        assert_eq!(detected(&example(format)).unwrap(), format);
        assert_eq!(requests(of_bytes(&example(format), &as_format(format))).unwrap(), expected);
    }
    assert_eq!(Format::all().filter(|format| format.is_text()).count(), EXAMPLES.len());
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

/// Gives its bytes in pieces of the given lengths, over and over.
struct Trickle<'a>(&'a [u8], std::iter::Cycle<std::vec::IntoIter<usize>>);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let len = buffer.len().min(self.1.next().unwrap());
        self.0.read(&mut buffer[..len])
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

proptest! {
    #![proptest_config(seeded(32))]

    /// Blank lines shift the rows against the reader's own buffers, and the trickle cuts them again.
    #[test]
    fn where_the_input_is_cut_does_not_matter(
        (format, expected) in prop::sample::select(&EXAMPLES[..]),
        cuts in prop::collection::vec(1..5000usize, 1..5),
        padding in 0..200usize,
        line_end in "(\n|\r\n|\r)",
    ) {
        let text = String::from_utf8(example(format)).unwrap();
        let copies = 300_000 / text.len();
        let long = ("\n".repeat(padding) + &text.repeat(copies)).replace('\n', &line_end);
        let trace = Trace::from_reader("trace", Trickle(long.as_bytes(), cuts.into_iter().cycle()));
        prop_assert!(requests(trace).unwrap() == vec![expected; copies].join(" "));
    }
}
