//! The optimal policy at given capacities, with no look-ahead and no heap.
//!
//! Keeping an object from one request to its next occupies a *track* for that time. A reuse hits
//! if some track has been free since the object's previous request, and it takes the one that fell
//! free latest. Without bypass one frame always holds the object just requested, which leaves
//! one track fewer, each free one slot sooner.

use super::{
    Caches, Misses,
    slots::{NEVER, Slots, is_repeat, set_bits},
};
use crate::Result;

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
    fn play(&mut self, ids: &[u32], _: &[u64], objects: usize, misses: &mut [Misses]) -> Result<()> {
        if self.slots.lack_room_for(ids.len()) {
            self.renumber(objects, ids.len())?;
        }
        let first = self.slots.next();
        self.slots.advance(ids, objects, !self.bypass, &mut self.previous)?;
        for (cache, misses) in self.caches.iter_mut().zip(misses) {
            let mut now = first;
            for &previous in &self.previous {
                if !self.bypass && is_repeat(previous, now) {
                    continue;
                }
                let hit = previous != NEVER && cache.take(previous, now - u32::from(!self.bypass));
                misses.requests += u64::from(!hit);
                now += 1;
            }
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

/// A 64-way tree of bits. A bit is set when the word below it is not zero.
struct SlotTrie {
    levels: Vec<Vec<u64>>,
}

impl SlotTrie {
    fn new(limit: usize) -> Self {
        let words =
            std::iter::successors(Some(limit / 64 + 1), |&words| (words > 1).then(|| words.div_ceil(64)));
        Self { levels: words.map(|words| vec![0; words]).collect() }
    }

    fn iter(&self) -> impl Iterator<Item = u32> {
        set_bits(&self.levels[0])
    }

    #[inline]
    fn insert(&mut self, mut index: u32) {
        for words in &mut self.levels {
            words[index as usize / 64] |= 1 << (index % 64);
            index /= 64;
        }
    }

    #[inline]
    fn remove(&mut self, mut index: u32) {
        for words in &mut self.levels {
            let word = &mut words[index as usize / 64];
            *word &= !(1 << (index % 64));
            if *word != 0 {
                break;
            }
            index /= 64;
        }
    }

    #[inline]
    fn last_at_most(&self, mut index: u32) -> Option<u32> {
        for (level, words) in self.levels.iter().enumerate() {
            let earlier = words[index as usize / 64] << (63 - index % 64);
            if earlier != 0 {
                let below = self.levels[..level].iter().rev();
                return Some(below.fold(index - earlier.leading_zeros(), |index, words| {
                    index * 64 + words[index as usize].ilog2()
                }));
            }
            index = (index / 64).checked_sub(1)?;
        }
        None
    }
}
