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

    /// `levels` is the tree's own, known at compile time. A length that follows from it spares the bounds checks.
    #[inline(always)]
    fn nodes(&self, levels: Levels) -> &[Words] {
        &self.nodes[..levels.room(levels.lanes())]
    }

    #[inline(always)]
    pub fn get(&self, levels: Levels, entry: usize) -> u32 {
        let (node, lane) = levels.above(entry, 0);
        self.nodes[node].0[lane] as u32
    }

    /// For each bound, the first entry that is at most that. There must be one.
    #[inline(always)]
    pub fn first_at_most<const N: usize>(
        &self,
        simd: impl Simd,
        levels: Levels,
        bounds: [u32; N],
    ) -> [usize; N] {
        let (nodes, mut entries) = (self.nodes(levels), [0; N]);
        for level in (0..levels.depth).rev() {
            for (entry, bound) in entries.iter_mut().zip(bounds) {
                let lanes = simd.less_than(&nodes[levels.node(level, *entry)], bound as i32 + 1);
                *entry = *entry * LANES + lanes.trailing_zeros() as usize % LANES;
            }
        }
        entries
    }

    /// Gives an entry a later slot than it had. It is seldom the least of the 256 round it, so most calls end low in the tree.
    #[inline(always)]
    pub fn postpone(&mut self, simd: impl Simd, levels: Levels, entry: usize, slot: u32) {
        let (old, mut least) = (self.get(levels, entry) as i32, slot as i32);
        for level in 0..levels.depth {
            let (node, lane) = levels.above(entry, level);
            if level > 1 && self.nodes[node].0[lane] != old {
                break;
            }
            least = least.min(simd.replace(&mut self.nodes[node], lane, least));
        }
    }

    /// Gives an empty entry a slot.
    #[inline(always)]
    pub fn fill(&mut self, levels: Levels, entry: usize, slot: u32) {
        for level in 0..levels.depth {
            let (node, lane) = levels.above(entry, level);
            let least = &mut self.nodes[node].0[lane];
            if *least <= slot as i32 {
                break;
            }
            *least = slot as i32;
        }
    }
}
