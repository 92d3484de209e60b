//! Jiang, Chen and Zhang, "CLOCK-Pro: an effective improvement of the CLOCK replacement" (2005).
//!
//! The paper has one ring with three hands. Here each hand has a queue of just the objects that it stops at, so that none
//! has to pass over the others.

use super::prelude::*;

pub(super) static CLOCK_PRO: Spec = Spec {
    parameters: &[Parameter::share("cold", 0.01, 1.0, "first share of the cold residents")],
    replay: Some(|setup| {
        let (objects, cold_share) = (setup.objects(), setup.share(0).max(1));
        let (states, ring, tested) = (Lists::new(objects)?, Lists::new(objects)?, Lists::new(objects)?);
        start(
            setup,
            ClockPro {
                states,
                ring,
                tested,
                referenced: Pages::zeroed(objects)?,
                cold_share,
                has_filled: false,
            },
        )
    }),
    ..Spec::new(
        "clock-pro",
        "A clock that keeps the objects with short reuse distances, as lirs does.",
        "Jiang, Chen and Zhang 2005",
        "oldest cold object with its bit clear",
    )
};

const HOT: usize = 0;
const COLD: usize = 1;
const GHOSTS: usize = 2;

struct ClockPro {
    /// `COLD` is the queue of the cold hand.
    states: Lists<3>,
    /// That of the hot hand: the hot objects, and those in their test period.
    ring: Lists<1>,
    /// That of the test hand.
    tested: Lists<1>,
    referenced: Pages<u8>,
    cold_share: u64,
    has_filled: bool,
}

impl ClockPro {
    fn start_test(&mut self, object: u32, cache: &Cache<'_>) {
        self.states.push(COLD, object, cache);
        self.ring.push(0, object, cache);
        self.tested.push(0, object, cache);
    }

    /// An object that was requested again in its test period asks for more cold residents, and any other for fewer.
    fn end_test(&mut self, object: u32, was_requested: bool, cache: &Cache<'_>) {
        self.ring.remove(object, cache);
        self.tested.remove(object, cache);
        if self.states.list_of(object) == Some(GHOSTS) {
            self.states.remove(object, cache);
        }
        let size = cache.size_of(object);
        let share = if was_requested {
            self.cold_share.saturating_add(size)
        } else {
            self.cold_share.saturating_sub(size)
        };
        self.cold_share = share.clamp(1, cache.capacity());
    }

    fn make_hot(&mut self, object: u32, cache: &Cache<'_>) {
        self.states.push(HOT, object, cache);
        self.ring.push(0, object, cache);
        while self.states.weight(HOT) > cache.capacity() - self.cold_share {
            self.turn_hot_hand(cache);
        }
    }

    fn turn_hot_hand(&mut self, cache: &Cache<'_>) {
        let Some(oldest) = self.ring.oldest(0) else { return };
        if self.states.list_of(oldest) != Some(HOT) {
            self.end_test(oldest, self.referenced[oldest as usize] == 1, cache);
        } else if std::mem::take(&mut self.referenced[oldest as usize]) == 1 {
            self.ring.push(0, oldest, cache);
        } else {
            self.ring.remove(oldest, cache);
            self.states.push(COLD, oldest, cache);
        }
    }

    fn victim(&mut self, cache: &Cache<'_>) -> u32 {
        self.has_filled = true;
        loop {
            let Some(oldest) = self.states.oldest(COLD) else {
                self.turn_hot_hand(cache);
                continue;
            };
            match (
                std::mem::take(&mut self.referenced[oldest as usize]) == 1,
                self.tested.list_of(oldest).is_some(),
            ) {
                (true, true) => {
                    self.end_test(oldest, true, cache);
                    self.make_hot(oldest, cache);
                }
                (true, false) => self.start_test(oldest, cache),
                (false, is_tested) => {
                    if is_tested {
                        self.states.push(GHOSTS, oldest, cache)
                    } else {
                        _ = self.states.remove(oldest, cache)
                    }
                    return oldest;
                }
            }
        }
    }
}

impl Evictor for ClockPro {
    fn hit(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.referenced[object as usize] = 1;
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        let is_ghost = self.states.list_of(object).is_some();
        if is_ghost {
            self.end_test(object, true, cache);
        }
        cache.replace(|cache| Some(self.victim(cache)))?;
        // As in LIRS, the first objects fill the hot share.
        let is_early = !self.has_filled
            && self.states.weight(HOT) + cache.size_of(object) <= cache.capacity() - self.cold_share;
        if is_ghost || is_early {
            self.make_hot(object, cache)
        } else {
            self.start_test(object, cache)
        }
        while self.states.weight(GHOSTS) > cache.capacity()
            && let Some(oldest) = self.tested.oldest(0)
        {
            self.end_test(oldest, self.referenced[oldest as usize] == 1, cache);
        }
        Ok(())
    }

    fn remove(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.states.remove(object, cache);
        self.ring.remove(object, cache);
        self.tested.remove(object, cache);
        self.referenced[object as usize] = 0;
        Ok(())
    }

    fn resized(&mut self, object: u32, old_size: u64, cache: &Cache<'_>) {
        self.states.resized(object, old_size, cache);
        self.ring.resized(object, old_size, cache);
        self.tested.resized(object, old_size, cache);
    }

    fn prefetch(&self, object: u32) {
        self.states.prefetch(object);
        prefetch(&self.referenced, object as usize);
    }
}
