//! The engine: sizes, methods, warm-up, threads, sampling, spilling, targets and tiers.

use crate::{common::*, oracle::*};
use cachecurve::{ErrorKind, Generator, Kind, Method, Model, Target, Trace, Warmup};
use proptest::prelude::*;

fn zipf(requests: u64) -> Trace<'static> {
    Generator::new(Model::Zipf { objects: 100_000, skew: 0.7 }, requests).trace().unwrap()
}

fn textbook(options: &cachecurve::Options) -> cachecurve::Results {
    cachecurve::curve(Trace::from_text(TEXTBOOK), options).unwrap()
}

#[test]
fn each_form_of_size_gives_its_capacities() {
    let ids: Vec<u32> = (0..250).chain([0, 249]).collect();
    let cases: [(&str, &[u64]); 7] = [
        ("10k,3,3", &[3, 10_000]),
        ("1%,0.1%,200%", &[1, 3, 500]),
        ("2..5", &[2, 3, 4, 5]),
        ("10..1k/3", &[10, 100, 1000]),
        ("2%..50%/3", &[5, 25, 125]),
        ("all", &[2, 250]),
        ("", &[5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 250]),
    ];
    for (sizes, expected) in cases {
        assert_eq!(
            curve(&ids, &options("lru", sizes)).points.iter().map(|point| point.capacity).collect::<Vec<_>>(),
            expected,
            "{sizes}"
        );
    }
    assert_eq!(curve(&ids, &options("fifo", "all")).points.len(), 250);
}

#[test]
fn threads_and_spilling_change_nothing() {
    for (policies, warmup) in
        [("lru,opt,opt-bypass", Warmup::Requests(20_000)), ("lru,arc,a0,random,opt", Warmup::Share(0.1))]
    {
        let run = |threads, memory| {
            let options = with(options(policies, "100,5k,30%"), |options| {
                (options.threads, options.memory, options.warmup) = (Some(threads), memory, warmup)
            });
            cachecurve::curve(zipf(200_000), &options).unwrap().points
        };
        let alone = run(1, None);
        assert!([run(2, None), run(7, None), run(2, Some(100_000))].iter().all(|points| *points == alone));
    }
}

#[test]
fn a_sample_is_labelled_and_close_and_doubts_small_caches() {
    let exact = cachecurve::curve(zipf(400_000), &options("lru,s3fifo,opt", "10k,40k")).unwrap();
    let sampled = cachecurve::curve(
        zipf(400_000),
        &with(options("lru,s3fifo,opt", "10k,40k"), |options| options.sample = Some(0.1)),
    )
    .unwrap();
    for (exact, sampled) in exact.points.iter().zip(&sampled.points) {
        assert_eq!((sampled.kind, sampled.requests), (Kind::Sampled, 400_000));
        assert!((exact.miss_ratio - sampled.miss_ratio).abs() < 0.02, "{sampled:?}");
    }
    assert!(sampled.warnings.is_empty());
    let coarse =
        cachecurve::curve(zipf(400_000), &with(options("lru", "500"), |options| options.sample = Some(0.1)))
            .unwrap();
    assert!(coarse.warnings[0].contains("below 1,000 objects"));
}

#[test]
fn a_hot_key_in_or_out_of_the_sample_moves_neither_the_warm_up_nor_the_bytes() {
    let requests: Vec<(u32, u64)> = (0..100_000u32)
        .map(|time| {
            (time.checked_sub(50_000).map_or(99_999, |time| time % 25_000), 100 + u64::from(time % 2))
        })
        .collect();
    for seed in 0..8 {
        let run = |warmup| {
            let options = with(options("lru", "3MB"), |options| {
                (options.sample, options.seed, options.warmup) = (Some(0.3), seed, warmup)
            });
            cachecurve::curve(sized(&requests), &options).unwrap().points.remove(0)
        };
        assert_eq!(run(Warmup::Share(0.5)), run(Warmup::Requests(50_000)));
        assert!((run(Warmup::Requests(0)).byte_miss_ratio.unwrap() - 0.25).abs() < 0.01);
    }
}

#[test]
fn a_tier_holds_only_whole_blocks() {
    let blocks = Trace::from_text("a a b b a a")
        .with_options(&with(Default::default(), |read: &mut cachecurve::ReadOptions| {
            read.block_size = Some(4096)
        }));
    let results = cachecurve::curve(
        blocks,
        &with(options("lru", ""), |options| options.tiers = Some("3KiB:1s,3KiB:2s,100s".parse().unwrap())),
    )
    .unwrap();
    assert_eq!(results.hierarchies[0].mean_access_time, 100.0);
}

#[test]
fn the_optimum_is_not_credited_with_space_that_lru_does_not_need_either() {
    assert!(!textbook(&options("lru,opt", "100")).to_string().contains("The optimum needs"));
}

