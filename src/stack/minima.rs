//! A tree of minima over slots, under "find the first entry at or before a slot".

use super::levels::Levels;
use crate::{
    cpu::{LANES, Pages, Simd, Words},
    error::Result,
};

/// The entry that no search finds.
pub(super) const EMPTY: u32 = i32::MAX as u32;

pub(super) struct Minima {
    nodes: Pages<Words>,
    pub levels: Levels,
}

impl Minima {
    /// A tree of empty entries.
    pub fn new(levels: Levels) -> Result<Self> {
        let mut nodes = Pages::zeroed(levels.nodes(levels.lanes()))?;
        nodes.fill(Words([EMPTY as i32; LANES]));
        Ok(Self { nodes, levels })
    }

    #[inline(always)]
    pub fn get(&self, levels: Levels, entry: usize) -> u32 {
        let (node, lane) = levels.above(entry, 0);
        self.nodes[node].0[lane] as u32
    }

    /// There must be such an entry. `levels` is the tree's own, known at compile time.
    #[inline(always)]
    pub fn first_at_most(&self, simd: impl Simd, levels: Levels, bound: u32) -> usize {
        let mut entry = 0;
        for level in (0..levels.depth).rev() {
            entry = entry * LANES
                + simd.less_than(&self.nodes[levels.node(level, entry)], bound as i32 + 1).trailing_zeros()
                    as usize;
        }
        entry
    }

    #[inline(always)]
    pub fn set(&mut self, simd: impl Simd, levels: Levels, entry: usize, slot: u32) {
        let mut least = slot as i32;
        for level in 0..levels.depth {
            let (node, lane) = levels.above(entry, level);
            least = least.min(simd.replace(&mut self.nodes[node], lane, least));
        }
    }

    /// Gives an empty entry a slot.
    #[inline]
    pub fn fill(&mut self, entry: usize, slot: u32) {
        for level in 0..self.levels.depth {
            let (node, lane) = self.levels.above(entry, level);
            let least = &mut self.nodes[node].0[lane];
            if *least <= slot as i32 {
                break;
            }
            *least = slot as i32;
        }
    }
}
