//! The LRU curve in bytes, which is exact also where some objects do not fit.

use super::{
    counter::Counter,
    counts::{Counts, Hits, StackCurve},
    grid::{Edges, RUNGS, rung},
    plan::Grid,
    split::CellDistances,
};
use crate::{
    access::{Accesses, Missed, Misses},
    cpu::Backend,
    error::Result,
    stack::ByteLruStack,
};
use std::collections::BTreeMap;

/// How many round sizes stand below the footprint by default.
pub(crate) const ROUND_SIZES: usize = 11;

pub(super) struct ByteDistanceCounter {
    stack: ByteLruStack,
    distances: Vec<u64>,
    /// The rungs and the capacities asked for.
    edges: Edges,
    /// For each of those, the hits that need more than the one before.
    hits: Vec<Misses>,
    by_cell: Option<CellDistances>,
    total: Misses,
    largest: u64,
    footprint: u64,
    /// The capacities that every object so far fits in, falling.
    unforked: Vec<u64>,
    forked: BTreeMap<u64, Missed>,
    wants_round_sizes: bool,
}

impl ByteDistanceCounter {
    /// Without capacities it follows the powers of two that may turn out to be the default sizes.
    pub fn boxed(
        backend: Backend,
        capacities: Option<&[u64]>,
        grid: Option<&Grid>,
    ) -> Result<Box<dyn Counter>> {
        let mut unforked =
            capacities.map_or_else(|| (0..64).map(|power| 1 << power).collect(), <[u64]>::to_vec);
        unforked.sort_unstable_by(|a, b| b.cmp(a));
        let edges = Edges::new((0..RUNGS).map(rung).chain(unforked.iter().copied()));
        Ok(Box::new(Self {
            stack: ByteLruStack::new(backend, u64::MAX)?,
            distances: Vec::new(),
            hits: vec![Misses::default(); edges.capacities.len()],
            edges,
            by_cell: grid.map(CellDistances::new),
            total: Misses::default(),
            largest: 0,
            footprint: 0,
            unforked,
            forked: BTreeMap::new(),
            wants_round_sizes: capacities.is_none(),
        }))
    }

    fn fork_below(&mut self, size: u64) {
        let (mut edges, mut misses) = (self.edges.capacities.iter().zip(&self.hits).peekable(), self.total);
        while let Some(capacity) = self.unforked.pop_if(|capacity| *capacity < size) {
            while let Some((_, &hits)) = edges.next_if(|&(&edge, _)| edge <= capacity) {
                misses = misses - hits;
            }
            let by_cell = self.by_cell.as_ref().map_or(Vec::new(), |by_cell| by_cell.misses_at(capacity));
            self.forked.insert(capacity, Missed { all: misses, by_cell });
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
        let forks = self.stack.take_fork_misses().collect::<Vec<_>>();
        if !accesses.is_counted {
            return Ok(());
        }
        let unknown = accesses.unsized_reads();
        for (capacity, misses) in forks {
            let forked = self.forked.entry(capacity).or_default();
            forked.join(misses);
            unknown.iter().for_each(|&index| forked.count(&accesses.cells, index, 0));
        }
        for (&distance, &size) in self.distances.iter().zip(&*sized.sizes) {
            if distance > 0 {
                self.hits[self.edges.of(distance)].count(size);
            }
        }
        if let Some(by_cell) = &mut self.by_cell {
            by_cell.add(&sized, &self.distances, |_| true);
            unknown.iter().for_each(|&index| by_cell.add_unavoidable(accesses.cells[index]));
        }
        self.total += accesses.requests();
        Ok(())
    }

    fn finish(self: Box<Self>) -> Counts {
        let (mut hits, mut steps) = (Misses::default(), Vec::new());
        for (edge, more) in self.edges.capacities.into_iter().zip(self.hits) {
            hits += more;
            steps.extend((self.largest..self.footprint).contains(&edge).then_some((edge, hits)));
        }
        steps.push((self.footprint, hits));
        let mut counts = Counts::exact(self.forked);
        counts.curve = Some(StackCurve::new(self.total, Hits::Bytes(steps)));
        counts.split.distances = self.by_cell.map(|by_cell| by_cell.valid_from(self.largest));
        counts
    }
}
