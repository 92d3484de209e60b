//! What a policy is told before a run.

use crate::access::HeldTrace;

/// What a policy is told before a run.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub(crate) trace: &'a HeldTrace,
    pub(crate) capacity: u64,
    pub(crate) seed: u64,
    /// How many of the trace's first requests stand for initial contents.
    pub(crate) preloaded: u64,
    /// How many objects that the trace never requests may be prefetched.
    pub(super) unrequested: usize,
    pub(super) parameters: &'a [f64],
}

impl<'a> Setup<'a> {
    pub(crate) fn new(trace: &'a HeldTrace, capacity: u64, seed: u64) -> Self {
        Self { trace, capacity, seed, preloaded: 0, unrequested: 0, parameters: &[] }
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
        self.trace.objects + self.unrequested
    }

    /// The seed for any random choices.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    pub(super) fn in_bytes(&self) -> bool {
        !self.trace.sizes.is_empty()
    }

    /// About how many objects the cache holds, and at least 1.
    pub(super) fn entries(&self) -> u64 {
        let mean_size =
            if self.in_bytes() { self.trace.sizes.iter().sum::<u64>() / self.objects() as u64 } else { 1 };
        (self.capacity / mean_size.max(1)).clamp(1, self.objects() as u64)
    }

    /// The share of the capacity that a parameter gives, rounded down.
    pub(super) fn share(&self, parameter: usize) -> u64 {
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
