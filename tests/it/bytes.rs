//! Capacities in bytes.

use crate::{common::*, oracle::*};
use cachecurve::{Kind, Method, Options, Policy, ReadOptions, Resize, Target, Trace, Unit, Warmup};
use proptest::prelude::*;
use std::collections::HashMap;

fn in_bytes(policies: &str, sizes: &str) -> Options {
    with(options(policies, sizes), |options| options.unit = Some(Unit::Bytes))
}

/// Requests whose sizes change and are often unknown, with a few objects far larger than the rest.
fn sized_traces(objects: u32, pieces: usize) -> impl Strategy<Value = Vec<(u32, u64)>> {
    let size = prop_oneof![1 => Just(0u64), 6 => 1..6u64, 1 => 6..40u64];
    traces(objects, pieces).prop_flat_map(move |ids| {
        prop::collection::vec(size.clone(), ids.len())
            .prop_map(move |sizes| ids.iter().copied().zip(sizes).chain([(0, 3)]).collect())
    })
}

/// Each request's size under the rule that an object keeps its first, and the sizes by object.
fn settled(requests: &[(u32, u64)]) -> (Vec<u64>, HashMap<u32, u64>) {
    let mut first = HashMap::new();
    let each =
        requests
            .iter()
            .map(|&(id, size)| {
                if size > 0 { *first.entry(id).or_insert(size) } else { first.get(&id).copied().unwrap_or(0) }
            })
            .collect();
    (each, first)
}

/// The misses and missed bytes of a plain LRU cache, after a warm-up.
fn plain_lru(requests: &[(u32, u64)], capacity: u64, warmup: usize) -> (u64, Option<u64>) {
    let (sizes, by_object) = settled(requests);
    let known: Vec<u32> =
        requests.iter().zip(&sizes).filter(|&(_, &size)| size > 0).map(|(&(id, _), _)| id).collect();
    let mut hits = lru_hits(&known, capacity, |id| by_object[&id]).into_iter();
    let missed: Vec<Option<u64>> =
        sizes.iter().map(|&size| (size == 0 || !hits.next().unwrap()).then_some(size)).collect();
    (missed[warmup..].iter().flatten().count() as u64, Some(missed[warmup..].iter().flatten().sum()))
}

/// The least misses and the least missed bytes, by trying every set of reuses to keep.
fn exhaustive(requests: &[(u32, u64)], capacity: u64) -> (u64, u64) {
    let sizes = settled(requests).0;
    let next = |start: usize| {
        Some((start, (start + 1..requests.len()).find(|&end| requests[end].0 == requests[start].0)?))
            .filter(|_| sizes[start] > 0)
    };
    let reuses: Vec<_> = (0..requests.len()).filter_map(next).collect();
    let mut best = (0, 0);
    for choice in 0..1u32 << reuses.len() {
        let kept = || {
            reuses
                .iter()
                .enumerate()
                .filter(move |(index, _)| choice >> index & 1 == 1)
                .map(|(_, reuse)| reuse)
        };
        let used = |time: usize| {
            kept()
                .filter(|(start, end)| (*start..*end).contains(&time))
                .map(|&(start, _)| sizes[start])
                .sum::<u64>()
        };
        if (0..requests.len()).all(|time| used(time) <= capacity) {
            best =
                (best.0.max(kept().count() as u64), best.1.max(kept().map(|&(start, _)| sizes[start]).sum()));
        }
    }
    (requests.len() as u64 - best.0, sizes.iter().sum::<u64>() - best.1)
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn the_lru_curve_equals_a_plain_cache_at_every_capacity(requests in sized_traces(14, 40), percent in 0..60usize) {
        let warmup = requests.len() * percent / 100;
        for (sizes, method) in [("1..90", Method::Stack), ("1..30", Method::Replay), ("", Method::Auto), ("5%,30%,150%", Method::Auto), ("all", Method::Auto)] {
            let options = with(in_bytes("lru", sizes), |options| (options.method, options.warmup) = (method, Warmup::Requests(warmup as u64)));
            for point in cachecurve::curve(sized(&requests), &options).unwrap().points {
                prop_assert_eq!((point.misses, point.miss_bytes), plain_lru(&requests, point.capacity, warmup), "{} at {}", sizes, point.capacity);
            }
        }
    }

    #[test]
    fn all_sizes_are_where_the_curve_changes(requests in sized_traces(10, 25)) {
        let listed = cachecurve::curve(sized(&requests), &in_bytes("lru", "all")).unwrap().points;
        let changes = (1..400).filter(|&capacity| plain_lru(&requests, capacity, 0) != plain_lru(&requests, capacity - 1, 0));
        prop_assert_eq!(listed.iter().filter(|point| point.misses < point.requests || listed.len() > 1).map(|point| point.capacity).collect::<Vec<_>>(), changes.collect::<Vec<_>>());
    }

    #[test]
    fn the_size_for_lru_is_the_very_smallest(requests in sized_traces(10, 25), percent in 1..=100u64, scale in prop::sample::select(vec![1, 1009u64])) {
        let (count, cold) = (requests.len() as u64, plain_lru(&requests, u64::MAX, 0).0);
        let allowed = (count - (percent * count).div_ceil(100)).max(cold);
        let smallest = (0..).find(|&capacity| plain_lru(&requests, capacity, 0).0 <= allowed).unwrap();
        let scaled: Vec<_> = requests.iter().map(|&(id, size)| (id, size * scale)).collect();
        let results = cachecurve::size(sized(&scaled), Target::HitRatio(percent as f64 / 100.0), &in_bytes("lru", "")).unwrap();
        prop_assert!(smallest == 0 || results.points[0].capacity == smallest * scale, "{} against {}", results, smallest);
    }

    #[test]
    fn the_band_holds_the_optimum(requests in sized_traces(5, 12), capacity in 1..16u64, shift in prop::sample::select(vec![0, 33, 52u32])) {
        let requests: Vec<_> = requests.iter().take(12).chain(&[(9, 1), (8, 2)]).map(|&(id, size)| (id, size << shift)).collect();
        let points = cachecurve::curve(sized(&requests), &in_bytes("opt", &(capacity << shift).to_string())).unwrap().points;
        let (misses, bytes) = exhaustive(&requests, capacity << shift);
        prop_assert_eq!((points[0].kind, points[1].kind), (Kind::LowerBound, Kind::UpperBound));
        prop_assert!((points[0].misses..=points[1].misses).contains(&misses));
        prop_assert!((points[0].miss_bytes..=points[1].miss_bytes).contains(&Some(bytes)));
    }

    #[test]
    fn no_policy_beats_the_lower_bound_and_huge_sizes_only_scale(requests in sized_traces(14, 40)) {
        let run = |shift: u32| {
            let mut options = in_bytes("lru", &[10, 20, 40, 8000].map(|capacity: u64| (capacity << shift).to_string()).join(","));
            options.policies = Policy::all().into_iter().filter(Policy::supports_bytes).collect();
            let scaled: Vec<_> = requests.iter().chain(&[(98, 1), (99, 2)]).map(|&(id, size)| (id, size << shift)).collect();
            cachecurve::curve(sized(&scaled), &options).unwrap()
        };
        let (small, huge) = (run(0), run(40));
        for (point, scaled) in small.points.iter().zip(&huge.points) {
            let lower = small.point("opt", point.capacity).unwrap();
            prop_assert!(point.misses >= lower.misses && point.miss_bytes >= lower.miss_bytes, "{:?}", point);
            prop_assert!(point.capacity < 8000 || point.misses == small.traces[0].cold_misses, "{:?}", point);
            if ["lru", "fifo", "clock", "lfu", "sieve", "gdsf", "random", "mru"].contains(&point.policy.as_str()) {
                prop_assert_eq!((scaled.misses, scaled.miss_bytes), (point.misses, point.miss_bytes.map(|bytes| bytes << 40)));
            }
        }
    }
}

