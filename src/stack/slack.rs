//! The slack of each slot, under "add ±1 to a prefix" and "find the first zero".
//!
//! Each node stores its children's minima relative to its own, so every node has a zero lane and
//! an update passes at most a carry of 1 upward. The mask of zero lanes is kept beside each node:
//! carries and searches then need only scalar operations, whose latency is far lower.

use super::{
    levels::{Levels, runs},
    slots::SlotSet,
};
use crate::{
    cpu::{Bytes, LANES, Pages, Simd, Words, prefetch, window},
    error::Result,
};

use std::ops::Range;

/// Neighbouring slots differ by about 1 at most, so 64 of them fit in bytes.
const LEAF: usize = 64;

pub(super) struct SlackTree {
    leaves: Pages<Bytes>,
    leaf_zeros: Pages<u64>,
    nodes: Pages<Words>,
    node_zeros: Pages<u32>,
    pub depth: usize,
}

impl SlackTree {
    /// A tree over `limit` slots. Those that `slacks` does not reach start at 0.
    pub fn build(limit: usize, slacks: impl Iterator<Item = i32>) -> Result<Self> {
        let leaves = limit.div_ceil(LEAF);
        let levels @ Levels { depth } = Levels::covering(leaves);
        let mut tree = Self {
            depth,
            leaves: Pages::zeroed(leaves)?,
            leaf_zeros: Pages::zeroed(leaves)?,
            nodes: Pages::zeroed(levels.nodes(leaves))?,
            node_zeros: Pages::zeroed(levels.nodes(leaves))?,
        };
        tree.leaf_zeros.fill(u64::MAX);
        let (mut leaf, mut count) = ([0; LEAF], 0);
        slacks.for_each(|slack| {
            leaf[count % LEAF] = slack;
            count += 1;
            if count % LEAF == 0 {
                tree.set_leaf(levels, count / LEAF - 1, &mut leaf);
            }
        });
        if count % LEAF != 0 {
            leaf[count % LEAF..].fill(0);
            tree.set_leaf(levels, count / LEAF, &mut leaf);
        }
        for level in 0..depth {
            for (index, node) in levels.range(level, leaves).enumerate() {
                let (least, zeros) = subtract_least(&mut tree.nodes[node].0);
                tree.node_zeros[node] = zeros as u32;
                if level + 1 < depth {
                    tree.nodes[levels.node(level + 1, index / LANES)].0[index % LANES] = least;
                }
            }
        }
        Ok(tree)
    }

    fn set_leaf(&mut self, levels: Levels, index: usize, slacks: &mut [i32; LEAF]) {
        let (least, zeros) = subtract_least(slacks);
        for (byte, &slack) in self.leaves[index].0.iter_mut().zip(&*slacks) {
            *byte = slack as i8;
        }
        self.leaf_zeros[index] = zeros;
        self.nodes[levels.node(0, index / LANES)].0[index % LANES] = least;
    }

    /// For each `kept` slot, the least slack from it up to the next one, or to `end`. Slot 1 must be kept.
    pub fn least_from_each(&self, kept: &SlotSet, end: u32) -> Vec<i32> {
        let levels = Levels { depth: self.depth };
        // One more than there are, for slot 0. Writing at every slot spares a branch that could not be foreseen.
        let mut least = vec![0; kept.len() + 1];
        let (mut index, mut running) = (0, 0);
        for (leaf, slacks) in self.leaves.iter().enumerate().take((end as usize).div_ceil(LEAF)) {
            let offset = |level| {
                let (node, lane) = levels.above(leaf, level);
                self.nodes[node].0[lane]
            };
            let (base, bits): (i32, _) = ((0..self.depth).map(offset).sum(), kept.word(leaf));
            for (lane, &slack) in slacks.0.iter().enumerate().take(end as usize - leaf * LEAF) {
                let (is_kept, slack) = (bits >> lane & 1 == 1, base + i32::from(slack));
                index += usize::from(is_kept);
                running = std::hint::select_unpredictable(is_kept, slack, slack.min(running));
                least[index] = running;
            }
        }
        least.remove(0);
        least
    }

    #[inline(always)]
    pub fn view(&mut self, depth: usize) -> Slack<'_> {
        // Equal lengths let one bounds check serve a node and its mask.
        let (leaf_zeros, node_zeros) =
            (&mut self.leaf_zeros[..self.leaves.len()], &mut self.node_zeros[..self.nodes.len()]);
        Slack {
            leaves: &mut self.leaves,
            leaf_zeros,
            nodes: &mut self.nodes,
            node_zeros,
            levels: Levels { depth },
        }
    }
}

/// Returns the least value and the mask of the places that held it.
fn subtract_least<const N: usize>(values: &mut [i32; N]) -> (i32, u64) {
    let least = values.iter().copied().fold(i32::MAX, i32::min);
    values.iter_mut().for_each(|value| *value -= least);
    (least, values.iter().rev().fold(0, |mask, &value| mask << 1 | u64::from(value == 0)))
}

