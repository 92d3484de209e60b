//! Several queues of objects, each object in at most one.

use crate::{
    cpu::{Pages, prefetch},
    error::Result,
    policy::cache::Cache,
};
use bytemuck::{Pod, Zeroable};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Node {
    older: u32,
    newer: u32,
    /// One more than the list that the object is in, or 0.
    list: u32,
}

/// `N` circular doubly linked lists, with the total size of each. Node `list` heads a list.
pub(in crate::policy) struct Lists<const N: usize> {
    nodes: Pages<Node>,
    weights: [u64; N],
}

impl<const N: usize> Lists<N> {
    pub fn new(objects: usize) -> Result<Self> {
        let mut nodes = Pages::zeroed(objects + N)?;
        (0..N as u32).for_each(|head| nodes[head as usize] = Node { older: head, newer: head, list: 0 });
        Ok(Self { nodes, weights: [0; N] })
    }

    #[inline]
    pub fn weight(&self, list: usize) -> u64 {
        self.weights[list]
    }

    #[inline]
    pub fn list_of(&self, object: u32) -> Option<usize> {
        (self.nodes[object as usize + N].list as usize).checked_sub(1)
    }

    #[inline]
    pub fn oldest(&self, list: usize) -> Option<u32> {
        self.nodes[list].newer.checked_sub(N as u32)
    }

    #[inline]
    pub fn newest(&self, list: usize) -> Option<u32> {
        self.nodes[list].older.checked_sub(N as u32)
    }

    /// Makes an object the newest of a list, taking it from wherever it was.
    #[inline(always)]
    pub fn push(&mut self, list: usize, object: u32, cache: &Cache<'_>) {
        self.remove(object, cache);
        let (node, older) = (object + N as u32, self.nodes[list].older);
        self.nodes[node as usize] = Node { older, newer: list as u32, list: list as u32 + 1 };
        self.nodes[older as usize].newer = node;
        self.nodes[list].older = node;
        self.weights[list] += cache.size_of(object);
    }

    /// Takes an object out of its list, and says which that was.
    #[inline(always)]
    pub fn remove(&mut self, object: u32, cache: &Cache<'_>) -> Option<usize> {
        let list = self.list_of(object)?;
        let Node { older, newer, .. } = self.nodes[object as usize + N];
        self.nodes[object as usize + N].list = 0;
        self.nodes[older as usize].newer = newer;
        self.nodes[newer as usize].older = older;
        self.weights[list] -= cache.size_of(object);
        Some(list)
    }

    #[inline(always)]
    pub fn pop(&mut self, list: usize, cache: &Cache<'_>) -> Option<u32> {
        self.oldest(list).inspect(|&oldest| _ = self.remove(oldest, cache))
    }

    /// Moves the oldest of one list to the newest end of another.
    #[inline(always)]
    pub fn shift(&mut self, from: usize, to: usize, cache: &Cache<'_>) -> Option<u32> {
        self.oldest(from).inspect(|&oldest| self.push(to, oldest, cache))
    }

    /// Corrects the weight of any list that an object is in, after its size has changed.
    pub fn resized(&mut self, object: u32, old_size: u64, cache: &Cache<'_>) {
        if let Some(list) = self.list_of(object) {
            self.weights[list] = self.weights[list] - old_size + cache.size_of(object);
        }
    }

    /// Drops the oldest of a list until it weighs at most `limit`.
    #[inline]
    pub fn trim(&mut self, list: usize, limit: u64, cache: &Cache<'_>) {
        while self.weights[list] > limit {
            self.pop(list, cache);
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, object: u32) {
        prefetch(&self.nodes, object as usize + N);
    }
}
