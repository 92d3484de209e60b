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

    /// The part of the work that can run ahead on another thread, which must then be given each batch first.
    fn split_off_lead(&mut self) -> Option<Box<dyn Lead>> {
        None
    }
}

/// The first half of a kernel.
pub(crate) trait Lead: Send {
    /// Returns false, having done nothing, if the kernel must first finish a batch that this has already taken.
    fn lead(&mut self, accesses: &Accesses<'_>) -> Result<bool>;
}

/// Runs one policy at a fixed list of capacities.
pub(crate) trait Caches: Send {
    /// Adds the reads that each capacity misses to `misses`.
    fn play(&mut self, accesses: &Accesses<'_>, misses: &mut [Missed]) -> Result<()>;
}
