//! LRU distances in bytes: the sum of the sizes in the live slots from the object's previous one.
//!
//! A distance tells hit from miss only at capacities that hold every object, since a smaller cache
//! passes over the objects too large for it. Such a cache can be *forked* off the stack just before
//! the first of those arrives, and is simulated from then on.

use super::{
    Misses,
    levels::{Levels, runs, unrolled},
    lru_caches::{Hand, SizedSlots},
    slots::{AHEAD, NEVER},
};
use crate::{
    Result,
    cpu::{Backend, LANES, Pages, Simd, Task, prefetch, window},
};

/// The slots whose sizes share a cache line.
const LEAF: usize = 8;

pub(crate) struct ByteLruStack {
    backend: Backend,
    stack: SizedSlots,
    /// For each child of a node: the live bytes in the full leaves under its later siblings.
    live_after: Pages<[u64; LANES]>,
    levels: Levels,
    /// The live bytes in the leaf that is still filling.
    open_bytes: u64,
    largest_kept: u64,
    previous: Vec<u32>,
    forks: Vec<(Hand, Misses)>,
}

impl ByteLruStack {
    /// An object larger than `largest_kept` adds to its own distance, but to no other object's.
    pub fn new(backend: Backend, largest_kept: u64) -> Result<Self> {
        let (stack, live_after, levels) = (SizedSlots::new()?, Pages::zeroed(0)?, Levels::covering(0));
        Ok(Self {
            backend,
            stack,
            live_after,
            levels,
            open_bytes: 0,
            largest_kept,
            previous: Vec::new(),
            forks: Vec::new(),
        })
    }

    /// Starts simulating a cache that no object so far was too large for.
    pub fn fork(&mut self, capacity: u64) {
        let seen = self.stack.sizes.get(..self.stack.slots.next() as usize);
        self.forks.push((
            seen.map_or(Hand::empty(capacity), |sizes| Hand::after(capacity, sizes)),
            Misses::default(),
        ));
    }

    pub fn retain_forks(&mut self, keep: impl Fn(u64) -> bool) {
        self.forks.retain(|(hand, _)| keep(hand.capacity));
    }

    /// The capacity of each fork, and what it has missed since this was last called.
    pub fn take_fork_misses(&mut self) -> impl Iterator<Item = (u64, Misses)> {
        self.forks.iter_mut().map(|(hand, misses)| (hand.capacity, std::mem::take(misses)))
    }

    /// Replaces the contents of `out` with each request's distance, which is 0 if it is cold.
    pub fn distances(
        &mut self,
        ids: &[u32],
        sizes: &[u64],
        objects: usize,
        out: &mut Vec<u64>,
    ) -> Result<()> {
        if self.stack.slots.lack_room_for(ids.len()) {
            self.renumber(3 * objects + 8 * ids.len() + 2)?;
        }
        let now = self.stack.slots.next() as usize;
        self.stack.slots.advance(ids, objects, false, &mut self.previous)?;
        out.resize(ids.len(), 0);
        self.backend.run(Pass { lru: self, now, sizes, out });
        Ok(())
    }

    fn renumber(&mut self, wanted: usize) -> Result<()> {
        self.stack.renumber(wanted, self.forks.iter_mut().map(|(hand, _)| hand))?;
        let leaves = self.stack.sizes.len() / LEAF;
        self.levels = Levels::covering(leaves);
        self.live_after = Pages::zeroed(self.levels.nodes(leaves))?;
        let (full, open) = self.stack.sizes[..self.stack.slots.next() as usize].as_chunks::<LEAF>();
        self.open_bytes = open.iter().sum();
        let mut sums: Vec<u64> = full.iter().map(|leaf| leaf.iter().sum()).collect();
        for level in 0..self.levels.depth {
            let fill = |(children, node): (&[u64], &mut [u64; LANES])| {
                children.iter().zip(node).rev().fold(0, |after, (sum, lane)| {
                    *lane = after;
                    after + sum
                })
            };
            sums = sums
                .chunks(LANES)
                .zip(&mut self.live_after[self.levels.range(level, leaves)])
                .map(fill)
                .collect();
        }
        Ok(())
    }
}

struct Pass<'a> {
    lru: &'a mut ByteLruStack,
    now: usize,
    sizes: &'a [u64],
    out: &'a mut [u64],
}

impl Task for Pass<'_> {
    type Output = ();

    /// Plain loops over lanes are enough here: the compiler vectorises them for each back end.
    #[inline(always)]
    fn run(self, _: impl Simd) {
        let depth = self.lru.levels.depth;
        unrolled!(depth => self.run_at(depth));
    }
}

/// All ones in the first `count` of `N` lanes.
#[inline(always)]
fn first_lanes<const N: usize>(count: usize) -> &'static [u64; N] {
    static MASKS: [u64; 3 * LANES] = runs!(LANES; u64::MAX, 0, 0);
    window(&MASKS, LANES - count)
}

/// Adds to a full leaf's bytes, wrapping, and returns the live bytes in the full leaves after it.
#[inline(always)]
fn add_to_leaf(live_after: &mut [[u64; LANES]], levels: Levels, leaf: usize, change: u64) -> u64 {
    let mut after = 0;
    for level in 0..levels.depth {
        let (node, lane) = levels.above(leaf, level);
        let (mut sums, earlier) = (live_after[node], first_lanes::<LANES>(lane));
        after += live_after[node][lane];
        for index in 0..LANES {
            sums[index] = sums[index].wrapping_add(change & earlier[index]);
        }
        live_after[node] = sums;
    }
    after
}

impl Pass<'_> {
    #[inline(always)]
    fn run_at(self, depth: usize) {
        let Self { lru, now: first, sizes, out } = self;
        let (slot_sizes, live_after, levels) =
            (&mut *lru.stack.sizes, &mut *lru.live_after, Levels { depth });
        let mut open_bytes = lru.open_bytes;
        for (index, (&previous, &size)) in lru.previous.iter().zip(sizes).enumerate() {
            if let Some(&coming) = lru.previous.get(index + AHEAD) {
                prefetch(slot_sizes, coming as usize);
                let node = levels.above(coming as usize / LEAF, 0).0;
                prefetch(live_after.as_flattened(), node * LANES);
                prefetch(live_after.as_flattened(), node * LANES + LANES / 2);
            }
            let (now, slot) = (first + index, previous as usize);
            let weight = if size <= lru.largest_kept { size } else { 0 };
            out[index] = 0;
            if previous != NEVER {
                let (leaf, earlier) =
                    (window::<_, LEAF>(slot_sizes, slot / LEAF * LEAF), first_lanes::<LEAF>(slot % LEAF + 1));
                let mut distance = size + (0..LEAF).map(|lane| leaf[lane] & !earlier[lane]).sum::<u64>();
                if slot / LEAF == now / LEAF {
                    open_bytes -= weight;
                } else {
                    distance +=
                        open_bytes + add_to_leaf(live_after, levels, slot / LEAF, weight.wrapping_neg());
                }
                slot_sizes[slot] = 0;
                out[index] = distance;
            }
            slot_sizes[now] = weight;
            open_bytes += weight;
            if now % LEAF == LEAF - 1 {
                add_to_leaf(live_after, levels, now / LEAF, std::mem::take(&mut open_bytes));
            }
            for (hand, misses) in &mut lru.forks {
                if !hand.serve(previous, size, slot_sizes) {
                    misses.count(size);
                }
            }
        }
        lru.open_bytes = open_bytes;
    }
}
