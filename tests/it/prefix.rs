//! The prefix cache against a plain tree of blocks, and its optima against exhaustive search.

use crate::{common::*, oracle::seeded};
use cachecurve::{Method, Options, ReadOptions, Results, Target, Trace, Unit, Warmup};
use proptest::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

const BLOCK: usize = 2;

/// Each prompt's tokens, and its time.
type Prompts = Vec<(Vec<u32>, Option<f64>)>;

/// A block is known by all the tokens up to its end.
type Block<'a> = &'a [u32];

fn trace(prompts: &Prompts) -> Trace<'static> {
    Trace::from_prompts(prompts.clone())
        .with_options(&with(ReadOptions::default(), |options| options.block_tokens = Some(BLOCK as u64)))
}

fn run(prompts: &Prompts, options: &Options) -> Results {
    cachecurve::curve(trace(prompts), options).unwrap()
}

/// Most prompts carry on from part of an earlier one.
fn prompts(most: usize, longest_turn: usize) -> impl Strategy<Value = Prompts> {
    let turn = (
        any::<prop::sample::Index>(),
        0..=12usize,
        prop::collection::vec(0..2u32, 0..=longest_turn),
        0..3u32,
    );
    prop::collection::vec(turn, 1..most).prop_map(|turns| {
        let mut prompts = vec![(vec![0, 0, 1], Some(0.0))];
        for (earlier, kept, more, pause) in turns {
            let earlier = &earlier.get(&prompts).0;
            let tokens = [&earlier[..(earlier.len() * kept / 8).min(earlier.len()).min(20)], &more].concat();
            let time = prompts.last().unwrap().1.map(|time| time + f64::from(pause));
            prompts.extend((!tokens.is_empty()).then_some((tokens, time)));
        }
        prompts
    })
}

fn blocks(tokens: &[u32]) -> Vec<Block<'_>> {
    (1..=tokens.len() / BLOCK).map(|blocks| &tokens[..blocks * BLOCK]).collect()
}

fn longest(prompts: &Prompts) -> u64 {
    prompts.iter().map(|(tokens, _)| tokens.len().div_ceil(BLOCK) as u64).max().unwrap()
}

#[derive(Clone, Copy)]
struct Held {
    loaded: usize,
    used: usize,
    uses: usize,
    /// Under `sglang`, whether a node ends with it.
    ends_node: bool,
    refreshed: usize,
}

