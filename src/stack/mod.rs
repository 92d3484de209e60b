//! Kernels that turn accesses into stack distances, or into the misses of given capacities.
//!
//! Each streams: it takes batches of dense object ids and keeps state in proportion to the number
//! of objects.

mod far_pass;
mod histogram;
mod holes;
mod kernel;
mod levels;
mod lru;
mod lru_bytes;
mod lru_caches;
mod markers;
mod minima;
mod near_pass;
mod nearest;
mod opt;
mod opt_caches;
#[cfg(test)]
pub(crate) mod oracle;
mod priority;
mod runs;
mod sets;
mod slack;
mod slot_trie;
mod slots;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod tests_with_drops;

pub use priority::PriorityList;
pub(crate) use {
    histogram::Histogram,
    kernel::{COLD, Caches, Kernel, Lead},
    lru::LruStack,
    lru_bytes::ByteLruStack,
    lru_caches::LruCaches,
    opt::OptStack,
    opt_caches::OptCaches,
    priority::{PriorityStack, Ranking},
    runs::{LruRuns, OptRuns, PromptStack, RunKernel},
    sets::{Lines, LruInOneSet, LruInSets, OptInOneSet, OptInSets, Outcome, SetKernel, ShallowLru},
};
