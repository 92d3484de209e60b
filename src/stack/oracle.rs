//! Plain, slow simulations that the kernels are tested against.

use proptest::prelude::*;

/// Whether each request hits in an LRU cache. `size_of` gives an object's size.
pub fn lru_hits(ids: &[u32], capacity: u64, size_of: impl Fn(u32) -> u64) -> Vec<bool> {
    let mut cache: Vec<u32> = Vec::new();
    let serve = |&id: &u32| {
        let hit = cache.contains(&id);
        if size_of(id) <= capacity {
            cache.retain(|&other| other != id);
            cache.push(id);
            while cache.iter().map(|&id| size_of(id)).sum::<u64>() > capacity {
                cache.remove(0);
            }
        }
        hit
    };
    ids.iter().map(serve).collect()
}

/// Whether each request hits under Belady's rule.
pub fn belady_hits(ids: &[u32], capacity: u64, bypass: bool) -> Vec<bool> {
    let mut cache: Vec<(usize, u32)> = Vec::new();
    let serve = |(time, &id): (usize, &u32)| {
        let next = ids[time + 1..].iter().position(|&other| other == id).map_or(usize::MAX, |gap| time + gap);
        let hit = cache.iter().any(|&(_, other)| other == id);
        cache.retain(|&(_, other)| other != id);
        if !bypass {
            cache.truncate(capacity as usize - 1);
        }
        cache.insert(cache.partition_point(|&(other, _)| other < next), (next, id));
        cache.truncate(capacity as usize);
        hit
    };
    ids.iter().enumerate().map(serve).collect()
}

/// An access, with the size of its object.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Read(u32, u64),
    Write(u32, u64),
    Drop(u32, u64),
}

impl Step {
    pub fn id(self) -> u32 {
        let (Self::Read(id, _) | Self::Write(id, _) | Self::Drop(id, _)) = self;
        id
    }
}

/// Whether each read hits in a cache that evicts its oldest: by use with `is_lru`, and otherwise by loading.
pub fn queue_hits(steps: &[Step], capacity: u64, is_lru: bool) -> Vec<bool> {
    let (mut cache, mut hits): (Vec<(u32, u64)>, _) = (Vec::new(), Vec::new());
    for &step in steps {
        let is_resident = cache.iter().any(|&(id, _)| id == step.id());
        if let Step::Read(..) = step {
            hits.push(is_resident);
            if is_resident && !is_lru {
                continue;
            }
        }
        cache.retain(|&(id, _)| id != step.id());
        if let Step::Read(id, size) | Step::Write(id, size) = step
            && size <= capacity
        {
            cache.push((id, size));
            while cache.iter().map(|&(_, size)| size).sum::<u64>() > capacity {
                cache.remove(0);
            }
        }
    }
    hits
}

/// Whether each read hits under Belady's rule, where a value that is next written or dropped is never read again.
pub fn belady_hits_with_drops(steps: &[Step], capacity: u64, bypass: bool) -> Vec<bool> {
    let (mut cache, mut hits): (Vec<(usize, u32)>, _) = (Vec::new(), Vec::new());
    for (time, &step) in steps.iter().enumerate() {
        if let Step::Read(id, _) = step {
            hits.push(cache.iter().any(|&(_, other)| other == id));
        }
        cache.retain(|&(_, id)| id != step.id());
        if let Step::Read(id, _) | Step::Write(id, _) = step {
            let next = (time + 1..steps.len()).find(|&later| steps[later].id() == id);
            let next = next.filter(|&next| matches!(steps[next], Step::Read(..))).unwrap_or(usize::MAX);
            cache.truncate(capacity as usize - usize::from(!bypass));
            cache.insert(cache.partition_point(|&(other, _)| other < next), (next, id));
            cache.truncate(capacity as usize);
        }
    }
    hits
}

/// Traces that mix hot keys, sequential runs in both directions, and repeats.
pub fn traces(objects: u32, pieces: usize) -> impl Strategy<Value = Vec<u32>> {
    (1..=objects).prop_flat_map(move |objects| {
        let piece = (0..objects, 0..objects, 0..6u32, 1..=objects.min(24));
        prop::collection::vec(piece, 1..=pieces).prop_map(move |pieces| {
            let expand = |(a, b, shape, len): (u32, u32, u32, u32)| match shape {
                0 => (a..a + len).map(|id| id % objects).collect(),
                1 => (a..a + len / 2).rev().map(|id| id % objects).collect(),
                2 => vec![a, a],
                _ => vec![a * b / objects],
            };
            pieces.into_iter().flat_map(expand).chain([0]).collect()
        })
    })
}

/// A fixed seed, so that a run is repeatable and leaves no file behind.
pub fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1966);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}
