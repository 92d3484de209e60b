//! How many requests fell at each distance.

use super::slots::AHEAD;
use crate::{
    Result,
    cpu::{Pages, prefetch},
};

pub(crate) struct Histogram {
    /// Indexed by distance, so the cold requests come first.
    counts: Pages<u64>,
}

impl Histogram {
    pub fn new() -> Result<Self> {
        Ok(Self { counts: Pages::zeroed(1)? })
    }

    /// No distance may exceed `objects`.
    pub fn add(&mut self, distances: &[u32], objects: usize) -> Result<()> {
        self.counts.grow_to(objects + 1)?;
        let counts = &mut *self.counts;
        for (index, &distance) in distances.iter().enumerate() {
            if let Some(&coming) = distances.get(index + AHEAD) {
                prefetch(counts, coming as usize);
            }
            counts[distance as usize] += 1;
        }
        Ok(())
    }

    /// Each distance that occurred with its count, by rising distance.
    pub fn hits(&self) -> impl Iterator<Item = (u64, u64)> + Clone {
        (0..).zip(self.counts.iter().copied()).skip(1).filter(|&(_, count)| count > 0)
    }
}
