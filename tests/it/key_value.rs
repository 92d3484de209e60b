//! The key-value cache against a plain simulation of it.

use crate::{common::*, oracle::*};
use cachecurve::{
    Event, Method, Operation, Options, Policy, Report, Results, Target, Trace, Ttl, Unit, Warmup,
    policy::{Cache, Evictor},
};
use proptest::prelude::*;
use std::collections::BTreeMap;

type Events = Vec<(u32, Event)>;

fn key_value(policies: &str, sizes: &str) -> Options {
    with(options(policies, sizes), |options| options.cache = Some("key-value".parse().unwrap()))
}

/// In short batches, so that deadlines cross many of their ends.
fn trace(events: &Events) -> Trace<'_> {
    let mut batches = events.chunks(7);
    Trace::from_event_fn(move |batch| {
        batches.next().unwrap_or_default().iter().for_each(|&(key, event)| batch.push_event(key, event));
        Ok(())
    })
}

fn run(events: &Events, options: &Options) -> Results {
    cachecurve::curve(trace(events), options).unwrap()
}

/// Times mostly rise. Sizes and lifetimes are often unknown, and the largest sizes come late.
fn events() -> impl Strategy<Value = Events> {
    use Operation::*;
    let operation = prop::sample::select(vec![
        Get, Get, Get, Get, Get, Get, Set, Set, Add, Replace, Update, Delete, Touch,
    ]);
    let ttl = prop::sample::select(vec![None, None, Some(0.0), Some(1.0), Some(2.5), Some(9.0), Some(40.0)]);
    prop::collection::vec((0..25u32, 0..25u32, operation, -2..5i32, 0..30u64, ttl), 1..400).prop_map(|rows| {
        let (mut time, mut events) = (-20.0, vec![(0, Event::new(Get).at(-20.0).with_size(3))]);
        for (a, b, operation, tick, size, ttl) in rows {
            time += f64::from(tick) / 4.0;
            let size = if size < 6 { 0 } else { (size - 5).min(2 + events.len() as u64 / 8) };
            events.push((
                a * b / 25,
                with(Event::new(operation).at(time).with_size(size), |event| event.ttl = ttl),
            ));
        }
        events.push((0, Event::new(Get).at(time)));
        events
    })
}

#[derive(Clone, Copy, Default)]
struct Key {
    is_present: bool,
    size: u64,
    ttl: f64,
    deadline: Option<f64>,
    /// Why it is absent: 0 if never seen, 1 if deleted, 2 if expired, 3 for want of a size.
    cause: usize,
}

#[derive(Default)]
struct Truth {
    steps: Vec<Step>,
    /// For each get, why it must miss.
    causes: Vec<Option<usize>>,
    peak: u64,
}

/// What an unlimited cache does. A get with no size is given one that fits nowhere.
fn truth(events: &Events, in_bytes: bool, fixed: Option<f64>) -> Truth {
    let (mut keys, mut truth, mut clock) = (BTreeMap::<u32, Key>::new(), Truth::default(), f64::MIN);
    for &(id, event) in events {
        clock = clock.max(event.time.unwrap());
        for (&id, key) in
            keys.iter_mut().filter(|(_, key)| key.is_present && key.deadline.is_some_and(|at| at <= clock))
        {
            (key.is_present, key.cause) = (false, 2);
            truth.steps.push(Step::Drop(id, key.size));
        }
        let key = keys.entry(id).or_default();
        let size = [[event.size, key.size][usize::from(event.size == 0)], 1][usize::from(!in_bytes)];
        let ttl = fixed.or(event.ttl).unwrap_or(0.0);
        let lasting = |key: Key, ttl: f64| Key { ttl, deadline: (ttl > 0.0).then_some(clock + ttl), ..key };
        match (event.operation, key.is_present) {
            (Operation::Get, true) => {
                truth.causes.push(None);
                truth.steps.push(Step::Read(id, key.size));
            }
            (Operation::Get, false) => {
                truth.causes.push(Some(key.cause));
                truth.steps.push(Step::Read(id, if size == 0 { u64::MAX } else { size }));
                let loaded =
                    lasting(Key { is_present: true, size, ..*key }, if ttl > 0.0 { ttl } else { key.ttl });
                *key = if size == 0 { Key { cause: 3, ..*key } } else { loaded };
            }
            (Operation::Add, true) | (Operation::Replace | Operation::Delete | Operation::Touch, false) => {}
            (Operation::Delete, true) => {
                (key.is_present, key.cause) = (false, 1);
                truth.steps.push(Step::Drop(id, key.size));
            }
            (Operation::Touch, true) => *key = lasting(*key, ttl),
            _ if size == 0 => (key.cause, key.ttl) = (3, ttl),
            (operation, was_present) => {
                truth.steps.push(Step::Write(id, size));
                let stored = Key { is_present: true, size, ..*key };
                *key =
                    if operation == Operation::Update && was_present { stored } else { lasting(stored, ttl) };
            }
        }
        truth.peak = truth.peak.max(keys.values().filter(|key| key.is_present).map(|key| key.size).sum());
    }
    truth
}

