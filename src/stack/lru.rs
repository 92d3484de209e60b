//! LRU distances. The distance is the number of live slots and holes from the object's previous slot on.

use super::{
    holes::Holes,
    kernel::{COLD, Kernel},
    levels::{Levels, runs, unrolled},
    slots::{AHEAD, NEVER, Slots},
};
use crate::{
    access::{Access, Accesses},
    cpu::{Backend, LANES, Pages, Simd, Task, Words, prefetch, window},
    error::Result,
};

/// Counts the slots that have died, not the live ones, so that taking a slot costs nothing.
pub(crate) struct LruStack {
    backend: Backend,
    slots: Slots,
    holes: Holes,
    dead: Pages<u64>,
    /// For each child of a node: the dead slots under its later siblings.
    dead_after: Pages<Words>,
    levels: Levels,
}

impl LruStack {
    pub fn new(backend: Backend) -> Result<Self> {
        let (dead, dead_after) = (Pages::zeroed(0)?, Pages::zeroed(0)?);
        Ok(Self {
            backend,
            slots: Slots::new()?,
            holes: Holes::new(0, []),
            dead,
            dead_after,
            levels: Levels::covering(0),
        })
    }

    fn renumber(&mut self, wanted: usize) -> Result<()> {
        let mut kept = self.slots.live()?;
        kept.extend(self.holes.slots.iter());
        let (renumbering, limit) = self.slots.renumber(&kept, wanted)?;
        self.holes = Holes::new(limit, self.holes.slots.iter().map(|slot| renumbering.apply(slot)));
        self.dead = Pages::zeroed(limit.div_ceil(64))?;
        self.levels = Levels::covering(self.dead.len());
        self.dead_after = Pages::zeroed(self.levels.nodes(self.dead.len()))?;
        Ok(())
    }
}

impl Kernel for LruStack {
    fn distances(&mut self, accesses: &Accesses<'_>, out: &mut Vec<u32>) -> Result<()> {
        if self.slots.lack_room_for(accesses.ids.len()) {
            self.renumber(6 * accesses.objects + 8 * accesses.ids.len() + 2)?;
        }
        let now = self.slots.next();
        self.slots.advance(accesses, false, out)?;
        self.backend.run(Pass { stack: self, now, kinds: &accesses.kinds, previous: out });
        out.truncate((self.slots.next() - now) as usize);
        Ok(())
    }
}

/// Turns each access's previous slot into its distance.
struct Pass<'a> {
    stack: &'a mut LruStack,
    now: u32,
    kinds: &'a [Access],
    previous: &'a mut [u32],
}

impl Task for Pass<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, simd: impl Simd) {
        let depth = self.stack.levels.depth;
        if self.kinds.is_empty() {
            unrolled!(depth => self.reads_only(simd, depth));
        } else {
            unrolled!(depth => self.with_holes(simd, depth));
        }
    }
}

impl Pass<'_> {
    #[inline(always)]
    fn reads_only(self, simd: impl Simd, depth: usize) {
        let Self { stack, now, previous: slots, .. } = self;
        let mut dead = Dead { bits: &mut stack.dead, after: &mut stack.dead_after, levels: Levels { depth } };
        for index in 0..slots.len() {
            slots.get(index + AHEAD).inspect(|&&coming| dead.prefetch(coming));
            let previous = slots[index];
            if previous == NEVER {
                slots[index] = COLD;
                continue;
            }
            slots[index] = now + index as u32 - previous - dead.add(simd, previous);
        }
    }

    #[inline(always)]
    fn with_holes(self, simd: impl Simd, depth: usize) {
        let Self { stack, now: first, kinds, previous: slots } = self;
        let mut dead = Dead { bits: &mut stack.dead, after: &mut stack.dead_after, levels: Levels { depth } };
        let (holes, mut done) = (&mut stack.holes, 0);
        for (index, &kind) in kinds.iter().enumerate() {
            if let Some(&coming) = slots.get(index + AHEAD) {
                dead.prefetch(coming);
                holes.slots.prefetch(coming);
            }
            let previous = slots[index];
            if kind == Access::DROP {
                holes.insert(previous);
                continue;
            }
            let died_since = if holes.latest > previous {
                let died_since = dead.since(previous);
                dead.add(simd, holes.latest);
                holes.remove_latest();
                holes.insert(previous);
                died_since
            } else if previous != NEVER {
                dead.add(simd, previous)
            } else {
                0
            };
            let is_reuse = previous != NEVER && kind.is_read();
            slots[done] = if is_reuse { first + done as u32 - previous - died_since } else { COLD };
            done += 1;
        }
    }
}

/// The tree of dead slots, borrowed for a batch.
struct Dead<'a> {
    bits: &'a mut [u64],
    after: &'a mut [Words],
    levels: Levels,
}

impl Dead<'_> {
    #[inline(always)]
    fn prefetch(&self, slot: u32) {
        prefetch(self.bits, slot as usize / 64);
        prefetch(self.after, self.levels.above(slot as usize / 64, 0).0);
    }

    /// The dead slots from `slot` on.
    #[inline(always)]
    fn since(&self, slot: u32) -> u32 {
        let word = slot as usize / 64;
        let mut died = (self.bits[word] >> (slot % 64)).count_ones();
        for level in 0..self.levels.depth {
            let (node, lane) = self.levels.above(word, level);
            died += self.after[node].0[lane] as u32;
        }
        died
    }

    /// Makes a slot dead, and returns how many after it are.
    #[inline(always)]
    fn add(&mut self, simd: impl Simd, slot: u32) -> u32 {
        static ONES: [i32; 3 * LANES] = runs!(LANES; 1, 0, 0);
        let word = slot as usize / 64;
        let mut died = (self.bits[word] >> (slot % 64)).count_ones();
        self.bits[word] |= 1 << (slot % 64);
        for level in 0..self.levels.depth {
            let (node, lane) = self.levels.above(word, level);
            died += self.after[node].0[lane] as u32;
            simd.add_words(&mut self.after[node], window(&ONES, LANES - lane));
        }
        died
    }
}
