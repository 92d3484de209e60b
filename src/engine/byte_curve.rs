//! The LRU curve in bytes, which is exact also where some objects do not fit.

use super::{
    counter::Counter,
    counts::{Counts, Hits, StackCurve},
};
use crate::{
    access::{Accesses, Misses},
    cpu::Backend,
    error::Result,
    stack::ByteLruStack,
};
use std::collections::BTreeMap;

/// How many round sizes stand below the footprint by default.
pub(crate) const ROUND_SIZES: usize = 11;

/// Distances in bytes are too many to count one by one. They are counted by *rungs*: the numbers
/// with at most this many binary digits after their first.
const RUNG_BITS: u32 = 8;
pub(crate) const RESOLUTION: f64 = 1.0 / (1 << RUNG_BITS) as f64;
pub(super) const RUNGS: usize = (65 - RUNG_BITS as usize) << RUNG_BITS;

/// The number of the first rung at or above a distance, which must be at least 1.
#[inline]
pub(super) fn rung_of(distance: u64) -> usize {
    let shift = ((distance - 1) | 1 << RUNG_BITS).ilog2() - RUNG_BITS;
    (((distance - 1) >> shift) + (u64::from(shift) << RUNG_BITS)) as usize
}

pub(super) fn rung(number: usize) -> u64 {
    let shift = (number >> RUNG_BITS).saturating_sub(1);
    u64::try_from(((number - (shift << RUNG_BITS)) as u128 + 1) << shift).unwrap_or(u64::MAX)
}

pub(super) struct ByteDistanceCounter {
    stack: ByteLruStack,
    distances: Vec<u64>,
    /// The rungs and the capacities asked for, each with the hits that need more than the one before.
    edges: Vec<(u64, Misses)>,
    first_edge_of_rung: Vec<u32>,
    total: Misses,
    largest: u64,
    footprint: u64,
    /// The capacities that every object so far fits in, falling.
    unforked: Vec<u64>,
    forked: BTreeMap<u64, Misses>,
    wants_round_sizes: bool,
}

impl ByteDistanceCounter {
    /// Without capacities it follows the powers of two that may turn out to be the default sizes.
    pub fn boxed(backend: Backend, capacities: Option<&[u64]>) -> Result<Box<dyn Counter>> {
        let mut unforked =
            capacities.map_or_else(|| (0..64).map(|power| 1 << power).collect(), <[u64]>::to_vec);
        unforked.sort_unstable_by(|a, b| b.cmp(a));
        let mut edges: Vec<u64> = (0..RUNGS).map(rung).chain(unforked.iter().copied()).collect();
        edges.sort_unstable();
        edges.dedup();
        let after = |number: usize| {
            number.checked_sub(1).map_or(0, |below| edges.partition_point(|&edge| edge <= rung(below)) as u32)
        };
        Ok(Box::new(Self {
            stack: ByteLruStack::new(backend, u64::MAX)?,
            distances: Vec::new(),
            first_edge_of_rung: (0..RUNGS).map(after).collect(),
            edges: edges.into_iter().map(|edge| (edge, Misses::default())).collect(),
            total: Misses::default(),
            largest: 0,
            footprint: 0,
            unforked,
            forked: BTreeMap::new(),
            wants_round_sizes: capacities.is_none(),
        }))
    }

    fn fork_below(&mut self, size: u64) {
        let (mut edges, mut misses) = (self.edges.iter().peekable(), self.total);
        while let Some(capacity) = self.unforked.pop_if(|capacity| *capacity < size) {
            while let Some(&(_, hits)) = edges.next_if(|(edge, _)| *edge <= capacity) {
                misses = misses - hits;
            }
            self.forked.insert(capacity, misses);
            self.stack.fork(capacity);
        }
        if self.wants_round_sizes {
            let least = self.footprint >> ROUND_SIZES;
            self.stack.retain_forks(|capacity| capacity >= least);
            self.forked.retain(|&capacity, _| capacity >= least);
        }
    }
}

impl Counter for ByteDistanceCounter {
    fn feed(&mut self, accesses: &Accesses<'_>) -> Result<()> {
        let sized = accesses.sized();
        self.largest = sized.sizes.iter().copied().fold(self.largest, u64::max);
        self.footprint = accesses.footprint;
        self.fork_below(self.largest);
        self.stack.distances(&sized, &mut self.distances)?;
        let unknown = (accesses.ids.len() - sized.ids.len()) as u64;
        for (capacity, misses) in self.stack.take_fork_misses() {
            if accesses.is_counted {
                *self.forked.entry(capacity).or_default() +=
                    Misses { requests: misses.requests + unknown, ..misses };
            }
        }
        for (&distance, &size) in self.distances.iter().zip(&*sized.sizes) {
            if distance > 0 && accesses.is_counted {
                let mut edge = self.first_edge_of_rung[rung_of(distance)] as usize;
                while self.edges[edge].0 < distance {
                    edge += 1;
                }
                self.edges[edge].1.count(size);
            }
        }
        if accesses.is_counted {
            self.total += accesses.requests();
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Counts {
        let mut hits = Misses::default();
        for (_, more) in &mut self.edges {
            hits += *more;
            *more = hits;
        }
        self.edges.retain(|&(edge, _)| (self.largest..self.footprint).contains(&edge));
        self.edges.push((self.footprint, hits));
        Counts {
            curve: Some(StackCurve { least: 0, total: self.total, hits: Hits::Bytes(self.edges) }),
            ..Counts::of(self.forked)
        }
    }
}

#[test]
fn each_distance_lies_between_its_rung_and_the_one_before() {
    let near_powers = (1..64).flat_map(|power| [(1u64 << power) - 1, 1 << power, (1 << power) + 1]);
    for distance in (1..5000).chain(near_powers).chain([u64::MAX]) {
        let number = rung_of(distance);
        assert!(
            number < RUNGS && distance <= rung(number) && (number == 0 || rung(number - 1) < distance),
            "{distance}"
        );
    }
}
