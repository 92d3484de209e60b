use super::{oracle::*, *};
use crate::{
    access::{Access, Accesses, Missed},
    cpu::Backend,
};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

/// Traces with a share of writes and drops that differs from one to the next, and sizes up to `largest`.
fn steps(objects: u32, pieces: usize, largest: u64) -> impl Strategy<Value = Vec<Step>> {
    let chances = prop::collection::vec((0..20u32, 1..=largest), 97);
    (traces(objects, pieces), chances, 0..8u32, 0..8u32).prop_map(move |(ids, chances, writes, drops)| {
        let mut sizes = vec![None; objects as usize];
        let step = |(id, &(chance, new_size)): (u32, &(u32, u64))| match (&mut sizes[id as usize], chance) {
            (size, chance) if chance < writes => Step::Write(id, *size.insert(new_size)),
            (size, chance) if chance < writes + drops => Step::Drop(id, size.take().unwrap_or(new_size)),
            (size, _) => Step::Read(id, *size.get_or_insert(new_size)),
        };
        ids.into_iter().zip(chances.iter().cycle()).map(step).collect()
    })
}

/// Short batches make the kernels renumber their slots often.
fn batches(steps: &[Step], len: usize) -> impl Iterator<Item = Accesses<'static>> {
    let mut objects = 0;
    steps.chunks(len).map(move |steps| {
        objects = steps.iter().map(|step| step.id() as usize + 1).fold(objects, usize::max);
        let parts = |step: &Step| match *step {
            Step::Read(_, size) => (Access::READ, size),
            Step::Write(_, size) => (Access::WRITE, size),
            Step::Drop(_, size) => (Access::DROP, size),
        };
        let (kinds, sizes): (Vec<_>, Vec<_>) = steps.iter().map(parts).unzip();
        let ids = steps.iter().map(|step| step.id()).collect();
        Accesses { ids, kinds: kinds.into(), sizes: sizes.into(), objects, ..Accesses::default() }
    })
}

/// The distance of each read, on which every back end must agree.
fn read_distances<K: Kernel>(
    kernel: impl Fn(Backend) -> crate::error::Result<K>,
    steps: &[Step],
    batch: usize,
) -> Vec<u64> {
    let on = |backend| {
        let (mut kernel, mut all, mut some) = (kernel(backend).unwrap(), Vec::new(), Vec::new());
        for accesses in batches(steps, batch) {
            kernel.distances(&accesses, &mut some).unwrap();
            let kinds = accesses.kinds.iter().filter(|&&kind| kind != Access::DROP);
            assert_eq!(kinds.clone().count(), some.len());
            all.extend(
                kinds.zip(&some).filter(|(kind, _)| kind.is_read()).map(|(_, &distance)| u64::from(distance)),
            );
        }
        all
    };
    let portable = on(Backend::Portable);
    assert!(Backend::available().into_iter().all(|backend| on(backend) == portable));
    portable
}

fn hits_at(distances: &[u64], capacity: u64) -> Vec<bool> {
    distances.iter().map(|distance| (1..=capacity).contains(distance)).collect()
}

/// For each capacity, whether each read hit.
fn hits_one_by_one(mut caches: impl Caches, capacities: usize, steps: &[Step]) -> Vec<Vec<bool>> {
    let mut hits = vec![Vec::new(); capacities];
    for access in batches(steps, 1) {
        let mut misses = vec![Missed::default(); capacities];
        caches.play(&access, &mut misses).unwrap();
        if access.kinds[0].is_read() {
            hits.iter_mut().zip(misses).for_each(|(hits, misses)| hits.push(misses.all.requests == 0));
        } else {
            assert!(misses.iter().all(|misses| misses.all.requests == 0));
        }
    }
    hits
}

