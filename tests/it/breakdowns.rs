//! Counts by group and by window, against plain replays.

use crate::{common::*, oracle::*};
use cachecurve::{Every, Method, Options, Point, Results, Target, Trace, Unit, Warmup};
use proptest::prelude::*;
use std::{collections::BTreeMap, fmt::Write};

fn split(options: Options, by: Option<&str>, every: Option<&str>) -> Options {
    with(options, |options| {
        (options.by, options.every) = (by.map(Into::into), every.map(|every| every.parse().unwrap()));
    })
}

fn of_text(text: &str, options: &Options) -> Results {
    cachecurve::curve(Trace::from_reader("log", text.as_bytes()), options).unwrap()
}

fn size_of(id: u32) -> u64 {
    u64::from(id % 5 + 1)
}

/// Groups cut across keys, and a request comes every half second from 100.
fn table(ids: &[u32]) -> String {
    let row =
        |(at, &id): (usize, &u32)| format!("{},k{id},{},{}\n", time_of(at), size_of(id), tenant(at, id));
    format!("time,key,size,tenant\n{}", ids.iter().enumerate().map(row).collect::<String>())
}

fn time_of(at: usize) -> f64 {
    100.0 + at as f64 / 2.0
}

fn tenant(at: usize, id: u32) -> String {
    format!("t{}", (at / 3 + id as usize) % 4)
}

type Counts = BTreeMap<(Option<String>, Option<u64>), (u64, u64)>;

fn counts(rows: &[Point], policy: &str, capacity: u64) -> Counts {
    let own = rows.iter().filter(|row| row.policy == policy && row.capacity == capacity);
    own.map(|row| {
        ((row.group.clone(), row.window_start.map(|start| start as u64)), (row.requests, row.misses))
    })
    .collect()
}

