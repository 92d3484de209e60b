//! The figures of one phase, and of one policy over all phases.

use serde::Serialize;

/// One phase.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Phase {
    /// Its number, from 1.
    pub phase: u64,
    /// The time of its first request.
    pub start: u64,
    /// The time of its last request.
    pub end: u64,
    /// Its items that the phase before did not request, c(j).
    pub fresh: u64,
    /// Its items that the phase before did request.
    pub stale: u64,
    /// The optimum's misses in it, f(j).
    pub opt_misses: u64,
    /// Randomised marking's expected misses in it.
    pub random_marking_expected_misses: f64,
    /// The bound on those: c(j)·(1 + H(k) − H(c(j))).
    pub random_marking_bound: f64,
    #[serde(skip)]
    pub(super) first_item: usize,
}

/// A policy's misses beside the optimum's.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Competitor {
    /// The policy's name.
    pub policy: String,
    /// Its misses.
    pub misses: u64,
    /// Its misses over the optimum's; `None` if the optimum has none.
    pub competitive_ratio: Option<f64>,
    /// Its most misses in any one phase.
    pub most_in_a_phase: u64,
}
