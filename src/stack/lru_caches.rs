//! LRU at given capacities, in objects or bytes.
//!
//! An LRU cache holds every live slot from some slot on, except the objects too large for it.
//! So a cache is a *hand* over the slots, and any number of them share one array of sizes.

use super::{
    kernel::Caches,
    slots::{AHEAD, NEVER, Renumbering, SlotSet, Slots},
};
use crate::{
    access::{Access, Accesses, Missed},
    cpu::{Pages, prefetch},
    error::Result,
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
    pub fn after(capacity: u64, sizes: &[u64], hole_sizes: &[u64]) -> Self {
        let (mut hand, mut room) = (Self { capacity, used: 0, oldest: sizes.len() }, capacity);
        let taken = |slot: usize| sizes[slot] + hole_sizes.get(slot).unwrap_or(&0);
        while hand.oldest > 1 && taken(hand.oldest - 1) <= room {
            hand.oldest -= 1;
            room -= taken(hand.oldest);
            hand.used += sizes[hand.oldest];
        }
        hand
    }

    /// Plays an access whose object has already left slot `previous`, where it had `old_size`, and has taken
    /// any new slot in `sizes`. Returns whether it was a read that missed.
    #[inline(always)]
    pub fn misses(&mut self, kind: Access, previous: u32, old_size: u64, size: u64, sizes: &[u64]) -> bool {
        if kind.is_read() {
            return !self.serve(previous, size, sizes);
        }
        if previous as usize >= self.oldest && old_size <= self.capacity {
            self.used -= old_size;
        }
        if kind == Access::WRITE {
            self.serve(NEVER, size, sizes);
        }
        false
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

    /// The `kept` slots include the live ones.
    pub fn renumber<'a>(
        &mut self,
        kept: &SlotSet,
        wanted: usize,
        hands: impl Iterator<Item = &'a mut Hand>,
    ) -> Result<Renumbering> {
        let end = self.slots.next() as usize;
        let (renumbering, limit) = self.slots.renumber(kept, wanted)?;
        let mut next = 1;
        kept.iter().for_each(|slot| {
            self.sizes[next] = self.sizes[slot as usize];
            next += 1;
        });
        self.sizes.grow_to(limit.next_multiple_of(64))?;
        self.sizes[next..end].fill(0);
        for hand in hands {
            hand.oldest = renumbering.apply(hand.oldest as u32 - 1) as usize + 1;
        }
        Ok(renumbering)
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
    fn play(&mut self, accesses: &Accesses<'_>, misses: &mut [Missed]) -> Result<()> {
        if self.stack.slots.lack_room_for(accesses.ids.len()) {
            let wanted = 3 * accesses.objects + 8 * accesses.ids.len() + 2;
            self.stack.renumber(&self.stack.slots.live()?, wanted, self.hands.iter_mut())?;
        }
        let mut now = self.stack.slots.next() as usize;
        self.stack.slots.advance(accesses, false, &mut self.previous)?;
        let slot_sizes = &mut *self.stack.sizes;
        for (index, &previous) in self.previous.iter().enumerate() {
            prefetch(slot_sizes, self.previous.get(index + AHEAD).copied().unwrap_or(NEVER) as usize);
            let (kind, size) = (accesses.kind(index), accesses.sizes.get(index).copied().unwrap_or(1));
            let old_size = std::mem::take(&mut slot_sizes[previous as usize]);
            if kind != Access::DROP {
                slot_sizes[now] = size;
                now += 1;
            }
            for (hand, misses) in self.hands.iter_mut().zip(&mut *misses) {
                if hand.misses(kind, previous, old_size, size, slot_sizes) {
                    misses.count(&accesses.cells, index, size);
                }
            }
        }
        Ok(())
    }
}
