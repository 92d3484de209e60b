//! The lemmas, bounds and identities of paging.

use crate::{common::*, oracle::*};
use cachecurve::{
    Generator, Model, Policy, Trace,
    theory::{self, Paging},
};
use proptest::prelude::*;
use std::{
    collections::{BTreeMap, BTreeSet},
    num::NonZeroU32,
};

pub fn paging(size: u64, initial: &BTreeSet<u32>) -> Paging {
    with(Paging::new(size), |paging| paging.initial = initial.iter().map(u32::to_string).collect())
}

/// A size, and initial contents that fit it.
pub fn caches(objects: u32, largest: u64) -> impl Strategy<Value = (u64, BTreeSet<u32>)> {
    (1..=largest).prop_flat_map(move |size| {
        (
            Just(size),
            prop_oneof![Just(BTreeSet::new()), prop::collection::btree_set(0..objects, 0..=size as usize)],
        )
    })
}

fn numbers(distances: &[Option<NonZeroU32>]) -> Vec<u32> {
    distances.iter().map(|distance| distance.map_or(0, u32::from)).collect()
}

/// The fewest loads over all schedules, reduced or not: the cache may become any set at any time.
fn fewest_loads(ids: &[u32], size: u64, initial: &BTreeSet<u32>) -> u64 {
    let mut costs = BTreeMap::from([(initial.iter().fold(0u32, |set, id| set | 1 << id), 0)]);
    for id in ids {
        let allowed = (0..1u32 << 6).filter(|set| set >> id & 1 == 1 && u64::from(set.count_ones()) <= size);
        costs = allowed
            .map(|set| {
                (
                    set,
                    costs
                        .iter()
                        .map(|(before, cost)| cost + u64::from((set & !before).count_ones()))
                        .min()
                        .unwrap(),
                )
            })
            .collect();
    }
    costs.into_values().min().unwrap()
}

/// The expected misses of randomised marking, by following every random choice.
fn enumerated(ids: &[u32], size: usize, mut marked: BTreeSet<u32>, mut unmarked: BTreeSet<u32>) -> f64 {
    let Some((&id, rest)) = ids.split_first() else { return 0.0 };
    let is_hit = marked.contains(&id) || unmarked.remove(&id);
    let must_evict = !is_hit && marked.len() + unmarked.len() == size;
    if must_evict && unmarked.is_empty() {
        std::mem::swap(&mut marked, &mut unmarked);
    }
    marked.insert(id);
    if !must_evict {
        return f64::from(!is_hit) + enumerated(rest, size, marked, unmarked);
    }
    let after = |victim: &u32| {
        enumerated(rest, size, marked.clone(), with(unmarked.clone(), |unmarked| _ = unmarked.remove(victim)))
    };
    1.0 + unmarked.iter().map(after).sum::<f64>() / unmarked.len() as f64
}

