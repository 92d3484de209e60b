//! LRU at given capacities, in objects or bytes.
//!
//! An LRU cache holds every live slot from some slot on, except the objects too large for it.
//! So a cache is a *hand* over the slots, and any number of them share one array of sizes.

use super::{
    Caches, Misses,
    slots::{AHEAD, NEVER, Slots},
};
use crate::{
    Result,
    cpu::{Pages, prefetch},
};

/// One LRU cache.
pub(super) struct Hand {
    pub capacity: u64,
    used: u64,
    oldest: usize,
}

impl Hand {
    pub fn empty(capacity: u64) -> Self {
        Self { capacity, used: 0, oldest: 1 }
    }

    /// The cache that has seen these slots, if none of their objects was too large for it.
    pub fn after(capacity: u64, sizes: &[u64]) -> Self {
        let mut hand = Self { capacity, used: 0, oldest: sizes.len() };
        while hand.oldest > 1 && sizes[hand.oldest - 1] <= capacity - hand.used {
            hand.oldest -= 1;
            hand.used += sizes[hand.oldest];
        }
        hand
    }

    /// Serves a request whose object has already moved from slot `previous` to its new slot in
    /// `sizes`. Returns whether it hit.
    #[inline]
    pub fn serve(&mut self, previous: u32, size: u64, sizes: &[u64]) -> bool {
        if size > self.capacity {
            return false;
        }
        if previous as usize >= self.oldest {
            return true;
        }
        self.used += size;
        while self.used > self.capacity {
            let victim = sizes[self.oldest];
            self.used -= if victim <= self.capacity { victim } else { 0 };
            self.oldest += 1;
        }
        false
    }
}

/// The slots, with the size of the object in each live one and 0 in the others.
pub(super) struct SizedSlots {
    pub slots: Slots,
    pub sizes: Pages<u64>,
}

impl SizedSlots {
    pub fn new() -> Result<Self> {
        Ok(Self { slots: Slots::new()?, sizes: Pages::zeroed(0)? })
    }

    pub fn renumber<'a>(&mut self, wanted: usize, hands: impl Iterator<Item = &'a mut Hand>) -> Result<()> {
        let live = self.slots.live()?;
        let end = self.slots.next() as usize;
        let (renumbering, limit) = self.slots.renumber(&live, wanted)?;
        let mut kept = 1;
        live.iter().for_each(|slot| {
            self.sizes[kept] = self.sizes[slot as usize];
            kept += 1;
        });
        self.sizes.grow_to(limit.next_multiple_of(64))?;
        self.sizes[kept..end].fill(0);
        for hand in hands {
            hand.oldest = renumbering.apply(hand.oldest as u32 - 1) as usize + 1;
        }
        Ok(())
    }
}

pub(crate) struct LruCaches {
    stack: SizedSlots,
    previous: Vec<u32>,
    hands: Vec<Hand>,
}

impl LruCaches {
    pub fn new(capacities: &[u64]) -> Result<Self> {
        let hands = capacities.iter().map(|&capacity| Hand::empty(capacity)).collect();
        Ok(Self { stack: SizedSlots::new()?, previous: Vec::new(), hands })
    }
}

impl Caches for LruCaches {
    fn play(&mut self, ids: &[u32], sizes: &[u64], objects: usize, misses: &mut [Misses]) -> Result<()> {
        if self.stack.slots.lack_room_for(ids.len()) {
            self.stack.renumber(3 * objects + 8 * ids.len() + 2, self.hands.iter_mut())?;
        }
        let first = self.stack.slots.next() as usize;
        self.stack.slots.advance(ids, objects, false, &mut self.previous)?;
        let slot_sizes = &mut *self.stack.sizes;
        for (index, &previous) in self.previous.iter().enumerate() {
            prefetch(slot_sizes, self.previous.get(index + AHEAD).copied().unwrap_or(NEVER) as usize);
            let size = sizes.get(index).copied().unwrap_or(1);
            slot_sizes[previous as usize] = 0;
            slot_sizes[first + index] = size;
            for (hand, misses) in self.hands.iter_mut().zip(&mut *misses) {
                if !hand.serve(previous, size, slot_sizes) {
                    misses.count(size);
                }
            }
        }
        Ok(())
    }
}
