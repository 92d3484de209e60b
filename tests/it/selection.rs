//! Keeping some requests, and joining traces.

use crate::{common::*, formats::example, oracle::seeded};
use cachecurve::Trace;
use proptest::prelude::*;

const TABLE: &str =
    "time,key,op,tenant\n10,user:1:a,get,x\n20,/img/b.png,set,y\n30,user:2,GET,z\n40,users,del,x\n";

#[test]
fn conditions_test_columns_operations_and_prefixes() {
    let cases = [
        (&["tenant=x,z"][..], "user:1:a user:2 users"),
        (&["TENANT!=x"], "/img/b.png user:2"),
        (&["4=x", "op=read"], "user:1:a"),
        (&["op=get,DEL"], "user:1:a user:2 users"),
        (&["prefix:1=user,img"], "user:1:a /img/b.png user:2"),
        (&["prefix:2=user:1,/img/b.png,users"], "user:1:a /img/b.png users"),
        (&["key!=users", "prefix:1!=user"], "/img/b.png"),
    ];
    for (conditions, expected) in cases {
        let words: Vec<&str> = conditions.iter().flat_map(|condition| ["--where", condition]).collect();
        assert_eq!(keys_with(TABLE, &words), expected, "{conditions:?}");
    }
    let given = Trace::from_text("a:1 b:1 a:2").with_options(&reading(&["--where", "prefix:1=a"]));
    assert_eq!(keys_of(given), "a:1 a:2");
    let binary = written(Trace::from_reader("trace", TABLE.as_bytes()), "lcs").unwrap();
    assert_eq!(keys_with(binary, &["--where", "op=write,delete"]), "2 4");
}

#[test]
fn formats_name_their_fields() {
    let cases = [
        ("access-log", "client=192.0.2.3", "/b.css /b.css"),
        ("access-log", "status=3xx,206", "/b.css /b.css"),
        ("access-log", "method=post", "/form"),
        ("alb", "host=B.test", "https://b.test:443/a"),
        ("haproxy", "client=192.0.2.1:4003", "/b"),
        ("caddy", "status=503", "a.test/b"),
        ("squid", "status=304", "http://a.test/a"),
        ("blkparse", "device=8,16", "8,16:10"),
        ("msr", "device=1", "web:1:1"),
        ("twitter", "client=2", "user:2 user:2"),
        ("redis-monitor", "db=1", "1:a"),
        ("redis-monitor", "prefix:1=a", "0:a 0:a 1:a"),
        ("redis-monitor", "command=set", "0:a"),
        ("memcached-watch", "client=20", "user:1"),
    ];
    for (format, condition, expected) in cases {
        assert_eq!(keys_with(example(format), &["--where", condition]), expected, "{format} {condition}");
    }
}

#[test]
fn a_mistyped_condition_is_noticed() {
    assert_says(keys_with(TABLE, &["--where", "host=a"]), "choose from time, key, op, tenant, prefix:N");
    assert_says(warnings_with(TABLE, &["--where", "tenant!=x,q"]), "`tenant` is never `q`");
    assert_says(
        keys_with(TABLE, &["--where", "tenant=q"]),
        "no requests: --where names a value that does not occur",
    );
    assert!(
        ["tenant", "=x", "prefix:0=a", "size>=5"]
            .iter()
            .all(|text| text.parse::<cachecurve::Condition>().is_err())
    );
}

#[test]
fn a_window_starts_at_from_and_ends_before_until() {
    assert_eq!(keys_with(TABLE, &["--from", "10s", "--until", "@40"]), "/img/b.png user:2");
    // The trace starts at its first row, whether or not that is kept.
    assert_eq!(keys_with(TABLE, &["--until", "15s", "--ops", "writes"]), "/img/b.png");
    assert_eq!(keys_with(TABLE, &["--until", "15s", "--where", "tenant!=x"]), "/img/b.png");
    let log = example("access-log");
    assert_eq!(keys_with(&log, &["--from", "2026-10-10T15:55:40+02:00"]), "/b.css /a.png?v=2");
    assert_eq!(keys_with(&log, &["--from", "2026-10-10", "--until", "2026-10-10 13:55:37"]), "/a.png?v=1");
    assert_eq!(
        cachecurve::stats(of_bytes(&log, &reading(&["--from", "4s"]))).unwrap().readings[0].requests_left_out,
        3
    );

    assert_says(
        keys_with(&log, &["--from", "1d"]),
        "in rows from 2026-10-10 13:55:36 UTC to 2026-10-10 13:55:46 UTC",
    );
    assert_says(keys_with("a\nb\n", &["--from", "1s"]), "this text trace has no times");
    assert_says(
        keys_with("time,key\nsoon,a\n", &["--from", "1s"]),
        "the first request has no time (times such as `soon`",
    );
    assert_says(keys_with(TABLE, &["--from", "2h", "--until", "1h30min"]), "--from must be before --until");
    assert!(
        ["1700000000", "20260501", "5", "yesterday"]
            .iter()
            .all(|text| text.parse::<cachecurve::Moment>().is_err())
    );
}