#[test]
fn a_cancelled_run_stops() {
    let trace = zipf(u64::MAX);
    let progress = trace.progress();
    let run = std::thread::spawn(|| cachecurve::curve(trace, &Default::default()));
    while progress.requests() == 0 {
        std::thread::yield_now();
    }
    progress.cancel();
    assert_eq!(run.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn surprises_get_a_note() {
    let anomaly = curve(&[1, 2, 3, 4, 1, 2, 5, 1, 2, 3, 4, 5], &options("fifo,lru", "3,4"));
    assert_eq!(misses(&anomaly, "fifo"), [9, 10]);
    assert_eq!(
        anomaly.notes,
        ["keys: fifo misses more with 4 objects than with 3, 10 against 9 (Belady's anomaly)"]
    );
    let warmed = curve(
        &[1, 2, 3, 1, 2],
        &with(options("fifo,lru,opt", "2"), |options| options.warmup = Warmup::Requests(4)),
    );
    assert!(warmed.notes.is_empty());
    let warmed = curve(
        &[1, 2, 3, 1, 2, 3, 2, 1],
        &with(options("all", "2"), |options| options.warmup = Warmup::Requests(7)),
    );
    assert!(warmed.notes[0].contains("comes out below opt"), "{warmed}");
}

#[test]
fn the_gap_of_a_policy_that_refuses_is_to_the_optimum_with_bypass() {
    let results = textbook(&options("lru,fifo,gdsf,opt", "3"));
    let gdsf = results.point("gdsf", 3).unwrap();
    assert_eq!(results.point("fifo", 3).unwrap().gap_closed, Some(-1.0));
    assert_eq!(gdsf.gap_closed, Some((12.0 - gdsf.misses as f64) / (12.0 - 8.0)));
}

#[test]
fn access_times_follow_the_formula() {
    let timed = textbook(&with(options("lru", "3"), |options| {
        (options.hit_time, options.miss_time) = (Some(1.0), Some(11.0))
    }));
    assert_eq!(timed.points[0].mean_access_time, Some(7.0));
    let tiered = textbook(&with(options("lru", ""), |options| {
        options.tiers = Some("2:1s,2:10s,100s".parse().unwrap())
    }));
    let hierarchy = &tiered.hierarchies[0];
    assert_eq!(hierarchy.levels.iter().map(|level| level.requests).collect::<Vec<_>>(), [3, 9, 8]);
    assert_eq!((hierarchy.mean_access_time, tiered.points[1].mean_access_time), (44.65, Some(44.65)));
}

#[test]
fn an_unreachable_target_gets_the_best_and_the_reason() {
    let results =
        cachecurve::size(Trace::from_text(TEXTBOOK), Target::HitRatio(0.71), &options("lru,opt", ""))
            .unwrap();
    assert!(!results.meets_target() && results.warnings[0].ends_with("the best possible is 70.00%"));
    assert_eq!(misses(&results, "lru"), [6]);
    let options = with(options("lru", ""), |options| {
        (options.hit_time, options.miss_time) = (Some(0.001), Some(0.011))
    });
    assert_eq!(
        cachecurve::size(Trace::from_text(TEXTBOOK), Target::Latency(0.007), &options).unwrap().points[0]
            .capacity,
        3
    );
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn warm_up_plays_but_does_not_count(ids in traces(20, 60), percent in 0..100usize, method in prop::sample::select(vec![Method::Stack, Method::Replay])) {
        let skipped = ids.len() * percent / 100;
        for warmup in [Warmup::Requests(skipped as u64), format!("{percent}%").parse().unwrap()] {
            let results = curve(&ids, &with(options("lru,opt,opt-bypass", "1..9"), |options| (options.warmup, options.method) = (warmup, method)));
            for point in &results.points {
                let hits = if point.policy == "lru" { lru_hits(&ids, point.capacity, |_| 1) } else { belady_hits(&ids, point.capacity, point.policy != "opt") };
                prop_assert_eq!((point.requests, point.misses), ((ids.len() - skipped) as u64, missed(&hits[skipped..])));
            }
            prop_assert_eq!(results.traces[0].cold_misses, distinct(&ids) - distinct(&ids[..skipped]));
        }
    }

    #[test]
    fn a_size_meets_its_target_and_one_less_does_not(ids in traces(20, 60), percent in 1..=100u64) {
        let (target, requests) = (Target::HitRatio(percent as f64 / 100.0), ids.len() as u64);
        let allowed = (requests - (percent * requests).div_ceil(100)).max(distinct(&ids));
        let policies = "lru,mru,lfu-perfect,fifo,arc,s3fifo,opt,opt-bypass";
        let every = curve(&ids, &options(policies, "1..20"));
        for method in [Method::Auto, Method::Replay] {
            for point in cachecurve::size(Trace::from_keys(&ids), target, &with(options(policies, ""), |options| options.method = method)).unwrap().points {
                let (misses, size) = (misses(&every, &point.policy), point.capacity as usize);
                prop_assert!(point.misses == misses[size - 1] && point.misses <= allowed && (size == 1 || misses[size - 2] > allowed), "{:?}", point);
            }
        }
    }

    #[test]
    fn the_miss_stream_is_what_missed(ids in traces(20, 60), size in 1..12u64) {
        let stream = cachecurve::misses_of(Trace::from_keys(&ids), &"lru".parse().unwrap(), size.into(), &Default::default()).unwrap();
        let expected: Vec<String> = ids.iter().zip(lru_hits(&ids, size, |_| 1)).filter(|(_, hit)| !hit).map(|(id, _)| id.to_string()).collect();
        prop_assert_eq!(requests(stream).unwrap(), expected.join(" "));
    }
}
