//! SGLang's radix cache, in which a node is a run of blocks and whole leaves are evicted, least recently used first.

use super::{NO_BLOCK, Prompt, Tree};
use crate::{cpu::Pages, error::Result};
use std::collections::BTreeSet;

/// Node 0 is the root, which has no blocks. As a block's node, it means that the block is not cached.
const ROOT: u32 = 0;

#[derive(Clone, Copy, Default)]
struct Node {
    /// Its last block, and how many it has. A free node has none.
    tip: u32,
    len: u32,
    parent: u32,
    children: u32,
    used_at: u64,
}

pub(super) struct Radix {
    capacity: u64,
    used: u64,
    clock: u64,
    /// For each block: its node, and the block before it.
    blocks: Pages<[u32; 2]>,
    nodes: Vec<Node>,
    free: Vec<u32>,
    leaves: BTreeSet<(u64, u32)>,
}

impl Radix {
    pub fn new(capacity: u64, blocks: usize) -> Result<Self> {
        let (blocks, nodes) = (Pages::zeroed(blocks)?, vec![Node::default()]);
        Ok(Self { capacity, used: 0, clock: 0, blocks, nodes, free: Vec::new(), leaves: BTreeSet::new() })
    }

    fn offer(&mut self, node: u32) {
        let Node { len, children, used_at, .. } = self.nodes[node as usize];
        if len > 0 && children == 0 {
            self.leaves.insert((used_at, node));
        }
    }

    fn withdraw(&mut self, node: u32) {
        self.leaves.remove(&(self.nodes[node as usize].used_at, node));
    }

    fn tick(&mut self) -> u64 {
        self.clock += 1;
        self.clock
    }

    /// A node of these blocks, which are not empty.
    fn make(&mut self, blocks: &[u32], parent: u32, children: u32) -> u32 {
        let node = Node {
            tip: blocks[blocks.len() - 1],
            len: blocks.len() as u32,
            parent,
            children,
            used_at: self.tick(),
        };
        let number = self.free.pop().unwrap_or(self.nodes.len() as u32);
        self.nodes.resize(self.nodes.len().max(number as usize + 1), node);
        self.nodes[number as usize] = node;
        blocks.iter().for_each(|&block| self.blocks[block as usize][0] = number);
        number
    }

    /// Follows the cached start of some blocks, and refreshes each node on the way. A node that it ends in is split, and its
    /// upper half refreshed last. Returns the blocks that are cached, and their last node, which is left out of the leaves.
    fn walk(&mut self, blocks: &[u32]) -> (usize, u32) {
        let (mut matched, mut last) = (0, ROOT);
        while let Some(&first) = blocks.get(matched)
            && let node @ 1.. = self.blocks[first as usize][0]
        {
            self.withdraw(node);
            self.nodes[node as usize].used_at = self.tick();
            let Node { tip, len, .. } = self.nodes[node as usize];
            if blocks.get(matched + len as usize - 1) == Some(&tip) {
                (matched, last) = (matched + len as usize, node);
                continue;
            }
            let shared = blocks[matched..].partition_point(|&block| self.blocks[block as usize][0] == node);
            let upper = self.make(&blocks[matched..matched + shared], last, 1);
            let lower = &mut self.nodes[node as usize];
            (lower.parent, lower.len) = (upper, len - shared as u32);
            self.offer(node);
            return (matched + shared, upper);
        }
        (matched, last)
    }

    /// Returns its parent.
    fn remove(&mut self, node: u32) -> u32 {
        let Node { mut tip, len, parent, .. } = std::mem::take(&mut self.nodes[node as usize]);
        for _ in 0..len {
            tip = std::mem::take(&mut self.blocks[tip as usize])[1];
        }
        self.used -= u64::from(len);
        self.free.push(node);
        let siblings = &mut self.nodes[parent as usize].children;
        *siblings = siblings.saturating_sub(1);
        parent
    }
}

impl Tree for Radix {
    fn serve(&mut self, prompt: &Prompt<'_>) -> usize {
        let (hits, locked) = self.walk(&prompt.blocks[..prompt.readable]);
        let kept = prompt.kept(self.capacity).max(hits);
        let needed = (kept - hits) as u64 + u64::from(prompt.has_partial);
        while self.used + needed > self.capacity
            && let Some((_, victim)) = self.leaves.pop_first()
        {
            let parent = self.remove(victim);
            if parent != locked {
                self.offer(parent);
            }
        }
        let (cached, mut last) = self.walk(&prompt.blocks[..kept]);
        if cached < kept {
            for index in cached..kept {
                self.blocks[prompt.blocks[index] as usize][1] =
                    index.checked_sub(1).map_or(NO_BLOCK, |before| prompt.blocks[before]);
            }
            self.nodes[last as usize].children += 1;
            self.used += (kept - cached) as u64;
            last = self.make(&prompt.blocks[cached..kept], last, 0);
        }
        self.offer(last);
        hits
    }

    /// The blocks of a node were last used together, so they expire together.
    fn expire(&mut self, block: u32) {
        if let node @ 1.. = self.blocks[block as usize][0] {
            self.withdraw(node);
            let parent = self.remove(node);
            self.offer(parent);
        }
    }
}
