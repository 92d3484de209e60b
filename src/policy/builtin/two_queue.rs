//! Johnson and Shasha, "2Q: a low overhead high performance buffer management replacement
//! algorithm" (1994), in its full version. The LRU list never exceeds its share.

use super::prelude::*;

pub(super) static TWO_QUEUE: Spec = Spec {
    aliases: &["twoq"],
    parameters: &[
        Parameter::share("in", 0.25, 1.0, "share of the FIFO"),
        Parameter::share("ghost", 0.5, 100.0, "ghosts, as a multiple of the capacity"),
    ],
    replay: Some(|setup| {
        start(
            setup,
            TwoQueue {
                lists: Lists::new(setup.objects())?,
                fifo_share: setup.share(0),
                ghost_share: setup.share(1),
            },
        )
    }),
    ..Spec::new(
        "2q",
        "New objects pass through a FIFO; those that return soon after enter an LRU list.",
        "Johnson and Shasha 1994",
        "oldest of the list that is over its share",
    )
};

const FIFO: usize = 0;
const GHOSTS: usize = 1;
const LRU: usize = 2;

struct TwoQueue {
    lists: Lists<3>,
    fifo_share: u64,
    ghost_share: u64,
}

impl Evictor for TwoQueue {
    fn hit(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        if self.lists.list_of(object) == Some(LRU) {
            self.lists.push(LRU, object, cache);
        }
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        let was_ghost = self.lists.remove(object, cache).is_some();
        cache.replace(|cache| {
            if self.lists.weight(LRU) > 0 && self.lists.weight(FIFO) <= self.fifo_share {
                return self.lists.pop(LRU, cache);
            }
            self.lists
                .shift(FIFO, GHOSTS, cache)
                .inspect(|_| self.lists.trim(GHOSTS, self.ghost_share, cache))
        })?;
        let lru_room = cache.capacity().saturating_sub(self.fifo_share).saturating_sub(cache.size_of(object));
        while was_ghost
            && self.lists.weight(LRU) > lru_room
            && let Some(victim) = self.lists.pop(LRU, cache)
        {
            cache.evict(victim)?;
        }
        self.lists.push(if was_ghost { LRU } else { FIFO }, object, cache);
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
