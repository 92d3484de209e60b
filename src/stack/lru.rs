//! LRU distances. The distance is the number of live slots from the object's previous slot on.

use super::{
    COLD, Kernel,
    levels::{Levels, runs, unrolled},
    slots::{AHEAD, NEVER, Slots},
};
use crate::{
    Result,
    cpu::{Backend, LANES, Pages, Simd, Task, Words, prefetch, window},
};

/// Counts the slots that have died, not the live ones, so that taking a slot costs nothing.
pub(crate) struct LruStack {
    backend: Backend,
    slots: Slots,
    dead: Pages<u64>,
    /// For each child of a node: the dead slots under its later siblings.
    dead_after: Pages<Words>,
    levels: Levels,
}

impl LruStack {
    pub fn new(backend: Backend) -> Result<Self> {
        let (dead, dead_after) = (Pages::zeroed(0)?, Pages::zeroed(0)?);
        Ok(Self { backend, slots: Slots::new()?, dead, dead_after, levels: Levels::covering(0) })
    }

    fn renumber(&mut self, wanted: usize) -> Result<()> {
        let (_, limit) = self.slots.renumber(&self.slots.live()?, wanted)?;
        self.dead = Pages::zeroed(limit.div_ceil(64))?;
        self.levels = Levels::covering(self.dead.len());
        self.dead_after = Pages::zeroed(self.levels.nodes(self.dead.len()))?;
        Ok(())
    }
}

impl Kernel for LruStack {
    fn distances(&mut self, ids: &[u32], objects: usize, out: &mut Vec<u32>) -> Result<()> {
        if self.slots.lack_room_for(ids.len()) {
            self.renumber(6 * objects + 8 * ids.len() + 2)?;
        }
        let now = self.slots.next();
        self.slots.advance(ids, objects, false, out)?;
        self.backend.run(Pass { stack: self, now, requests: out });
        Ok(())
    }
}

/// Turns each request's previous slot into its distance.
struct Pass<'a> {
    stack: &'a mut LruStack,
    now: u32,
    requests: &'a mut [u32],
}

impl Task for Pass<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, simd: impl Simd) {
        let depth = self.stack.levels.depth;
        unrolled!(depth => self.run_at(simd, depth));
    }
}

impl Pass<'_> {
    #[inline(always)]
    fn run_at(self, simd: impl Simd, depth: usize) {
        static ONES: [i32; 3 * LANES] = runs!(LANES; 1, 0, 0);
        let Self { stack, now, requests } = self;
        let (dead, dead_after, levels) = (&mut *stack.dead, &mut *stack.dead_after, Levels { depth });
        for index in 0..requests.len() {
            if let Some(&coming) = requests.get(index + AHEAD) {
                prefetch(dead, coming as usize / 64);
                prefetch(dead_after, levels.above(coming as usize / 64, 0).0);
            }
            let previous = requests[index];
            if previous == NEVER {
                requests[index] = COLD;
                continue;
            }
            let word = previous as usize / 64;
            let mut died_since = (dead[word] >> (previous % 64)).count_ones();
            dead[word] |= 1 << (previous % 64);
            for level in 0..depth {
                let (node, lane) = levels.above(word, level);
                died_since += dead_after[node].0[lane] as u32;
                simd.add_words(&mut dead_after[node], window(&ONES, LANES - lane));
            }
            requests[index] = now + index as u32 - previous - died_since;
        }
    }
}
