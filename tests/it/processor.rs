//! A processor's cache against a plain simulation of it.

use crate::{common::*, oracle::*};
use cachecurve::{Method, Options, Policy, Results, Target, Trace, Warmup, Ways, theory};
use proptest::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

const LINE: u64 = 16;

/// An address, a length, and whether it is a store.
type Access = (u64, u64, bool);

fn accesses(longest: u64) -> impl Strategy<Value = Vec<Access>> {
    (traces(60, 40), prop::collection::vec((0..LINE, 1..=longest, 0..4u8), 50)).prop_map(
        |(lines, details)| {
            let access = |(&line, &(offset, length, op)): (&u32, &(u64, u64, u8))| {
                (u64::from(line) * LINE + offset, length, op == 0)
            };
            lines.iter().zip(details.iter().cycle()).map(access).collect()
        },
    )
}

fn trace(accesses: &[Access]) -> Trace<'static> {
    let row = |&(address, length, is_store): &Access| {
        format!(" {} {address:08x},{length}\n", if is_store { 'S' } else { 'L' })
    };
    let text: String = accesses.iter().map(row).collect();
    Trace::from_reader("trace", std::io::Cursor::new(text)).with_options(&reading(&[
        "--format",
        "lackey",
        "--block-size",
        "16",
    ]))
}

fn with_ways(policies: &str, sizes: &str, ways: &str) -> Options {
    with(options(policies, sizes), |options| {
        options.ways = ways.split(',').map(|ways| ways.parse().unwrap()).collect()
    })
}

/// Each line that is touched, with its access's place and whether that is a store.
fn lines(accesses: &[Access]) -> Vec<(u32, usize, bool)> {
    let touched = |(at, &(address, length, is_store)): (usize, &Access)| {
        (address / LINE..=(address + length - 1) / LINE).map(move |line| (line as u32, at, is_store))
    };
    accesses.iter().enumerate().flat_map(touched).collect()
}

/// For each line that is touched: whether it hits, and any dirty line that it evicts.
fn simulated(policy: &str, lines: &[(u32, usize, bool)], sets: u64, ways: u64) -> Vec<(bool, Option<u32>)> {
    let mut outcomes = vec![(false, None); lines.len()];
    for set in 0..sets {
        let own: Vec<usize> = (0..lines.len()).filter(|&at| u64::from(lines[at].0) % sets == set).collect();
        if policy.starts_with("opt") {
            let ids: Vec<u32> = own.iter().map(|&at| lines[at].0).collect();
            own.iter()
                .zip(belady_hits(&ids, ways, policy != "opt"))
                .for_each(|(&at, hit)| outcomes[at].0 = hit);
            continue;
        }
        let mut cache: Vec<(u32, bool)> = Vec::new();
        for at in own {
            let (line, _, is_store) = lines[at];
            match cache.iter().position(|held| held.0 == line) {
                Some(place) => {
                    outcomes[at].0 = true;
                    cache[place].1 |= is_store;
                    if policy == "lru" {
                        cache[place..].rotate_left(1);
                    }
                }
                None => {
                    outcomes[at].1 = (cache.len() as u64 == ways)
                        .then(|| cache.remove(0))
                        .filter(|victim| victim.1)
                        .map(|victim| victim.0);
                    cache.push((line, is_store));
                }
            }
        }
    }
    outcomes
}

