//! Curves, sizes, statistics, reports and units.

use super::{assert_names, keys, misses, options, rendered, table, textbook};
use cachecurve::{
    Error, ErrorKind, Kind, Method, Options, Output, Plot, PlotOptions, Ratio, Report, Resize, Result,
    Results, Scale, Size, Sizes, Target, Unit, Warmup, curve, misses_of, size, stats, units,
};

#[test]
fn variants_keep_their_names() {
    assert_names(&[Unit::Objects, Unit::Bytes], "objects bytes");
    assert_names(&[Method::Auto, Method::Stack, Method::Replay], "auto stack replay");
    assert_names(&[Resize::First, Resize::NewObject], "first new-object");
    assert_names(&[Scale::Log, Scale::Linear], "log linear");
    assert_names(&[Ratio::Miss, Ratio::Hit, Ratio::ByteMiss, Ratio::ByteHit], "miss hit byte-miss byte-hit");
    assert_names(
        &[Kind::Exact, Kind::Sampled, Kind::Mean, Kind::LowerBound, Kind::UpperBound],
        "exact sampled mean lower-bound upper-bound",
    );
    assert_names(
        &[Output::Text, Output::Csv, Output::Json, Output::Markdown, Output::Svg, Output::Png, Output::Html],
        "txt csv json md svg png html",
    );
}

#[test]
fn defaults_stay() -> Result<()> {
    let options = Options::default();
    options.check()?;
    assert_eq!(options.policies.iter().map(|policy| policy.name()).collect::<Vec<_>>(), ["lru", "opt"]);
    assert_eq!((options.sizes, options.unit, options.method), (Sizes::default(), None, Method::Auto));
    assert_eq!((options.warmup, options.resize, options.sample), (Warmup::Requests(0), Resize::First, None));
    assert_eq!((options.seed, options.trials, options.effort), (0, 1, 1.0));
    assert_eq!((options.hit_time, options.miss_time, options.tiers), (None, None, None));
    assert_eq!((options.whole_curves, options.stats), (true, false));
    assert_eq!((options.threads, options.memory), (None, None));

    let plot = PlotOptions::default();
    assert_eq!((plot.scale, plot.ratio), (Scale::Log, Ratio::Miss));
    assert_eq!((plot.terminal_width, plot.terminal_colour), (None, false));
    assert_eq!(
        (Scale::default(), Ratio::default(), Resize::default()),
        (Scale::Log, Ratio::Miss, Resize::First)
    );
    Ok(())
}

#[test]
fn a_curve_has_points_steps_and_a_summary() -> Result<()> {
    let mut results = curve(textbook(), &options("lru,opt", "3,4"))?;
    let point = results.point("lru", 3).unwrap();
    assert_eq!((point.requests, point.misses, point.miss_ratio, point.kind), (20, 12, 0.6, Kind::Exact));
    assert_eq!(point.opt_capacity, Some(3));
    assert_eq!(results.point("lru", 5), None);

    let (summary, opt) = (&results.traces[0], &results.curves[1]);
    assert_eq!((summary.objects, summary.footprint, summary.cold_misses), (6, 6, 6));
    assert_eq!(summary.cold_miss_ratio(), 0.3);
    assert_eq!(opt.capacities, [1, 2, 3, 4, 5, 6]);
    assert_eq!(opt.misses, [20, 13, 9, 8, 7, 6]);
    assert_eq!(opt.histogram, [(1, 0), (2, 7), (4, 5), (8, 2)]);

    results.append(curve(textbook(), &options("fifo", "3"))?)?;
    assert_eq!(results.policies(), ["lru", "opt", "fifo"]);
    Ok(())
}

#[test]
fn sizes_and_warm_ups_are_built_or_parsed() -> Result<()> {
    assert_eq!(Size::from(3), "3".parse()?);
    assert_eq!([3, 4].into_iter().collect::<Sizes>(), "3,4".parse()?);
    assert_eq!(Sizes::from_iter(["50%".parse::<Size>()?]), "50%".parse()?);
    assert_eq!([Warmup::Requests(4), Warmup::Share(0.2)], ["4".parse()?, "20%".parse()?]);

    let mut options = options("lru", "50%");
    options.warmup = Warmup::Share(0.2);
    assert_eq!(misses(textbook(), &options), [8]);
    Ok(())
}

