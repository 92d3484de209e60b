//! Eviction policies: the built-in ones, and the two traits for adding your own.
//!
//! Implement [`PriorityList`] if your policy ranks objects the same way at every capacity, and
//! [`Evictor`] otherwise. The `examples` folder has one of each.

mod builtin;
mod cache;
mod choice;
mod evictor;
mod loading;
mod of_caches;
mod parts;
mod ranked;
mod replay;
mod sets;
mod setup;
mod spec;
mod tree;

pub use crate::stack::PriorityList;
pub use {cache::Cache, choice::Policy, evictor::Evictor, setup::Setup, spec::Parameter};
pub(crate) use {
    replay::Replay,
    sets::{LineMiss, replay_in_sets},
    spec::Kernels,
    tree::TreeReplay,
};
