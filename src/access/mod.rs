//! What a cache is asked to do: read, write or drop an object of some size.
//!
//! Models make accesses out of a trace's events, and kernels and policies play them.

mod batch;
mod column;
mod geometry;
mod held;
mod misses;

pub use geometry::Ways;
pub(crate) use {
    batch::{Access, Accesses, UNSIZED, tally},
    column::Column,
    geometry::{Geometry, set_of},
    held::{HeldTrace, Holder, NEVER_AGAIN},
    misses::{Missed, Misses, grown_to},
};
