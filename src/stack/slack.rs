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
use bytemuck::cast;
use std::{array::from_fn, hint::select_unpredictable, ops::Range};
use wide::u8x16;

/// Neighbouring slots differ by about 1 at most, and unused ones have up to 128, so 64 of them fit in unsigned bytes.
pub(super) const LEAF: usize = 64;

/// A shallower tree would gain little, and would need a loop of its own.
const LEAST_LEAVES: usize = 1 << 16;

/// Enough for any number of slots.
const MAX_DEPTH: usize = 7;

/// For any eight bits, a full byte for each that is set.
static BYTE_MASKS: [[u8; 8]; 256] = {
    let (mut masks, mut index) = ([[0; 8]; 256], 0);
    while index < 256 * 8 {
        masks[index / 8][index % 8] = ((index / 8) >> (index % 8) & 1) as u8 * u8::MAX;
        index += 1;
    }
    masks
};

pub(super) struct SlackTree {
    leaves: Pages<Bytes>,
    leaf_zeros: Pages<u64>,
    nodes: Pages<Words>,
    node_zeros: Pages<u32>,
    pub depth: usize,
}

impl SlackTree {
    /// A tree over `limit` slots, of which those that `slacks` does not reach have `unused`.
    /// A last leaf of zeros follows them, so that every search ends.
    #[inline(always)]
    pub fn build(limit: usize, slacks: &[i32], unused: i32) -> Result<Self> {
        let leaves = limit.div_ceil(LEAF) + 1;
        let levels @ Levels { depth } = Levels::covering(leaves.max(LEAST_LEAVES));
        let mut tree = Self {
            depth,
            leaves: Pages::zeroed(leaves)?,
            leaf_zeros: Pages::zeroed(leaves)?,
            nodes: Pages::zeroed(levels.room(leaves))?,
            node_zeros: Pages::zeroed(levels.room(leaves))?,
        };
        tree.leaf_zeros.fill(u64::MAX);
        let lowest: &mut [i32] = bytemuck::cast_slice_mut(&mut tree.nodes[levels.range(0, leaves)]);
        lowest[..leaves - 1].fill(unused);
        for (index, slacks) in slacks.chunks(LEAF).enumerate() {
            let mut leaf = [unused; LEAF];
            leaf[..slacks.len()].copy_from_slice(slacks);
            tree.set_leaf(levels, index, &mut leaf);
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

    #[inline(always)]
    fn set_leaf(&mut self, levels: Levels, index: usize, slacks: &mut [i32; LEAF]) {
        let (least, zeros) = subtract_least(slacks);
        for (byte, &slack) in self.leaves[index].0.iter_mut().zip(&*slacks) {
            *byte = slack as i8;
        }
        self.leaf_zeros[index] = zeros;
        self.nodes[levels.node(0, index / LANES)].0[index % LANES] = least;
    }

    /// For slot 0 and then each `kept` one, the least slack from it up to the next, or to `end`.
    #[inline(always)]
    pub fn least_from_each(&self, kept: &SlotSet, end: u32) -> Result<Pages<i32>> {
        let (levels, mut all) = (Levels { depth: self.depth }, Pages::zeroed(kept.len() + 1)?);
        let (least, mut index): (&mut [i32], _) = (&mut all, 0);
        for (leaf, slacks) in self.leaves.iter().enumerate().take((end as usize).div_ceil(LEAF)) {
            let offset = |level| {
                let (node, lane) = levels.above(leaf, level);
                self.nodes[node].0[lane]
            };
            let (base, mut bits): (i32, _) = ((0..self.depth).map(offset).sum(), kept.word(leaf));
            let mut bytes = [u8::MAX; LEAF + LEAF / 2];
            bytes[..LEAF].copy_from_slice(bytemuck::bytes_of(slacks));
            bytes[(end as usize - leaf * LEAF).min(LEAF)..LEAF].fill(u8::MAX);
            // Each round doubles how far a slot has looked ahead, unless a kept slot is in the way.
            let (mut blocked, mut reach) = (bits >> 1, 1);
            while reach < LEAF {
                let [own, ahead] =
                    [0, reach].map(|from| cast::<[u8; LEAF], [u8x16; 4]>(*window(&bytes, from)));
                let hidden: [u8x16; 4] =
                    cast(blocked.to_le_bytes().map(|bits| BYTE_MASKS[usize::from(bits)]));
                let least: [u8x16; 4] = from_fn(|part| own[part].min(ahead[part] | hidden[part]));
                bytes[..LEAF].copy_from_slice(bytemuck::bytes_of(&least));
                (blocked, reach) = (blocked | blocked >> reach, 2 * reach);
            }
            if bits & 1 == 0 {
                least[index] = least[index].min(base + i32::from(bytes[0]));
            }
            while bits != 0 {
                index += 1;
                least[index] = base + i32::from(bytes[bits.trailing_zeros() as usize]);
                bits &= bits - 1;
            }
        }
        Ok(all)
    }

    #[inline(always)]
    pub fn view(&mut self, depth: usize) -> Slack<'_> {
        // Lengths that are equal, or constant, spare most bounds checks.
        let (levels, leaves) = (Levels { depth }, self.leaves.len());
        Slack {
            leaves: &mut self.leaves,
            leaf_zeros: &mut self.leaf_zeros[..leaves],
            nodes: &mut self.nodes[..levels.room(leaves)],
            node_zeros: &mut self.node_zeros[..levels.room(leaves)],
            levels,
        }
    }
}

/// Returns the least value and the mask of the places that held it.
#[inline(always)]
fn subtract_least<const N: usize>(values: &mut [i32; N]) -> (i32, u64) {
    let least = values.iter().copied().fold(i32::MAX, i32::min);
    values.iter_mut().for_each(|value| *value -= least);
    (least, (0..N).fold(0, |mask, lane| mask | u64::from(values[lane] == 0) << lane))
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

    #[inline(always)]
    fn leaf_of(&self, slot: u32) -> usize {
        slot as usize / LEAF % self.levels.lanes()
    }

    /// For each start, the first slot from there on that has no slack. The searches go in step, so that their waits overlap.
    #[inline(always)]
    pub fn first_zeros<const N: usize>(&self, starts: [u32; N]) -> [u32; N] {
        let (depth, mut later, mut found) = (self.levels.depth, [[0; N]; MAX_DEPTH], [0; N]);
        for (nth, &start) in starts.iter().enumerate() {
            let leaf = self.leaf_of(start);
            let mut carry = least_moves::<1>(self.leaf_zeros[leaf], start as usize % LEAF);
            for (level, later) in later.iter_mut().enumerate().take(depth) {
                let (node, lane) = self.levels.above(leaf, level);
                later[nth] = self.node_zeros[node] & u32::MAX << (lane + carry);
                carry = usize::from(later[nth] == 0);
            }
            found[nth] = later[depth - 1][nth].trailing_zeros() % LANES as u32;
        }
        for level in (0..depth - 1).rev() {
            for (nth, index) in found.iter_mut().enumerate() {
                let all = self.node_zeros
                    [self.levels.node(level, *index as usize % (self.levels.lanes() >> (4 * level + 4)))];
                let zeros = select_unpredictable(
                    *index == (starts[nth] / LEAF as u32) >> (4 * level + 4),
                    later[level][nth],
                    all,
                );
                *index = *index * LANES as u32 + zeros.trailing_zeros();
            }
        }
        for (found, start) in found.iter_mut().zip(starts) {
            let passed = select_unpredictable(*found == start / LEAF as u32, start % LEAF as u32, 0);
            *found = *found * LEAF as u32
                + (self.leaf_zeros[*found as usize] & u64::MAX << passed).trailing_zeros();
        }
        found
    }

    /// Adds 1 to the slack of every slot before `end`. The tree is whole again only after [`lower`](Self::lower).
    #[inline(always)]
    pub fn raise(&mut self, simd: impl Simd, end: u32) -> Climb {
        self.add_below::<1>(simd, end)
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

    /// Takes `loads` from the slacks of whole leaves, from `first_leaf` on.
    #[inline(always)]
    pub fn subtract(&mut self, simd: impl Simd, first_leaf: usize, loads: &[[i16; LEAF]]) {
        for (leaf, loads) in (first_leaf..).zip(loads) {
            let slacks = self.leaves[leaf].0;
            let least = (0..LEAF)
                .fold(i16::MAX, |least, lane| least.min(i16::from(slacks[lane] as u8) - loads[lane]));
            let steps = from_fn(|lane| (-loads[lane] - least) as i8);
            self.leaf_zeros[leaf] = simd.add_bytes(&mut self.leaves[leaf], &steps);
            let (node, lane) = self.levels.above(leaf, 0);
            self.nodes[node].0[lane] += i32::from(least);
        }
        for level in 0..self.levels.depth {
            let index_of = |leaf: usize| leaf >> (4 * level + 4);
            for index in index_of(first_leaf)..=index_of(first_leaf + loads.len().max(1) - 1) {
                let node = self.levels.node(level, index);
                let (least, zeros) = subtract_least(&mut self.nodes[node].0);
                self.node_zeros[node] = zeros as u32;
                if level + 1 < self.levels.depth {
                    self.nodes[self.levels.node(level + 1, index / LANES)].0[index % LANES] += least;
                }
            }
        }
    }

    /// Adds `STEP` to the slacks before each of some slots of one leaf. Returns how far the least slack of all has moved.
    #[inline(always)]
    pub fn add_below_all<const STEP: i8>(&mut self, simd: impl Simd, ends: &Ends) -> i32 {
        let (leaf, total) = (self.leaf_of(ends.first), i32::from(STEP) * i32::from(ends.len));
        let slacks = self.leaves[leaf].0.map(|slack| slack as u8);
        // A fall is a rise of the other slots, and a fall of the whole leaf.
        let rises = ends.later.map(|later| if STEP > 0 { later } else { ends.len - later });
        let least =
            (0..LEAF).fold(u8::MAX, |least, lane| least.min(slacks[lane].saturating_add(rises[lane])));
        self.leaf_zeros[leaf] =
            simd.add_bytes(&mut self.leaves[leaf], &rises.map(|rise| rise.wrapping_sub(least) as i8));
        let mut moved = i32::from(least) + total.min(0);
        for level in 0..self.levels.depth {
            let (node, own) = self.levels.above(leaf, level);
            let before: &[i32; LANES] = window(const { &runs!(LANES; -1, 0, 0) }, LANES - own);
            let up_to: &[i32; LANES] = window(const { &runs!(LANES; -1, 0, 0) }, LANES - own - 1);
            let steps: [i32; LANES] =
                from_fn(|lane| (before[lane] & (total - moved)) + (up_to[lane] & moved));
            moved =
                (0..LANES).fold(i32::MAX, |least, lane| least.min(self.nodes[node].0[lane] + steps[lane]));
            self.node_zeros[node] = simd.add_words(&mut self.nodes[node], &steps.map(|step| step - moved));
        }
        moved
    }

    #[inline(always)]
    fn add_below<const STEP: i8>(&mut self, simd: impl Simd, end: u32) -> Climb {
        // Without a carry the prefix gains STEP. With one, the rest of the node loses it instead.
        let steps: &[i8] = const { &runs!(LEAF; STEP, 0, -STEP) };
        let (leaf, prefix) = (self.leaf_of(end), end as usize % LEAF);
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
            // The root's minimum is always 0: the last leaf has no slack.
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

/// Some slots of one leaf.
pub(super) struct Ends {
    first: u32,
    len: u8,
    /// For each slot of the leaf, how many of them come after it.
    later: [u8; LEAF],
}

impl Ends {
    /// A leaf's bytes have room for so many steps that may have to be taken back.
    pub const MAX: usize = 32;

    #[inline(always)]
    pub fn new(slots: impl Iterator<Item = u32>) -> Self {
        let mut ends = Self { first: 0, len: 0, later: [0; LEAF] };
        for slot in slots {
            let before: &[u8; LEAF] = window(const { &runs!(LEAF; 1, 0, 0) }, LEAF - slot as usize % LEAF);
            ends = Self {
                first: slot,
                len: ends.len + 1,
                later: from_fn(|lane| ends.later[lane] + before[lane]),
            };
        }
        ends
    }
}

/// An update on its way up from a leaf.
#[derive(Clone, Copy, Default)]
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
