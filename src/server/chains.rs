//! Items in lists by recency, as Memcached and nginx keep them.

use crate::{
    cpu::{Pages, prefetch},
    error::Result,
};
use bytemuck::{Pod, Zeroable};
use std::ops::{Index, IndexMut};

/// Times are whole seconds.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Item {
    older: u32,
    newer: u32,
    pub size: u32,
    /// The first second at which it is stale.
    pub deadline: u32,
    pub used_at: u32,
    pub uses: u32,
    pub key_size: u16,
    /// One more than the number of its list, or 0.
    list: u16,
    pub is_stored: u32,
}

impl Item {
    #[inline(always)]
    pub fn list(&self) -> Option<usize> {
        usize::from(self.list).checked_sub(1)
    }
}

/// Each list is a ring through an item of its own, which stands after those of the keys.
pub(super) struct Chains {
    items: Pages<Item>,
    keys: usize,
    lens: Vec<u64>,
}

impl Chains {
    pub fn new(keys: usize, lists: usize) -> Result<Self> {
        let mut items = Pages::<Item>::zeroed(keys + lists)?;
        for (own, item) in (keys as u32..).zip(&mut items[keys..]) {
            (item.older, item.newer) = (own, own);
        }
        Ok(Self { items, keys, lens: vec![0; lists] })
    }

    #[inline(always)]
    pub fn len(&self, list: usize) -> u64 {
        self.lens[list]
    }

    #[inline(always)]
    pub fn oldest(&self, list: usize) -> Option<u32> {
        Some(self.items[self.keys + list].newer).filter(|&key| (key as usize) < self.keys)
    }

    /// Makes a key the newest of a list, wherever it was.
    #[inline(always)]
    pub fn push(&mut self, list: usize, key: u32) {
        self.remove(key);
        let ring = (self.keys + list) as u32;
        let older = std::mem::replace(&mut self[ring].older, key);
        self[older].newer = key;
        self[key] = Item { older, newer: ring, list: list as u16 + 1, ..self[key] };
        self.lens[list] += 1;
    }

    #[inline(always)]
    pub fn remove(&mut self, key: u32) {
        let Item { older, newer, .. } = self[key];
        if let Some(list) = self[key].list() {
            (self[older].newer, self[newer].older, self[key].list) = (newer, older, 0);
            self.lens[list] -= 1;
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, key: u32) {
        prefetch(&self.items, key as usize);
    }
}

impl Index<u32> for Chains {
    type Output = Item;

    #[inline(always)]
    fn index(&self, key: u32) -> &Item {
        &self.items[key as usize]
    }
}

impl IndexMut<u32> for Chains {
    #[inline(always)]
    fn index_mut(&mut self, key: u32) -> &mut Item {
        &mut self.items[key as usize]
    }
}