/// The misses and missed bytes after so many gets.
fn counted(truth: &Truth, hits: &[bool], warmup: usize) -> (u64, u64) {
    let sizes =
        truth.steps.iter().filter_map(|step| if let Step::Read(_, size) = *step { Some(size) } else { None });
    let missed: Vec<u64> =
        sizes.zip(hits).skip(warmup).filter(|(_, hit)| !**hit).map(|(size, _)| size % u64::MAX).collect();
    (missed.len() as u64, missed.iter().sum())
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn every_method_agrees_with_a_plain_simulation(events in events(), in_bytes: bool, share in 0..3u32, ttl in 0..3usize) {
        let fixed = [None, Some(0.0), Some(4.0)][ttl];
        let truth = truth(&events, in_bytes, fixed);
        let warmup = truth.causes.len() * share as usize / 4;
        let (policies, sizes) = if in_bytes { ("lru,fifo", "1B..120B") } else { ("lru,fifo,opt,opt-bypass", "1..26") };
        for (policy, method) in policies.split(',').flat_map(|policy| [(policy, Method::Auto), (policy, Method::Replay)]) {
            let results = run(&events, &with(key_value(policy, sizes), |options| {
                options.method = method;
                options.ttls = fixed.map(|ttl| if ttl > 0.0 { Ttl::Seconds(ttl) } else { Ttl::None }).into_iter().collect();
                options.warmup = if share == 1 { Warmup::Share(0.25) } else { Warmup::Requests(warmup as u64) };
            }));
            for point in &results.points {
                let hits = match policy {
                    "lru" | "fifo" => queue_hits(&truth.steps, point.capacity, policy == "lru"),
                    _ => belady_hits_with_drops(&truth.steps, point.capacity, policy == "opt-bypass"),
                };
                let (misses, bytes) = counted(&truth, &hits, warmup);
                prop_assert_eq!((point.misses, point.miss_bytes), (misses, in_bytes.then_some(bytes)), "{} at {}", policy, point.capacity);
            }
            let of = |cause| truth.causes[warmup..].iter().filter(|&&found| found == Some(cause)).count() as u64;
            let summary = &results.traces[0];
            prop_assert_eq!(
                [summary.cold_misses, summary.deleted_misses, summary.expired_misses, summary.unsized_misses, summary.footprint],
                [(0..4).map(of).sum(), of(1), of(2), of(3), truth.peak]
            );
        }
    }

    #[test]
    fn every_policy_can_lose_objects_and_none_beats_the_optimum(events in events(), in_bytes: bool) {
        let results = run(&events, &key_value("all", if in_bytes { "7B,20B,50B,1MB" } else { "1,2,5,9,1000" }));
        for point in &results.points {
            let least = results.point("opt-bypass", point.capacity).unwrap();
            prop_assert!(point.misses >= least.misses && point.miss_bytes >= least.miss_bytes, "{:?}", point);
            prop_assert!(point.capacity < 1000 || point.misses == results.traces[0].cold_misses, "{:?}", point);
        }
    }

    #[test]
    fn a_priority_list_is_still_a_stack(events in events()) {
        let by = |method| run(&events, &with(key_value("mru,lru-k,lfu-perfect,a0", "1..12"), |options| options.method = method)).points;
        prop_assert_eq!(by(Method::Stack), by(Method::Replay));
    }

    #[test]
    fn lru_in_bytes_has_the_right_steps_and_the_right_smallest_size(events in events(), percent in 1..50u32) {
        let truth = truth(&events, true, None);
        let misses: Vec<u64> = (1..=truth.peak).map(|capacity| missed(&queue_hits(&truth.steps, capacity, true))).collect();
        let in_bytes = |sizes| with(key_value("lru", sizes), |options| options.unit = Some(Unit::Bytes));
        for point in ["all", ""].into_iter().flat_map(|sizes| run(&events, &in_bytes(sizes)).points) {
            prop_assert_eq!(point.misses, misses[point.capacity as usize - 1]);
        }
        let (target, gets) = (f64::from(percent) / 100.0, truth.causes.len() as f64);
        let suffices = |&missed: &u64| (gets - missed as f64) / gets >= target || Some(&missed) == misses.last();
        let found = cachecurve::size(trace(&events), Target::HitRatio(target), &in_bytes("")).unwrap();
        prop_assert_eq!(found.points[0].capacity as usize, misses.iter().position(suffices).unwrap() + 1);
    }

    #[test]
    fn several_ttls_give_the_rows_of_each_alone(events in events(), sizes in prop::sample::select(vec!["2,9", "10B,40B"])) {
        let ttls = [Ttl::Seconds(8.0), Ttl::None, Ttl::Seconds(0.5)];
        let with_ttls = |ttls: &[Ttl]| run(&events, &with(options("lru,arc,opt", sizes), |options| options.ttls = ttls.into()));
        let all = with_ttls(&ttls);
        prop_assert_eq!(&all.points, &ttls.map(|ttl| with_ttls(&[ttl]).points).concat());
        prop_assert_eq!(&Results::from_reader(rendered(&all, "json").as_bytes()).unwrap(), &all);
        assert_says(all.to_text(), "Miss ratio under lru, by TTL");
    }

    #[test]
    fn a_converted_trace_gives_the_same_counts(events in events(), format in prop::sample::select(vec!["csv", "parquet"])) {
        let (bytes, options) = (written(trace(&events), format).unwrap(), key_value("lru,fifo", "5B,30B,90B"));
        let counts = |results: Results| results.points.iter().map(|point| (point.misses, point.miss_bytes)).collect::<Vec<_>>();
        let converted = cachecurve::curve(Trace::from_reader("converted", &bytes[..]), &options).unwrap();
        prop_assert_eq!(counts(converted), counts(run(&events, &options)));
    }

    #[test]
    fn the_queue_policies_agree_with_lists_that_need_no_tombstones(events in events()) {
        let mut options = key_value("clock,sieve", "1..9");
        options.policies.extend([false, true].map(|is_sieve| {
            Policy::from_evictor(["plain clock", "plain sieve"][usize::from(is_sieve)], move |_| Ok(Hand { is_sieve, list: Vec::new(), at: 0 }))
        }));
        let results = run(&events, &options);
        for name in ["clock", "sieve"] {
            prop_assert_eq!(misses(&results, name), misses(&results, &format!("plain {name}")));
        }
    }
}

