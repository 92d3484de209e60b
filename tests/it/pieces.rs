//! Parsing in pieces gives the result of parsing in order, on any threads and wherever the input is cut.

use crate::{common::*, formats::samples, oracle::seeded};
use cachecurve::{ReadOptions, Trace};
use proptest::prelude::*;
use std::io::Read;

/// Enough for several pieces to be parsed ahead.
const LONG: usize = 1_300_000;

/// Gives its bytes in pieces of the given lengths, over and over.
struct Trickle<'a>(&'a [u8], std::iter::Cycle<std::vec::IntoIter<usize>>);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let len = buffer.len().min(self.1.next().unwrap());
        self.0.read(&mut buffer[..len])
    }
}

/// The requests and the account, or the error, which must be the same on one thread and on three.
fn on_any_threads(text: &str, options: &ReadOptions) -> Result<(String, cachecurve::Stats), String> {
    let [one, three] = [1, 3].map(|threads| {
        let trace = || of_bytes(text.as_bytes(), options).with_threads(threads);
        requests(trace())
            .and_then(|requests| Ok((requests, cachecurve::stats(trace())?)))
            .map_err(|error| error.to_string())
    });
    assert!(one == three, "{:?}", [one, three].map(|read| read.map(|(_, stats)| stats)));
    one
}

#[test]
fn every_format_reads_a_long_file_as_it_reads_a_short_one() {
    // Blank lines shift the rows against the pieces.
    for (padding, sample) in
        samples().iter().filter(|sample| sample.format != "contest" && sample.has_rows()).enumerate()
    {
        // Comments and titles belong at the start of a file.
        let rows = if sample.text.starts_with("# Export") {
            sample.text.split_once('\n').unwrap().1
        } else {
            &sample.text
        };
        let copies = LONG / 2 / rows.len();
        let long = "\n".repeat(padding) + &rows.repeat(copies);
        let (read, _) = on_any_threads(&long, &as_format(sample.format))
            .unwrap_or_else(|error| panic!("{sample:?}: {error}"));
        assert!(read == vec![&sample.expected[..]; copies].join(" "), "{sample:?}");
    }
}

#[test]
fn errors_and_skips_give_the_right_line() {
    let mut lines: Vec<String> =
        (0..LONG / 10).map(|row| format!("{},{}", row % 977, row % 89 + 1)).collect();
    lines[0] = "key,size".into();
    (lines[70_000], lines[120_000]) = ("a,big".into(), "b".into());
    let (text, skipping) =
        (lines.join("\r\n"), with(ReadOptions::default(), |options| options.skip_bad_rows = true));
    assert_says(on_any_threads(&text, &ReadOptions::default()).unwrap_err(), "line 70001 (`a,big`)");
    let (_, stats) = on_any_threads(&text, &skipping).unwrap();
    assert_says(&stats.warnings[0], "2 malformed rows skipped, the first at line 70001 ");
    assert_eq!((stats.requests, stats.readings[0].rows), (lines.len() as u64 - 3, lines.len() as u64 - 1));
}

#[test]
fn no_row_past_the_limit_is_read() {
    let text = "1\n2\n3\n".repeat(700_000) + "a\0b\n";
    let (_, stats) = on_any_threads(&text, &reading(&["--limit", "2099999"])).unwrap();
    assert_eq!((stats.requests, stats.readings[0].rows), (2_099_999, 2_099_999));
}

#[test]
fn a_quoted_field_may_run_across_pieces() {
    let note = |row: usize| format!("\"{}\"", "7,not a row\n".repeat(row % 40));
    let rows: Vec<String> = (0..6000).map(|row| format!("{},{}\n", row % 50, note(row))).collect();
    let (read, _) =
        on_any_threads(&format!("key,note\n{}", rows.concat()), &reading(&["--delimiter", ","])).unwrap();
    assert!(read == (0..6000).map(|row| (row % 50).to_string()).collect::<Vec<_>>().join(" "));
}

