//! Public traces against counts from other simulators.
//!
//! These are ignored unless asked for, and then need `CACHECURVE_TRACES` to name a folder of traces
//! with an `expected.csv`. `scripts/test` asks for them when that variable is set.

use crate::common::*;
use cachecurve::{Method, Trace};
use std::{collections::BTreeMap, path::PathBuf};

fn folder() -> PathBuf {
    std::env::var_os("CACHECURVE_TRACES").expect("CACHECURVE_TRACES names the folder of traces").into()
}

fn table(text: &str) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

fn check(folder: PathBuf, method: Method, is_wanted: impl Fn(&str, &str) -> bool) {
    let expected = table(&std::fs::read_to_string(folder.join("expected.csv")).unwrap());
    let same_run = |a: &BTreeMap<_, _>, b: &BTreeMap<_, _>| {
        ["trace", "options", "policy", "unit"].iter().all(|&column| a.get(column) == b.get(column))
    };
    let runs: Vec<_> =
        expected.chunk_by(same_run).filter(|rows| is_wanted(&rows[0]["policy"], &rows[0]["unit"])).collect();
    assert!(!runs.is_empty());
    for rows in runs {
        let [trace, options, policy, unit] =
            ["trace", "options", "policy", "unit"].map(|column| &rows[0][column]);
        let sizes = rows.iter().map(|row| row["capacity"].as_str()).collect::<Vec<_>>().join(",");
        let line = format!(
            "cachecurve curve {trace} {options} --policy {policy} --unit {unit} --sizes {sizes} --method {method} --csv"
        );
        let ran = shell(&folder, &line);
        let counts = |rows: &[BTreeMap<String, String>]| {
            rows.iter()
                .map(|row| ["capacity", "requests", "misses", "miss_bytes"].map(|column| row[column].clone()))
                .collect::<Vec<_>>()
        };
        assert_eq!(counts(&table(&ran.stdout)), counts(rows), "{line}\n{}", ran.stderr);
    }
}

fn has_kernels(policy: &str, _: &str) -> bool {
    ["lru", "opt", "opt-bypass"].contains(&policy)
}

#[test]
#[ignore = "needs CACHECURVE_TRACES"]
fn the_all_sizes_kernels_give_the_expected_counts() {
    check(folder(), Method::Stack, has_kernels);
}

#[test]
#[ignore = "needs CACHECURVE_TRACES"]
fn the_one_size_kernels_give_the_expected_counts() {
    check(folder(), Method::Replay, has_kernels);
}

#[test]
#[ignore = "needs CACHECURVE_TRACES"]
fn the_other_policies_give_the_expected_counts() {
    check(folder(), Method::Auto, |policy, unit| !has_kernels(policy, unit));
}

#[test]
#[ignore = "needs CACHECURVE_TRACES"]
fn the_key_value_cache_gives_the_expected_counts() {
    check(folder().join("key-value"), Method::Stack, has_kernels);
    check(folder().join("key-value"), Method::Replay, |_, _| true);
}

#[test]
#[ignore = "needs CACHECURVE_TRACES"]
fn the_prefix_cache_gives_the_expected_counts() {
    check(folder().join("prefix"), Method::Stack, has_kernels);
    check(folder().join("prefix"), Method::Replay, |_, _| true);
}

#[test]
#[ignore = "needs CACHECURVE_TRACES"]
fn the_processor_cache_gives_the_expected_counts() {
    check(folder().join("processor"), Method::Stack, has_kernels);
    check(folder().join("processor"), Method::Replay, |_, _| true);
}

#[test]
#[ignore = "needs CACHECURVE_TRACES"]
fn files_in_the_shapes_of_real_ones_give_the_expected_counts() {
    check(folder().join("inputs"), Method::Auto, |_, _| true);
}

