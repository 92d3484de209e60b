//! Kernels that turn requests into stack distances, or into the misses of given capacities.
//!
//! Each streams: it takes batches of dense object ids and keeps state in proportion to the number
//! of objects. `objects` is always an upper bound on the ids seen so far.

mod histogram;
mod levels;
mod lru;
mod lru_bytes;
mod lru_caches;
mod markers;
mod minima;
mod opt;
mod opt_caches;
#[cfg(test)]
pub(crate) mod oracle;
mod priority;
mod slack;
mod slots;
#[cfg(test)]
mod tests;

use crate::Result;
pub use priority::PriorityList;
pub(crate) use {
    histogram::Histogram,
    lru::LruStack,
    lru_bytes::ByteLruStack,
    lru_caches::LruCaches,
    opt::OptStack,
    opt_caches::OptCaches,
    priority::{PriorityStack, Ranking},
};

/// The distance of a request that misses at every capacity.
pub(crate) const COLD: u32 = 0;

/// Finds each request's distance: the least capacity at which it hits.
pub(crate) trait Kernel: Send {
    /// Replaces the contents of `out` with one distance for each of `ids`.
    fn distances(&mut self, ids: &[u32], objects: usize, out: &mut Vec<u32>) -> Result<()>;
}

/// A number of requests and their bytes: most often, what one cache missed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Misses {
    pub requests: u64,
    pub bytes: u64,
}

impl Misses {
    #[inline]
    pub fn count(&mut self, size: u64) {
        self.requests += 1;
        self.bytes += size;
    }
}

impl std::ops::AddAssign for Misses {
    fn add_assign(&mut self, other: Self) {
        self.requests += other.requests;
        self.bytes += other.bytes;
    }
}

impl std::ops::Sub for Misses {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { requests: self.requests - other.requests, bytes: self.bytes - other.bytes }
    }
}

/// Runs one policy at a fixed list of capacities.
pub(crate) trait Caches: Send {
    /// Adds each capacity's misses to `misses`. `sizes` is empty when capacities are in objects.
    fn play(&mut self, ids: &[u32], sizes: &[u64], objects: usize, misses: &mut [Misses]) -> Result<()>;
}
