//! The policies of a prefix cache that have to be replayed. Each keeps a tree of blocks, and evicts only from its tips.

mod leaves;
mod radix;

use crate::{
    access::{Access, Accesses},
    error::{Error, Result},
};

const NO_BLOCK: u32 = u32::MAX;

struct Prompt<'a> {
    /// Its full blocks, of which the first `readable` can hit.
    blocks: &'a [u32],
    readable: usize,
    has_partial: bool,
}

impl Prompt<'_> {
    /// How many of its blocks a cache keeps: all, unless the prompt is longer than the cache.
    fn kept(&self, capacity: u64) -> usize {
        self.blocks.len().min((capacity - u64::from(self.has_partial)).try_into().unwrap_or(usize::MAX))
    }
}

trait Tree: Send {
    /// Returns the blocks that hit.
    fn serve(&mut self, prompt: &Prompt<'_>) -> usize;
    /// Any blocks below it expire too, before the next prompt.
    fn expire(&mut self, block: u32);
}

/// One policy at one capacity.
pub(crate) struct TreeReplay {
    tree: Box<dyn Tree>,
    /// The prompt so far.
    blocks: Vec<u32>,
}

impl TreeReplay {
    pub fn new(policy: &str, capacity: u64, blocks: usize) -> Result<Self> {
        let tree: Box<dyn Tree> = match policy {
            "sglang" => Box::new(radix::Radix::new(capacity, blocks)?),
            "fifo" | "lfu" => Box::new(leaves::Leaves::new(capacity, blocks, policy == "lfu")?),
            _ => return Err(Error::usage(format!("the prefix cache has no policy {policy}"))),
        };
        Ok(Self { tree, blocks: Vec::new() })
    }

    /// For each prompt that ends in these accesses, calls `missed` with the index of its end and its blocks that missed.
    pub fn play(&mut self, accesses: &Accesses<'_>, mut missed: impl FnMut(usize, u64)) {
        for (index, (&block, &kind)) in accesses.ids.iter().zip(&*accesses.kinds).enumerate() {
            match kind {
                Access::DROP => self.tree.expire(block),
                _ if kind.is_read() => self.blocks.push(block),
                _ => {
                    let (readable, has_partial) = (self.blocks.len(), kind == Access::PARTIAL);
                    self.blocks.extend((!has_partial).then_some(block));
                    let hits = self.tree.serve(&Prompt { blocks: &self.blocks, readable, has_partial });
                    missed(index, (readable - hits) as u64);
                    self.blocks.clear();
                }
            }
        }
    }
}