fn named<'a>(files: &[(&str, &'a str)]) -> Vec<Trace<'a>> {
    files.iter().map(|(name, text)| Trace::from_reader(name, text.as_bytes())).collect()
}

#[test]
fn joined_files_may_be_empty_and_should_be_in_order() {
    let (old, new) = (("old", "time,key\n0,a\n100,b\n"), ("new", "time,key\n99,c\n200,a\n"));
    let warnings =
        |files: &[(&str, &str)]| cachecurve::stats(Trace::concat(named(files))).unwrap().warnings.concat();
    assert_eq!(warnings(&[("empty", ""), old, ("header", "time,key\n"), ("blank", "\n"), new]), "");
    assert_says(
        warnings(&[new, old]),
        "time runs backwards by 3.33 minutes from the end of new to the start of old",
    );
    assert_says(
        cachecurve::curve(Trace::concat(named(&[new, old])), &options("lru", "1")).unwrap().warnings.concat(),
        "backwards",
    );
    assert_says(keys_of(Trace::concat(named(&[("a", ""), ("b", "")]))), "the trace is empty");
    let from = reading(&["--from", "100s"]);
    assert_eq!(keys_of(Trace::concat(named(&[old, new])).with_options(&from)), "b a");
    assert_eq!(keys_of(Trace::merge(named(&[new, ("empty", ""), old])).with_options(&from)), "b a");
    assert_says(
        keys_of(Trace::merge(named(&[old, ("plain", "a\nb\n")]))),
        "plain: this text trace has no times",
    );
}

#[test]
fn the_command_merges_and_selects() {
    let folder = tempfile::tempdir().unwrap();
    let files = r"printf 'time,key,dc\n1,a,x\n4,c,x\n' >east; printf 'time,key,dc\n2,b,y\n3,a,x\n' >west";
    let ran = shell(
        folder.path(),
        &format!("{files}; cachecurve convert --merge east west --where dc=x --from 1s"),
    );
    assert_eq!(ran.stdout, "a\nc\n");
    assert_says(ran.stderr, "where dc=x; from 1 s after the start; 1 request left out for their time or key");
    assert_eq!(shell(folder.path(), "cachecurve stats --merge --concat east west").status, 2);
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn merging_is_a_stable_sort_by_time(
        mut files in prop::collection::vec(prop::collection::vec(-20..20i32, 1..30), 1..5),
        from in 0..20i32,
        limit in 1..100usize,
    ) {
        files.iter_mut().for_each(|times| times.sort_unstable());
        let rows = |(file, times): (usize, &Vec<i32>)| times.iter().enumerate().map(|(row, &time)| (time, format!("f{file}r{row}"))).collect::<Vec<_>>();
        let files: Vec<_> = files.iter().enumerate().map(rows).collect();
        let texts: Vec<String> = files.iter().map(|rows| rows.iter().fold("time,key\n".into(), |text, (time, key)| format!("{text}{time},{key}\n"))).collect();
        let mut all = files.concat();
        all.sort_by_key(|&(time, _)| time);
        let expected: Vec<&str> = all.iter().filter(|(time, _)| *time >= all[0].0 + from).take(limit).map(|(_, key)| key.as_str()).collect();
        prop_assume!(!expected.is_empty());
        let merged = Trace::merge(texts.iter().map(|text| Trace::from_reader("trace", text.as_bytes())));
        prop_assert_eq!(keys_of(merged.with_options(&reading(&["--from", &format!("{from}s"), "--limit", &limit.to_string()]))), expected.join(" "));
    }
}
