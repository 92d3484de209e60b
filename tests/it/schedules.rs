//! Checking, reducing and exchanging schedules.

use crate::{
    common::*,
    oracle::*,
    theory::{caches, paging},
};
use cachecurve::{
    Policy, Trace,
    theory::{Paging, Schedule},
};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use std::collections::BTreeSet;

fn parsed(rows: &str) -> Schedule {
    Schedule::from_reader(format!("time,load,evict\n{rows}").as_bytes()).unwrap()
}

/// A valid schedule that also loads and evicts for no reason.
fn wasteful(ids: &[u32], size: u64, initial: &BTreeSet<u32>, seed: u64) -> Schedule {
    let (mut random, mut cache, mut rows) =
        (rand_pcg::Pcg64::seed_from_u64(seed), Vec::from_iter(initial.iter().copied()), String::new());
    for (time, &id) in (1..).zip(ids) {
        for wanted in
            [random.random_ratio(1, 3).then(|| random.random_range(0..14)), Some(id)].into_iter().flatten()
        {
            if !cache.contains(&wanted) {
                let evicts = cache.len() as u64 == size || (!cache.is_empty() && random.random_ratio(1, 6));
                let victim = if evicts {
                    cache.swap_remove(random.random_range(0..cache.len())).to_string()
                } else {
                    String::new()
                };
                rows += &format!("{time},{wanted},{victim}\n");
                cache.push(wanted);
            }
        }
    }
    parsed(&rows)
}

/// How many leading rows two schedules share.
fn agreement(a: &Schedule, b: &Schedule) -> usize {
    a.rows().zip(b.rows()).take_while(|(a, b)| a == b).count()
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn a_policy_makes_a_reduced_schedule_whose_loads_are_its_misses(ids in traces(12, 30), size in 1..8u64) {
        let (counted, paging) = (curve(&ids, &options("all", &size.to_string())), Paging::new(size));
        for policy in Policy::all().into_iter().filter(|policy| !policy.can_refuse()) {
            let saved = rendered(&Schedule::make(Trace::from_keys(&ids), &policy, &paging).unwrap(), "csv");
            let check = Schedule::from_reader(saved.as_bytes()).unwrap().check(Trace::from_keys(&ids), &paging).unwrap();
            prop_assert!(check.valid && check.reduced, "{}", policy);
            prop_assert_eq!([check.loads, check.opt_loads], [policy.name(), "opt"].map(|name| misses(&counted, name)[0]));
        }
    }

    #[test]
    fn reducing_adds_no_load(ids in traces(12, 30), (size, initial) in caches(12, 6), seed: u64) {
        let (trace, paging, given) = (|| Trace::from_keys(&ids), paging(size, &initial), wasteful(&ids, size, &initial, seed));
        prop_assert!(given.check(trace(), &paging).unwrap().valid);
        let reduced = given.reduce(trace(), &paging).unwrap();
        let check = reduced.check(trace(), &paging).unwrap();
        prop_assert!(check.reduced && (check.opt_loads..=given.loads()).contains(&check.loads));
        prop_assert!(reduced.reduce(trace(), &paging).unwrap().rows().eq(reduced.rows()));
    }

    #[test]
    fn each_exchange_agrees_with_opt_for_longer_and_adds_no_load(ids in traces(10, 16), (size, initial) in caches(10, 5), seed: u64) {
        let (trace, paging, given) = (|| Trace::from_keys(&ids), paging(size, &initial), wasteful(&ids, size, &initial, seed));
        let (opt, at_once) = (Schedule::make(trace(), &"opt".parse().unwrap(), &paging).unwrap(), given.exchange(trace(), &paging, usize::MAX).unwrap());
        let mut schedule = given.reduce(trace(), &paging).unwrap();
        for expected in &at_once.steps {
            let once = schedule.exchange(trace(), &paging, 1).unwrap();
            let check = once.schedule.check(trace(), &paging).unwrap();
            prop_assert_eq!(&once.steps, std::slice::from_ref(expected));
            prop_assert!(check.reduced && check.loads == expected.loads && check.loads <= schedule.loads());
            prop_assert!(agreement(&once.schedule, &opt) > agreement(&schedule, &opt));
            // One step rewrites the given schedule: it does not start afresh from the optimum's.
            let kept = |schedule: &Schedule| schedule.rows().filter(|row| row.0 > expected.time && Some(row.0) < expected.case_time).collect::<Vec<_>>();
            prop_assert_eq!(kept(&once.schedule), kept(&schedule));
            schedule = once.schedule;
        }
        prop_assert!(at_once.agrees_with_opt && schedule.rows().eq(opt.rows()) && at_once.schedule.rows().eq(opt.rows()));
    }
}

#[test]
fn the_first_fault_is_named() {
    let cases = [
        ("1,a,\n", "at time 2, `b` is requested, but is not in the cache"),
        ("1,a,\n2,b,\n3,c,\n", "at time 3, the cache holds 3 items, but has room for 2"),
        ("1,a,z\n", "at time 1, it evicts `z`, which is not in the cache"),
        ("1,a,\n2,a,\n", "at time 2, it loads `a`, which is already in the cache"),
        ("1,a,\n2,b,\n3,c,a\n9,,b\n", "at time 9, it has a row, but the trace has only 3 requests"),
    ];
    for (rows, fault) in cases {
        assert_eq!(
            parsed(rows)
                .check(Trace::from_text("a b c"), &Paging::new(2))
                .unwrap()
                .fault
                .unwrap()
                .to_string(),
            fault
        );
    }
    let early = parsed("3,c,a\n1,a,\n1,b,\n").check(Trace::from_text("a b c"), &Paging::new(2)).unwrap();
    assert_eq!((early.valid, early.reduced, early.first_early_load), (true, false, Some(1)));
}

#[test]
fn awkward_keys_survive_a_schedule_file() {
    let keys = ["=1+1", "'=1+1", "-5", " padded ", "a,\"b\"", "007", "7", "@x"];
    let saved = rendered(
        &Schedule::make(Trace::from_keys(keys), &"fifo".parse().unwrap(), &Paging::new(2)).unwrap(),
        "csv",
    );
    assert!(saved.contains("'=1+1") && !saved.contains("\"=") && !saved.contains(",="));
    assert!(
        Schedule::from_reader(saved.as_bytes())
            .unwrap()
            .check(Trace::from_keys(keys), &Paging::new(2))
            .unwrap()
            .reduced
    );
}
