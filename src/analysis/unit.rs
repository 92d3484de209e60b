//! What capacities count.

use crate::{names::named, units};

/// What a capacity counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// Objects, whatever their sizes.
    Objects,
    /// The sum of the objects' sizes.
    Bytes,
}
named!(Unit, "a unit": Objects = "objects", Bytes = "bytes");

impl Unit {
    /// A capacity with no noun: `1,000` or `64 MiB`.
    pub(crate) fn figure(self, capacity: u64) -> String {
        if self == Self::Bytes { units::bytes(capacity) } else { units::count(capacity) }
    }

    /// A capacity as a sentence has it: `1,000 objects` or `64 MiB`.
    pub(crate) fn phrase(self, capacity: u64) -> String {
        if self == Self::Bytes { units::bytes(capacity) } else { units::counted(capacity, "object") }
    }
}
