//! The choice of which reuses to keep, at one capacity.

/// The time from a read or a write of an object to the next read of that value.
#[derive(Clone, Copy)]
pub(super) struct Reuse {
    pub start: u32,
    pub end: u32,
    pub size: u64,
}

/// What a hit earns.
#[derive(Clone, Copy)]
pub(super) enum Goal {
    Requests,
    Bytes,
}

impl Goal {
    #[inline]
    pub fn value(self, reuse: &Reuse) -> u64 {
        match self {
            Self::Requests => 1,
            Self::Bytes => reuse.size,
        }
    }
}

pub(super) struct Problem<'a> {
    pub reuses: &'a [Reuse],
    pub sizes: &'a [u64],
    pub len: u32,
    pub capacity: u64,
    pub goal: Goal,
}

impl Problem<'_> {
    /// The reuses of objects that fit in the cache at all.
    pub fn fitting(&self) -> impl Iterator<Item = &Reuse> {
        self.reuses.iter().filter(|reuse| reuse.size <= self.capacity)
    }
}
