//! What sentences, tables and figures say must follow from the rows.

use crate::common::*;
use cachecurve::{Generator, Model, Plot, PlotOptions, Ratio, Report, Results, Target, Trace, Unit, Warmup};

fn ran(line: &str) -> Ran {
    shell(&in_project(""), line)
}

fn zipf(objects: u64, requests: u64) -> Trace<'static> {
    Generator::new(Model::Zipf { objects, skew: 0.8 }, requests).trace().unwrap()
}

#[test]
fn a_negligible_gap_has_no_share_and_cannot_sway_the_conclusion() {
    let results = cachecurve::curve(sample(), &options("lru,s3fifo,opt", "256,3000")).unwrap();
    let [lru, own, opt] = ["lru", "s3fifo", "opt"].map(|policy| misses(&results, policy));
    assert!(lru[1] - opt[1] < 30 && own[1] != lru[1], "{lru:?} {own:?} {opt:?}");
    assert_eq!(results.point("s3fifo", 3000).unwrap().gap_closed, None);
    let sum = |misses: &[u64]| misses.iter().sum::<u64>() as f64;
    let share = 100.0 * (sum(&lru) - sum(&own)) / (sum(&lru) - sum(&opt));
    assert_says(results.to_text(), &format!("it closes {}% of the gap", share.round()));
}

#[test]
fn an_offline_policy_is_never_recommended_and_a_rival_is_named() {
    let text = ran("cachecurve size samples/access.log.xz -p lru,a0,lfu-perfect --hit-ratio 70%").stdout;
    assert_says(text, "lfu-perfect needs 412 objects");
    let text =
        ran("cachecurve curve samples/access.log.xz -p lru,gdsf -s 2MiB,8MiB,32MiB --ratio byte-miss").stdout;
    assert!(!text.contains("gdsf is best"), "{text}");
    assert_says(
        ran("cachecurve curve samples/gzip.lackey.xz -p lru,s3fifo -s 8,256").stdout,
        "At 256 objects, s3fifo is best.",
    );
}

#[test]
fn a_byte_ratio_judges_by_bytes() {
    let trace = Trace::from_path(in_project("samples/access.log.xz"));
    let results = cachecurve::curve(trace, &options("lru,gdsf,opt", "16MiB,32MiB")).unwrap();
    assert_says(results.to_text(), "gdsf misses the fewest requests");
    let by_bytes =
        Plot::new(&results, with(PlotOptions::default(), |options| options.ratio = Ratio::ByteMiss));
    for output in ["txt", "md"] {
        let text = rendered(&by_bytes, output);
        assert_says(&text, "lru misses the fewest bytes");
        assert_says(&text, "floor of 10.39% of the bytes");
        assert_says(&text, "-375%");
    }
}

#[test]
fn the_exact_figure_is_usually_within_two_errors_of_a_sampled_one() {
    let exact = options("lru,fifo,opt", "1000,4000");
    let truth = cachecurve::curve(zipf(20_000, 60_000), &exact).unwrap();
    let mut distances = Vec::new();
    for seed in 0..40 {
        let sampled = with(exact.clone(), |options| (options.sample, options.seed) = (Some(0.05), seed));
        let results = cachecurve::curve(zipf(20_000, 60_000), &sampled).unwrap();
        let pairs = results.points.iter().zip(&truth.points);
        distances.extend(
            pairs.map(|(row, exact)| row.misses.abs_diff(exact.misses) as f64 / row.misses_stddev.unwrap()),
        );
    }
    let within = |errors: f64| {
        distances.iter().filter(|&&distance| distance <= errors).count() as f64 / distances.len() as f64
    };
    assert!(within(2.0) > 0.85 && within(0.5) < 0.7, "{} {}", within(2.0), within(0.5));
}

#[test]
fn a_sample_shows_its_error_in_every_form() {
    let line = "cachecurve curve samples/access.log.xz -q --sample 20% -s 4MiB -p lru,opt";
    assert_says(ran(line).stdout, "% ± ");
    assert_says(ran(&format!("{line} --csv")).stdout, ",kind,misses_stddev,miss_bytes_stddev\n");
}

#[test]
fn misses_for_want_of_a_size_are_not_called_cold() {
    let requests = [(1, 0), (1, 0), (1, 0), (1, 10), (1, 10), (2, 5), (2, 5), (2, 5), (1, 10), (2, 5)];
    let results = cachecurve::curve(sized(&requests), &options("lru", "15B")).unwrap();
    assert_says(results.to_text(), "less than 50.00%: 20.00% are cold misses and 30.00% are repeats");
}

