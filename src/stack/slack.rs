//! The slack of each slot, under "add ±1 to a prefix" and "find the first zero".
//!
//! Each node stores its children's minima relative to its own, so every node has a zero lane and
//! an update passes at most a carry of 1 upward. The mask of zero lanes is kept beside each node:
//! carries and searches then need only scalar operations, whose latency is far lower.

use super::levels::{Levels, runs};
use crate::{
    Result,
    cpu::{Bytes, LANES, Pages, Simd, Words, prefetch, window},
};

/// Neighbouring slots differ by at most 1, so 64 of them fit in bytes.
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

    /// Adds `STEP`, which is 1 or -1, to the slack of every slot before `end`.
    #[inline(always)]
    pub fn add_before<const STEP: i8>(&mut self, simd: impl Simd, end: u32) {
        // Without a carry the prefix gains STEP. With one, the rest of the node loses it instead.
        let bytes: &[i8] = const { &runs!(LEAF; STEP, 0, -STEP) };
        let words: &[i32] = const { &runs!(LANES; STEP as i32, 0, -STEP as i32) };
        let (leaf, prefix) = (end as usize / LEAF, end as usize % LEAF);
        let mut carry = least_moves::<STEP>(self.leaf_zeros[leaf], prefix);
        self.leaf_zeros[leaf] =
            simd.add_bytes(&mut self.leaves[leaf], window(bytes, LEAF - prefix + LEAF * carry));
        for level in 0..self.levels.depth {
            let (node, lane) = self.levels.above(leaf, level);
            let prefix = lane + carry;
            // The root's minimum is always 0: the newest slot has no slack.
            carry = if level + 1 == self.levels.depth {
                0
            } else {
                least_moves::<STEP>(self.node_zeros[node].into(), prefix)
            };
            self.node_zeros[node] =
                simd.add_words(&mut self.nodes[node], window(words, LANES - prefix + LANES * carry));
        }
    }

    #[inline(always)]
    pub fn first_zero(&self) -> u32 {
        let mut index = 0;
        for level in (0..self.levels.depth).rev() {
            index = index * LANES + self.node_zeros[self.levels.node(level, index)].trailing_zeros() as usize;
        }
        (index * LEAF) as u32 + self.leaf_zeros[index].trailing_zeros()
    }
}

/// 1 if adding `STEP` to the first `prefix` lanes changes the minimum of a node with these zeros.
#[inline(always)]
fn least_moves<const STEP: i8>(zeros: u64, prefix: usize) -> usize {
    usize::from(if STEP > 0 { zeros >> prefix == 0 } else { (zeros.trailing_zeros() as usize) < prefix })
}
