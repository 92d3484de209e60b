//! The two kinds of kernel.

use crate::{
    access::{Accesses, Missed},
    error::Result,
};

/// The distance of a request that misses at every capacity.
pub(crate) const COLD: u32 = 0;

/// Finds each read's distance: the least capacity at which it hits.
pub(crate) trait Kernel: Send {
    /// Replaces the contents of `out` with a distance for each read, and [`COLD`] for each write.
    fn distances(&mut self, accesses: &Accesses<'_>, out: &mut Vec<u32>) -> Result<()>;
}

/// Runs one policy at a fixed list of capacities.
pub(crate) trait Caches: Send {
    /// Adds the reads that each capacity misses to `misses`.
    fn play(&mut self, accesses: &Accesses<'_>, misses: &mut [Missed]) -> Result<()>;
}
