//! How many requests fell at each distance.

use super::slots::AHEAD;
use crate::{
    cpu::{Pages, prefetch},
    error::Result,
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

    /// For each capacity from 0, the requests that hit. Larger capacities have as many as the last.
    pub fn into_hits(mut self) -> Pages<u64> {
        self.counts[0] = 0;
        let mut hits = 0;
        for count in self.counts.iter_mut() {
            hits += *count;
            *count = hits;
        }
        self.counts
    }
}
