//! FIFO and LFU over the blocks that have no cached child. LFU counts the prompts since a block was loaded, and ties go by recency.

use super::{NO_BLOCK, Prompt, Tree};
use crate::{cpu::Pages, error::Result};
use bytemuck::{Pod, Zeroable};
use std::collections::BTreeSet;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Block {
    /// Lower ones are evicted first. The first is 0 unless it is cached.
    rank: [u64; 2],
    parent: u32,
    children: u32,
}

pub(super) struct Leaves {
    capacity: u64,
    used: u64,
    counts_uses: bool,
    prompts: u64,
    blocks: Pages<Block>,
    leaves: BTreeSet<([u64; 2], u32)>,
}

impl Leaves {
    pub fn new(capacity: u64, blocks: usize, counts_uses: bool) -> Result<Self> {
        Ok(Self {
            capacity,
            used: 0,
            counts_uses,
            prompts: 0,
            blocks: Pages::zeroed(blocks)?,
            leaves: BTreeSet::new(),
        })
    }

    fn is_cached(&self, block: u32) -> bool {
        self.blocks.get(block as usize).is_some_and(|block| block.rank[0] > 0)
    }

    fn offer(&mut self, block: u32) {
        if self.is_cached(block) && self.blocks[block as usize].children == 0 {
            self.leaves.insert((self.blocks[block as usize].rank, block));
        }
    }

    /// Returns its parent.
    fn remove(&mut self, block: u32) -> u32 {
        let parent = std::mem::replace(&mut self.blocks[block as usize], Block::zeroed()).parent;
        self.used -= 1;
        if self.is_cached(parent) {
            self.blocks[parent as usize].children -= 1;
        }
        parent
    }
}

impl Tree for Leaves {
    fn serve(&mut self, prompt: &Prompt<'_>) -> usize {
        self.prompts += 1;
        let cached = prompt.blocks.iter().take_while(|&&block| self.is_cached(block)).count();
        let (kept, hits) = (prompt.kept(self.capacity), cached.min(prompt.readable));
        let (held, new) = prompt.blocks[..kept].split_at(cached.min(kept));
        let mut tip = held.last().copied().unwrap_or(NO_BLOCK);
        if tip != NO_BLOCK {
            self.leaves.remove(&(self.blocks[tip as usize].rank, tip));
        }
        while self.used + new.len() as u64 + u64::from(prompt.has_partial) > self.capacity
            && let Some((_, victim)) = self.leaves.pop_first()
        {
            let parent = self.remove(victim);
            if parent != tip {
                self.offer(parent);
            }
        }
        for &block in held.iter().filter(|_| self.counts_uses) {
            let rank = &mut self.blocks[block as usize].rank;
            *rank = [rank[0] + 1, self.prompts];
        }
        for &block in new {
            if tip != NO_BLOCK {
                self.blocks[tip as usize].children += 1;
            }
            self.blocks[block as usize] = Block { rank: [1, self.prompts], parent: tip, children: 0 };
            tip = block;
        }
        self.used += new.len() as u64;
        self.offer(tip);
        hits
    }

    fn expire(&mut self, block: u32) {
        if self.is_cached(block) {
            self.leaves.remove(&(self.blocks[block as usize].rank, block));
            let parent = self.remove(block);
            self.offer(parent);
        }
    }
}