/// The contents after each request.
fn contents(ids: &[u32], policy: &Policy, size: u64) -> Vec<BTreeSet<String>> {
    let steps = theory::steps(Trace::from_keys(ids), policy, &Paging::new(size), ..).unwrap().steps;
    steps.into_iter().map(|step| step.frames.into_iter().flatten().collect()).collect()
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn no_schedule_loads_less_than_farthest_in_future(ids in prop::collection::vec(0..6u32, 1..16), (size, initial) in caches(6, 4)) {
        prop_assert_eq!(theory::phases(Trace::from_keys(&ids), &paging(size, &initial)).unwrap().opt_misses, fewest_loads(&ids, size, &initial));
        let contest = format!("{size}\t{}\r\n{}", ids.len(), ids.iter().map(|id| format!(" 0{id}\n")).collect::<String>());
        prop_assert_eq!(theory::judge(contest.as_bytes()).unwrap(), fewest_loads(&ids, size, &BTreeSet::new()));
    }

    #[test]
    fn the_expectation_equals_an_enumeration(ids in prop::collection::vec(0..6u32, 1..12), (size, initial) in caches(6, 4)) {
        let expected = theory::phases(Trace::from_keys(&ids), &paging(size, &initial)).unwrap().random_marking_expected_misses;
        prop_assert!((expected - enumerated(&ids, size as usize, BTreeSet::new(), initial)).abs() < 1e-9);
    }

    #[test]
    fn phases_are_longest_stretches_and_every_bound_holds(ids in traces(16, 60), (size, initial) in caches(16, 8)) {
        let phases = theory::phases(Trace::from_keys(&ids), &paging(size, &initial)).unwrap();
        let harmonic = |n: u64| (1..=n).map(|term| 1.0 / term as f64).sum::<f64>();
        let (mut before, mut start) = (initial, 0);
        for phase in &phases.details {
            let (end, items) = (phase.end as usize, BTreeSet::from_iter(ids[start..phase.end as usize].iter().copied()));
            prop_assert!(phase.start == start as u64 + 1 && items.len() as u64 <= size && (end == ids.len() || distinct(&ids[start..=end]) > size));
            prop_assert_eq!(BTreeSet::from_iter(phases.fresh_items(phase)), items.difference(&before).map(u32::to_string).collect());
            prop_assert_eq!(BTreeSet::from_iter(phases.stale_items(phase)), items.intersection(&before).map(u32::to_string).collect());
            let bound = phase.fresh as f64 * (1.0 + harmonic(size) - harmonic(phase.fresh));
            prop_assert!((phase.random_marking_bound - bound).abs() < 1e-9 && phase.random_marking_expected_misses <= bound + 1e-9);
            (before, start) = (items, end);
        }
        let (r, f) = (phases.phases, phases.opt_misses);
        prop_assert!(start == ids.len() && f + 1 >= r && 2 * f >= phases.fresh);
        prop_assert!(phases.details.windows(2).all(|pair| pair[0].opt_misses + pair[1].opt_misses >= pair[1].fresh));
        prop_assert!(phases.policies[1..].iter().all(|marker| marker.most_in_a_phase <= size && marker.misses <= size * f + size));
        prop_assert!(phases.random_marking_expected_misses <= 2.0 * harmonic(size) * f as f64 + 1e-9);
        prop_assert!(phases.bounds.iter().all(|bound| bound.holds));
    }

    #[test]
    fn a_stretch_of_more_than_k_items_costs_every_policy_a_miss(ids in traces(10, 30), size in 1..6u64) {
        for policy in Policy::all() {
            let steps = theory::steps(Trace::from_keys(&ids), &policy, &Paging::new(size), ..).unwrap().steps;
            for hits in steps.split(|step| !step.hit) {
                prop_assert!(hits.iter().map(|step| &step.key).collect::<BTreeSet<_>>().len() as u64 <= size);
            }
        }
    }

    #[test]
    fn marking_algorithms_never_evict_a_marked_item(ids in traces(12, 40), (size, initial) in caches(12, 6)) {
        for policy in Policy::list("lru,marking,fwf,random-marking").unwrap() {
            let steps = theory::steps(Trace::from_keys(&ids), &policy, &paging(size, &initial), ..).unwrap().steps;
            for phase in steps.chunk_by(|a, b| a.phase == b.phase) {
                for (index, step) in phase.iter().enumerate() {
                    prop_assert_eq!(BTreeSet::from_iter(step.marked.iter().flatten()), phase[..=index].iter().map(|step| &step.key).collect(), "{}", policy);
                }
            }
        }
    }

    #[test]
    fn each_cache_of_a_stack_algorithm_is_a_prefix_of_its_stack(ids in traces(10, 30), size in 1..9u64) {
        for policy in Policy::all().into_iter().filter(Policy::is_stack_algorithm) {
            let steps = theory::steps(Trace::from_keys(&ids), &policy, &Paging::new(size + 1), ..).unwrap().steps;
            let smaller = theory::steps(Trace::from_keys(&ids), &policy, &Paging::new(size), ..).unwrap().steps;
            for (index, (small, large)) in contents(&ids, &policy, size).into_iter().zip(contents(&ids, &policy, size + 1)).enumerate() {
                prop_assert!(small.is_subset(&large));
                prop_assert_eq!(small, steps[index].stack.iter().flatten().take(size as usize).cloned().collect(), "{}", policy);
                // The larger cache's victim is the smaller one's, or the item that only it held.
                for victim in steps[index].victims.iter().filter(|victim| !smaller[index].victims.contains(victim)) {
                    prop_assert_eq!(victim, &steps[index - 1].stack.as_ref().unwrap()[size as usize]);
                }
            }
        }
    }

    #[test]
    fn the_success_function_is_the_hit_ratio_either_way_round(ids in traces(16, 60)) {
        let [forwards, backwards] = [false, true].map(|reverse| theory::distances(Trace::from_keys(&ids), reverse).unwrap());
        prop_assert!(forwards.forward.iter().rev().eq(&backwards.lru) && backwards.forward.iter().rev().eq(&forwards.lru));
        let counts = forwards.histogram().counts;
        prop_assert_eq!(&counts, &backwards.histogram().counts);
        let hit_ratio = |hits: Vec<bool>| (ids.len() as u64 - missed(&hits)) as f64 / ids.len() as f64;
        for row in &counts {
            let capacity = row.distance.unwrap_or(1000).into();
            prop_assert_eq!((row.lru_success, row.opt_success), (hit_ratio(lru_hits(&ids, capacity, |_| 1)), hit_ratio(belady_hits(&ids, capacity, false))));
        }
        prop_assert!(counts.is_sorted_by_key(|row| (row.lru_success, row.opt_success)) && counts.last().unwrap().lru == distinct(&ids));
    }

    #[test]
    fn forward_distances_update_by_their_rule_and_rank_as_opt_does(ids in traces(12, 40)) {
        let distances = theory::distances(Trace::from_keys(&ids), false).unwrap();
        let forward_of = |id: u32, time: usize| ids[time + 1..].iter().position(|&other| other == id).map_or(u64::MAX, |gap| distinct(&ids[time + 1..=time + 1 + gap]));
        let (mut stack, mut depths) = (Vec::<(u32, u64)>::new(), Vec::new());
        for (time, (&id, forward)) in ids.iter().zip(&distances.forward).enumerate() {
            let own = forward.map_or(u64::MAX, |distance| distance.get().into());
            stack.iter_mut().filter(|(_, other)| *other != u64::MAX && *other <= own).for_each(|(_, other)| *other -= 1);
            let found = stack.iter().position(|&(other, _)| other == id);
            let (end, mut carried) = (found.unwrap_or(stack.len()), (id, own));
            for (depth, resident) in stack[..end].iter_mut().enumerate() {
                if depth == 0 || resident.1 > carried.1 {
                    std::mem::swap(resident, &mut carried);
                }
            }
            stack.splice(end..end + usize::from(found.is_some()), [carried]);
            depths.push(found.map_or(0, |depth| depth as u32 + 1));
            prop_assert!(stack.iter().all(|&(id, forward)| forward == forward_of(id, time)));
        }
        prop_assert_eq!(depths, numbers(&distances.opt));
    }
}

