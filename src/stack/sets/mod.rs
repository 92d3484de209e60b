//! Kernels for a processor's cache. Each has one number of sets, and every associativity that goes with it.
//!
//! A line that was the latest in its set is also the latest in any set that is a part of that one. So a kernel
//! passes on only the accesses that can matter to kernels with a multiple of its sets, and those have ever less to do.

mod lru;
mod opt;
mod shallow;

use crate::error::Result;
pub(crate) use {
    lru::{LruInOneSet, LruInSets},
    opt::{OptInOneSet, OptInSets},
    shallow::ShallowLru,
};

/// A batch of accesses.
pub(crate) struct Lines<'a> {
    pub ids: &'a [u32],
    pub stores: &'a [u8],
    /// By id.
    pub numbers: &'a [u64],
    /// The time of the first access, from 1, and for each that of the one before to its line, or 0. Only the optimum needs them.
    pub start: u64,
    pub previous: &'a [u64],
}

/// What a kernel made of a batch. Its caches go by rising ways.
#[derive(Default)]
pub(crate) struct Outcome {
    /// The index of each access that missed somewhere, and how many of the caches missed it.
    pub misses: Vec<(u32, u32)>,
    /// By cache.
    pub write_backs: Vec<u64>,
    /// The indices of the accesses that are passed on.
    pub passed: Vec<u32>,
}

pub(crate) trait SetKernel: Send {
    /// Plays the accesses at the `chosen` indices, and adds to an empty outcome.
    fn play(&mut self, lines: &Lines<'_>, chosen: &[u32], outcome: &mut Outcome) -> Result<()>;
}