#[test]
fn with_one_size_a_byte_capacity_is_an_object_capacity() {
    let blocks = Trace::from_text(TEXTBOOK)
        .with_options(&with(ReadOptions::default(), |options| options.block_size = Some(4096)));
    let requests: Vec<(u32, u64)> = TEXTBOOK.split(' ').map(|key| (key.parse().unwrap(), 4096)).collect();
    for trace in [blocks, sized(&requests)] {
        let results = cachecurve::curve(trace, &options("opt,fwf", "1KiB,13KiB")).unwrap();
        let rows: Vec<_> = results
            .points
            .iter()
            .map(|point| (point.misses, point.miss_bytes.unwrap() / 4096, point.kind))
            .collect();
        assert_eq!(rows, [20, 9, 20, 18].map(|misses| (misses, misses, Kind::Exact)));
    }
}

#[test]
fn a_new_size_is_kept_out_or_is_a_new_object() {
    let requests = [(1, 10), (1, 30), (1, 10), (1, 30)];
    let first = cachecurve::curve(sized(&requests), &in_bytes("lru", "40")).unwrap();
    assert_eq!((first.points[0].misses, first.points[0].request_bytes), (1, Some(40)));
    assert!(first.warnings.iter().any(|warning| warning.contains("2 requests gave a size other")));
    let anew = cachecurve::curve(
        sized(&requests),
        &with(in_bytes("lru", "40"), |options| options.resize = Resize::NewObject),
    )
    .unwrap();
    assert_eq!((anew.points[0].misses, anew.points[0].request_bytes), (2, Some(80)));
}

#[test]
fn what_cannot_be_done_in_bytes_is_refused_by_name() {
    let error = |requests: &[(u32, u64)], policy| {
        cachecurve::curve(sized(requests), &in_bytes(policy, "40")).unwrap_err().to_string()
    };
    assert!(error(&[(1, 1), (2, 2)], "marking").starts_with("marking needs objects of one size"));
    assert!(error(&[(1, u64::MAX), (2, 2)], "lru").contains("add up to over 2⁶⁴ bytes"));
    assert!(error(&[(1, 0)], "lru").contains("no request has a size"));
}

#[test]
fn the_size_for_the_optimum_is_a_band_that_meets_the_target() {
    let generator = with(
        cachecurve::Generator::new(cachecurve::Model::Zipf { objects: 300, skew: 0.8 }, 3000),
        |generator| generator.object_sizes = Some(10..=10_000),
    );
    for target in [Target::HitRatio(0.6), Target::ByteHitRatio(0.6)] {
        let results = cachecurve::size(generator.trace().unwrap(), target, &in_bytes("opt,lru", "")).unwrap();
        let [lower, upper, lru] = [0, 1, 2].map(|row| results.points[row].capacity);
        assert!(
            results.meets_target() && lower <= upper && upper < lru && upper < lower + lower / 4,
            "{results}"
        );
    }
}
