//! What the engine is asked.

use super::{cells::Splitting, warmup::Warmup};
use crate::{
    access::Ways,
    memory::Budget,
    model::{CacheKind, Settings},
    names::named,
    policy::Policy,
};

/// How misses are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The cheapest exact method.
    Auto,
    /// One pass for every size, which only stack algorithms allow.
    Stack,
    /// One simulation for each size.
    Replay,
}
named!(Method, "a method": Auto = "auto", Stack = "stack", Replay = "replay");

#[derive(Clone)]
pub(crate) struct Question {
    pub policies: Vec<Policy>,
    pub cache: CacheKind,
    /// The trace is read once, and played under each of these. They agree on whether objects have sizes.
    pub variants: Vec<Settings>,
    /// For a processor's cache. Each gives a simulation of its own, from the one variant.
    pub ways: Vec<Ways>,
    pub warmup: Warmup,
    pub splitting: Splitting,
    pub sample: Option<f64>,
    pub seed: u64,
    pub trials: u32,
    pub effort: f64,
    pub method: Method,
    /// Whether curves are wanted at every size, and not only at those asked for.
    pub whole_curves: bool,
    pub threads: usize,
    pub memory: Budget,
}
