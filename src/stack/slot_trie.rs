//! A set of slots, under "find the last at or before a slot".

use super::slots::set_bits;
use crate::cpu::prefetch;

/// A 64-way tree of bits. A bit is set when the word below it is not zero.
pub(super) struct SlotTrie {
    levels: Vec<Vec<u64>>,
}

impl SlotTrie {
    pub fn new(limit: usize) -> Self {
        let words =
            std::iter::successors(Some(limit / 64 + 1), |&words| (words > 1).then(|| words.div_ceil(64)));
        Self { levels: words.map(|words| vec![0; words]).collect() }
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> {
        set_bits(&self.levels[0])
    }

    #[inline(always)]
    pub fn prefetch(&self, slot: u32) {
        prefetch(&self.levels[0], slot as usize / 64);
    }

    /// A bit for each of the slots from `slot` to the end of its 64.
    #[inline]
    pub fn bits_from(&self, slot: usize) -> u64 {
        self.levels[0][slot / 64] >> (slot % 64)
    }

    #[inline(always)]
    pub fn insert(&mut self, mut index: u32) {
        for (level, words) in self.levels.iter_mut().enumerate() {
            let word = &mut words[index as usize / 64];
            // At the lowest level this branch could not be foreseen.
            if std::mem::replace(word, *word | 1 << (index % 64)) != 0 && level > 0 {
                break;
            }
            index /= 64;
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, mut index: u32) {
        for words in &mut self.levels {
            let word = &mut words[index as usize / 64];
            *word &= !(1 << (index % 64));
            if *word != 0 {
                break;
            }
            index /= 64;
        }
    }

    #[inline(always)]
    pub fn last_at_most(&self, mut index: u32) -> Option<u32> {
        for (level, words) in self.levels.iter().enumerate() {
            let earlier = words[index as usize / 64] << (63 - index % 64);
            if earlier != 0 {
                let below = self.levels[..level].iter().rev();
                return Some(below.fold(index - earlier.leading_zeros(), |index, words| {
                    index * 64 + words[index as usize].ilog2()
                }));
            }
            index = (index / 64).checked_sub(1)?;
        }
        None
    }
}