/// The tokens that each prompt computes.
fn plain(prompts: &Prompts, policy: &str, capacity: usize, ttl: f64) -> Vec<u64> {
    let mut cache: BTreeMap<Block<'_>, Held> = BTreeMap::new();
    let is_child = |child: Block<'_>, parent: Block<'_>| {
        child.len() == parent.len() + BLOCK && child.starts_with(parent)
    };
    let mut last_times: BTreeMap<Block<'_>, f64> = BTreeMap::new();
    let mut computed = Vec::new();
    for (turn, (tokens, time)) in prompts.iter().enumerate() {
        let (own, time, partial) = (blocks(tokens), time.unwrap(), tokens.len() % BLOCK);
        cache.retain(|block, _| time - last_times[block] < ttl);
        last_times.extend(own.iter().map(|&block| (block, time)));
        let cached = |cache: &BTreeMap<_, _>, most: usize| {
            own[..most].iter().take_while(|block| cache.contains_key(*block)).count()
        };
        let hits = cached(&cache, (tokens.len() - 1) / BLOCK);
        computed.push((tokens.len() - hits * BLOCK) as u64);

        // A walk refreshes the whole node that it ends in, and splits it there.
        let walk = |cache: &mut BTreeMap<Block<'_>, Held>, blocks: usize, clock: usize| {
            let Some(&last) = own[..blocks].last() else { return };
            let mut lower = last.to_vec();
            while !cache[&lower[..]].ends_node {
                lower = cache.keys().find(|child| is_child(child, &lower)).unwrap().to_vec();
                cache.get_mut(&lower[..]).unwrap().refreshed = clock;
            }
            own[..blocks].iter().for_each(|block| cache.get_mut(&block[..]).unwrap().refreshed = clock + 1);
            cache.get_mut(last).unwrap().ends_node = true;
        };
        let (is_radix, mut kept) = (policy == "sglang", own.len().min(capacity - partial));
        if is_radix {
            walk(&mut cache, hits, 8 * turn);
            kept = kept.max(hits);
        }
        let pinned = if is_radix { hits } else { cached(&cache, kept) };
        while cache.len() + (kept - pinned) + partial > capacity {
            let is_leaf = |block: Block<'_>| !cache.keys().any(|other| is_child(other, block));
            let leaves = cache.iter().filter(|(block, _)| is_leaf(block) && !own[..pinned].contains(block));
            let rank = |held: &Held| match policy {
                "fifo" => (held.loaded, 0),
                "lfu" => (held.uses, held.used),
                "sglang" => (held.refreshed, 0),
                _ => (held.used, 0),
            };
            let Some(mut victim) = leaves.min_by_key(|(_, held)| rank(held)).map(|(&block, _)| block) else {
                break;
            };
            cache.remove(victim);
            while is_radix
                && cache.get(&victim[..victim.len() - BLOCK]).is_some_and(|parent| !parent.ends_node)
            {
                victim = &victim[..victim.len() - BLOCK];
                cache.remove(victim);
            }
        }
        let old = cached(&cache, kept);
        if is_radix {
            walk(&mut cache, old, 8 * turn + 2);
        }
        for (index, &block) in own[..kept].iter().enumerate() {
            let new = Held {
                loaded: turn,
                used: turn,
                uses: 0,
                ends_node: index + 1 == kept,
                refreshed: 8 * turn + 4,
            };
            let held = cache.entry(block).or_insert(new);
            (held.used, held.uses) = (turn, held.uses + 1);
        }
    }
    computed
}

