//! The optimal policy at given capacities, with no look-ahead and no heap.
//!
//! Keeping an object from one request to its next occupies a *track* for that time. A reuse hits
//! if some track has been free since the object's previous request, and it takes the one that fell
//! free latest. Without bypass one frame always holds the object just requested, which leaves
//! one track fewer, each free one slot sooner.

use super::{
    kernel::Caches,
    slot_trie::SlotTrie,
    slots::{NEVER, Slots, is_repeat, keep_reuses},
};
use crate::{
    access::{Access, Accesses, Missed, grown_to},
    error::Result,
};

pub(crate) struct OptCaches {
    bypass: bool,
    slots: Slots,
    previous: Vec<u32>,
    caches: Vec<Tracks>,
}

impl OptCaches {
    pub fn new(capacities: &[u64], bypass: bool) -> Result<Self> {
        let tracks = |capacity: &u64| Tracks {
            unused: capacity.saturating_sub(u64::from(!bypass)),
            free_since: SlotTrie::new(0),
        };
        Ok(Self {
            bypass,
            slots: Slots::new()?,
            previous: Vec::new(),
            caches: capacities.iter().map(tracks).collect(),
        })
    }

    fn renumber(&mut self, objects: usize, requests: usize) -> Result<()> {
        let mut kept = self.slots.live()?;
        // If the latest slot's object was dropped, the one before must not pass for a repeat.
        kept.extend([self.slots.next() - 1]);
        self.caches.iter().for_each(|cache| kept.extend(cache.free_since.iter()));
        // A smaller cache's tracks are among a larger one's, so at most two slots an object are kept.
        let (renumbering, limit) = self.slots.renumber(&kept, 8 * (objects + requests) + 2)?;
        for cache in &mut self.caches {
            let old = std::mem::replace(&mut cache.free_since, SlotTrie::new(limit));
            old.iter().for_each(|slot| cache.free_since.insert(renumbering.apply(slot)));
        }
        Ok(())
    }
}

impl Caches for OptCaches {
    fn play(&mut self, accesses: &Accesses<'_>, misses: &mut [Missed]) -> Result<()> {
        if self.slots.lack_room_for(accesses.ids.len()) {
            self.renumber(accesses.objects, accesses.ids.len())?;
        }
        let first = self.slots.next();
        self.slots.advance(accesses, !self.bypass, &mut self.previous)?;
        keep_reuses(&accesses.kinds, &mut self.previous);
        let writes = self.previous.len() as u64 - accesses.requests().requests;
        // For each slot that was taken, if counts are split: the cell of its read.
        let with_slots = (0..accesses.cells.len()).filter(|&index| accesses.kind(index) != Access::DROP);
        let cells: Vec<Option<u32>> =
            with_slots.map(|index| accesses.kind(index).is_read().then_some(accesses.cells[index])).collect();
        for (cache, missed) in self.caches.iter_mut().zip(misses) {
            let (mut now, mut absent) = (first, 0);
            for (index, &previous) in self.previous.iter().enumerate() {
                if !self.bypass && is_repeat(previous, now) {
                    continue;
                }
                let hit = previous != NEVER && cache.take(previous, now - u32::from(!self.bypass));
                absent += u64::from(!hit);
                if let Some(&Some(cell)) = cells.get(index) {
                    grown_to(&mut missed.by_cell, cell as usize).requests += u64::from(!hit);
                }
                now += 1;
            }
            missed.all.requests += absent - writes;
        }
        Ok(())
    }
}

struct Tracks {
    unused: u64,
    free_since: SlotTrie,
}

impl Tracks {
    #[inline]
    fn take(&mut self, from: u32, until: u32) -> bool {
        if let Some(slot) = self.free_since.last_at_most(from) {
            self.free_since.remove(slot);
        } else if self.unused > 0 {
            self.unused -= 1;
        } else {
            return false;
        }
        self.free_since.insert(until);
        true
    }
}
