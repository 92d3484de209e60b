//! Eviction policies: the built-in ones, and the two traits for adding your own.
//!
//! Implement [`PriorityList`] if your policy ranks objects the same way at every capacity, and
//! [`Evictor`] otherwise. The `examples` folder has one of each.

mod builtin;
mod cache;
mod choice;
mod parts;
mod ranked;
mod replay;

pub use crate::stack::PriorityList;
pub(crate) use builtin::Fast;
pub use cache::Cache;
pub use choice::{Parameter, Policy};
pub(crate) use replay::Replay;

use crate::{Result, trace::HeldTrace};

/// A policy that is told of each request, and decides what to evict.
///
/// Objects are numbered from 0 in the order of their first request, so state fits in arrays of
/// [`Setup::objects`] items. A request for an object larger than the cache is not passed on.
pub trait Evictor: Send {
    /// The object is in the cache.
    fn hit(&mut self, object: u32, cache: &Cache<'_>) -> Result<()>;

    /// The object is not in the cache. Call [`Cache::load`] unless you refuse the object, and
    /// evict enough that the cache is within its capacity when you return.
    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()>;

    /// A hint that the object will soon be requested, for fetching its state ahead of time.
    #[inline(always)]
    fn prefetch(&self, _object: u32) {}

    /// The requests so far only gave the cache its initial contents.
    fn preloaded(&mut self) {}
}

/// What a policy is told before a run.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub(crate) trace: &'a HeldTrace,
    pub(crate) capacity: u64,
    pub(crate) seed: u64,
    /// How many of the trace's first requests stand for initial contents.
    pub(crate) preloaded: u64,
    parameters: &'a [f64],
}

impl<'a> Setup<'a> {
    pub(crate) fn new(trace: &'a HeldTrace, capacity: u64, seed: u64) -> Self {
        Self { trace, capacity, seed, preloaded: 0, parameters: &[] }
    }

    pub(crate) fn with_preloaded(self, preloaded: usize) -> Self {
        Self { preloaded: preloaded as u64, ..self }
    }

    /// The capacity, in the run's unit. A priority list must not depend on it.
    pub fn capacity(&self) -> u64 {
        self.capacity
    }

    /// The number of distinct objects in the trace.
    pub fn objects(&self) -> usize {
        self.trace.objects
    }

    /// The seed for any random choices.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    fn in_bytes(&self) -> bool {
        !self.trace.sizes.is_empty()
    }

    /// The share of the capacity that a parameter gives, rounded down.
    fn share(&self, parameter: usize) -> u64 {
        // The nudge keeps 0.29 of 100 from being 28.
        (self.capacity as f64 * self.parameters[parameter] * (1.0 + 4.0 * f64::EPSILON)) as u64
    }
}

impl std::fmt::Debug for Setup<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Setup")
            .field("capacity", &self.capacity)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}