#[test]
fn what_earlier_rows_decide_reaches_later_pieces() {
    let fields = ["#Fields: key other\n", "#Fields: other key\n"];
    let changing: String = (0..6).map(|part| fields[part % 2].to_owned() + &"a b\n".repeat(90_000)).collect();
    let (_, stats) = on_any_threads(&changing, &ReadOptions::default()).unwrap();
    assert_eq!(stats.hottest.iter().map(|hot| hot.requests).collect::<Vec<_>>(), [270_000; 2]);

    // The first time, far into the file, shows that times are in milliseconds.
    let late = format!("key,time\n{}a,1700000000000\n{}", "a,\n".repeat(200_000), "b,2000\n".repeat(100_000));
    assert_eq!(on_any_threads(&late, &ReadOptions::default()).unwrap().1.start_time, Some(2.0));
}

#[test]
fn rows_that_stand_for_many_requests_are_read_whole() {
    let text: String = (0..60_000).map(|row| format!("{} 30 0 {row}\n", row * 7919 % 1000)).collect();
    assert_eq!(on_any_threads(&text, &ReadOptions::default()).unwrap().1.requests, 1_800_000);
}

#[test]
fn the_row_groups_of_parquet_keep_their_order() {
    let keys = || (0..3_200_000u64).map(|row| row * row % 100_003);
    let file = written(Trace::from_keys(keys()), "parquet").unwrap();
    let read = written(Trace::from_reader("trace", &file[..]).with_threads(3), "u64le").unwrap();
    assert!(read == keys().flat_map(u64::to_le_bytes).collect::<Vec<_>>());
}

#[test]
fn a_curve_is_the_same_on_any_threads() {
    let text: String =
        (0..200_000u64).map(|row| format!("{row},k{},{}\n", row * row % 3001, row % 7 + 1)).collect();
    let curve = |threads| {
        let options = with(options("lru", "1KB,5KB"), |options| options.threads = Some(threads));
        cachecurve::curve(
            of_bytes(text.as_bytes(), &reading(&["--key-column", "2", "--size-column", "3"])),
            &options,
        )
        .unwrap()
    };
    assert_eq!(curve(1), curve(5));
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn how_the_input_arrives_does_not_matter(
        sample in prop::sample::select(samples()).prop_filter("it can be repeated", |sample| sample.format != "contest" && !sample.text.starts_with("# Export")),
        cuts in prop::collection::vec(1..5000usize, 1..5),
        line_end in "(\n|\r\n|\r)",
    ) {
        let copies = 300_000 / sample.text.len();
        let long = sample.text.repeat(copies).replace('\n', &line_end);
        let trace = Trace::from_reader("trace", Trickle(long.as_bytes(), cuts.into_iter().cycle()));
        prop_assert!(requests(trace.with_options(&as_format(sample.format))).unwrap() == vec![&sample.expected[..]; copies].join(" "));
    }

    /// The fast splitter takes only long runs of plain lines, so the same rows in quotes go the slow way.
    #[test]
    fn plain_rows_are_split_as_quoted_ones_are(
        rows in prop::collection::vec(("[ \t]{0,2}", "[a-c0-9]{1,21}", "[ \t]{0,2}", 0..100_000u32), 200..400),
        delimiter in "(,| |;)",
    ) {
        let table = |quote: &str| {
            let row = |(before, key, after, size): &(String, String, String, u32)| format!("{before}{quote}{key}{quote}{after}{delimiter}{size}{after}\n");
            format!("key{delimiter}size\n{}", rows.iter().map(row).collect::<String>())
        };
        let expected = rows.iter().map(|(_, key, _, size)| format!("{key},{size}")).collect::<Vec<_>>().join(" ");
        prop_assert_eq!(&read_with(table(""), &[]), &expected);
        prop_assert_eq!(&read_with(table("\""), &[]), &expected);
    }
}
