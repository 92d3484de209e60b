use super::{oracle::*, *};
use crate::{
    access::{Accesses, Missed},
    cpu::Backend,
};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

fn objects_in(ids: &[u32]) -> usize {
    ids.iter().max().map_or(0, |&id| id as usize + 1)
}

/// Short batches make the kernels renumber their slots and grow their trees often.
fn distances(mut kernel: impl Kernel, ids: &[u32], batch: usize) -> Vec<u32> {
    let (mut all, mut some, mut objects) = (Vec::new(), Vec::new(), 0);
    for ids in ids.chunks(batch) {
        objects = objects.max(objects_in(ids));
        kernel.distances(&Accesses::reads(ids, objects), &mut some).unwrap();
        all.extend(&some);
    }
    all
}

/// For each request, whether it hit at each capacity.
fn hits_one_by_one(
    mut caches: impl Caches,
    capacities: usize,
    ids: &[u32],
    size_of: impl Fn(u32) -> u64,
) -> Vec<Vec<bool>> {
    let (mut hits, objects) = (vec![Vec::new(); capacities], objects_in(ids));
    for &id in ids {
        let mut misses = vec![Missed::default(); capacities];
        caches
            .play(
                &Accesses { sizes: vec![size_of(id)].into(), ..Accesses::reads(&[id], objects) },
                &mut misses,
            )
            .unwrap();
        hits.iter_mut().zip(misses).for_each(|(hits, misses)| hits.push(misses.all.requests == 0));
    }
    hits
}

fn hits_at(distances: &[u32], capacity: u64) -> Vec<bool> {
    distances.iter().map(|&distance| distance != COLD && u64::from(distance) <= capacity).collect()
}

/// The distances on every back end, which must all be the same.
fn agreed<K: Kernel>(
    kernel: impl Fn(Backend) -> crate::error::Result<K>,
    ids: &[u32],
    batch: usize,
) -> Vec<u32> {
    let portable = distances(kernel(Backend::Portable).unwrap(), ids, batch);
    for backend in Backend::available() {
        assert!(distances(kernel(backend).unwrap(), ids, batch) == portable, "{} differs", backend.name());
    }
    portable
}

#[test]
fn the_textbook_trace_has_its_known_distances() {
    let ids = [7, 0, 1, 2, 0, 3, 0, 4, 2, 3, 0, 3, 2, 1, 2, 0, 1, 7, 0, 1];
    let opt = agreed(|backend| OptStack::new(backend, false), &ids, 3);
    assert_eq!(opt, [0, 0, 0, 0, 2, 0, 2, 0, 3, 2, 4, 2, 3, 5, 2, 3, 2, 6, 2, 3]);
    let bypass = agreed(|backend| OptStack::new(backend, true), &ids, 3);
    assert_eq!(bypass, [0, 0, 0, 0, 1, 0, 1, 0, 2, 3, 1, 2, 3, 4, 1, 2, 3, 5, 1, 2]);
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn lru_kernels_agree_with_a_list(ids in traces(70, 200), batch in 1..40usize) {
        let capacities: Vec<u64> = (1..=objects_in(&ids) as u64 + 1).collect();
        let distances = agreed(LruStack::new, &ids, batch);
        let one_size = hits_one_by_one(LruCaches::new(&capacities).unwrap(), capacities.len(), &ids, |_| 1);
        for (capacity, one_size) in capacities.into_iter().zip(one_size) {
            let expected = lru_hits(&ids, capacity, |_| 1);
            prop_assert_eq!(&hits_at(&distances, capacity), &expected);
            prop_assert_eq!(&one_size, &expected);
        }
    }

    #[test]
    fn byte_distances_agree_with_a_list(ids in traces(40, 150), batch in 1..40usize, sizes in prop::collection::vec(1..9u64, 40), shift in 0..40u32) {
        let size_of = |id: u32| sizes[id as usize] << shift;
        for backend in Backend::available() {
            let (mut stack, mut distances, mut some) = (ByteLruStack::new(backend, u64::MAX).unwrap(), Vec::new(), Vec::new());
            for ids in ids.chunks(batch) {
                stack.distances(&Accesses { sizes: ids.iter().map(|&id| size_of(id)).collect(), ..Accesses::reads(ids, 40) }, &mut some).unwrap();
                distances.extend(some.iter().copied());
            }
            for capacity in (8..200).step_by(7).map(|units| units << shift) {
                let hits: Vec<bool> = distances.iter().map(|distance| (1..=capacity).contains(distance)).collect();
                prop_assert_eq!(hits, lru_hits(&ids, capacity, size_of));
            }
        }
    }

    #[test]
    fn opt_kernels_agree_with_belady(ids in traces(70, 200), batch in 1..40usize, bypass: bool) {
        let capacities: Vec<u64> = (1..=objects_in(&ids) as u64 + 1).collect();
        let distances = agreed(|backend| OptStack::new(backend, bypass), &ids, batch);
        let one_size = hits_one_by_one(OptCaches::new(&capacities, bypass).unwrap(), capacities.len(), &ids, |_| 1);
        for (capacity, one_size) in capacities.into_iter().zip(one_size) {
            let expected = belady_hits(&ids, capacity, bypass);
            prop_assert_eq!(&hits_at(&distances, capacity), &expected);
            prop_assert_eq!(&one_size, &expected);
        }
    }
}

