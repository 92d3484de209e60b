//! Counters, which take accesses in order and end with the misses of some caches.

use super::{
    counts::{Counts, Hits, StackCurve},
    plan::Grid,
    split::{CellDistances, Split},
};
use crate::{
    access::{Access, Accesses, Missed, Misses},
    error::Result,
    stack::{Caches, Histogram, Kernel, Lead},
};

pub(super) trait Counter: Send {
    fn feed(&mut self, accesses: &Accesses<'_>) -> Result<()>;
    fn finish(self: Box<Self>) -> Counts;

    /// As [`Kernel::split_off_lead`].
    fn split_off_lead(&mut self) -> Option<Box<dyn Lead>> {
        None
    }
}

/// Every capacity, from a histogram of distances.
pub(super) struct DistanceCounter<K> {
    kernel: K,
    histogram: Histogram,
    distances: Vec<u32>,
    requests: u64,
    by_cell: Option<CellDistances>,
}

impl<K: Kernel + 'static> DistanceCounter<K> {
    pub fn boxed(kernel: K, grid: Option<&Grid>) -> Result<Box<dyn Counter>> {
        Ok(Box::new(Self {
            kernel,
            histogram: Histogram::new()?,
            distances: Vec::new(),
            requests: 0,
            by_cell: grid.map(CellDistances::new),
        }))
    }
}

impl<K: Kernel> Counter for DistanceCounter<K> {
    fn feed(&mut self, accesses: &Accesses<'_>) -> Result<()> {
        self.kernel.distances(accesses, &mut self.distances)?;
        if accesses.is_counted {
            self.requests += accesses.requests().requests;
            self.histogram.add(&self.distances, accesses.objects)?;
            if let Some(by_cell) = &mut self.by_cell {
                by_cell.add(accesses, &self.distances, |index| accesses.kind(index) != Access::DROP);
            }
        }
        Ok(())
    }

    fn split_off_lead(&mut self) -> Option<Box<dyn Lead>> {
        self.kernel.split_off_lead()
    }

    fn finish(self: Box<Self>) -> Counts {
        let curve = StackCurve::new(
            Misses { requests: self.requests, bytes: 0 },
            Hits::Objects(self.histogram.into_hits()),
        );
        Counts {
            curve: Some(curve),
            split: Split { distances: self.by_cell, ..Split::default() },
            ..Counts::default()
        }
    }
}

/// Given capacities, from one of the one-size kernels.
pub(super) struct MissCounter<C> {
    caches: C,
    capacities: Vec<u64>,
    misses: Vec<Missed>,
}

impl<C: Caches + 'static> MissCounter<C> {
    pub fn boxed(caches: C, capacities: &[u64]) -> Box<dyn Counter> {
        Box::new(Self {
            caches,
            capacities: capacities.to_vec(),
            misses: vec![Missed::default(); capacities.len()],
        })
    }
}

impl<C: Caches> Counter for MissCounter<C> {
    fn feed(&mut self, accesses: &Accesses<'_>) -> Result<()> {
        let sized = accesses.sized();
        self.caches.play(&sized, &mut self.misses)?;
        let unknown = accesses.unsized_reads();
        for misses in &mut self.misses {
            unknown.iter().for_each(|&index| misses.count(&accesses.cells, index, 0));
            if !accesses.is_counted {
                *misses = Missed::default();
            }
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Counts {
        Counts::exact(self.capacities.into_iter().zip(self.misses))
    }
}
