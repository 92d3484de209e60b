//! A file is read right or refused, and a refusal says how to read it.

use crate::{common::*, formats::detected};

fn rows(count: u64, row: impl Fn(u64) -> String) -> String {
    (0..count).map(|index| row(index) + "\n").collect()
}

/// A block that comes again now and then.
fn block(index: u64) -> u64 {
    index * index % 41
}

fn unclear_files() -> Vec<String> {
    vec![
        rows(200, |i| format!("{} {} {} 8 1", 1000 * i, i % 16, 8 * block(i))),
        rows(200, |i| format!("{i} {} 8 {}", i % 4, 64 * block(i))),
        rows(200, |i| format!("{i} {} {}", i % 4, 64 * block(i))),
        rows(200, |i| format!("{i} {} 512", 1000 + i)),
        rows(200, |i| format!("{i} {} 512", i * 7919 % 1009)),
        rows(200, |i| format!("{i} 7 512")),
        rows(200, |i| format!("{} {}", i % 2, 1000 * block(i))),
        rows(200, |i| format!("{} {}", ["R", "W"][i as usize % 3 / 2], block(i))),
        rows(200, |i| format!("{} user:{}", ["get", "set"][i as usize % 2], block(i))),
        rows(200, |i| format!("{i}: k{}", block(i))),
        rows(200, |i| {
            format!(
                "May 1 00:00:{:02} web app[7]: served /p{}{}",
                i % 60,
                block(i),
                " in time".repeat(i as usize % 3)
            )
        }),
        rows(200, |i| format!("[01/May/2026:00:00:{:02} +0000] /p{} \"a b\"", i % 60, block(i))),
        rows(200, |i| format!("{{\"who\": \"u{}\", \"n\": {i}}}", block(i))),
        format!("[{}{{}}]", rows(20_000, |i| format!("{{\"who\": \"u{}\", \"n\": {i}}},", block(i))))
            .replace(",\n{}", ""),
        format!("who;size;Size\n{}", rows(200, |i| format!("u{};big;1", block(i)))),
        format!("200 5\n{}", rows(200, |i| block(i).to_string())),
        rows(20, |i| rows(3 + i % 4, |j| block(i + j).to_string()).replace('\n', " ")),
        rows(200, |i| {
            format!("0x40000{} {} {:#x}", i % 4, ["R", "W"][i as usize % 2], 0x7ffc_0000 + 64 * block(i))
        }),
        rows(200, |i| {
            format!("{} 0x40000{} {:#x}", ["R", "W"][i as usize % 2], i % 4, 0x7ffc_0000 + 64 * block(i))
        }),
    ]
}

#[test]
fn every_command_that_a_refusal_offers_works() {
    let folder = tempfile::tempdir().unwrap();
    for text in unclear_files() {
        std::fs::write(folder.path().join("it's a.log"), &text).unwrap();
        let refusal = shell(folder.path(), "cachecurve curve it*");
        assert_eq!(refusal.status, 1, "{}\n{}", &text[..100], refusal.stdout);
        assert_says(&refusal.stderr, "--key-column");
        assert_says(&refusal.stderr, "\n  1");
        for command in refusal.stderr.lines().filter(|line| line.starts_with("    cachecurve curve ")) {
            let ran = shell(folder.path(), command);
            assert_eq!(ran.status, 0, "{command}\n{}", ran.stderr);
        }
    }
}

#[test]
fn a_refusal_offers_the_reading_that_is_likely_right() {
    let files = unclear_files();
    let offers = [
        (0, "--format disksim"),
        (1, "--key-column 4"),
        (8, "--key-column 2"),
        (11, "--delimiter space --key-column 2"),
        (12, "--key-column who"),
        (15, "--format contest"),
        (16, "--format words"),
    ];
    for (index, offer) in offers {
        assert_says(read_with(&files[index], &[]), offer);
    }
    assert!(!read_with(&files[0], &[]).contains("webcachesim"));
    assert_says(read_with(&files[3], &[]), "the keys only count the rows");
    assert_says(read_with(&files[4], &[]), "no key comes again");
    assert_says(read_with(&files[5], &[]), "one key has 200 of the 200 requests");
}

#[test]
fn real_rows_of_time_key_and_size_are_still_recognised() {
    let files = [
        rows(200, |i| format!("{i} {} {}", block(i), 100 + block(i))),
        rows(200, |i| format!("{i} {} {} {} {}", block(i), 100 + block(i), block(i) % 3, i * 7919 % 1009)),
        // Ids are given in order of appearance, and the first comes again only after the sample.
        rows(40_000, |i| format!("{i} {} 512", i % 39_000)),
        rows(200, |i| format!("{} {} 512", if i == 100 { 98 } else { i }, block(i))),
    ];
    files.iter().for_each(|text| assert_eq!(detected(text.as_bytes()).unwrap(), "webcachesim"));
}