/// Too long for the slow oracles, so the one-size kernels, which share no tree with these, judge.
#[test]
fn deep_trees_agree_with_the_one_size_kernels() {
    let mut random = rand_pcg::Pcg64::seed_from_u64(7);
    let mut ids = Vec::new();
    while ids.len() < 700_000 {
        let reach = random.random_range(1..=10 + ids.len() as u32 / 4);
        let start = random.random_range(0..reach);
        ids.extend(start..start + if random.random_ratio(1, 20) { 30 } else { 1 });
    }
    let capacities = [1, 2, 17, 300, 5_000, 40_000, 70_000, 100_000];
    let check = |distances: Vec<u32>, caches: &mut dyn Caches| {
        for (ids, distances) in ids.chunks(100).zip(distances.chunks(100)) {
            let mut misses = <[Missed; 8]>::default();
            caches.play(&Accesses::reads(ids, 180_000), &mut misses).unwrap();
            let expected = capacities
                .map(|capacity| hits_at(distances, capacity).iter().filter(|&hit| !hit).count() as u64);
            assert_eq!(misses.map(|misses| misses.all.requests), expected);
        }
    };
    check(agreed(LruStack::new, &ids, 500), &mut LruCaches::new(&capacities).unwrap());
    for bypass in [false, true] {
        let distances = agreed(|backend| OptStack::new(backend, bypass), &ids, 500);
        check(distances, &mut OptCaches::new(&capacities, bypass).unwrap());
    }
}

/// Only distances past the nearest capacities reach the trees, and those need more objects than the short traces have.
#[test]
fn opt_agrees_with_belady_on_both_sides_of_the_nearest_capacities() {
    for seed in 0..12 {
        let mut random = rand_pcg::Pcg64::seed_from_u64(seed);
        let (bypass, batch, mut ids) = (seed % 2 == 1, [1, 7, 90, 20_000][seed as usize / 3], Vec::new());
        while ids.len() < 3000 {
            let (reach, run) =
                [(4, 1), (150, 1), (400, 1), (300, 60)][random.random_range(0..3 + seed as usize % 3 / 2)];
            let start = random.random_range(0..reach);
            ids.extend(start..start + run);
        }
        let distances = agreed(|backend| OptStack::new(backend, bypass), &ids, batch);
        for capacity in [2, 64, 127, 128, 129, 130, 131, 170, 250] {
            assert_eq!(
                hits_at(&distances, capacity),
                belady_hits(&ids, capacity, bypass),
                "{seed} {capacity}"
            );
        }
    }
}

/// Extents of blocks that overlap in every way, as on a disk.
fn extents(seed: u64, requests: usize, blocks: u32) -> Vec<u32> {
    let (mut random, mut ids) = (rand_pcg::Pcg64::seed_from_u64(seed), Vec::new());
    while ids.len() < requests {
        let (start, len) = (random.random_range(0..blocks), random.random_range(1..150));
        ids.extend((start..start + len).map(|block| block % blocks));
    }
    ids
}

#[test]
fn opt_takes_sequential_stretches_as_the_one_size_kernel_does() {
    for (seed, blocks) in [(0, 700), (1, 3000), (2, 9000), (3, 9000)] {
        let (ids, bypass) = (extents(seed, 60_000, blocks), seed % 2 == 1);
        let distances = agreed(|backend| OptStack::new(backend, bypass), &ids, 3000);
        let capacities: Vec<u64> = (130..blocks.into()).step_by(blocks as usize / 50).collect();
        let caches = OptCaches::new(&capacities, bypass).unwrap();
        for (&capacity, hits) in capacities.iter().zip(hits_one_by_one(caches, capacities.len(), &ids, |_| 1))
        {
            assert!(hits_at(&distances, capacity) == hits, "{seed} {capacity}");
        }
    }
}

#[test]
fn opt_is_the_same_with_its_lead_as_far_ahead_as_it_will_go() {
    let (ids, new) = (extents(4, 50_000, 900), || OptStack::new(Backend::Portable, false).unwrap());
    let batches: Vec<_> = ids.chunks(200).map(|ids| Accesses::reads(ids, 900)).collect();
    let (mut kernel, mut all, mut some) = (new(), Vec::new(), Vec::new());
    let (mut lead, mut led, mut most_ahead) = (kernel.split_off_lead().unwrap(), 0, 0);
    for (done, batch) in batches.iter().enumerate() {
        while led < batches.len() && lead.lead(&batches[led]).unwrap() {
            led += 1;
        }
        most_ahead = most_ahead.max(led - done);
        kernel.distances(batch, &mut some).unwrap();
        all.extend_from_slice(&some);
    }
    assert_eq!(most_ahead, 8);
    assert!(all == distances(new(), &ids, 200));
}