/// The fewest misses over every choice of what to keep, where `held` has a bit for each resident.
fn fewest_misses(steps: &[Step], held: u32, capacity: u32, bypass: bool) -> u32 {
    let Some((&step, rest)) = steps.split_first() else { return 0 };
    let (own, others) = (1 << step.id(), held & !(1 << step.id()));
    if let Step::Drop(..) = step {
        return fewest_misses(rest, others, capacity, bypass);
    }
    let all = others | own;
    let victims = (0..8).map(|id| 1 << id).filter(|&victim| all & victim != 0 && (bypass || victim != own));
    let choices: Vec<u32> =
        if all.count_ones() <= capacity { vec![all] } else { victims.map(|victim| all & !victim).collect() };
    let is_miss = matches!(step, Step::Read(..)) && held & own == 0;
    u32::from(is_miss)
        + choices.into_iter().map(|held| fewest_misses(rest, held, capacity, bypass)).min().unwrap()
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn lru_with_holes_agrees_with_a_list(steps in steps(50, 300, 1), batch in 1..20usize) {
        let capacities: Vec<u64> = (1..=51).collect();
        let distances = read_distances(LruStack::new, &steps, batch);
        let one_size = hits_one_by_one(LruCaches::new(&capacities).unwrap(), capacities.len(), &steps);
        for (capacity, one_size) in capacities.into_iter().zip(one_size) {
            let expected = queue_hits(&steps, capacity, true);
            prop_assert_eq!(&hits_at(&distances, capacity), &expected);
            prop_assert_eq!(&one_size, &expected);
        }
    }

    #[test]
    fn lru_with_holes_in_bytes_agrees_with_a_list(steps in steps(25, 250, 9), batch in 1..20usize) {
        let capacities: Vec<u64> = (1..=130).collect();
        let one_size = hits_one_by_one(LruCaches::new(&capacities).unwrap(), capacities.len(), &steps);
        let expected: Vec<_> = capacities.iter().map(|&capacity| queue_hits(&steps, capacity, true)).collect();
        prop_assert_eq!(&one_size, &expected);
        for backend in Backend::available() {
            let (mut stack, mut distances, mut some) = (ByteLruStack::new(backend, u64::MAX).unwrap(), Vec::new(), Vec::new());
            for accesses in batches(&steps, batch) {
                stack.distances(&accesses, &mut some).unwrap();
                distances.extend(accesses.kinds.iter().zip(&some).filter(|(kind, _)| kind.is_read()).map(|(_, &distance)| distance));
            }
            for (&capacity, expected) in capacities.iter().zip(&expected).skip(8) {
                prop_assert_eq!(&hits_at(&distances, capacity), expected);
            }
        }
    }

    #[test]
    fn the_optimum_with_drops_agrees_with_belady(steps in steps(50, 300, 1), batch in 1..20usize, bypass: bool) {
        let capacities: Vec<u64> = (1..=51).collect();
        let distances = read_distances(|backend| OptStack::new(backend, bypass), &steps, batch);
        let one_size = hits_one_by_one(OptCaches::new(&capacities, bypass).unwrap(), capacities.len(), &steps);
        for (capacity, one_size) in capacities.into_iter().zip(one_size) {
            let expected = belady_hits_with_drops(&steps, capacity, bypass);
            prop_assert_eq!(&hits_at(&distances, capacity), &expected);
            prop_assert_eq!(&one_size, &expected);
        }
    }

    #[test]
    fn no_choice_of_victims_beats_the_optimum_with_drops(steps in steps(6, 12, 1), bypass: bool) {
        let steps = &steps[..steps.len().min(14)];
        let distances = read_distances(|backend| OptStack::new(backend, bypass), steps, 1);
        for capacity in 1..=4 {
            let misses = hits_at(&distances, capacity.into()).iter().filter(|&hit| !hit).count() as u32;
            prop_assert_eq!(misses, fewest_misses(steps, 0, capacity, bypass));
        }
    }
}

/// Waves of drops leave long stretches with no pending reuse, where slack is steepest after renumbering.
#[test]
fn deep_trees_with_drops_agree_with_the_one_size_kernels() {
    let mut random = rand_pcg::Pcg64::seed_from_u64(7);
    let mut steps = Vec::new();
    while steps.len() < 900_000 {
        let reach = random.random_range(1..=20_000);
        let (start, len) = (random.random_range(0..reach), if random.random_ratio(1, 300) { 900 } else { 1 });
        let step = [Step::Write, Step::Drop, Step::Read, Step::Read, Step::Read][random.random_range(0..5)];
        steps.extend((start..start + len).map(|id| step(id, 1)));
    }
    let capacities = [1, 2, 17, 300, 1_000, 3_000, 7_000, 12_000];
    let check = |distances: Vec<u64>, caches: &mut dyn Caches| {
        let mut distances = &distances[..];
        for accesses in batches(&steps, 100) {
            let (mut misses, own) = (
                <[Missed; 8]>::default(),
                distances.split_off(..accesses.requests().requests as usize).unwrap(),
            );
            caches.play(&accesses, &mut misses).unwrap();
            let expected =
                capacities.map(|capacity| hits_at(own, capacity).iter().filter(|&hit| !hit).count() as u64);
            assert_eq!(misses.map(|misses| misses.all.requests), expected);
        }
    };
    check(read_distances(LruStack::new, &steps, 500), &mut LruCaches::new(&capacities).unwrap());
    for bypass in [false, true] {
        let distances = read_distances(|backend| OptStack::new(backend, bypass), &steps, 500);
        check(distances, &mut OptCaches::new(&capacities, bypass).unwrap());
    }
}
