//! One marker slot for each capacity, under "find the first marker at or before a slot".

use super::{levels::Levels, slots::Renumbering};
use crate::{
    Result,
    cpu::{LANES, Pages, Simd, Words},
};

/// A tree of minima. Lanes past the last marker are 0, and so are the lanes above them: a search
/// reaches those only when nothing earlier fits, and then its answer is there.
pub(super) struct MarkerTree {
    nodes: Pages<Words>,
    levels: Levels,
    len: usize,
    pub capacity: usize,
}

impl MarkerTree {
    pub fn new(capacity: usize, depth: usize) -> Result<Self> {
        let levels = Levels { depth };
        // One spare lane, for looking just past the last marker.
        Ok(Self { nodes: Pages::zeroed(levels.nodes(capacity + 1))?, levels, len: 0, capacity })
    }

    pub fn depth(&self) -> usize {
        self.levels.depth
    }

    pub fn slots(&self) -> impl Iterator<Item = u32> {
        bytemuck::cast_slice::<Words, u32>(&self.nodes[self.levels.node(0, 0)..])[..self.len].iter().copied()
    }

    pub fn renumbered(&self, renumbering: &Renumbering, capacity: usize, depth: usize) -> Result<Self> {
        let mut tree = Self::new(capacity, depth)?;
        let mut markers = tree.view(depth);
        self.slots().for_each(|slot| markers.push(renumbering.apply(slot)));
        Ok(tree)
    }

    #[inline(always)]
    pub fn view(&mut self, depth: usize) -> Markers<'_> {
        Markers {
            nodes: &mut self.nodes,
            levels: Levels { depth },
            len: &mut self.len,
            following: 0,
            bound: 0,
        }
    }
}

/// The tree borrowed for a batch, with a depth that is known at compile time.
pub(super) struct Markers<'a> {
    nodes: &'a mut [Words],
    levels: Levels,
    len: &'a mut usize,
    /// Every marker before `following` is later than `bound`, as the last search showed.
    following: usize,
    bound: u32,
}

impl Markers<'_> {
    #[inline(always)]
    pub fn push(&mut self, slot: u32) {
        let position = *self.len;
        *self.len += 1;
        let mut least = slot as i32;
        for level in 0..self.levels.depth {
            let (node, lane) = self.levels.above(position, level);
            self.nodes[node].0[lane] = least;
            if lane + 1 < LANES {
                break;
            }
            least = self.nodes[node].0.into_iter().fold(least, i32::min);
        }
    }

    /// The position of the first marker that is at most `bound`. There must be one, and the caller
    /// must [`advance`](Self::advance) it before searching again.
    #[inline(always)]
    pub fn first_at_most(&mut self, simd: impl Simd, bound: u32) -> usize {
        let mut position = self.following;
        // In a sequential run each request takes the marker after the one before.
        if (bound > self.bound) | (self.slot(position) > bound) {
            position = 0;
            for level in (0..self.levels.depth).rev() {
                let fits = simd.less_than(&self.nodes[self.levels.node(level, position)], bound as i32 + 1);
                position = position * LANES + fits.trailing_zeros() as usize;
            }
        }
        (self.following, self.bound) = (position + 1, bound);
        position
    }

    /// The slot of a marker. One past the last may be asked for, and gives no useful answer.
    #[inline(always)]
    pub fn slot(&self, position: usize) -> u32 {
        self.nodes[self.levels.node(0, position / LANES)].0[position % LANES] as u32
    }

    /// Moves a marker to a later slot.
    #[inline(always)]
    pub fn advance(&mut self, simd: impl Simd, position: usize, slot: u32) {
        let (old, mut least) = (self.slot(position) as i32, slot as i32);
        for level in 0..self.levels.depth {
            let (node, lane) = self.levels.above(position, level);
            let others = simd.replace(&mut self.nodes[node], lane, least);
            if others < old {
                break;
            }
            least = least.min(others);
        }
    }
}