#[test]
fn bytes_trials_and_tiers_fill_their_fields() -> Result<()> {
    let in_bytes = curve(table(), &options("lru", "300B"))?;
    let point = &in_bytes.points[0];
    assert_eq!((point.unit, point.request_bytes, point.miss_bytes), (Unit::Bytes, Some(900), Some(800)));

    let mut random = options("random", "6");
    random.trials = 3;
    let spread = curve(textbook(), &random)?.points[0].spread.unwrap();
    assert_eq!(
        (spread.trials, spread.mean, spread.stddev, spread.min, spread.max),
        (3, 6.0, Some(0.0), 6, 6)
    );

    let mut tiered = Options::default();
    tiered.tiers = Some("1:1s,2:2s,7s".parse()?);
    let lru = curve(textbook(), &tiered)?.hierarchies.remove(0);
    let levels: Vec<_> =
        lru.levels.iter().map(|level| (level.capacity, level.time, level.requests)).collect();
    assert_eq!(levels, [(Some(1), 1.0, 0), (Some(2), 2.0, 8), (None, 7.0, 12)]);
    assert_eq!(lru.mean_access_time, 5.0);
    Ok(())
}

#[test]
fn each_target_gives_a_size() -> Result<()> {
    let mut options = options("lru", "1");
    (options.hit_time, options.miss_time) = (Some(0.0), Some(1.0));
    for target in [Target::HitRatio(0.5), Target::Latency(0.5)] {
        let results = size(textbook(), target, &options)?;
        assert_eq!((results.target, results.points[0].capacity), (Some(target), 4));
        assert!(results.meets_target());
    }
    assert!(!size(textbook(), Target::HitRatio(0.9), &options)?.meets_target());
    options.sizes = Sizes::default();
    assert_eq!(size(table(), Target::ByteHitRatio(0.1), &options)?.points[0].capacity, 100);
    Ok(())
}

#[test]
fn a_trace_has_statistics_and_misses() -> Result<()> {
    let stats = stats(table())?;
    assert_eq!((stats.requests, stats.objects, stats.one_hit_objects), (5, 3, 1));
    assert_eq!((stats.object_bytes, stats.resized_requests), (Some(600), Some(1)));
    assert_eq!((stats.start_time, stats.time_span, stats.operations["read"]), (Some(1.0), Some(4.0), 4));
    assert_eq!((stats.hottest[0].key.as_str(), stats.hottest[0].requests), ("a", 2));
    let sizes = stats.object_sizes.unwrap();
    assert_eq!((sizes.min, sizes.median, sizes.max, sizes.mean), (100, 200, 300, 200.0));

    assert_eq!(keys(misses_of(table(), &"lru".parse()?, 2.into(), &Options::default())?), "a b c b");
    Ok(())
}

#[test]
fn results_are_written_and_read_back() -> Result<()> {
    let (results, folder) = (curve(textbook(), &options("lru", "3"))?, tempfile::tempdir().unwrap());
    results.save(folder.path().join("results.json"))?;
    assert_eq!(Results::load(folder.path().join("results.json"))?, results);
    assert_eq!(Results::from_reader(rendered(&results, Output::Json).as_bytes())?, results);
    assert_eq!(results.to_text(), results.to_string());
    assert!(rendered(&results, Output::Csv).contains("\nkeys,lru,objects,3,20,12,0.6,,,,exact"));

    let mut linear = PlotOptions::default();
    linear.scale = Scale::Linear;
    let figure = rendered(&Plot::new(&results, linear), Output::Svg);
    assert!(figure.contains("<svg") && figure != rendered(&results, Output::Svg));
    Ok(())
}

#[test]
fn errors_have_kinds() {
    let kind = |trace| stats(trace).unwrap_err().kind();
    let folder = tempfile::tempdir().unwrap();
    assert_eq!("0".parse::<Size>().unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(kind(cachecurve::Trace::from_reader("empty", std::io::empty())), ErrorKind::Input);
    assert_eq!(
        kind(cachecurve::Trace::from_path(folder.path().join("absent"))),
        ErrorKind::Io(std::io::ErrorKind::NotFound)
    );
    for error in [Error::new(ErrorKind::Memory, "full"), Error::new(ErrorKind::Memory, String::from("full"))]
    {
        assert_eq!((error.kind(), error.to_string().as_str()), (ErrorKind::Memory, "full"));
    }
}

#[test]
fn units_are_parsed() -> Result<()> {
    assert_eq!((units::parse_count("20M")?, units::parse_bytes("4KiB")?), (20_000_000, 4096));
    assert_eq!((units::parse_ratio("90%")?, units::parse_time("4.6ms")?), (0.9, 0.0046));
    Ok(())
}