#[test]
fn a_page_has_one_floor() {
    let options =
        with(options("lru", "2"), |options| (options.stats, options.warmup) = (true, Warmup::Requests(10)));
    let page = rendered(&cachecurve::curve(Trace::from_text(TEXTBOOK), &options).unwrap(), "html");
    assert!(page.contains(r#"["cold misses","0.00%"]"#) && !page.contains("30.00%"));
}

#[test]
fn a_row_of_tiers_agrees_with_its_time() {
    let requests: Vec<(u32, u64)> = (0..400).map(|i| (i * i % 13, 10 + 30 * u64::from(i * i % 13))).collect();
    let options =
        with(options("lru", ""), |options| options.tiers = Some("100B:1s,900B:1s,11s".parse().unwrap()));
    for point in cachecurve::curve(sized(&requests), &options).unwrap().points {
        let time = point.mean_access_time.unwrap();
        assert!((time - 1.0 - 10.0 * point.miss_ratio).abs() < 1e-9, "{point:?}");
    }
}

#[test]
fn nothing_is_drawn_between_replayed_sizes() {
    let cells = |sizes| {
        let results = cachecurve::curve(zipf(2000, 20_000), &options("lru,fifo", sizes)).unwrap();
        let text =
            Plot::new(&results, with(PlotOptions::default(), |options| options.terminal_width = Some(80)))
                .to_text();
        text.lines().filter(|line| line.contains(['│', '┤'])).flat_map(|line| line.matches('+')).count()
    };
    assert_eq!(cells("10,1000"), 2);
    assert!(cells("10..40,1000") > 3);
}

#[test]
fn a_page_or_a_figure_holds_no_folder_and_no_key_unless_asked() {
    let folder = tempfile::tempdir().unwrap();
    let run = |extra: &str| {
        let make = "mkdir -p private/a private/b; printf 'key,size\\n/x?token=hush,5\\n/y,hush\\n/x?token=hush,5\\n' | tee private/a/t.csv >private/b/t.csv";
        let curve = "cachecurve curve private/a/t.csv private/b/t.csv --unit bytes --skip-bad-rows -o p.html -o p.svg";
        let ran = shell(
            folder.path(),
            &format!("{make}; {curve} {extra} >/dev/null && grep -h 'id=\"data\"\\|<title>' p.html p.svg"),
        );
        assert_eq!(ran.status, 0, "{}", ran.stderr);
        ran.stdout
    };
    let plain = run("");
    assert!(plain.contains("a/t.csv") && !plain.contains("private/") && !plain.contains("hush"));
    let asked = run("--show-keys --title 'Our CDN'");
    assert!(asked.contains("token=hush") && asked.contains("<title>Our CDN</title>"));
}

#[test]
fn all_policies_in_bytes_are_those_that_can_run_and_are_ranked() {
    let text = ran("cachecurve curve samples/access.log.xz -p all -s 4MiB").stdout;
    assert_says(&text, "-p all left out marking, fwf, random-marking");
    let place = |policy: &str| text.find(&format!("\n{policy} ")).unwrap();
    assert!(
        place("opt (upper)") < place("gdsf") && place("gdsf") < place("lru") && place("lru") < place("mru")
    );
    assert_eq!(ran("cachecurve curve samples/access.log.xz -p marking -s 4MiB").status, 2);
}

#[test]
fn several_targets_give_the_rows_of_each_alone() {
    let requests: Vec<(u32, u64)> = (0..900).map(|i| (i * i % 97, 1 + u64::from(i * i % 97))).collect();
    for unit in [Unit::Objects, Unit::Bytes] {
        let options = with(options("lru,fifo,opt", ""), |options| options.unit = Some(unit));
        let targets = [0.8, 0.3, 0.99].map(Target::HitRatio);
        let all = cachecurve::size_for_each(sized(&requests), &targets, &options).unwrap();
        for (target, level) in targets.into_iter().zip([0.8, 0.3, 0.99]) {
            let alone = cachecurve::size(sized(&requests), target, &options).unwrap();
            let rows = all.points.iter().filter(|point| point.target == Some(level));
            assert_eq!(
                rows.map(|point| with(point.clone(), |point| point.target = None)).collect::<Vec<_>>(),
                alone.points
            );
            assert_says(
                all.to_text(),
                alone.to_text().lines().find(|line| line.contains("a hit ratio of")).unwrap(),
            );
        }
        assert_says(all.to_text(), "99% (not met)");
        assert_eq!(Results::from_reader(rendered(&all, "json").as_bytes()).unwrap(), all);
    }
}

#[test]
fn a_warm_up_may_be_a_time() {
    let table = "printf 'time,key\\n100,a\\n130,b\\n160,a\\n190,c\\n' | cachecurve curve - -p lru -s 2 --csv --warmup";
    assert_says(ran(&format!("{table} 1min")).stdout, "-,lru,objects,2,2,1,0.5");
    assert_says(ran(&format!("{table} 1d")).stderr, "the warm-up takes all");
    assert_says(ran("cachecurve curve --keys 'a b' --warmup 1d").stderr, "has no times");
}
