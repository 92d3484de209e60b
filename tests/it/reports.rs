//! Tables, figures and saved results. The HTML page is tested in a browser, from Python.

use crate::common::*;
use cachecurve::{Generator, Model, Output, Plot, PlotOptions, Report, Results, Trace};

#[test]
fn json_reads_back_whole() {
    let options =
        with(options("lru,random,opt", "16KiB,10%"), |options| (options.trials, options.stats) = (3, true));
    let results = cachecurve::curve(
        sample().with_options(&with(Default::default(), |read: &mut cachecurve::ReadOptions| {
            read.limit = Some(50_000)
        })),
        &options,
    )
    .unwrap();
    assert_eq!(Results::from_reader(rendered(&results, "json").as_bytes()).unwrap(), results);
}

#[test]
fn a_thinned_curve_keeps_its_cliff_and_its_stated_error() {
    let ids = || {
        Trace::concat([
            Generator::new(Model::Uniform(40_000), 200_000).trace().unwrap(),
            Trace::from_keys((0..150_000).map(|i| 100_000 + i % 30_000)),
        ])
    };
    let results = cachecurve::curve(ids(), &options("lru", "all")).unwrap();
    let curve = &results.curves[0];
    assert!(
        results.points.len() > 20_000 && curve.capacities.len() < 4000 && curve.capacities.contains(&30_000)
    );
    let overstated = |point: &cachecurve::Point| {
        curve.misses[curve.capacities.partition_point(|&capacity| capacity <= point.capacity) - 1]
            - point.misses
    };
    assert_eq!(results.points.iter().map(overstated).max(), Some(curve.max_error));
    assert!(curve.max_error <= 350_000 / 2000);
    assert_eq!(curve.histogram.iter().map(|bar| bar.1).sum::<u64>(), 350_000 - results.traces[0].cold_misses);
}

#[test]
fn joined_results_share_a_trace_only_if_it_is_the_same() {
    let run = |keys, policy| cachecurve::curve(Trace::from_text(keys), &options(policy, "1,2")).unwrap();
    let mut all = run("a b a", "lru");
    [run("a b c", "lru"), run("a b a", "fifo,lru")].into_iter().for_each(|more| all.append(more).unwrap());
    let rows: Vec<String> =
        all.points.iter().step_by(2).map(|point| format!("{} {}", point.trace, point.policy)).collect();
    assert_eq!(rows, ["keys lru", "keys fifo", "keys (2) lru"]);
}

#[test]
fn a_name_stays_text_in_every_output() {
    let name = "=<script>alert(1)</script>|\x1b[31m";
    let results = cachecurve::curve(
        Trace::from_text("<b> <b> x").with_name(name),
        &with(options("lru", "1"), |options| options.stats = true),
    )
    .unwrap();
    assert!(rendered(&results, "csv").contains("\n'=<script>"));
    for output in ["svg", "html", "md"] {
        let text = rendered(&results, output);
        assert!(
            text.contains("=&lt;script&gt;alert(1)")
                && !text.contains("<script>alert")
                && !text.contains('\x1b'),
            "{output}"
        );
    }
}

#[test]
fn a_figure_needs_no_font() {
    let results = cachecurve::curve(Trace::from_text(TEXTBOOK), &options("lru,fifo,opt", "")).unwrap();
    let svg = rendered(&results, "svg");
    assert!(!svg.contains("<text") && !svg.contains("font-family") && svg.matches("<path").count() > 40);
    let mut png = Vec::new();
    results.write(Output::Png, &mut png).unwrap();
    let image = resvg::tiny_skia::Pixmap::decode_png(&png).unwrap();
    let has_colour =
        |colour| image.pixels().iter().any(|pixel| (pixel.red(), pixel.green(), pixel.blue()) == colour);
    assert!(has_colour((0, 114, 178)) && has_colour((213, 94, 0)));
}

#[test]
fn a_terminal_plot_fits_its_width_and_needs_no_colour() {
    let results = cachecurve::curve(Trace::from_text(TEXTBOOK), &options("lru,opt", "")).unwrap();
    for width in [40, 80, 200] {
        let text =
            Plot::new(&results, with(PlotOptions::default(), |options| options.terminal_width = Some(width)))
                .to_text();
        let plot: Vec<&str> = text.lines().filter(|line| line.contains(['│', '┤', '└'])).collect();
        assert!(plot.len() > 10 && plot.iter().all(|line| line.chars().count() <= width));
        assert!(text.contains("* lru  o opt") && plot.concat().contains('*') && !text.contains('\x1b'));
    }
    assert!(!results.to_text().contains('│'));
}

#[test]
fn odd_results_can_still_be_drawn() {
    let one_size = cachecurve::curve(Trace::from_text("a"), &options("all", "1")).unwrap();
    let no_hits = cachecurve::curve(Trace::from_text("a b c"), &options("fifo,opt", "1T")).unwrap();
    let sizing = cachecurve::size(
        sized(&[(1, 5), (2, 900), (1, 5), (2, 900)]),
        cachecurve::Target::ByteHitRatio(0.4),
        &options("lru,fifo,opt", ""),
    )
    .unwrap();
    for results in [one_size, no_hits, sizing] {
        for scale in ["log", "linear"] {
            let plot = Plot::new(
                &results,
                with(PlotOptions::default(), |options| {
                    (options.scale, options.terminal_width) = (scale.parse().unwrap(), Some(60))
                }),
            );
            assert!(["txt", "md", "svg"].iter().all(|output| !rendered(&plot, output).contains("NaN")));
        }
    }
}