fn shape(ways: Option<Ways>, lines: u64) -> (u64, u64) {
    if let Some(Ways::Count(ways)) = ways { (lines / u64::from(ways), ways.into()) } else { (1, lines) }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_geometry_has_the_counts_of_a_plain_simulation(
        accesses in accesses(40), counts_accesses: bool, is_warmed: bool,
        (policies, method) in prop::sample::select(vec![
            ("lru,opt,opt-bypass", Method::Auto), ("opt", Method::Auto), ("lru,fifo,opt,opt-bypass", Method::Auto), ("lru,opt", Method::Replay),
        ]),
    ) {
        let (lines, counts_accesses) = (lines(&accesses), counts_accesses && policies != "opt");
        let policies = if counts_accesses { policies.split(",opt").next().unwrap() } else { policies };
        let request = |at: usize| if counts_accesses { lines[at].1 } else { at };
        let warmup = usize::from(is_warmed) * request(lines.len() - 1) / 3;
        let mut options = with_ways(policies, "24,48,72,96,192", "1,2,3,8,12,full");
        (options.method, options.warmup) = (method, Warmup::Requests(warmup as u64));
        options.cache = counts_accesses.then(|| "processor:count=accesses".parse().unwrap());
        options.every = is_warmed.then(|| "20".parse().unwrap());
        let results = cachecurve::curve(trace(&accesses), &options).unwrap();
        prop_assert_eq!(results.points.len(), 30 * policies.split(',').count());

        let counted = || (0..lines.len()).filter(|&at| request(at) >= warmup);
        let missed = |outcomes: &[(bool, Option<u32>)]| BTreeSet::from_iter(counted().filter(|&at| !outcomes[at].0).map(request));
        for point in &results.points {
            let (sets, ways) = shape(point.ways, point.capacity);
            let outcomes = simulated(&point.policy, &lines, sets, ways);
            let [cold, full] = [1000, point.capacity].map(|ways| missed(&simulated("lru", &lines, 1, ways)).len() as u64);
            let misses = missed(&outcomes).len() as u64;
            let write_backs = (!point.policy.starts_with("opt")).then(|| counted().filter_map(|at| outcomes[at].1).count() as u64);
            prop_assert_eq!(
                (point.requests, point.misses, point.write_backs, point.cold_misses, point.capacity_misses, point.conflict_misses),
                ((request(lines.len() - 1) + 1 - warmup) as u64, misses, write_backs, Some(cold), Some(full - cold), Some(misses as i64 - full as i64)),
                "{} in {} sets of {}", point.policy, sets, ways
            );
            let windows = results.breakdowns.iter().flat_map(|breakdown| &breakdown.windows);
            for row in windows.filter(|row| (&row.policy, row.ways, row.capacity) == (&point.policy, point.ways, point.capacity)) {
                let start = row.window_start.unwrap() as usize;
                prop_assert_eq!(row.misses, missed(&outcomes).range(start..start + 20).count() as u64);
            }
        }
    }

    #[test]
    fn one_set_is_the_textbook_cache_under_every_policy(accesses in accesses(1), ways in 1..20u32) {
        let textbook = cachecurve::curve(trace(&accesses), &options("all", &ways.to_string())).unwrap();
        for ways_given in [ways.to_string(), "full".into()] {
            let results = cachecurve::curve(trace(&accesses), &with_ways("all", &ways.to_string(), &ways_given)).unwrap();
            prop_assert_eq!(results.points.len(), textbook.points.len() + 2);
            for policy in textbook.policies() {
                prop_assert_eq!(misses(&results, policy), misses(&textbook, policy), "{}", policy);
            }
        }
    }

    #[test]
    fn the_next_level_sees_each_miss_and_then_its_write_back(accesses in accesses(40), sets in 1..6u64, ways in 1..4u64) {
        let (lines, options) = (lines(&accesses), with_ways("lru", "", &ways.to_string()));
        let (outcomes, lru) = (simulated("lru", &lines, sets, ways), "lru".parse().unwrap());
        let events = lines.iter().zip(&outcomes).filter(|(_, outcome)| !outcome.0).flat_map(|(line, outcome)| {
            [format!("{},16,read", line.0)].into_iter().chain(outcome.1.map(|victim| format!("{victim},16,write")))
        });
        let stream = cachecurve::misses_of(trace(&accesses), &lru, (sets * ways).into(), &options).unwrap();
        prop_assert_eq!(requests(stream).unwrap(), events.collect::<Vec<_>>().join(" "));

        let table = theory::set_steps(trace(&accesses), &lru, (sets * ways).into(), &options, ..).unwrap();
        let mut latest = BTreeMap::new();
        for ((step, &(line, at, _)), outcome) in table.steps.iter().zip(&lines).zip(&outcomes) {
            let written = step.victims.iter().find(|victim| victim.is_dirty).map(|victim| (victim.tag * sets + step.set) as u32);
            prop_assert_eq!((step.miss.is_none(), written), *outcome);
            prop_assert_eq!(step.address, Some(accesses[at].0.max(u64::from(line) * LINE)));
            prop_assert_eq!(step.address, Some((step.tag * sets + step.set) * LINE + step.offset.unwrap()));
            let before: Vec<Option<theory::Line>> = latest.insert(step.set, step.contents.clone()).unwrap_or_default();
            prop_assert!(step.victims.iter().all(|victim| before.contains(&Some(*victim))));
            prop_assert!(step.contents.len() as u64 <= ways && step.contents.iter().flatten().any(|held| held.tag == step.tag));
        }
    }

    #[test]
    fn size_finds_the_fewest_sets_that_meet_the_target(accesses in accesses(40), percent in 5..60u64) {
        let (lines, target) = (lines(&accesses), Target::HitRatio(percent as f64 / 100.0));
        let results = cachecurve::size(trace(&accesses), target, &with_ways("lru,opt", "", "1,3,full")).unwrap();
        for point in &results.points {
            let tried: Vec<u64> = match point.ways {
                Some(Ways::Count(ways)) => (0..8).map(|power| u64::from(ways) << power).collect(),
                _ => (1..70).collect(),
            };
            let meets = |&capacity: &u64| {
                let (sets, ways) = shape(point.ways, capacity);
                let hits = simulated(&point.policy, &lines, sets, ways).iter().filter(|outcome| outcome.0).count() as u64;
                100 * hits >= percent * lines.len() as u64
            };
            prop_assert_eq!(Some(point.capacity / LINE).filter(|_| point.meets_target == Some(true)), tried.into_iter().find(meets));
        }
    }
}

