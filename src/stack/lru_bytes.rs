//! LRU distances in bytes: the sum of the sizes of the live slots and holes from the object's previous one.
//!
//! A distance tells hit from miss only at capacities that hold every object, since a smaller cache
//! passes over the objects too large for it. Such a cache can be *forked* off the stack just before
//! the first of those arrives, and is simulated from then on.

use super::{
    holes::Holes,
    levels::{Levels, runs, unrolled},
    lru_caches::{Hand, SizedSlots},
    slots::{AHEAD, NEVER, SlotSet},
};
use crate::{
    access::{Access, Accesses, Missed},
    cpu::{Backend, LANES, Pages, Simd, Task, prefetch, window},
    error::Result,
};

/// The slots whose sizes share a cache line.
const LEAF: usize = 8;

pub(crate) struct ByteLruStack {
    backend: Backend,
    stack: SizedSlots,
    holes: Holes,
    /// By slot. Empty while there have been only reads.
    hole_sizes: Pages<u64>,
    /// For each child of a node: the bytes in the full leaves under its later siblings.
    bytes_after: Pages<[u64; LANES]>,
    levels: Levels,
    /// The bytes in the leaf that is still filling.
    open_bytes: u64,
    largest_kept: u64,
    previous: Vec<u32>,
    forks: Vec<(Hand, Missed)>,
}

impl ByteLruStack {
    /// An object larger than `largest_kept` adds to its own distance, but to no other object's.
    pub fn new(backend: Backend, largest_kept: u64) -> Result<Self> {
        let (stack, bytes_after, levels) = (SizedSlots::new()?, Pages::zeroed(0)?, Levels::covering(0));
        Ok(Self {
            backend,
            stack,
            holes: Holes::new(0, []),
            hole_sizes: Pages::zeroed(0)?,
            bytes_after,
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
            seen.map_or(Hand::empty(capacity), |sizes| Hand::after(capacity, sizes, &self.hole_sizes)),
            Missed::default(),
        ));
    }

    pub fn retain_forks(&mut self, keep: impl Fn(u64) -> bool) {
        self.forks.retain(|(hand, _)| keep(hand.capacity));
    }

    /// The capacity of each fork, and what it has missed since this was last called.
    pub fn take_fork_misses(&mut self) -> impl Iterator<Item = (u64, Missed)> {
        self.forks.iter_mut().map(|(hand, misses)| (hand.capacity, std::mem::take(misses)))
    }

    /// Replaces the contents of `out` with each access's distance, which is 0 unless it is a read of a value seen before.
    pub fn distances(&mut self, accesses: &Accesses<'_>, out: &mut Vec<u64>) -> Result<()> {
        if self.stack.slots.lack_room_for(accesses.ids.len()) {
            let slots_per_object = if accesses.kinds.is_empty() { 3 } else { 4 };
            self.renumber(slots_per_object * accesses.objects + 8 * accesses.ids.len() + 2)?;
        }
        if !accesses.kinds.is_empty() {
            self.hole_sizes.grow_to(self.stack.sizes.len())?;
        }
        let now = self.stack.slots.next() as usize;
        self.stack.slots.advance(accesses, false, &mut self.previous)?;
        out.resize(accesses.ids.len(), 0);
        self.backend.run(Pass {
            lru: self,
            now,
            kinds: &accesses.kinds,
            sizes: &accesses.sizes,
            cells: &accesses.cells,
            out,
        });
        Ok(())
    }

    /// The slot and size of each hole, where neighbours are one. So there is at most one more than there are objects.
    fn merged_holes(&self, live: &SlotSet) -> Vec<(u32, u64)> {
        let (mut merged, mut live): (Vec<(u32, u64)>, _) = (Vec::new(), live.iter().peekable());
        for slot in self.holes.slots.iter() {
            let passed = std::iter::from_fn(|| live.next_if(|&other| other < slot)).count();
            match merged.last_mut().filter(|_| passed == 0) {
                Some((_, size)) => *size += self.hole_sizes[slot as usize],
                None => merged.push((slot, self.hole_sizes[slot as usize])),
            }
        }
        merged
    }