/// The fewest tokens computed by any choice of what to keep. With `bypass` a prompt need not be held, and its blocks come one by one.
fn exhaustive(prompts: &Prompts, capacity: usize, bypass: bool) -> u64 {
    let mut best: BTreeMap<BTreeSet<Block<'_>>, usize> = [(BTreeSet::new(), 0)].into();
    for (tokens, _) in prompts {
        let (own, readable) = (blocks(tokens), (tokens.len() - 1) / BLOCK);
        let steps: Vec<_> = if bypass {
            (0..own.len()).map(|index| index..index + 1).collect()
        } else {
            std::iter::once(0..own.len()).collect()
        };
        for step in steps {
            let mut next = BTreeMap::new();
            for (held, hits) in &best {
                let hits = hits
                    + step.clone().take_while(|&index| index < readable && held.contains(own[index])).count();
                let loaded = &own[step.clone()];
                let all: Vec<Block<'_>> =
                    held.iter().chain(loaded).copied().collect::<BTreeSet<_>>().into_iter().collect();
                for choice in 0..1u32 << all.len() {
                    let kept: BTreeSet<_> = (0..all.len())
                        .filter(|index| choice >> index & 1 == 1)
                        .map(|index| all[index])
                        .collect();
                    let holds_prompt = loaded.iter().all(|block| kept.contains(block))
                        && kept.len() + tokens.len() % BLOCK <= capacity;
                    if kept.len() <= capacity && (bypass || holds_prompt) {
                        let most = next.entry(kept).or_insert(0);
                        *most = hits.max(*most);
                    }
                }
            }
            best = next;
        }
    }
    (prompts.iter().map(|(tokens, _)| tokens.len()).sum::<usize>() - BLOCK * best.values().max().unwrap())
        as u64
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn each_policy_is_a_plain_tree_at_every_capacity(prompts in prompts(60, 7), ttl in prop::sample::select(vec![3.0, 9.0, 1e9]), warmup in 0..2usize) {
        let warmup = warmup * prompts.len() / 2;
        for (policy, method) in [("lru", Method::Stack), ("lru", Method::Replay), ("fifo", Method::Auto), ("lfu", Method::Auto), ("sglang", Method::Auto)] {
            let options = with(options(policy, "1..30"), |options| {
                (options.method, options.warmup, options.ttls) = (method, Warmup::Requests(warmup as u64), vec![cachecurve::Ttl::Seconds(ttl)]);
            });
            let expected: Vec<u64> = (1..=30).map(|capacity| plain(&prompts, policy, capacity, ttl)[warmup..].iter().sum()).collect();
            prop_assert_eq!(misses(&run(&prompts, &options), policy), expected, "{} by {}", policy, method);
        }
    }

    #[test]
    fn both_optima_are_those_of_exhaustive_search(prompts in prompts(8, 3)) {
        let results = run(&prompts, &options("opt,opt-bypass", "1..6"));
        let [opt, bypass] = [(longest(&prompts), false), (1, true)]
            .map(|(least, bypass)| (least..=6).map(|capacity| exhaustive(&prompts, capacity as usize, bypass)).collect::<Vec<_>>());
        prop_assert_eq!((misses(&results, "opt"), misses(&results, "opt-bypass")), (opt, bypass));
    }

    #[test]
    fn the_optimum_by_runs_is_that_of_single_blocks(prompts in prompts(400, 9), ttl in prop::sample::select(vec![20.0, 1e9])) {
        let [runs, blocks] = [Method::Stack, Method::Replay].map(|method| {
            let options = with(options("lru,opt", "1..90"), |options| (options.method, options.ttls) = (method, vec![cachecurve::Ttl::Seconds(ttl)]));
            let results = run(&prompts, &options);
            ["lru", "opt"].map(|policy| misses(&results, policy))
        });
        prop_assert_eq!(runs, blocks);
    }

    #[test]
    fn units_warm_ups_and_searches_agree_with_the_curve(prompts in prompts(40, 7)) {
        let in_blocks = run(&prompts, &options("lru,opt,sglang", "16,20"));
        let in_tokens = run(&prompts, &with(options("lru,opt,sglang", "33,40"), |options| options.unit = Some(Unit::Tokens)));
        let in_bytes = run(&prompts, &with(options("lru,opt,sglang", "330B,400B"), |options| options.token_size = Some(10.into())));
        let all = |results: &Results| results.points.iter().map(|point| point.misses).collect::<Vec<_>>();
        prop_assert_eq!([all(&in_tokens), all(&in_bytes)], [all(&in_blocks), all(&in_blocks)]);
        prop_assert_eq!(in_bytes.points[0].miss_bytes, Some(10 * in_bytes.points[0].misses));

        let [by_share, by_count] = [Warmup::Share(0.5), Warmup::Requests(prompts.len() as u64 / 2)]
            .map(|warmup| run(&prompts, &with(options("lru,opt", "16"), |options| options.warmup = warmup)).points);
        prop_assert_eq!(by_share, by_count);

        let target = 1.0 - in_blocks.points[0].miss_ratio - 1e-9;
        for found in cachecurve::size(trace(&prompts), Target::HitRatio(target.max(0.0)), &options("lru,opt", "")).unwrap().points {
            let whole = run(&prompts, &options(&found.policy, "1..16"));
            let first = whole.points.iter().find(|point| point.misses <= in_blocks.points[0].misses).unwrap();
            prop_assert_eq!((found.capacity, found.misses), (first.capacity, first.misses));
        }
    }
}

#[test]
fn the_optimum_is_not_said_to_match_where_it_is_held_up_by_the_longest_prompt() {
    let said = |long: usize| {
        let short = (0..60).map(|turn| vec![[1, 2, 1, 3, 4, 5, 6][turn % 7]; 7]);
        let prompts = short.chain([vec![0; 2 * long]]).map(|tokens| (tokens, None)).collect();
        run(&prompts, &options("lru,opt", "14")).to_string()
    };
    assert_says(said(4), "to match lru at 14");
    assert!(!said(13).contains("to match"), "{}", said(13));
}