fn of_keys(keys: &str, options: &Options) -> Results {
    cachecurve::curve(Trace::from_text(keys), options).unwrap()
}

#[test]
fn long_traces_agree_between_the_kernels_and_the_replay() {
    let counts = |method| {
        let options = with(with_ways("lru,opt", "1KiB,24KiB", "1,8,full"), |options| options.method = method);
        let trace = sample().with_options(&reading(&["--limit", "100000"]));
        cachecurve::curve(trace, &options).unwrap().points
    };
    assert_eq!(counts(Method::Auto), counts(Method::Replay));
}

#[test]
fn every_instruction_set_gives_the_same_counts() {
    let line = "cachecurve curve samples/gzip.lackey.xz --limit 50k --ways 1,4,8 -s 2KiB,8KiB -p lru --csv";
    let [portable, best] =
        ["portable", ""].map(|simd| shell(&in_project(""), &format!("CACHECURVE_SIMD={simd} {line}")).stdout);
    assert_eq!((portable.lines().count(), portable), (7, best));
}

#[test]
fn plru_and_srrip_evict_as_their_rules_say() {
    let victims = |policy: &str, keys: &str| {
        let policy: Policy = policy.parse().unwrap();
        let table =
            theory::set_steps(Trace::from_text(keys), &policy, 4.into(), &with_ways("lru", "", "4"), ..)
                .unwrap();
        table.steps.iter().flat_map(|step| &step.victims).map(|victim| victim.tag).collect::<Vec<_>>()
    };
    // The hit on 0 turns the root to the right, where 2 is the older. LRU would evict 1.
    assert_eq!(victims("plru", "0 1 2 3 0 4 5 6"), [2, 1, 3]);
    // The example in the paper: the pair that was hit outlives a scan.
    assert_eq!(victims("srrip", "1 2 2 1 11 12 13 14 1 2"), [11, 12]);
    assert_eq!(victims("srrip:bits=1", "1 2 3 4 1 5 6"), [1, 2]);
}

