//! Bansal and Modha, "CAR: clock with adaptive replacement" (2004). In bytes the target moves by multiples of the object's size.

use super::prelude::*;

pub(super) static CAR: Spec = Spec {
    replay: Some(|setup| {
        start(
            setup,
            Car {
                lists: Lists::new(setup.objects())?,
                referenced: Pages::zeroed(setup.objects())?,
                target: 0.0,
            },
        )
    }),
    ..Spec::new(
        "car",
        "As arc, with two clocks in place of its LRU lists.",
        "Bansal and Modha 2004",
        "oldest with its bit clear, in the clock that is over its target",
    )
};

// The paper's T1, T2, B1 and B2.
const RECENT: usize = 0;
const FREQUENT: usize = 1;
const RECENT_GHOSTS: usize = 2;
const FREQUENT_GHOSTS: usize = 3;

struct Car {
    lists: Lists<4>,
    referenced: Pages<u8>,
    /// The size that `RECENT` should have.
    target: f64,
}

impl Car {
    fn victim(&mut self, cache: &Cache<'_>) -> Option<u32> {
        loop {
            let is_over =
                self.lists.weight(RECENT) as f64 >= self.target.max(1.0) || self.lists.weight(FREQUENT) == 0;
            let (clock, ghosts) = if is_over { (RECENT, RECENT_GHOSTS) } else { (FREQUENT, FREQUENT_GHOSTS) };
            let oldest = self.lists.oldest(clock)?;
            if std::mem::take(&mut self.referenced[oldest as usize]) == 0 {
                return self.lists.shift(clock, ghosts, cache);
            }
            self.lists.push(FREQUENT, oldest, cache);
        }
    }
}

impl Evictor for Car {
    fn hit(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.referenced[object as usize] = 1;
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        cache.replace(|cache| self.victim(cache))?;
        let (lists, capacity) = (&mut self.lists, cache.capacity());
        match lists.list_of(object) {
            Some(ghosts) => {
                let (other, direction) =
                    if ghosts == RECENT_GHOSTS { (FREQUENT_GHOSTS, 1.0) } else { (RECENT_GHOSTS, -1.0) };
                let step = (lists.weight(other) as f64 / lists.weight(ghosts) as f64).max(1.0)
                    * cache.size_of(object) as f64;
                self.target = (self.target + direction * step).clamp(0.0, capacity as f64);
                lists.push(FREQUENT, object, cache);
            }
            None => {
                lists.push(RECENT, object, cache);
                lists.trim(RECENT_GHOSTS, capacity - lists.weight(RECENT), cache);
                let others = cache.used() + lists.weight(RECENT_GHOSTS);
                lists.trim(FREQUENT_GHOSTS, capacity.saturating_mul(2).saturating_sub(others), cache);
            }
        }
        Ok(())
    }

    fn remove(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.lists.remove(object, cache);
        self.referenced[object as usize] = 0;
        Ok(())
    }

    fn resized(&mut self, object: u32, old_size: u64, cache: &Cache<'_>) {
        self.lists.resized(object, old_size, cache);
    }

    fn prefetch(&self, object: u32) {
        self.lists.prefetch(object);
        prefetch(&self.referenced, object as usize);
    }
}
