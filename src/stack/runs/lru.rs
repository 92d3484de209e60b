//! LRU, where a prompt touches its blocks last to first.
//!
//! So a slot holds its blocks with the first on top, and a later prompt always takes them from the top. What they leave are
//! holes, as `holes.rs` has them, and so is a partial block.

use super::{NEVER, PromptRuns, RunKernel, new_numbers, trees::Sums};
use crate::error::Result;
use std::{collections::BinaryHeap, ops::Range};

#[derive(Clone, Copy, Default)]
struct Slot {
    blocks: u32,
    /// They lie above its blocks.
    holes: u32,
}

#[derive(Default)]
pub(crate) struct LruRuns {
    slots: Vec<Slot>,
    /// The blocks and holes of each slot.
    sizes: Sums,
    with_holes: BinaryHeap<u32>,
}

impl LruRuns {
    fn vacate(&mut self, number: u32, blocks: u32) {
        let slot = &mut self.slots[number as usize];
        if slot.holes == 0 {
            self.with_holes.push(number);
        }
        (slot.blocks, slot.holes) = (slot.blocks - blocks, slot.holes + blocks);
    }
}

impl RunKernel for LruRuns {
    fn serve(&mut self, now: u32, prompt: &PromptRuns, mut hits: impl FnMut(Range<u32>)) -> Result<()> {
        for &(slot, len) in &prompt.reused {
            let above = self.sizes.from(slot as usize) - self.slots[slot as usize].blocks;
            hits(above + 1..above + 1 + len);
            self.vacate(slot, len);
        }
        self.drop_block(prompt.rewritten);

        let taken = prompt.full_blocks + u32::from(prompt.has_partial);
        let mut left = taken;
        while let Some(&latest) = self.with_holes.peek().filter(|_| left > 0) {
            let holes = &mut self.slots[latest as usize].holes;
            let filled = left.min(*holes);
            (*holes, left) = (*holes - filled, left - filled);
            self.sizes.add(latest as usize, filled.wrapping_neg());
            if *holes == 0 {
                self.with_holes.pop();
            }
        }
        self.slots[now as usize] = Slot { blocks: taken, holes: 0 };
        self.sizes.add(now as usize, taken);
        if prompt.has_partial {
            self.vacate(now, 1);
        }
        Ok(())
    }

    fn drop_block(&mut self, slot: u32) {
        if slot != NEVER {
            self.vacate(slot, 1);
        }
    }

    /// The holes of a slot that goes join those of the one below it. Holes below every block count for nothing.
    fn renumber(&mut self, live: Vec<bool>, spare: usize) -> (Vec<u32>, usize) {
        let numbers = new_numbers(&live);
        let limit = 2 * numbers.last().map_or(0, |&last| last as usize) + spare;
        let mut slots = vec![Slot::default(); limit];
        for (old, &number) in self.slots.iter().zip(&numbers).filter(|&(_, &number)| number != NEVER) {
            slots[number as usize].blocks += old.blocks;
            slots[number as usize].holes += old.holes;
        }
        self.sizes = Sums::of(slots.iter().map(|slot| slot.blocks + slot.holes));
        self.with_holes =
            (0..).zip(&slots).filter(|(_, slot)| slot.holes > 0).map(|(number, _)| number).collect();
        self.slots = slots;
        (numbers, limit)
    }
}
