//! The slots of objects that have been dropped or have moved up, and whose room is still free.
//!
//! Taking a dropped object out of an LRU stack would bring those below it back into caches that had
//! evicted them. So it leaves a *hole*, which counts in distances until something is loaded into it.
//! A load takes the latest hole, since that is the only room that the smallest caches have.

use super::{slot_trie::SlotTrie, slots::NEVER};

pub(super) struct Holes {
    pub slots: SlotTrie,
    /// [`NEVER`] if there are none.
    pub latest: u32,
}

impl Holes {
    pub fn new(limit: usize, slots: impl IntoIterator<Item = u32>) -> Self {
        let mut holes = Self { slots: SlotTrie::new(limit), latest: NEVER };
        slots.into_iter().for_each(|slot| holes.insert(slot));
        holes
    }

    /// Does nothing for [`NEVER`].
    #[inline(always)]
    pub fn insert(&mut self, slot: u32) {
        if slot != NEVER {
            self.slots.insert(slot);
            self.latest = self.latest.max(slot);
        }
    }

    #[inline(always)]
    pub fn remove_latest(&mut self) {
        self.slots.remove(self.latest);
        self.latest = self.slots.last_at_most(self.latest).unwrap_or(NEVER);
    }
}