#[test]
fn keys_that_were_not_guessed_get_a_warning_instead() {
    let table = |key: fn(u64) -> u64| format!("id,other\n{}", rows(2000, |i| format!("{},x", key(i))));
    assert_says(warnings_with(table(|i| i), &[]), "the keys only count the rows");
    assert_says(warnings_with(table(|i| i * 7919 % 2003), &[]), "no key comes again in the 2,000 requests");
    assert_says(warnings_with(table(|i| i / 10), &[]), "the keys only rise");
    assert_says(
        warnings_with(table(|i| u64::from(i % 50 == 0)), &[]),
        "one key has 1,960 of the 2,000 requests",
    );
    assert_eq!(warnings_with(table(block), &[]), "");
    assert_eq!(warnings_with(table(|i| if i < 1100 { 0 } else { block(i) }), &[]), "");
    assert_says(
        warnings_with(rows(200, |i| format!("{i} {i} 512")), &["--format", "webcachesim"]),
        "count the rows",
    );
    assert_says(warnings_with(rows(200, |i| format!("{i} {i} 512")), &["--limit", "100"]), "count the rows");
}

#[test]
fn a_reading_that_may_merge_objects_or_miscount_says_how_to_mend_it() {
    let cases = [
        ("host,method,uri,args\na,GET,/,x\nb,GET,/,y\n", "pass --key-column host,uri,args"),
        ("request_method,uri\nGET,/\nPOST,/\n", "POST too; if only GETs are cached, pass --ops reads"),
        ("device,lba\n1,8\n2,8\n", "pass --key-column device,lba"),
        ("filename,file_offset\na,0\na,8\n", "pass --key-column filename,file_offset"),
        ("address,resource\n192.0.2.1,a\n::1,b\n", "holds IP addresses"),
    ];
    cases.into_iter().for_each(|(text, warning)| assert_says(warnings_with(text, &[]), warning));
    assert_eq!(warnings_with("host,method,uri\na,GET,/\na,GET,/b\n", &[]), "");

    let log = |ends: [&str; 2]| {
        ends.map(|end| format!("::1 - - [01/May/2026:00:00:01 +0000] \"GET / HTTP/1.1\" 200 {end}\n"))
            .concat()
    };
    assert_says(
        warnings_with(log(["5 \"-\" \"x\" \"a.test\"", "5 \"-\" \"x\" \"b.test\""]), &[]),
        "seems to name the host",
    );
    assert_says(warnings_with(log(["80 5000", "81 5000"]), &[]), "the first was taken as the size");
    assert_says(warnings_with("lba\n8\n", &["--block-size", "4000"]), "for 4,096 write 4KiB");
}

#[test]
fn keys_with_spaces_are_still_keys() {
    for text in [
        "New York\nLos Angeles\nNew York\n",
        "page 2\npage 1\npage 2\n",
        "GET /a\nGET /b\n",
        "/q?a=1,2,3,4\n/b\n/c\n",
    ] {
        assert_eq!(detected(text.as_bytes()).unwrap(), "text", "{text}");
    }
    assert_eq!(keys_with("R 1\nW 1\nR 1\n", &["--format", "text"]), "R 1 W 1 R 1");
    let log = "::1 - - [10/Oct/2026:13:55:36 +0000] \"GET /a HTTP/1.1\" 200 1";
    assert_eq!(keys_with(log, &["--format", "text"]), log);
    assert_eq!(keys_with("7 1 0 2", &["--format", "text"]), "7 1 0 2");
}

#[test]
fn options_that_a_format_cannot_take_are_refused_by_name() {
    let redis = "1.5 [0 lua] \"GET\" \"a\"\n";
    assert_says(
        read_with(redis, &["--addresses", "hex"]),
        "redis-monitor has a layout of its own; --addresses",
    );
    assert_says(read_with(redis, &["--format", "redis-monitor", "--key-column", "2"]), "the column options");
    assert_says(read_with("{\"key\": 1}\n", &["--delimiter", ","]), "--delimiter is for tables");
    assert_says(read_with("a\n", &["--format", "text", "--log-format", "$uri"]), "cannot go with --format");
    assert_says(
        read_with("key\na\n", &["--format", "meta-kv"]),
        "needs a header with the columns `key op op_count size`",
    );
}