/// Residents from old to new, each with whether it has been hit.
struct Hand {
    is_sieve: bool,
    list: Vec<(u32, bool)>,
    at: usize,
}

impl Hand {
    fn take(&mut self, index: usize) -> u32 {
        let (object, _) = self.list.remove(index);
        self.at = (self.at - usize::from(index < self.at)) % self.list.len().max(1);
        object
    }
}

impl Evictor for Hand {
    fn hit(&mut self, object: u32, _: &Cache<'_>) -> cachecurve::Result<()> {
        self.list.iter_mut().for_each(|entry| entry.1 |= entry.0 == object);
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> cachecurve::Result<()> {
        cache.replace(|_| {
            while std::mem::take(&mut self.list[self.at].1) {
                if self.is_sieve {
                    self.at = (self.at + 1) % self.list.len()
                } else {
                    self.list.rotate_left(1)
                }
            }
            Some(self.take(self.at))
        })?;
        self.list.push((object, false));
        Ok(())
    }

    fn remove(&mut self, object: u32, _: &Cache<'_>) -> cachecurve::Result<()> {
        self.take(self.list.iter().position(|entry| entry.0 == object).unwrap());
        Ok(())
    }
}

#[test]
fn a_policy_that_cannot_lose_an_object_says_so() {
    struct Refuser;
    impl Evictor for Refuser {
        fn hit(&mut self, _: u32, _: &Cache<'_>) -> cachecurve::Result<()> {
            Ok(())
        }

        fn miss(&mut self, _: u32, cache: &mut Cache<'_>) -> cachecurve::Result<()> {
            cache.replace(|_| None)
        }
    }
    let options = with(key_value("lru", "5"), |options| {
        options.policies = vec![Policy::from_evictor("old", |_| Ok(Refuser))]
    });
    let events = vec![(1, Event::new(Operation::Get)), (1, Event::new(Operation::Delete))];
    assert_says(
        cachecurve::curve(trace(&events), &options).unwrap_err().to_string(),
        "policy old: it cannot lose an object",
    );
}

#[test]
fn a_whole_sample_is_exact_and_a_part_is_near() {
    let traffic = with(cachecurve::Traffic::default(), |traffic| {
        (traffic.writes, traffic.deletes, traffic.ttls) = (0.1, 0.05, vec![5.0, 0.0])
    });
    let mut generator = cachecurve::Generator::new(cachecurve::Model::Uniform(20_000), 100_000);
    (generator.traffic, generator.object_sizes) = (Some(traffic), Some(10..=1000));
    for (sizes, warmup) in [("4000", Warmup::Share(0.2)), ("1MB", Warmup::Requests(9000))] {
        let [exact, whole, part] = [None, Some(1.0), Some(0.2)].map(|sample| {
            let options = with(key_value("lru,fifo", sizes), |options| {
                (options.sample, options.warmup) = (sample, warmup)
            });
            cachecurve::curve(generator.trace().unwrap(), &options).unwrap().points
        });
        for ((exact, whole), part) in exact.iter().zip(&whole).zip(&part) {
            assert_eq!(
                (exact.requests, exact.misses, exact.requests),
                (whole.requests, whole.misses, part.requests)
            );
            let error = part.misses_stddev.unwrap();
            assert!(
                exact.misses.abs_diff(part.misses) as f64 <= 3.0 * error && error < 2000.0,
                "{exact:?} {part:?}"
            );
        }
    }
}
