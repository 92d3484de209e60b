//! The best split of some memory, against exhaustive search.

use crate::{common::*, oracle::*};
use cachecurve::{Options, Quotas, Trace, Unit, Warmup};
use proptest::prelude::*;

const GROUPS: [&str; 3] = ["a", "b", "c"];

fn by(field: &str, policy: &str) -> Options {
    with(options(policy, ""), |options| options.by = Some(field.into()))
}

fn size_of(id: u32) -> u64 {
    u64::from(id % 3 + 1)
}

fn hits(policy: &str, unit: Unit, ids: &[u32], capacity: u64) -> Vec<bool> {
    match (policy, unit) {
        _ if capacity == 0 => vec![false; ids.len()],
        ("lru", Unit::Bytes) => lru_hits(ids, capacity, size_of),
        ("lru", _) => lru_hits(ids, capacity, |_| 1),
        ("opt", _) => belady_hits(ids, capacity, false),
        _ => queue_hits(&ids.iter().map(|&id| Step::Read(id, 1)).collect::<Vec<_>>(), capacity, false),
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn no_split_misses_less(
        own in [traces(8, 3), traces(8, 3), traces(8, 3)],
        (policy, unit) in prop::sample::select(vec![("lru", Unit::Objects), ("fifo", Unit::Objects), ("opt", Unit::Objects), ("lru", Unit::Bytes)]),
        size in 3..14u64, weight in 1..4u32, least in 0..3u64, is_warmed: bool,
    ) {
        let turns = (0..own.iter().map(Vec::len).max().unwrap()).flat_map(|turn| (0..3).map(move |group| (turn, group)));
        let requests: Vec<(usize, u32)> = turns.filter_map(|(turn, group)| Some((group, *own[group].get(turn)?))).collect();
        let skipped = usize::from(is_warmed && own.iter().all(|ids| ids.len() > 2)) * 2;
        let mut chunks = requests.chunks(5);
        let trace = Trace::from_fn(|batch| {
            for &(group, id) in chunks.next().unwrap_or_default() {
                batch.set_group(GROUPS[group]);
                batch.push_sized(id, size_of(id));
            }
            Ok(())
        });
        let mut quotas = Quotas::new(size);
        quotas.weights.push(("b".into(), weight.into()));
        quotas.minimums.extend((least > 0).then(|| ("c".into(), least.into())));
        let options = with(by("group", policy), |options| {
            (options.unit, options.warmup) = (Some(unit), Warmup::Requests(3 * skipped as u64));
        });
        let found = cachecurve::partition(trace, &quotas, &options).unwrap();

        let misses = |group: usize, capacity| missed(&hits(policy, unit, &own[group], capacity)[skipped..]);
        let cost = |[a, b, c]: [u64; 3]| misses(0, a) + u64::from(weight) * misses(1, b) + misses(2, c);
        let splits = (least..=size).flat_map(|c| (0..=size - c).flat_map(move |b| (0..=size - c - b).map(move |a| [a, b, c])));
        let shares = GROUPS.map(|name| found.shares.iter().find(|share| share.group == name).unwrap());
        let best = shares.map(|share| share.best.capacity);
        prop_assert!(best.iter().sum::<u64>() <= size && best[2] >= least);
        prop_assert_eq!(Some(cost(best)), splits.map(cost).min());
        let shared = hits(policy, unit, &requests.iter().map(|&(_, id)| id).collect::<Vec<_>>(), size);
        for (group, share) in shares.iter().enumerate() {
            prop_assert_eq!(share.best.misses, misses(group, share.best.capacity));
            prop_assert_eq!(share.even.misses, misses(group, share.even.capacity));
            prop_assert!(share.even.capacity == size / 3);
            let counted = requests.iter().zip(&shared).skip(3 * skipped);
            prop_assert_eq!(share.shared.misses, counted.filter(|&(&(of, _), &hit)| of == group && !hit).count() as u64);
        }
    }
}

#[test]
fn a_cliff_that_a_greedy_split_would_never_reach_is_found() {
    // No single step helps the loop, while each helps the other group a little.
    let keys: String =
        (0..2000u64).map(|step| format!("loop:{} spread:{} ", step % 40, step * step / 7 % 400)).collect();
    let found =
        cachecurve::partition(Trace::from_text(&keys), &Quotas::new(45), &by("prefix:1", "lru")).unwrap();
    let looping = found.shares.iter().find(|share| share.group == "loop").unwrap();
    assert_eq!((looping.best.capacity, looping.best.misses, looping.even.misses), (40, 40, 2000));
    assert_says(found.to_string(), "So splitting pays");
}

#[test]
fn each_group_of_a_server_gets_a_server_of_its_own() {
    let trace = || Trace::from_path(in_project("samples/redis-monitor.log.xz"));
    let options =
        with(by("prefix:1", "allkeys-lru"), |options| options.cache = Some("redis".parse().unwrap()));
    let quotas =
        with(Quotas::new("8MiB".parse::<cachecurve::Size>().unwrap()), |quotas| quotas.steps = Some(8));
    let found = cachecurve::partition(trace(), &quotas, &options).unwrap();
    let share = &found.shares[0];
    let alone = with(options.clone(), |options| {
        (options.by, options.sizes) = (None, format!("{}B", share.best.capacity).parse().unwrap());
    });
    let its_own = trace().with_options(&reading(&["--where", &format!("prefix:1={}", share.group)]));
    let point = cachecurve::curve(its_own, &alone).unwrap().points.remove(0);
    assert_eq!((share.requests, share.best.misses), (point.requests, point.misses));
}

#[test]
fn one_groups_deletes_do_not_reach_anothers_cache() {
    let log = "op,key,svc\nget,k,web\ndelete,k,admin\nget,k,web\nget,z,admin\nset,w,log\n";
    let options = with(by("svc", "lru"), |options| options.cache = Some("key-value".parse().unwrap()));
    let found =
        cachecurve::partition(Trace::from_reader("log", log.as_bytes()), &Quotas::new(4), &options).unwrap();
    assert_eq!((found.shares[0].best.misses, found.shares[0].shared.misses), (1, 2));
    assert_says(found.notes.join("\n"), "1 group with no counted request, such as `log`");
}
