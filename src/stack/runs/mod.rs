//! The kernels of a prefix cache, which take a run of blocks at a time.
//!
//! A prompt takes one slot. Most of its blocks were last used by just a few earlier prompts, so they come in a few runs,
//! and the distances of a run are a few ranges.

mod lru;
mod opt;
mod trees;

use super::slots::NEVER;
use crate::{
    access::{Access, Accesses},
    cpu::Pages,
    error::Result,
};
use std::ops::Range;

pub(crate) use {lru::LruRuns, opt::OptRuns};

#[derive(Default)]
pub(crate) struct PromptRuns {
    /// The slots of the blocks that are read, first to last, each with how many it has.
    reused: Vec<(u32, u32)>,
    /// The slot of a last block that is full, which is written.
    rewritten: u32,
    full_blocks: u32,
    has_partial: bool,
}

pub(crate) trait RunKernel: Send {
    /// Plays the prompt of slot `now`, and gives `hits` the distances of its reads.
    fn serve(&mut self, now: u32, prompt: &PromptRuns, hits: impl FnMut(Range<u32>)) -> Result<()>;

    fn drop_block(&mut self, slot: u32);

    /// Keeps the slots that are `live` and any that it needs itself, and makes room for `spare` more than twice those.
    /// Returns the new number of each old slot, and how many slots there is now room for.
    fn renumber(&mut self, live: Vec<bool>, spare: usize) -> (Vec<u32>, usize);
}

/// For each slot, how many of those up to it are kept. Slot 0 stays.
fn new_numbers(kept: &[bool]) -> Vec<u32> {
    let mut number = 0;
    (0..)
        .zip(kept)
        .map(|(slot, &is_kept)| {
            number += u32::from(is_kept && slot != NEVER);
            number
        })
        .collect()
}

pub(crate) struct PromptStack<K> {
    kernel: K,
    /// The slot of each block's latest prompt.
    last: Pages<u32>,
    /// The slot of the prompt under way, and the first that there is no room for.
    now: u32,
    limit: usize,
    prompt: PromptRuns,
    /// The blocks of the longest prompt so far, with any partial one.
    pub longest: u64,
}

impl<K: RunKernel> PromptStack<K> {
    pub fn new(mut kernel: K) -> Result<Self> {
        let (_, limit) = kernel.renumber(vec![false], 16);
        Ok(Self { kernel, last: Pages::zeroed(0)?, now: 1, limit, prompt: PromptRuns::default(), longest: 0 })
    }

    /// Gives `hits` the distances of the prompts that end in these accesses, with the index of each one's end.
    pub fn play(&mut self, accesses: &Accesses<'_>, mut hits: impl FnMut(usize, Range<u32>)) -> Result<()> {
        self.last.grow_to(accesses.objects)?;
        for (index, (&block, &kind)) in accesses.ids.iter().zip(&*accesses.kinds).enumerate() {
            let (last, prompt) = (&mut self.last[block as usize], &mut self.prompt);
            if kind.is_read() {
                let slot = std::mem::replace(last, self.now);
                prompt.full_blocks += 1;
                match prompt.reused.last_mut() {
                    Some((latest, len)) if *latest == slot => *len += 1,
                    _ if slot == NEVER => {}
                    _ => prompt.reused.push((slot, 1)),
                }
            } else if kind == Access::DROP {
                self.kernel.drop_block(std::mem::replace(last, NEVER));
            } else {
                prompt.has_partial = kind == Access::PARTIAL;
                prompt.full_blocks += u32::from(!prompt.has_partial);
                prompt.rewritten = if prompt.has_partial { NEVER } else { std::mem::replace(last, self.now) };
                self.kernel.serve(self.now, prompt, |distances| hits(index, distances))?;
                self.end_prompt();
            }
        }
        Ok(())
    }

    fn end_prompt(&mut self) {
        let blocks = std::mem::take(&mut self.prompt.full_blocks);
        self.longest = self.longest.max(u64::from(blocks) + u64::from(self.prompt.has_partial));
        self.prompt.reused.clear();
        self.now += 1;
        if self.now as usize >= self.limit {
            let mut live = vec![false; self.now as usize];
            self.last.iter().for_each(|&slot| live[slot as usize] = true);
            live[self.now as usize - 1] = true;
            // So much room that the pass over the blocks costs each prompt little.
            let (numbers, limit) = self.kernel.renumber(live, self.last.len() / 16 + 16);
            self.last.iter_mut().for_each(|slot| *slot = numbers[*slot as usize]);
            (self.now, self.limit) = (numbers[self.now as usize - 1] + 1, limit);
        }
    }
}