    fn renumber(&mut self, wanted: usize) -> Result<()> {
        let mut kept = self.stack.slots.live()?;
        let mut holes = self.merged_holes(&kept);
        self.holes.slots.iter().for_each(|slot| self.hole_sizes[slot as usize] = 0);
        kept.extend(holes.iter().map(|&(slot, _)| slot));
        let renumbering = self.stack.renumber(&kept, wanted, self.forks.iter_mut().map(|(hand, _)| hand))?;
        holes.iter_mut().for_each(|(slot, _)| *slot = renumbering.apply(*slot));
        let (limit, leaves) = (self.stack.sizes.len(), self.stack.sizes.len() / LEAF);
        self.holes = Holes::new(limit, holes.iter().map(|&(slot, _)| slot));
        if !self.hole_sizes.is_empty() {
            self.hole_sizes.grow_to(limit)?;
        }

        self.levels = Levels::covering(leaves);
        self.bytes_after = Pages::zeroed(self.levels.nodes(leaves))?;
        let (full, open) = self.stack.sizes[..self.stack.slots.next() as usize].as_chunks::<LEAF>();
        self.open_bytes = open.iter().sum();
        let mut sums: Vec<u64> = full.iter().map(|leaf| leaf.iter().sum()).collect();
        for (slot, size) in holes {
            self.hole_sizes[slot as usize] = size;
            *sums.get_mut(slot as usize / LEAF).unwrap_or(&mut self.open_bytes) += size;
        }
        for level in 0..self.levels.depth {
            let fill = |(children, node): (&[u64], &mut [u64; LANES])| {
                children.iter().zip(node).rev().fold(0, |after, (sum, lane)| {
                    *lane = after;
                    after + sum
                })
            };
            sums = sums
                .chunks(LANES)
                .zip(&mut self.bytes_after[self.levels.range(level, leaves)])
                .map(fill)
                .collect();
        }
        Ok(())
    }
}

struct Pass<'a> {
    lru: &'a mut ByteLruStack,
    now: usize,
    kinds: &'a [Access],
    sizes: &'a [u64],
    cells: &'a [u32],
    out: &'a mut [u64],
}

impl Task for Pass<'_> {
    type Output = ();

    /// Plain loops over lanes are enough here: the compiler vectorises them for each back end.
    #[inline(always)]
    fn run(self, _: impl Simd) {
        let depth = self.lru.levels.depth;
        if self.kinds.is_empty() {
            unrolled!(depth => self.reads_only(depth));
        } else {
            unrolled!(depth => self.with_holes(depth));
        }
    }
}

/// All ones in the first `count` of `N` lanes.
#[inline(always)]
fn first_lanes<const N: usize>(count: usize) -> &'static [u64; N] {
    static MASKS: [u64; 3 * LANES] = runs!(LANES; u64::MAX, 0, 0);
    window(&MASKS, LANES - count)
}

/// Adds to a full leaf's bytes, wrapping, and returns the bytes in the full leaves after it.
#[inline(always)]
fn add_to_leaf(bytes_after: &mut [[u64; LANES]], levels: Levels, leaf: usize, change: u64) -> u64 {
    let mut after = 0;
    for level in 0..levels.depth {
        let (node, lane) = levels.above(leaf, level);
        let (mut sums, earlier) = (bytes_after[node], first_lanes::<LANES>(lane));
        after += bytes_after[node][lane];
        for index in 0..LANES {
            sums[index] = sums[index].wrapping_add(change & earlier[index]);
        }
        bytes_after[node] = sums;
    }
    after
}

/// The sum of the sizes in the slots that follow `slot` in its leaf.
#[inline(always)]
fn rest_of_leaf(sizes: &[u64], slot: usize) -> u64 {
    let (leaf, earlier) =
        (window::<_, LEAF>(sizes, slot / LEAF * LEAF), first_lanes::<LEAF>(slot % LEAF + 1));
    (0..LEAF).map(|lane| leaf[lane] & !earlier[lane]).sum()
}

/// The bytes by leaf, borrowed for a batch.
struct Leaves<'a> {
    bytes_after: &'a mut [[u64; LANES]],
    levels: Levels,
    open_bytes: u64,
    /// The slot that is taken next.
    now: usize,
}

impl Leaves<'_> {
    #[inline(always)]
    fn prefetch(&self, slot_sizes: &[u64], slot: u32) {
        prefetch(slot_sizes, slot as usize);
        let node = self.levels.above(slot as usize / LEAF, 0).0;
        prefetch(self.bytes_after.as_flattened(), node * LANES);
        prefetch(self.bytes_after.as_flattened(), node * LANES + LANES / 2);
    }

    /// The bytes in the leaves after a slot's own.
    #[inline(always)]
    fn after(&self, slot: usize) -> u64 {
        if slot / LEAF == self.now / LEAF {
            return 0;
        }
        let mut after = self.open_bytes;
        for level in 0..self.levels.depth {
            let (node, lane) = self.levels.above(slot / LEAF, level);
            after += self.bytes_after[node][lane];
        }
        after
    }

    /// Takes bytes from a slot, and returns those in the leaves after its own.
    #[inline(always)]
    fn shrink(&mut self, slot: usize, bytes: u64) -> u64 {
        if slot / LEAF == self.now / LEAF {
            self.open_bytes -= bytes;
            return 0;
        }
        self.open_bytes + add_to_leaf(self.bytes_after, self.levels, slot / LEAF, bytes.wrapping_neg())
    }

    #[inline(always)]
    fn push(&mut self, slot_sizes: &mut [u64], bytes: u64) {
        slot_sizes[self.now] = bytes;
        self.open_bytes += bytes;
        if self.now % LEAF == LEAF - 1 {
            add_to_leaf(self.bytes_after, self.levels, self.now / LEAF, std::mem::take(&mut self.open_bytes));
        }
        self.now += 1;
    }
}

