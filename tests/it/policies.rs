//! What holds for every policy, and each simple one against a plain restatement of its rule.

use crate::{common::*, oracle::*};
use cachecurve::{
    ErrorKind, Kind, Method, Policy, Result, Trace,
    policy::{Cache, Evictor, PriorityList},
    theory::{self, Paging},
};
use proptest::prelude::*;

const TUNED: &str = "s3fifo:small=1:ghost=0,s3fifo:small=0:warmup=1:threshold=1,2q:in=1,2q:in=0:ghost=3,lirs:hir=1,lirs:hir=0.4:ghost=0,\
    slru:protected=1,slru:protected=0,wtinylfu:window=1,wtinylfu:window=0.3:protected=1:period=1,lru-k:k=3";

/// A resident's key, and the times of the requests for it since it was loaded.
type Resident = (u32, Vec<usize>);

/// The misses when `victim` picks a place in a list that is in the order of loading.
fn plainly(ids: &[u32], capacity: usize, mut victim: impl FnMut(&mut Vec<Resident>, usize) -> usize) -> u64 {
    let (mut cache, mut misses) = (Vec::<Resident>::new(), 0);
    for (time, &id) in ids.iter().enumerate() {
        if let Some((_, times)) = cache.iter_mut().find(|(key, _)| *key == id) {
            times.push(time);
            continue;
        }
        if cache.len() == capacity {
            let place = victim(&mut cache, time);
            cache.remove(place);
        }
        cache.push((id, vec![time]));
        misses += 1;
    }
    misses
}

fn lowest<K: Ord>(cache: &[Resident], priority: impl Fn(&Resident) -> K) -> usize {
    (0..cache.len()).min_by_key(|&place| (priority(&cache[place]), cache[place].1.last())).unwrap()
}

fn by_rule(policy: &str, ids: &[u32], capacity: usize) -> u64 {
    let times_of = |key: u32, until: usize| (0..until).filter(|&time| ids[time] == key).collect::<Vec<_>>();
    let (mut hand, mut phase_start) = (0, 0);
    plainly(ids, capacity, |cache, now| match policy {
        "fifo" => 0,
        "mru" => lowest(cache, |(_, times)| std::cmp::Reverse(times.last().copied())),
        "lfu" => lowest(cache, |(_, times)| times.len()),
        "lfu-perfect" => lowest(cache, |&(key, _)| times_of(key, now).len()),
        "a0" => lowest(cache, |&(key, _)| times_of(key, ids.len()).len()),
        "lru-k" => lowest(cache, |&(key, _)| times_of(key, now).into_iter().nth_back(1)),
        "clock" => {
            while cache[0].1.len() > 1 {
                cache[0].1.truncate(1);
                cache.rotate_left(1);
            }
            0
        }
        "sieve" => {
            while cache[hand].1.len() > 1 {
                cache[hand].1.truncate(1);
                hand = (hand + 1) % cache.len();
            }
            let victim = hand;
            hand = if hand + 1 == cache.len() { 0 } else { hand };
            victim
        }
        _ => cache.iter().position(|(_, times)| times.last() < Some(&phase_start)).unwrap_or_else(|| {
            phase_start = now;
            0
        }),
    })
}

/// Ranks by recency among even keys first and then odd ones, and the other way round every fifth request.
struct Flipping(u32);

impl PriorityList for Flipping {
    fn request(&mut self, _: u32) -> Result<()> {
        self.0 += 1;
        Ok(())
    }