#[test]
fn default_and_ranged_sizes_are_whole_sets_and_typed_ones_must_be() {
    let sizes = |sizes, ways| {
        let results = cachecurve::curve(Trace::from_keys(0..200), &with_ways("lru", sizes, ways))
            .map_err(|error| error.to_string())?;
        Ok::<_, String>(results.points.iter().map(|point| point.capacity / 64).collect::<Vec<_>>())
    };
    assert_eq!(sizes("", "12"), Ok(vec![24, 48, 96, 192, 384]));
    assert_eq!(sizes("all", "64"), Ok(vec![64, 128, 256]));
    assert_eq!(sizes("64B..4KiB/3,50%", "12"), Ok(vec![12, 60, 96]));
    assert_says(
        sizes("32KiB", "8,12").unwrap_err(),
        "the nearest are 32256B or 33024B, and 24KiB or 48KiB has a power of two",
    );
}

#[test]
fn the_account_says_whether_ways_or_bytes_would_help() {
    let account = |keys: String| of_keys(&keys, &with_ways("lru", "512,1024", "1")).to_string();
    assert_says(
        account("0 4096 ".repeat(50)),
        "full associativity would save 98, and growing to 1,024 blocks saves none. So enough ways would help more",
    );
    let of = |sizes, ways| of_keys(&"0 4096 ".repeat(50), &with_ways("lru", sizes, ways)).to_string();
    assert_says(
        of("512,1024", "1,2"),
        "going to 2 ways saves 98, and growing to 1,024 blocks saves none. So more ways would",
    );
    assert_says(of("4096", "1"), "would save 98. To set that against more bytes, add 8,192 blocks");
    assert_says(account((0..4000).map(|step| format!("{} ", step % 1024)).collect()), "So more bytes");
    assert_says(account("1 2 1 2".into()), "only cold misses are left");
}

#[test]
fn rows_have_their_ways_and_causes_in_every_form() {
    let results = of_keys(&"0 1 2 ".repeat(5), &with_ways("lru", "2", "1,full"));
    let csv = rendered(&results, "csv");
    let ends: Vec<&str> = csv.lines().map(|line| line.splitn(11, ',').last().unwrap()).collect();
    assert_eq!(
        ends,
        ["kind,ways,cold_misses,capacity_misses,conflict_misses", "exact,1,3,12,-4", "exact,full,3,12,0"]
    );
    let opened = Results::from_reader(rendered(&results, "json").as_bytes()).unwrap();
    assert_eq!((rendered(&opened, "csv"), rendered(&opened, "svg")), (csv, rendered(&results, "svg")));
    assert_says(rendered(&results, "md"), "| 2 | 73.33% | 100.00% |");
}

#[test]
fn what_a_processors_cache_cannot_do_is_refused_by_name() {
    let cases = [
        ("curve --keys '1 2' --ways 0", "number of ways"),
        ("curve --keys '1 2' --ways 2 --cache redis", "--ways is only for"),
        ("curve --keys '1 2' --ways 2 --ttl 1h", "--ttl"),
        ("curve --keys '1 2' --ways 2 --sample 10%", "--sample"),
        ("curve --keys '1 2' --ways 2 -p lru --tiers 2:1ns,9ns", "--tiers"),
        ("curve --keys '1 2' --ways 2 -p mru --method stack", "replayed in each set"),
        ("curve --keys '1 2' --cache processor:count=accesses -p opt", "only when lines are counted"),
        ("curve --keys '1 2' --ways 1 -s 1TiB", "up to 67,108,864 lines"),
        ("curve --keys 'a b' --ways 2", "--addresses hex"),
        ("curve --keys '16 0x10' --ways 2", "others bare numbers"),
        ("curve --keys '1 2' -p plru", "--cache processor"),
        ("steps --keys '1 2' -s 2 -p srrip:bits=3", "own kind of cache"),
        ("convert --keys '1 2' -s 2 --misses-of plru", "own kind of cache"),
    ];
    for (line, part) in cases {
        let ran = shell(&in_project(""), &format!("cachecurve {line}"));
        assert!(ran.status != 0 && ran.stdout.is_empty(), "{line}");
        assert_says(ran.stderr, part);
    }
}