#[test]
#[ignore = "needs CACHECURVE_TRACES"]
fn with_no_options_those_files_are_read_right_or_refused() {
    let inputs = folder().join("inputs");
    let changes_the_question = |row: &BTreeMap<String, String>| {
        ["--block-size", "--ops", "--concat"].iter().any(|flag| row["options"].contains(flag))
    };
    let rows = table(&std::fs::read_to_string(inputs.join("expected.csv")).unwrap());
    for row in rows.iter().filter(|row| !changes_the_question(row)) {
        let line = format!(
            "cachecurve curve {} -p lru --unit {} -s {} --csv",
            row["trace"], row["unit"], row["capacity"]
        );
        let ran = shell(&inputs, &line);
        let counts =
            |row: &BTreeMap<String, String>| ["requests", "misses"].map(|column| row[column].clone());
        assert!(ran.status == 1 || counts(&table(&ran.stdout)[0]) == counts(row), "{line}");
    }
    assert!(shell(&inputs, "cachecurve stats lcs-cut-at-20KiB.lcs").stderr.contains("cut off"));
    assert_eq!(
        cachecurve::stats(Trace::from_path(inputs.join("parquet-date.parquet"))).unwrap().time_span,
        Some(30.0 * 86_400.0)
    );
}

#[test]
#[ignore = "needs CACHECURVE_TRACES"]
fn real_servers_are_predicted_within_a_point() {
    let servers = folder().join("servers");
    let error = |row: &BTreeMap<String, String>| {
        let [trace, options, policy, size] =
            ["trace", "options", "policy", "capacity"].map(|column| &row[column]);
        let ran = shell(&servers, &format!("cachecurve curve {trace} {options} -p {policy} -s {size} --csv"));
        let [missed, real] = [&table(&ran.stdout)[0]["miss_ratio"], &row["hit_ratio"]]
            .map(|ratio| ratio.parse::<f64>().unwrap());
        (1.0 - missed - real).abs()
    };
    let errors: Vec<f64> =
        table(&std::fs::read_to_string(servers.join("measured.csv")).unwrap()).iter().map(error).collect();
    assert!(errors.iter().all(|&error| error < 0.01), "{errors:?}");
    assert!(errors.iter().sum::<f64>() / (errors.len() as f64) < 0.005, "{errors:?}");
}

/// Megiddo and Modha's table has 47.14 at 5,000 pages, which is the figure for 3,000.
#[test]
#[ignore = "needs CACHECURVE_TRACES"]
fn lirs_matches_its_published_hit_ratios() {
    let results = cachecurve::curve(
        Trace::from_path(folder().join("OLTP.lis.zst")),
        &options("lirs", "1k,2k,3k,10k,15k"),
    )
    .unwrap();
    for (point, published) in results.points.iter().zip([34.80, 42.51, 47.14, 60.35, 63.99]) {
        assert!((100.0 - 100.0 * point.miss_ratio - published).abs() < 0.03, "{point:?}");
    }
}

#[test]
#[ignore = "needs CACHECURVE_TRACES"]
fn the_band_is_narrow_and_holds_the_linear_programme() {
    let results = cachecurve::curve(
        Trace::from_path(folder().join("cloudPhysicsIO.vscsi")),
        &options("opt", "16MiB,128MiB"),
    )
    .unwrap();
    for (band, programme) in misses(&results, "opt").chunks(2).zip([86_683, 72_016]) {
        assert!(
            band[0] <= programme && programme <= band[1] && band[1] - band[0] < 113_872 / 200,
            "{band:?}"
        );
    }
}

#[test]
#[ignore = "needs CACHECURVE_TRACES"]
fn a_sample_of_one_in_a_hundred_is_close() {
    for trace in ["P3.lis.zst", "P12.lis.zst"] {
        let options = |sample| {
            with(options("lru,opt,arc", "32768..524288/5"), |options| {
                (options.sample, options.threads) = (sample, None)
            })
        };
        let [exact, sampled] = [None, Some(0.01)].map(|sample| {
            cachecurve::curve(Trace::from_path(folder().join(trace)), &options(sample)).unwrap().points
        });
        for (exact, sampled) in exact.chunks(5).zip(sampled.chunks(5)) {
            let error =
                exact.iter().zip(sampled).map(|(a, b)| (a.miss_ratio - b.miss_ratio).abs()).sum::<f64>()
                    / 5.0;
            assert!(error < 0.015, "{} on {trace}: {error}", exact[0].policy);
        }
    }
}
