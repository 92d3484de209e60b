//! A count-min sketch of 4-bit counters that are halved now and then.

use crate::{
    cpu::{Pages, prefetch},
    error::Result,
    trace::mix,
};

/// An object's four counters share a block, so that they share a cache line.
pub(in crate::policy) struct Sketch {
    blocks: Pages<[u64; 8]>,
    additions: u64,
    period: u64,
}

impl Sketch {
    /// Sixteen counters for each of so many entries, halved after each `period` additions.
    pub fn new(entries: usize, period: u64) -> Result<Self> {
        Ok(Self { blocks: Pages::zeroed(entries.div_ceil(8).next_power_of_two())?, additions: 0, period })
    }

    /// The block, and the word and the shift of each counter in it.
    #[inline(always)]
    fn locate(&self, object: u32) -> (usize, [(usize, u64); 4]) {
        let hash = mix(object.into());
        let counter =
            |row: usize| (2 * row + (hash >> (5 * row) & 1) as usize, (hash >> (5 * row + 1) & 15) * 4);
        ((hash >> 32) as usize & (self.blocks.len() - 1), std::array::from_fn(counter))
    }

    #[inline]
    pub fn estimate(&self, object: u32) -> u64 {
        let (block, counters) = self.locate(object);
        counters
            .into_iter()
            .fold(15, |least, (word, shift)| least.min(self.blocks[block][word] >> shift & 15))
    }

    #[inline]
    pub fn add(&mut self, object: u32) {
        let (least, (block, counters)) = (self.estimate(object), self.locate(object));
        // The paper's "minimal increment": counters that others have inflated stay as they are.
        for (word, shift) in counters {
            let word = &mut self.blocks[block][word];
            *word += u64::from(*word >> shift & 15 == least && least < 15) << shift;
        }
        self.additions += 1;
        if self.additions >= self.period {
            self.blocks
                .as_flattened_mut()
                .iter_mut()
                .for_each(|word| *word = *word >> 1 & 0x7777_7777_7777_7777);
            self.additions /= 2;
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, object: u32) {
        prefetch(&self.blocks, self.locate(object).0);
    }
}
