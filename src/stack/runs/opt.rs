//! The optimum that must hold each prompt while it runs, with the markers and the slack of `stack/opt.rs`.
//!
//! Here the slack at `s` is that of the prompt after slot `s`. A block that is reused covers the prompts between its two,
//! and each block of a prompt covers that prompt too. Equal reuses move neighbouring markers to one place, so the markers
//! stand in runs, and as many reuses as leave the first zero where it is can be done in one step.

use super::{
    NEVER, PromptRuns, RunKernel, new_numbers,
    trees::{Minima, Slacks},
};
use crate::{cpu::Pages, error::Result};
use std::ops::Range;

pub(crate) struct OptRuns {
    slacks: Slacks,
    /// By capacity from 0, for the first of each run: the slot of its markers, and the capacity after its last.
    markers: Minima,
    run_ends: Pages<u32>,
    /// The first capacity whose marker has never moved.
    unmoved: u32,
}

impl OptRuns {
    pub fn new() -> Result<Self> {
        Ok(Self {
            slacks: Slacks::default(),
            markers: Minima::default(),
            run_ends: Pages::zeroed(0)?,
            unmoved: 0,
        })
    }

    /// Packs so many reuses that each cover the same slots.
    fn pack(&mut self, covered: Range<u32>, mut reuses: u32, mut hits: impl FnMut(Range<u32>)) -> Result<()> {
        let (start, mut moved) = (covered.start as usize, None::<u32>);
        let mut zero = self.slacks.first_zero_from(start);
        while reuses > 0 {
            let (first, slot, end) = match self.markers.first_at_most(zero as u32) {
                Some((first, slot)) => (first as u32, slot, self.run_ends[first]),
                None => (self.unmoved, NEVER, u32::MAX),
            };
            // The slack falls between the reuses' start and a marker that is after it.
            let room = if slot as usize > start { self.slacks.least(start..slot as usize) } else { u32::MAX };
            let taken = reuses.min(end - first).min(room);
            let after = first + taken;
            hits(first + 1..after + 1);
            self.slacks.add_before(start, taken as i32);
            self.slacks.add_before(slot as usize, -(taken as i32));
            if taken == room {
                zero = self.slacks.first_zero_from(start);
            }

            self.run_ends.grow_to(after as usize + 1)?;
            if end == u32::MAX {
                self.unmoved = after;
            } else if after < end {
                self.markers.set(after as usize, slot);
                self.run_ends[after as usize] = end;
            }
            let run = moved.filter(|&run| self.run_ends[run as usize] == first).unwrap_or(first);
            self.markers.set(first as usize, if run == first { covered.end } else { Minima::NONE });
            self.run_ends[run as usize] = after;
            (moved, reuses) = (Some(run), reuses - taken);
        }
        Ok(())
    }
}

impl RunKernel for OptRuns {
    fn serve(&mut self, now: u32, prompt: &PromptRuns, mut hits: impl FnMut(Range<u32>)) -> Result<()> {
        for &(slot, len) in &prompt.reused {
            if slot + 1 == now {
                // With no prompt in between, they hit in any cache that holds them.
                hits(1..len + 1);
            } else {
                self.pack(slot..now - 1, len, &mut hits)?;
            }
        }
        self.pack(now - 1..now, prompt.full_blocks + u32::from(prompt.has_partial), |_| {})
    }

    fn drop_block(&mut self, _: u32) {}

    /// A slot that stays takes the least slack from itself up to the next.
    fn renumber(&mut self, mut kept: Vec<bool>, spare: usize) -> (Vec<u32>, usize) {
        self.markers.values().for_each(|slot| kept[slot as usize] = true);
        let numbers = new_numbers(&kept);
        let last = numbers.last().map_or(0, |&last| last as usize);
        let mut slacks = vec![0; 2 * last + spare];
        slacks[..last].fill(i32::MAX);
        for (slack, &number) in self.slacks.values().into_iter().zip(&numbers) {
            slacks[number as usize] = slacks[number as usize].min(slack);
        }
        self.markers.change(|slot| numbers[slot as usize]);
        self.slacks = Slacks::of(&slacks);
        (numbers, slacks.len())
    }
}