/// The tree borrowed for a batch, with a depth that is known at compile time.
pub(super) struct Slack<'a> {
    leaves: &'a mut [Bytes],
    leaf_zeros: &'a mut [u64],
    nodes: &'a mut [Words],
    node_zeros: &'a mut [u32],
    levels: Levels,
}

impl Slack<'_> {
    #[inline(always)]
    pub fn prefetch(&self, slot: u32) {
        let leaf = slot as usize / LEAF;
        prefetch(self.leaves, leaf);
        prefetch(self.leaf_zeros, leaf);
        prefetch(self.nodes, self.levels.above(leaf, 0).0);
    }

    /// The levels that are updated at once. Above them a rise and a fall mostly cancel.
    #[inline(always)]
    fn eager_levels(&self) -> usize {
        if self.levels.depth > 4 { self.levels.depth - 2 } else { self.levels.depth.saturating_sub(1) }
    }

    /// Adds 1 to the slack of every slot before `end`, and returns the first slot left at zero.
    /// The tree is whole again only after [`lower`](Self::lower).
    #[inline(always)]
    pub fn raise(&mut self, simd: impl Simd, end: u32) -> (Climb, u32) {
        let climb = self.add_below::<1>(simd, end);
        let (eager, mut carry, mut cut) = (self.eager_levels(), climb.carry, [(0, 0); 2]);
        for level in eager..self.levels.depth {
            let (node, lane) = self.levels.above(climb.leaf, level);
            cut[level - eager] = (node, u32::MAX << (lane + carry));
            carry = least_moves::<1>(self.node_zeros[node].into(), lane + carry);
        }
        let mut index = 0;
        for level in (0..self.levels.depth).rev() {
            let node = self.levels.node(level, index);
            let mut zeros = self.node_zeros[node];
            if level >= eager {
                zeros &= std::hint::select_unpredictable(
                    node == cut[level - eager].0,
                    cut[level - eager].1,
                    u32::MAX,
                );
            }
            index = index * LANES + zeros.trailing_zeros() as usize;
        }
        (climb, (index * LEAF) as u32 + self.leaf_zeros[index].trailing_zeros())
    }

    /// Subtracts 1 from the slack of every slot before `end`.
    #[inline(always)]
    pub fn lower(&mut self, simd: impl Simd, end: u32, raised: Climb) {
        let (lowered, eager) = (self.add_below::<-1>(simd, end), self.eager_levels());
        let prefix = |climb: Climb| (climb.leaf >> (4 * eager)) + climb.carry;
        if prefix(raised) != prefix(lowered) {
            self.add_at::<1>(simd, raised, eager..self.levels.depth);
            self.add_at::<-1>(simd, lowered, eager..self.levels.depth);
        }
    }

    #[inline(always)]
    fn add_below<const STEP: i8>(&mut self, simd: impl Simd, end: u32) -> Climb {
        // Without a carry the prefix gains STEP. With one, the rest of the node loses it instead.
        let steps: &[i8] = const { &runs!(LEAF; STEP, 0, -STEP) };
        let (leaf, prefix) = (end as usize / LEAF, end as usize % LEAF);
        let carry = least_moves::<STEP>(self.leaf_zeros[leaf], prefix);
        self.leaf_zeros[leaf] =
            simd.add_bytes(&mut self.leaves[leaf], window(steps, LEAF - prefix + LEAF * carry));
        self.add_at::<STEP>(simd, Climb { leaf, carry }, 0..self.eager_levels())
    }

    #[inline(always)]
    fn add_at<const STEP: i8>(&mut self, simd: impl Simd, mut climb: Climb, levels: Range<usize>) -> Climb {
        let steps: &[i32] = const { &runs!(LANES; STEP as i32, 0, -STEP as i32) };
        for level in levels {
            let (node, lane) = self.levels.above(climb.leaf, level);
            let prefix = lane + climb.carry;
            // The root's minimum is always 0: the newest slot has no slack.
            climb.carry = if level + 1 == self.levels.depth {
                0
            } else {
                least_moves::<STEP>(self.node_zeros[node].into(), prefix)
            };
            self.node_zeros[node] =
                simd.add_words(&mut self.nodes[node], window(steps, LANES - prefix + LANES * climb.carry));
        }
        climb
    }
}

/// An update on its way up from a leaf.
#[derive(Clone, Copy)]
pub(super) struct Climb {
    leaf: usize,
    /// 1 if the minimum of the node that it last changed has moved.
    carry: usize,
}

/// 1 if adding `STEP` to the first `prefix` lanes changes the minimum of a node with these zeros.
#[inline(always)]
fn least_moves<const STEP: i8>(zeros: u64, prefix: usize) -> usize {
    usize::from(if STEP > 0 { zeros >> prefix == 0 } else { (zeros.trailing_zeros() as usize) < prefix })
}
