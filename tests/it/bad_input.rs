//! Bad input stops the run with its place and its cause, and never panics.

use crate::{
    common::*,
    formats::{Sample, first_samples, samples},
    oracle::seeded,
};
use cachecurve::{ErrorKind, Format, ReadOptions, Results, Trace, theory};
use proptest::prelude::*;

fn error(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> String {
    let error = cachecurve::stats(of_bytes(bytes.as_ref(), options)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input, "{error}");
    error.to_string()
}

fn skipping() -> ReadOptions {
    with(ReadOptions::default(), |options| options.skip_bad_rows = true)
}

#[test]
fn a_malformed_row_is_named_or_skipped_and_counted() {
    // In these, any line is a key or one of the server's other messages.
    let takes_any_line = |sample: &Sample| {
        ["text", "words", "contest", "haproxy", "caddy", "traefik", "cloudflare"].contains(&sample.format)
    };
    for sample in first_samples().into_iter().filter(|sample| !takes_any_line(sample) && sample.has_rows()) {
        let mut lines: Vec<&str> = sample.text.lines().collect();
        let line = lines.len().min(5);
        lines.insert(line - 1, "oops?");
        let (broken, skipping) =
            (lines.join("\n"), with(sample.options(), |options| options.skip_bad_rows = true));
        let error = error(&broken, &sample.options());
        assert!(error.starts_with(&format!("trace: line {line} (`oops?`): ")), "{error}");
        assert_eq!(requests(of_bytes(broken.as_bytes(), &skipping)).unwrap(), sample.expected);
        assert_eq!(
            cachecurve::stats(of_bytes(broken.as_bytes(), &skipping)).unwrap().readings[0].rows_skipped,
            1
        );
    }
}

#[test]
fn each_fault_has_its_own_message() {
    let cases = [
        ("", "the trace is empty"),
        ("\n\n", "the trace is empty"),
        ("time,key,size\n", "the trace is empty"),
        ("0,k,1,1,1,set,0\n", "1 row left out, so try --ops all"),
        ("oops\n1 8 0 0\n2 8 0 1\n", "line 1 (`oops`)"),
        ("key,size\na,big\n", "`big` is not a size in bytes"),
        ("key,size\na,-5\n", "`-5` is not a size in bytes"),
        ("key,size\na,1.500\n", "`1.500` is not a size in bytes"),
        ("[1, 2, 3, 1]", "JSON, but not one request a line"),
        ("{\n \"key\": 1\n}\n", "JSON, but not one request a line"),
        ("key,size\n,5\n", "the key is empty"),
        ("key,size\na,b,5\nc,1\n", "expected 2 fields, but found 3"),
        ("key,size\n\"a,5\nb,6\n", "a quoted field is never closed"),
        ("5 1 0 0\n18446744073709551615 2 0 1\n", "past 2⁶⁴"),
        ("\0\0\0\x01", "bare keys are never guessed"),
        ("PAR1\0\0\0\0", "the Parquet file is cut off or corrupt"),
    ];
    for (text, message) in cases {
        assert!(
            error(text, &Default::default()).contains(message),
            "{text:?}: {}",
            error(text, &Default::default())
        );
    }
    assert!(error("\0\0\0\x01", &as_format("text")).contains("binary data"));
    assert!(error(b"\x93NUMPY\x01\0", &as_format("u64le")).contains("NumPy"));
    assert!(
        error("12345", &as_format("u32le")).contains("byte 4: the last record has only 1 of its 4 bytes")
    );
    assert!(error("1\n".repeat(200_000) + "a\0b\n", &Default::default()).contains("line 200001"));
}

#[test]
fn a_limit_is_refused_even_when_bad_rows_are_skipped() {
    let rows = [
        "0 999999999999 0 0\n",
        "1,h,0,Read,0,999999999999999,1\n",
        "key,op,op_count,size,key_size\nk,GET,999999999999,1,1\n",
    ];
    rows.into_iter().for_each(|row| assert!(error(row, &skipping()).contains("over the limit of 1,048,576")));
    let endless =
        cachecurve::stats(Trace::from_reader("trace", std::io::repeat(b'a')).with_options(&skipping()));
    assert!(endless.unwrap_err().to_string().contains("line 1: longer than the limit of 16 MiB"));
}

#[test]
fn a_cut_off_or_corrupt_stream_is_never_a_shorter_trace() {
    let folder = tempfile::tempdir().unwrap();
    for extension in ["gz", "zst", "xz", "bz2"] {
        let path = folder.path().join(format!("keys.txt.{extension}"));
        Trace::from_keys((0..300u64).map(|key| key * key % 257)).save(&path, None).unwrap();
        let whole = std::fs::read(&path).unwrap();
        for len in 6..whole.len() {
            assert!(error(&whole[..len], &skipping()).contains("cut off or corrupt"), "{extension} at {len}");
        }
        let flipped = with(whole.clone(), |bytes| bytes[whole.len() / 2] ^= 0x10);
        error(flipped, &skipping());
        error([&whole[..], &whole[..whole.len() / 2]].concat(), &skipping());
    }
}

/// Runs every parser on some bytes, and counts the parsers that accept them.
fn parse_every_way(bytes: &[u8]) -> usize {
    let formats = Format::all().map(Some).chain([None]);
    let traces = formats.map(|format| {
        cachecurve::stats(of_bytes(
            bytes,
            &with(skipping(), |options| (options.format, options.limit) = (format, Some(1000))),
        ))
        .is_ok()
    });
    let others = [
        theory::judge(bytes).is_ok(),
        theory::Schedule::from_reader(bytes).is_ok(),
        Results::from_reader(bytes).is_ok(),
    ];
    traces.chain(others).filter(|&is_accepted| is_accepted).count()
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn a_damaged_example_never_panics(
        sample in prop::sample::select(samples()),
        damage in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(&b"\0\n\r\"\\ ,;9-[]{\xff"[..])), 1..6),
    ) {
        let mut bytes = sample.text.into_bytes();
        damage.into_iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = byte);
        prop_assert!(parse_every_way(&bytes) < Format::all().count());
    }
}
