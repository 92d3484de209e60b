//! What holds for every policy, and each simple one against a plain restatement of its rule.

use crate::{common::*, oracle::*};
use cachecurve::{
    ErrorKind, Kind, Method, Policy, Result, Trace,
    policy::{Cache, Evictor, PriorityList},
    theory::{self, Paging},
};
use proptest::prelude::*;

const TUNED: &str = "s3fifo:small=1:ghost=0,s3fifo:small=0:warmup=1:threshold=1,2q:in=1,2q:in=0:ghost=3,lirs:hir=1,lirs:hir=0.4:ghost=0,\
    slru:protected=1,slru:protected=0,wtinylfu:window=1,wtinylfu:window=0.3:protected=1:period=1,lru-k:k=3,\
    lhd:samples=2:period=100:explore=1,lecar:rate=10,hyperbolic:samples=1,clock-pro:cold=1,mq:lifetime=1:ghost=0,\
    adaptive-tinylfu:period=1:step=1,clock:loaded=1";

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
    let (mut hand, mut phase_start, mut ages) = (0, 0, vec![(0, 0)]);
    plainly(ids, capacity, |cache, now| match policy {
        "fifo" => 0,
        "lifo" => cache.len() - 1,
        "lfuda" => {
            let age_at = |time: usize| ages.iter().rfind(|&&(since, _)| since <= time).unwrap().1;
            let priority = |(_, times): &Resident| age_at(times[times.len() - 1]) + times.len();
            let victim = lowest(cache, priority);
            ages.push((now, priority(&cache[victim])));
            victim
        }
        "clock:loaded=1" => {
            while !cache[0].1.is_empty() {
                cache[0].1.clear();
                cache.rotate_left(1);
            }
            0
        }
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

/// CAR, as the paper's listing has it. The lists are T1, T2, B1 and B2, of keys and their bits.
fn car_misses(ids: &[u32], capacity: usize) -> u64 {
    let (mut lists, mut target, mut misses) = (<[Vec<(u32, bool)>; 4]>::default(), 0f64, 0);
    for &id in ids {
        let list_of = lists.iter().position(|list| list.iter().any(|&(key, _)| key == id));
        if let Some(list @ (0 | 1)) = list_of {
            lists[list].iter_mut().for_each(|(key, bit)| *bit |= *key == id);
            continue;
        }
        misses += 1;
        if lists[0].len() + lists[1].len() == capacity {
            while lists[0].len() + lists[1].len() == capacity {
                let clock = usize::from((lists[0].len() as f64) < target.max(1.0));
                let (key, bit) = lists[clock].remove(0);
                lists[if bit { 1 } else { clock + 2 }].push((key, false));
            }
            if list_of.is_none() && lists[0].len() + lists[2].len() == capacity {
                lists[2].remove(0);
            } else if list_of.is_none() && lists.iter().map(Vec::len).sum::<usize>() == 2 * capacity {
                lists[3].remove(0);
            }
        }
        if let Some(ghosts) = list_of {
            let step = (lists[5 - ghosts].len() as f64 / lists[ghosts].len() as f64).max(1.0);
            target = (target + if ghosts == 2 { step } else { -step }).clamp(0.0, capacity as f64);
            lists[ghosts].retain(|&(key, _)| key != id);
        }
        lists[usize::from(list_of.is_some())].push((id, false));
    }
    misses
}

/// LRU's misses and loads, if it loads only what `admits` allows of a time, and then the next `depth` blocks.
fn loading_lru(
    ids: &[u32],
    capacity: usize,
    depth: u32,
    admits: impl Fn(usize) -> bool,
) -> (u64, Option<u64>) {
    let (mut cache, mut misses, mut loads) = (Vec::new(), 0, 0);
    for (time, &id) in ids.iter().enumerate() {
        if let Some(place) = cache.iter().position(|&key| key == id) {
            cache[place..].rotate_left(1);
            continue;
        }
        misses += 1;
        for block in id + u32::from(!admits(time))..=id + depth {
            if !cache.contains(&block) {
                cache.push(block);
                cache.drain(..cache.len().saturating_sub(capacity));
                loads += 1;
            }
        }
    }
    (misses, Some(loads))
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
        for point in curve(&ids, &options("fifo,mru,lfu,lfu-perfect,a0,lru-k,clock,sieve,marking,lifo,lfuda,clock:loaded=1", "1..10")).points {
            prop_assert_eq!(point.misses, by_rule(&point.policy, &ids, point.capacity as usize), "{:?}", point);
        }
    }

    #[test]
    fn car_follows_its_paper(ids in traces(20, 150)) {
        for point in curve(&ids, &options("car", "1..12")).points {
            prop_assert_eq!(point.misses, car_misses(&ids, point.capacity as usize), "{:?}", point);
        }
    }

    #[test]
    fn hyperbolic_evicts_the_lowest_rate_when_its_sample_is_the_whole_cache(ids in traces(14, 60), size in 1..8u64) {
        let table = theory::steps(Trace::from_keys(&ids), &"hyperbolic".parse().unwrap(), &Paging::new(size), ..).unwrap();
        let mut residents = std::collections::HashMap::<String, (u64, f64)>::new();
        for step in table.steps {
            let rate = |&(loaded, requests): &(u64, f64)| requests / (step.time - loaded) as f64;
            let least = residents.values().map(rate).fold(f64::INFINITY, f64::min);
            prop_assert!(step.victims.iter().all(|victim| rate(&residents.remove(victim).unwrap()) == least));
            residents.entry(step.key).or_insert((step.time, 0.0)).1 += 1.0;
        }
    }

    #[test]
    fn admission_and_prefetching_equal_a_plain_cache(ids in traces(24, 80), depth in 0..5u32) {
        let spread: Vec<u32> = ids.iter().map(|id| id + id / 5 * 2).collect();
        let policies = format!("lru:prefetch={depth},lru:admit=second:prefetch={depth},lru:admit=0:prefetch={depth}");
        for point in curve(&spread, &options(&policies, "1..12")).points {
            let admits = |time| match &point.policy {
                name if name.contains("second") => spread[..time].contains(&spread[time]),
                name => !name.contains("admit=0"),
            };
            prop_assert_eq!((point.misses, point.loads), loading_lru(&spread, point.capacity as usize, depth, admits), "{:?}", point);
        }
    }

    #[test]
    fn rules_that_admit_everything_change_no_policy(ids in traces(20, 60)) {
        for policy in Policy::all().into_iter().filter(|policy| !["a0", "opt", "opt-bypass"].contains(&policy.name())) {
            let results = curve(&ids, &options(&format!("{policy},{policy}:admit=1"), "1,3,8"));
            prop_assert_eq!(misses(&results, policy.name()), misses(&results, &format!("{policy}:admit=1")));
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
fn a_clock_that_loads_with_the_bit_set_has_the_misses_of_the_courses() {
    let trace = Trace::from_text("2 3 2 1 5 2 4 5 3 2 5 2");
    let results = cachecurve::curve(trace, &options("second-chance,clock:loaded=1,optimal", "3")).unwrap();
    assert_eq!(["clock", "clock:loaded=1", "opt"].map(|policy| misses(&results, policy)[0]), [6, 8, 6]);
}

#[test]
fn admission_by_chance_and_by_size_load_what_they_say() {
    let loads = curve(&Vec::from_iter(0..10_000), &options("fifo:admit=0.25", "10")).points[0].loads.unwrap();
    assert!((2350..2650).contains(&loads), "{loads}");
    let requests = [(1, 10), (2, 11), (1, 10), (2, 11), (3, 4)];
    let results = cachecurve::curve(sized(&requests), &options("lru:max-size=10B,lru", "100B")).unwrap();
    let counts = results.points.iter().map(|point| (point.misses, point.loads, point.load_bytes));
    assert_eq!(Vec::from_iter(counts), [(4, Some(2), Some(14)), (3, Some(3), Some(25))]);
}

#[test]
fn policies_that_resist_scans_keep_a_hot_set_that_lru_loses() {
    let warm = (0..5).flat_map(|_| 0..50);
    let ids: Vec<u32> = warm
        .chain((0..40).flat_map(|round| (1000 * round + 1000..1000 * round + 1200).chain(0..50)))
        .collect();
    let results = curve(&ids, &options("lru,slru,lirs,wtinylfu,lru-k,arc,car,clock-pro", "100"));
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

#[test]
fn a_policy_that_cannot_reach_a_target_says_so_at_the_footprint() {
    let ran = shell(
        &in_project(""),
        "cachecurve size --keys 'a b a b a b a b' -p lru:admit=second,lru --hit-ratio 70% 2>&1",
    );
    let row = ran.stdout.lines().find(|line| line.contains("(not met)")).unwrap();
    assert!(
        row.split_whitespace().take(5).eq(["lru:admit=second", "(not", "met)", "2", "4"]),
        "{}",
        ran.stdout
    );
}