    fn priority(&mut self, object: u32) -> Result<f64> {
        Ok(f64::from((object + self.0 / 5) % 2))
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn no_policy_beats_the_optimum_and_all_fit_everything_in_the_end(ids in traces(30, 120)) {
        let options = options(&format!("all,{TUNED}"), "1..31,1T");
        let results = curve(&ids, &options);
        for policy in &options.policies {
            let (own, best) = (misses(&results, policy.name()), misses(&results, if policy.can_refuse() { "opt-bypass" } else { "opt" }));
            prop_assert!(own.iter().zip(best).all(|(&own, best)| own >= best), "{}", policy);
            prop_assert!(own[distinct(&ids) as usize - 1..].iter().all(|&own| own == distinct(&ids)), "{}", policy);
        }
    }

    #[test]
    fn every_policy_keeps_within_its_capacity_and_hits_only_what_it_holds(ids in traces(16, 40), size in 1..12u64) {
        let counted = curve(&ids, &options("all", &size.to_string()));
        for policy in Policy::all() {
            let table = theory::steps(Trace::from_keys(&ids), &policy, &Paging::new(size), ..).unwrap();
            let mut held: Vec<String> = Vec::new();
            for step in &table.steps {
                prop_assert_eq!(step.hit, held.contains(&step.key));
                held = step.frames.iter().flatten().cloned().collect();
                prop_assert!(held.len() as u64 <= size && (policy.can_refuse() || held.contains(&step.key)), "{}", policy);
            }
            prop_assert_eq!(misses(&counted, policy.name()), [table.misses]);
        }
    }

    #[test]
    fn stack_and_replay_agree(ids in traces(30, 120), largest in 1..32u64) {
        let run = |method| {
            let mut options = with(options("lru", &format!("1..{largest}")), |options| options.method = method);
            options.policies = Policy::all().into_iter().filter(Policy::is_stack_algorithm).collect();
            options.policies.push(Policy::from_priority_list("flipping", |_| Ok(Flipping(0))));
            curve(&ids, &options).points.into_iter().map(|point| (point.policy, point.misses)).collect::<Vec<_>>()
        };
        prop_assert_eq!(run(Method::Stack), run(Method::Replay));
        prop_assert_eq!(run(Method::Auto), run(Method::Replay));
    }

    #[test]
    fn simple_policies_follow_their_rules(ids in traces(14, 50)) {
        for point in curve(&ids, &options("fifo,mru,lfu,lfu-perfect,a0,lru-k,clock,sieve,marking", "1..10")).points {
            prop_assert_eq!(point.misses, by_rule(&point.policy, &ids, point.capacity as usize), "{:?}", point);
        }
    }

    #[test]
    fn parameters_at_their_ends_give_lru(ids in traces(20, 60)) {
        let results = curve(&ids, &options("lru,lru-k:k=1,slru:protected=0,wtinylfu:window=1,lirs:hir=1", "1..15"));
        for policy in results.policies() {
            prop_assert_eq!(misses(&results, policy), misses(&results, "lru"), "{}", policy);
        }
    }
}

#[test]
fn the_textbook_trace_has_its_known_misses() {
    let results =
        cachecurve::curve(Trace::from_text(TEXTBOOK), &options("FIFO,lru,Belady,opt-bypass,fwf", "3"))
            .unwrap();
    assert_eq!(results.points.iter().map(|point| point.misses).collect::<Vec<_>>(), [15, 12, 9, 8, 18]);
}

#[test]
fn policies_that_resist_scans_keep_a_hot_set_that_lru_loses() {
    let warm = (0..5).flat_map(|_| 0..50);
    let ids: Vec<u32> = warm
        .chain((0..40).flat_map(|round| (1000 * round + 1000..1000 * round + 1200).chain(0..50)))
        .collect();
    let results = curve(&ids, &options("lru,slru,lirs,wtinylfu,lru-k,arc", "100"));
    assert_eq!(misses(&results, "lru"), [distinct(&ids) + 40 * 50]);
    assert!(results.points[1..].iter().all(|point| point.misses < distinct(&ids) + 100), "{results}");
}

#[test]
fn trials_give_the_mean_of_seeded_runs() {
    let run = |seed, trials| {
        let options = with(options("random", "3"), |options| (options.seed, options.trials) = (seed, trials));
        cachecurve::curve(Trace::from_text(TEXTBOOK), &options).unwrap().points.remove(0)
    };
    let (all, each) = (run(5, 20), (5..25).map(|seed| run(seed, 1).misses).collect::<Vec<_>>());
    let spread = all.spread.unwrap();
    assert_eq!((all.kind, spread.mean), (Kind::Mean, each.iter().sum::<u64>() as f64 / 20.0));
    assert!(
        spread.min < spread.max && spread.stddev.unwrap() > 0.0 && Some(&spread.max) == each.iter().max()
    );
}

struct Broken(bool);

impl Evictor for Broken {
    fn hit(&mut self, _: u32, _: &Cache<'_>) -> Result<()> {
        Ok(())
    }

    fn miss(&mut self, _: u32, cache: &mut Cache<'_>) -> Result<()> {
        cache.load();
        if self.0 { cache.evict(99) } else { Ok(()) }
    }
}

#[test]
fn a_policy_that_breaks_the_rules_is_named() {
    for (evicts, fault) in [
        (true, "policy mine: it evicted object 99, which is not in the cache"),
        (false, "policy mine: it left 2 in a cache of 1"),
    ] {
        let options = with(options("lru", "1"), |options| {
            options.policies = vec![Policy::from_evictor("mine", move |_| Ok(Broken(evicts)))]
        });
        let error = cachecurve::curve(Trace::from_text("a b"), &options).unwrap_err();
        assert_eq!((error.kind(), error.to_string().as_str()), (ErrorKind::Policy, fault));
    }
}