#[test]
fn the_adversary_defeats_every_deterministic_online_policy() {
    let (size, requests) = (7, 700);
    let beaten: Vec<_> = Policy::all()
        .into_iter()
        .filter_map(|policy| Some((theory::adversary(&policy, size, requests).ok()?, policy)))
        .collect();
    assert_eq!(beaten.len(), Policy::all().len() - 9);
    for (trace, policy) in beaten {
        let results = cachecurve::curve(trace, &options(&format!("{policy},opt"), "7")).unwrap();
        assert!(
            results.points[0].misses == requests
                && results.points[1].misses <= 7 + requests / 7
                && results.traces[0].objects == 8,
            "{results}"
        );
    }
}

#[test]
fn fifo_and_mru_are_not_marking_algorithms() {
    for (policy, keys, marked_victim) in [("fifo", "1 2 3 4 2 5", "2"), ("mru", "1 2 3 4 5", "4")] {
        let steps = theory::steps(Trace::from_text(keys), &policy.parse().unwrap(), &Paging::new(3), ..)
            .unwrap()
            .steps;
        let phases = theory::phases(Trace::from_text(keys), &Paging::new(3)).unwrap();
        assert_eq!((phases.phases, phases.details[1].start), (2, 4));
        assert_eq!(steps.last().unwrap().victims, [marked_victim]);
    }
}

#[test]
fn under_independent_requests_a0_is_the_best_online_policy() {
    let trace =
        Generator::new(Model::Independent(vec![8.0, 5.0, 3.0, 2.0, 1.0, 1.0]), 50_000).trace().unwrap();
    let results = cachecurve::curve(trace, &options("all", "3")).unwrap();
    let a0 = results.point("a0", 3).unwrap();
    // The two likeliest stay, and the third frame holds whichever of the rest came last.
    assert!((a0.miss_ratio - (0.35 - (0.15f64.powi(2) + 0.01 + 0.005) / 0.35)).abs() < 0.01);
    let loads_and_is_online = |policy: &str| !["opt", "opt-bypass", "gdsf"].contains(&policy);
    assert!(
        results
            .points
            .iter()
            .filter(|point| loads_and_is_online(&point.policy))
            .all(|point| point.misses + 100 >= a0.misses)
    );
}

