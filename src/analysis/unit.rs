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
    /// In a prefix cache, the tokens of its blocks.
    Tokens,
    /// What people call the objects of a prefix cache, or of a processor's. Rows say `objects`.
    Blocks,
}
named!(Unit, "a unit": Objects = "objects", Bytes = "bytes", Tokens = "tokens", Blocks = "blocks");

impl Unit {
    /// A capacity with no noun: `1,000` or `64 MiB`.
    pub(crate) fn figure(self, capacity: u64) -> String {
        if self == Self::Bytes { units::bytes(capacity) } else { units::count(capacity) }
    }

    /// A capacity as a sentence has it: `1,000 objects` or `64 MiB`.
    pub(crate) fn phrase(self, capacity: u64) -> String {
        if self == Self::Bytes {
            units::bytes(capacity)
        } else {
            units::counted(capacity, self.name().trim_end_matches('s'))
        }
    }

    pub(crate) fn axis_title(self) -> String {
        if self == Self::Bytes { "Cache size".into() } else { format!("Cache size ({self})") }
    }

    /// As text for people has it.
    pub(crate) fn shown(self, has_blocks: bool) -> Self {
        if self == Self::Objects && has_blocks { Self::Blocks } else { self }
    }
}