/// Every way of splitting a result adds up to its whole.
fn assert_adds_up(results: &Results) {
    for whole in &results.points {
        let breakdown = results.breakdowns.iter().find(|breakdown| breakdown.ttl == whole.ttl).unwrap();
        for rows in [&breakdown.groups, &breakdown.windows, &breakdown.both] {
            let own =
                rows.iter().filter(|row| (&row.policy, row.capacity) == (&whole.policy, whole.capacity));
            let figures = |row: &Point| [row.requests, row.misses, row.miss_bytes.unwrap_or(0)];
            let sum =
                own.map(figures).fold([0; 3], |sum, row| [0, 1, 2].map(|index| sum[index] + row[index]));
            assert_eq!(sum, figures(whole), "{} at {}", whole.policy, whole.capacity);
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn each_group_and_window_has_the_misses_of_a_plain_replay(
        ids in traces(30, 6), capacity in 1..25u64, skipped in 0..4usize, is_replay: bool, by_time: bool,
    ) {
        let (text, skipped) = (table(&ids), skipped * ids.len() / 8);
        let reads: Vec<Step> = ids.iter().map(|&id| Step::Read(id, 1)).collect();
        let cases = [
            ("lru", Unit::Objects, lru_hits(&ids, capacity, |_| 1)),
            ("lru", Unit::Bytes, lru_hits(&ids, capacity, size_of)),
            ("opt", Unit::Objects, belady_hits(&ids, capacity, false)),
            ("opt-bypass", Unit::Objects, belady_hits(&ids, capacity, true)),
            ("fifo", Unit::Objects, queue_hits(&reads, capacity, false)),
        ];
        for (policy, unit, hits) in cases {
            let mut options = split(options(policy, &format!("{capacity},40")), Some("tenant"), Some(if by_time { "7s" } else { "9" }));
            (options.unit, options.warmup) = (Some(unit), Warmup::Requests(skipped as u64));
            options.method = if is_replay { Method::Replay } else { Method::Auto };
            let results = of_text(&text, &options);
            assert_adds_up(&results);
            let mut expected = Counts::new();
            for (at, &id) in ids.iter().enumerate().skip(skipped) {
                let start = if by_time { time_of(at) as u64 / 7 * 7 } else { at as u64 / 9 * 9 };
                let cell = expected.entry((Some(tenant(at, id)), Some(start))).or_default();
                *cell = (cell.0 + 1, cell.1 + u64::from(!hits[at]));
            }
            prop_assert_eq!(counts(&results.breakdowns[0].both, policy, capacity), expected, "{} in {}", policy, unit);
        }
    }

    #[test]
    fn each_window_needs_the_least_size_at_which_it_meets_the_target(ids in traces(30, 6), percent in 10..70u32) {
        let (options, target) = (split(options("lru", ""), None, Some("16")), f64::from(percent) / 100.0);
        let results = cachecurve::size(Trace::from_keys(&ids), Target::HitRatio(target), &options).unwrap();
        prop_assert_eq!(results.breakdowns[0].windows.len(), ids.len().div_ceil(16));
        for row in &results.breakdowns[0].windows {
            let start = row.window_start.unwrap() as usize;
            let meets = |&capacity: &u64| {
                let hits = &lru_hits(&ids, capacity, |_| 1)[start..ids.len().min(start + 16)];
                100 * (hits.len() as u64 - missed(hits)) >= u64::from(percent) * hits.len() as u64
            };
            prop_assert_eq!(Some(row.capacity).filter(|_| row.meets_target == Some(true)), (1..=40).find(meets));
        }
    }
}

/// Events in which the column `part` counts the gets in forties.
fn events() -> String {
    let (mut text, mut gets) = ("time,key,size,op,ttl,part\n".to_owned(), 0);
    for step in 0..900u64 {
        let key = (step * step * 7 + step / 9) % 61 * (step % 5) / 4;
        let op = ["get", "set", "get", "get", "get", "delete", "get"][step as usize % 7];
        writeln!(text, "{},key{key},{},{op},{},{}", step / 3, 40_000 + key * 900, 60 + key, gets / 40)
            .unwrap();
        gets += usize::from(op == "get");
    }
    text
}

/// Prompts in which the member `part` counts them in forties.
fn prompts() -> String {
    let row = |step: usize| {
        let tokens: Vec<usize> =
            (0..20 + step * 13 % 90).map(|at| at + at / 32 * (step * step % 11) * 1000).collect();
        format!("{{\"timestamp\":{step},\"part\":{},\"prompt\":{tokens:?},\"model\":\"m\"}}\n", step / 40)
    };
    (0..200).map(row).collect()
}

#[test]
fn in_every_kind_of_cache_a_window_is_what_a_longer_warm_up_leaves_out() {
    let cases = [
        (
            events()
                .lines()
                .filter(|row| !row.contains("set") && !row.contains("delete"))
                .collect::<Vec<_>>()
                .join("\n"),
            "textbook",
            "lru,arc,lfu-perfect,opt",
            "5,20",
        ),
        (events(), "key-value", "lru,sieve,opt", "5,20"),
        (events(), "key-value", "lru,gdsf", "50kB,600kB"),
        (events(), "redis:fills=off", "allkeys-lru,ideal-lru", "1500kB,2MB"),
        (events(), "memcached:fills=off", "lru", "64MiB"),
        (events(), "nginx", "lru", "300kB,1MB"),
        (prompts(), "prefix", "lru,sglang,fifo,opt,opt-bypass", "8,20"),
    ];
    for (text, cache, policies, sizes) in cases {
        let plain = with(options(policies, sizes), |options| options.cache = Some(cache.parse().unwrap()));
        let results = of_text(&text, &split(plain.clone(), Some("part"), Some("40")));
        assert_adds_up(&results);
        assert_eq!(misses(&results, "lru"), misses(&of_text(&text, &plain), "lru"));
        let breakdown = &results.breakdowns[0];
        for row in &breakdown.both {
            assert_eq!(row.group, row.window_start.map(|start| (start / 40.0).to_string()), "{cache}");
        }
        let after = |requests| {
            of_text(&text, &with(plain.clone(), |options| options.warmup = Warmup::Requests(requests)))
        };
        for (from, until) in after(80).points.iter().zip(&after(120).points) {
            let found = counts(&breakdown.windows, &from.policy, from.capacity)[&(None, Some(80))];
            assert_eq!(
                found,
                (from.requests - until.requests, from.misses - until.misses),
                "{cache} {}",
                from.policy
            );
        }
    }
}

#[test]
fn each_ttl_has_its_own_breakdown() {
    let mut options = split(options("lru,fifo", "5,20"), Some("op"), Some("1min"));
    options.ttls = vec!["5s".parse().unwrap(), "none".parse().unwrap()];
    let results = of_text(&events(), &options);
    assert_eq!(
        results.breakdowns.iter().map(|breakdown| breakdown.ttl).collect::<Vec<_>>(),
        [Some(5.0), Some(0.0)]
    );
    assert_adds_up(&results);
    assert!(rendered(&results, "csv").lines().next().unwrap().ends_with(",kind,ttl,group,window_start"));
}

#[test]
fn groups_past_the_limit_are_summed_and_those_that_miss_most_are_kept() {
    // `a` is the busiest, but misses only once.
    let keys = "a:1 b:1 a:1 b:2 a:1 b:3 a:1 c:1 a:1 c:2 a:1 d:1 a:1";
    let options = with(split(options("lru", "2"), Some("prefix:1"), None), |options| options.max_groups = 2);
    let results = cachecurve::curve(Trace::from_text(keys), &options).unwrap();
    let breakdown = &results.breakdowns[0];
    let rows: Vec<_> = breakdown
        .groups
        .iter()
        .map(|row| (row.group.as_deref().unwrap(), row.requests, row.misses))
        .collect();
    assert_eq!((rows, breakdown.summed_groups), (vec![("b", 3, 3), ("c", 2, 2), ("(other)", 8, 2)], 2));
}

#[test]
fn the_account_tells_the_group_that_misses_most_from_the_one_that_would_gain() {
    let keys: String = (0..600).map(|step| format!("scan:{step} scan:x{step} loop:{} ", step % 30)).collect();
    let results =
        cachecurve::curve(Trace::from_text(&keys), &split(options("lru", "50,100"), Some("prefix:1"), None))
            .unwrap();
    let text = results.to_string();
    let sentence =
        |with: &str| text.lines().find(|line| line.contains(with)).unwrap_or_else(|| panic!("{text}"));
    assert_says(sentence("most misses"), "scan has the most");
    assert_says(sentence("helps"), "helps loop most");
    assert!(!sentence("helps").contains("scan"), "{text}");
}

#[test]
fn group_names_stay_text_in_every_output() {
    let names = ["=cmd()", "007", "<script>alert(1)</script>", "a|b*c*", "\u{1b}[31mred", "\"x,y\""];
    let rows: String = (0..60).map(|step| format!("k{},{}\n", step % 7, names[step % 6])).collect();
    let (text, options) = (format!("key,who\n{rows}"), split(options("lru", "2,8"), Some("who"), None));
    let results = of_text(&text, &options);
    let quotas = cachecurve::Quotas::new(12);
    let partition =
        cachecurve::partition(Trace::from_reader("log", text.as_bytes()), &quotas, &options).unwrap();
    let outputs: [&dyn Fn(&str) -> String; 2] =
        [&|form| rendered(&results, form), &|form| rendered(&partition, form)];
    for output in outputs {
        for part in [",'=cmd()", ",007", ",\"x,y\""] {
            assert_says(output("csv"), part);
        }
        assert_says(output("json"), "\"007\"");
        assert_says(output("md"), r"a\|b\*c\*");
        for form in ["txt", "csv", "md", "svg", "html"] {
            assert!(!output(form).contains('\u{1b}') || form == "html", "{form}");
            assert!(!output(form).contains("<script>alert") || ["txt", "csv"].contains(&form), "{form}");
        }
    }
}

#[test]
fn saved_breakdowns_open_and_draw_as_they_were() {
    let results = of_text(&events(), &split(options("lru,fifo", "5,20"), Some("part"), Some("1min")));
    let opened = Results::from_reader(rendered(&results, "json").as_bytes()).unwrap();
    assert_eq!(opened.breakdowns[0].every, Some(Every::Time(60.0)));
    for form in ["txt", "csv", "svg"] {
        assert_eq!(rendered(&opened, form), rendered(&results, form));
    }
}

#[test]
fn what_cannot_be_split_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("t.csv"), table(&[1, 2, 3, 1, 2, 4])).unwrap();
    let cases = [
        ("curve t.csv --by customer", "tenant"),
        ("curve t.csv --by tenant --sample 50%", "--sample"),
        ("curve t.csv --by tenant -p opt --unit bytes", "opt"),
        ("curve --keys 'a b a' --every 1h", "time"),
        ("curve t.csv --every 0", "length of a window"),
        ("partition t.csv --by tenant --size 4 --min 3", "minimums"),
        ("partition t.csv --by tenant --size 4 --weight nobody=2", "no group is named"),
        ("partition t.csv --by tenant --size 4 -p lru,fifo", "one policy"),
    ];
    for (line, part) in cases {
        let ran = shell(folder.path(), &format!("cachecurve {line}"));
        assert!(ran.status != 0 && ran.stdout.is_empty(), "{line}");
        assert_says(ran.stderr, part);
    }
}

#[test]
fn groups_that_would_look_alike_are_told_apart() {
    let results = of_text("key,g\n1,\n2,(empty)\n1,c\n", &split(options("lru", "1"), Some("g"), None));
    let names: Vec<_> = results.breakdowns[0].groups.iter().filter_map(|row| row.group.as_deref()).collect();
    assert_eq!(names, ["(empty)", "((empty))", "c"]);
}

#[test]
fn in_a_log_that_runs_backwards_the_cold_window_is_the_latest() {
    let rows: String = (0..80).map(|step| format!("{},k{}\n", 179 - step, step % 9)).collect();
    let results = of_text(&format!("time,key\n{rows}"), &split(options("lru", "9"), None, Some("20s")));
    assert_eq!(results.breakdowns[0].first_window, Some(160.0));
    assert_says(results.to_string(), "runs from 0.00% in the window from 100 s to 0.00%");
    assert_says(results.warnings.join("\n"), "run backwards");
}