impl Pass<'_> {
    #[inline(always)]
    fn reads_only(self, depth: usize) {
        let Self { lru, cells, now, sizes, out, .. } = self;
        let slot_sizes = &mut *lru.stack.sizes;
        let mut leaves = Leaves {
            bytes_after: &mut lru.bytes_after,
            levels: Levels { depth },
            open_bytes: lru.open_bytes,
            now,
        };
        for (index, (&previous, &size)) in lru.previous.iter().zip(sizes).enumerate() {
            lru.previous.get(index + AHEAD).inspect(|&&coming| leaves.prefetch(slot_sizes, coming));
            let (slot, weight) = (previous as usize, if size <= lru.largest_kept { size } else { 0 });
            out[index] = 0;
            if previous != NEVER {
                out[index] = size + rest_of_leaf(slot_sizes, slot) + leaves.shrink(slot, weight);
                slot_sizes[slot] = 0;
            }
            leaves.push(slot_sizes, weight);
            for (hand, misses) in &mut lru.forks {
                if !hand.serve(previous, size, slot_sizes) {
                    misses.count(cells, index, size);
                }
            }
        }
        lru.open_bytes = leaves.open_bytes;
    }

    #[inline(always)]
    fn with_holes(self, depth: usize) {
        let Self { lru, cells, now, kinds, sizes, out } = self;
        let (slot_sizes, hole_sizes, holes) = (&mut *lru.stack.sizes, &mut *lru.hole_sizes, &mut lru.holes);
        let mut leaves = Leaves {
            bytes_after: &mut lru.bytes_after,
            levels: Levels { depth },
            open_bytes: lru.open_bytes,
            now,
        };
        for (index, ((&previous, &size), &kind)) in lru.previous.iter().zip(sizes).zip(kinds).enumerate() {
            if let Some(&coming) = lru.previous.get(index + AHEAD) {
                leaves.prefetch(slot_sizes, coming);
                prefetch(hole_sizes, coming as usize);
                holes.slots.prefetch(coming);
            }
            let (slot, weight) = (previous as usize, if size <= lru.largest_kept { size } else { 0 });
            let old_weight = std::mem::take(&mut slot_sizes[slot]);
            let is_reuse = previous != NEVER && kind.is_read();
            out[index] = 0;
            if is_reuse && holes.latest < previous {
                out[index] = size + rest_of_leaf(slot_sizes, slot) + leaves.shrink(slot, weight);
            } else {
                if is_reuse {
                    let has_holes = holes.slots.bits_from(slot) as u8 != 0;
                    let in_holes = if has_holes { rest_of_leaf(hole_sizes, slot) } else { 0 };
                    out[index] = size + rest_of_leaf(slot_sizes, slot) + in_holes + leaves.after(slot);
                }
                let mut wanted = if kind == Access::DROP { 0 } else { weight };
                while wanted > 0 && holes.latest > previous {
                    wanted -= fill_latest(holes, hole_sizes, &mut leaves, wanted);
                }
                // The object's own slot comes next, and only what is left of it becomes a hole.
                let reused = wanted.min(old_weight);
                if reused > 0 {
                    leaves.shrink(slot, reused);
                    wanted -= reused;
                }
                if old_weight > reused {
                    hole_sizes[slot] = old_weight - reused;
                    holes.insert(previous);
                }
                while wanted > 0 && holes.latest != NEVER {
                    wanted -= fill_latest(holes, hole_sizes, &mut leaves, wanted);
                }
            }
            if kind != Access::DROP {
                leaves.push(slot_sizes, weight);
            }
            for (hand, misses) in &mut lru.forks {
                if hand.misses(kind, previous, old_weight, size, slot_sizes) {
                    misses.count(cells, index, size);
                }
            }
        }
        lru.open_bytes = leaves.open_bytes;
    }
}

/// Takes up to `wanted` bytes from the latest hole, and returns how many it had.
#[inline(always)]
fn fill_latest(holes: &mut Holes, hole_sizes: &mut [u64], leaves: &mut Leaves<'_>, wanted: u64) -> u64 {
    let slot = holes.latest as usize;
    let taken = wanted.min(hole_sizes[slot]);
    hole_sizes[slot] -= taken;
    leaves.shrink(slot, taken);
    if hole_sizes[slot] == 0 {
        holes.remove_latest();
    }
    taken
}
