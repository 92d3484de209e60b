//! Files that the releases wrote. Every later version must open them, so they are never rewritten.

use crate::common::*;
use cachecurve::{
    Results, Trace,
    theory::{Paging, Schedule},
};
use serde_json::Value;
use std::path::PathBuf;

fn saved(name: &str) -> PathBuf {
    in_project("tests/data/saved-0.1").join(name)
}

/// Whether every member of `old` is in `new`, which may have gained others.
fn is_kept(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Object(old), _) => {
            old.iter().all(|(name, member)| name == "schema" || is_kept(member, &new[name]))
        }
        (Value::Array(old), Value::Array(new)) => {
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| is_kept(old, new))
        }
        _ => old == new,
    }
}

#[test]
fn saved_results_open_whole() {
    for name in ["curve", "bytes", "size", "tiers"] {
        let text = std::fs::read_to_string(saved(&format!("{name}.json"))).unwrap();
        let results = Results::from_reader(text.as_bytes()).unwrap();
        assert!(
            is_kept(
                &serde_json::from_str(&text).unwrap(),
                &serde_json::from_str(&rendered(&results, "json")).unwrap()
            ),
            "{name}"
        );
        assert!(rendered(&results, "svg").contains("<path"));
    }
    assert_eq!(
        rendered(&Results::load(saved("curve.json")).unwrap(), "csv"),
        std::fs::read_to_string(saved("curve.csv")).unwrap()
    );
}

#[test]
fn a_saved_schedule_still_checks() {
    let check = Schedule::load(saved("schedule.csv"))
        .unwrap()
        .check(Trace::from_text(TEXTBOOK), &Paging::new(3))
        .unwrap();
    assert_eq!((check.reduced, check.loads, check.opt_loads), (true, 18, 9));
}

#[test]
fn converted_traces_still_read() {
    let whole = "0.5,/a,1500,read 1.5,/b,200,write 2.5,/a,1500,read 3.5,/c,30000,read 4.5,/b,200,read";
    let cases = [
        ("trace.csv.gz", whole),
        ("trace.parquet", whole),
        ("trace.lcs.zst", "0,1,1500,read 1,2,200,write 2,1,1500,read 3,3,30000,read 4,2,200,read"),
        ("trace.oracleGeneral.xz", "0,1,1500 1,2,200 2,1,1500 3,3,30000 4,2,200"),
        ("trace.txt.bz2", "/a /b /a /c /b"),
    ];
    for (name, expected) in cases {
        assert_eq!(requests(Trace::from_path(saved(name))).unwrap(), expected);
    }
    assert_eq!(
        requests(Trace::from_path(saved("trace.u32be")).with_options(&as_format("u32be"))).unwrap(),
        "1 2 1 3 2"
    );
}

#[test]
fn the_results_of_every_kind_of_cache_open_whole() {
    for name in ["key-value", "redis", "nginx", "prefix", "processor", "breakdowns", "loads"] {
        let path = |extension: &str| in_project(&format!("tests/data/saved-0.2/{name}.{extension}"));
        let [json, csv] = ["json", "csv"].map(|extension| std::fs::read_to_string(path(extension)).unwrap());
        let results = Results::load(path("json")).unwrap();
        let [old, new] = [json, rendered(&results, "json")].map(|text| serde_json::from_str(&text).unwrap());
        assert!(is_kept(&old, &new), "{name}");
        let rows = rendered(&results, "csv");
        assert_eq!(rows.lines().count(), csv.lines().count());
        assert!(
            rows.lines().zip(csv.lines()).all(|(new, old)| new == old || new.starts_with(&format!("{old},"))),
            "{name}"
        );
        assert!(rendered(&results, "svg").contains("<path"));
    }
}

#[test]
fn converted_events_and_prompts_give_what_they_gave() {
    let folder = in_project("tests/data/saved-0.2");
    for (arguments, name) in [
        ("events.csv.gz --cache key-value -s 5,20", "key-value"),
        ("prompts.jsonl.gz --cache prefix -s 100,400", "prefix"),
    ] {
        let ran = shell(
            &folder,
            &format!(
                "cachecurve curve {arguments} --csv | cut -d , -f 1-11 | diff - <(cut -d , -f 1-11 {name}.csv)"
            ),
        );
        assert_eq!(ran.status, 0, "{}{}", ran.stdout, ran.stderr);
    }
}