#[test]
fn under_the_stack_model_the_lru_curve_is_the_tail() {
    let trace = Generator::new(Model::LruStack(vec![0.1, 0.4, 0.0, 0.3, 0.2]), 50_000).trace().unwrap();
    let results = cachecurve::curve(trace, &options("lru", "1..5")).unwrap();
    assert!(
        results
            .points
            .iter()
            .zip([0.9, 0.5, 0.5, 0.2, 0.0])
            .all(|(point, tail)| (point.miss_ratio - tail).abs() < 0.01),
        "{results}"
    );
}

#[test]
fn the_judge_names_each_fault() {
    let cases = [
        ("0 1 5", "k is 0"),
        ("2 3 1 2", "too few pages"),
        ("2 1 1 2", "too many pages"),
        ("2 0 1", "too many pages"),
        ("2", "count v is missing"),
        ("2 2 1 x", "item 4 is `x`"),
    ];
    for (input, fault) in cases {
        assert!(theory::judge(input.as_bytes()).unwrap_err().to_string().contains(fault), "{input}");
    }
    assert_eq!(theory::judge("3 0".as_bytes()).unwrap(), 0);
    let long = format!("2 98304 {}", "1000001 1000002 1000003 ".repeat(32_768));
    assert_eq!(theory::judge(long.as_bytes()).unwrap(), 98_304 / 2 + 1);
}

#[test]
fn distances_under_a_priority_list_give_its_curve() {
    let policies = Policy::list("mru,lfu-perfect,lru-k,a0").unwrap();
    let distances = theory::distances_under(Trace::from_text(TEXTBOOK), &policies, false).unwrap();
    assert_eq!(distances.others.len(), 4);
    for (policy, depths) in &distances.others {
        let replay = with(options(policy, "1..6"), |options| options.method = cachecurve::Method::Replay);
        let deeper =
            |size| depths.iter().filter(|depth| depth.is_none_or(|depth| depth.get() > size)).count() as u64;
        let replayed = cachecurve::curve(Trace::from_text(TEXTBOOK), &replay).unwrap();
        assert_eq!(Vec::from_iter((1..=6).map(deeper)), misses(&replayed, policy));
    }
    let refused = theory::distances_under(Trace::from_text(TEXTBOOK), &Policy::list("fifo").unwrap(), false);
    assert_says(refused.unwrap_err().to_string(), "fifo");
}

#[test]
fn the_forward_distance_of_the_item_just_requested_is_that_of_its_request() {
    let each = theory::distances(Trace::from_text(TEXTBOOK), false).unwrap();
    for (time, (key, forward)) in (1..).zip(each.keys().zip(&each.forward)) {
        let items = theory::forward_distances(Trace::from_text(TEXTBOOK), time).unwrap().items;
        let own = items.iter().find(|item| item.key == key).unwrap();
        assert_eq!(
            (items.len(), own.last, own.forward),
            (6, Some(time), forward.map(|far| far.get().into()))
        );
    }
}

#[test]
fn steps_show_the_clock_and_the_ties_and_go_on_a_slide() {
    let (policies, trace) =
        (Policy::list("clock:loaded=1,lfu,lru").unwrap(), Trace::from_text("2 3 2 1 a_b 2"));
    let each = theory::steps_of_each(trace, &policies, &Paging::new(3), ..).unwrap();
    let [clock, lfu, lru] = [0, 1, 2].map(|table| &each.tables[table].steps[4]);
    assert_eq!((clock.referenced.clone().unwrap(), clock.hand), (vec!["a_b".into()], Some(2)));
    assert_eq!((&lfu.victims[..], &lfu.tied[..]), (&["3".to_owned()][..], &["1".to_owned()][..]));
    assert!(lru.tied.is_empty() && lru.phase == Some(2));
    assert!(
        !rendered(&each.tables[2], "txt").contains("phase")
            && rendered(&each.tables[2], "csv").contains("phase")
    );
    let latex = rendered(&each, "tex");
    assert!(latex.matches("\\begin{tabular}").count() >= 3 && latex.contains("a\\_b"), "{latex}");
    assert!(rendered(&each, "svg").contains("<svg") && rendered(&each, "md").contains("| frame 3 |"));
}
