//! Policies against a baseline, over several traces.

use crate::common::*;
use cachecurve::{Results, Trace, compare};

/// Traces of unlike footprints, so that their sizes line up only as shares.
fn five_traces(sizes: &str) -> Vec<Results> {
    let run = |number: u32| {
        let ids =
            Vec::from_iter((0..2000u32).map(|time| (time * time / 7 % (50 * number + 47)) >> (time % 3)));
        let trace = Trace::from_keys(&ids).with_name(&number.to_string());
        cachecurve::curve(trace, &options("fifo,lru,opt", sizes)).unwrap()
    };
    (1..=5).map(run).collect()
}

#[test]
fn reductions_line_up_by_the_size_that_was_asked_for() {
    let all = five_traces("10%,50%");
    let comparison = compare(&all, "FIFO", false).unwrap();
    assert!(comparison.warnings.is_empty() && comparison.reductions.len() == 6);
    for (row, reduction) in comparison.reductions.iter().enumerate() {
        let cut =
            |results: &Results| 1.0 - results.points[row].miss_ratio / results.points[row % 2].miss_ratio;
        let cuts = with(Vec::from_iter(all.iter().map(cut)), |cuts| cuts.sort_by(f64::total_cmp));
        let expected =
            [0.6 * cuts[0] + 0.4 * cuts[1], cuts[1], cuts[2], cuts[3], 0.4 * cuts[3] + 0.6 * cuts[4]];
        assert_eq!((reduction.size.as_str(), reduction.traces), (["10%", "50%"][row % 2], 5));
        assert!(
            reduction.percentiles.iter().zip(expected).all(|(own, expected)| (own - expected).abs() < 1e-12)
        );
        assert!((reduction.mean_reduction - cuts.iter().sum::<f64>() / 5.0).abs() < 1e-12);
    }
    let warmed = with(all[0].clone(), |results| results.model.warmup = cachecurve::Warmup::Requests(5));
    assert_says(compare([&all[0], &warmed], "fifo", false).unwrap_err().to_string(), "differ in --warmup");
    assert_says(compare(&all, "arc", false).unwrap_err().to_string(), "fifo, lru, opt");
    assert_says(compare(&all, "fifo", true).unwrap_err().to_string(), "no byte miss ratio");
}

#[test]
fn the_command_draws_saved_results_as_a_pdf_of_a_column() {
    let folder = tempfile::tempdir().unwrap();
    for (number, results) in five_traces("10%").iter().enumerate() {
        std::fs::write(folder.path().join(format!("{number}.json")), rendered(results, "json")).unwrap();
    }
    let ran = shell(
        folder.path(),
        "cachecurve plot *.json --baseline fifo --csv -o boxes.pdf && cachecurve plot 1.json -o one.pdf",
    );
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    assert_says(ran.stdout, &rendered(&compare(&five_traces("10%"), "fifo", false).unwrap(), "csv"));
    for name in ["boxes.pdf", "one.pdf"] {
        let pdf = String::from_utf8_lossy(&std::fs::read(folder.path().join(name)).unwrap()).into_owned();
        assert!(pdf.starts_with("%PDF-") && pdf.contains("/MediaBox [0 0 240 "), "{name}");
    }
}
