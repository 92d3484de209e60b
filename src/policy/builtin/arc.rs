//! Megiddo and Modha, "ARC: a self-tuning, low overhead replacement cache" (2003), with a
//! real-valued target. In bytes the target moves by multiples of the object's size.

use super::prelude::*;

pub(super) static ARC: Spec = Spec {
    replay: Some(|setup| start(setup, Arc { lists: Lists::new(setup.objects())?, target: 0.0 })),
    ..Spec::new(
        "arc",
        "Two LRU lists, of objects seen once and more often, sized by hits on their ghosts.",
        "Megiddo and Modha 2003",
        "oldest of the list that is over its target",
    )
};

// The paper's T1, T2, B1 and B2.
const RECENT: usize = 0;
const FREQUENT: usize = 1;
const RECENT_GHOSTS: usize = 2;
const FREQUENT_GHOSTS: usize = 3;

struct Arc {
    lists: Lists<4>,
    /// The size that `RECENT` should have.
    target: f64,
}

impl Arc {
    fn adapt(&mut self, ghosts: usize, size: u64, capacity: u64) {
        let (other, direction) =
            if ghosts == RECENT_GHOSTS { (FREQUENT_GHOSTS, 1.0) } else { (RECENT_GHOSTS, -1.0) };
        let step =
            (self.lists.weight(other) as f64 / self.lists.weight(ghosts) as f64).max(1.0) * size as f64;
        self.target = (self.target + direction * step).clamp(0.0, capacity as f64);
    }

    /// Keeps the recent lists within one capacity, and all four within two, once `size` is added.
    fn forget(&mut self, size: u64, cache: &mut Cache<'_>) -> Result<()> {
        let room = cache.capacity() - size;
        self.lists.trim(RECENT_GHOSTS, room.saturating_sub(self.lists.weight(RECENT)), cache);
        while self.lists.weight(RECENT) > room
            && let Some(victim) = self.lists.pop(RECENT, cache)
        {
            cache.evict(victim)?;
        }
        let others = cache.used() + self.lists.weight(RECENT_GHOSTS);
        self.lists.trim(FREQUENT_GHOSTS, room.saturating_add(cache.capacity()).saturating_sub(others), cache);
        Ok(())
    }
}

impl Evictor for Arc {
    fn hit(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.lists.push(FREQUENT, object, cache);
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        let (ghosts, size) = (self.lists.list_of(object), cache.size_of(object));
        match ghosts {
            Some(ghosts) => self.adapt(ghosts, size, cache.capacity()),
            None => self.forget(size, cache)?,
        }
        cache.replace(|cache| {
            let recent = self.lists.weight(RECENT) as f64;
            let is_over = recent > self.target
                || (recent == self.target && recent > 0.0 && ghosts == Some(FREQUENT_GHOSTS));
            if is_over || self.lists.weight(FREQUENT) == 0 {
                self.lists.shift(RECENT, RECENT_GHOSTS, cache)
            } else {
                self.lists.shift(FREQUENT, FREQUENT_GHOSTS, cache)
            }
        })?;
        self.lists.push(if ghosts.is_some() { FREQUENT } else { RECENT }, object, cache);
        Ok(())
    }

    fn remove(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.lists.remove(object, cache);
        Ok(())
    }

    fn resized(&mut self, object: u32, old_size: u64, cache: &Cache<'_>) {
        self.lists.resized(object, old_size, cache);
    }

    fn prefetch(&self, object: u32) {
        self.lists.prefetch(object);
    }
}
