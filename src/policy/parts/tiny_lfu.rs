//! An LRU window before a segmented LRU that admits only the more frequent.

use super::{segments::Segments, sketch::Sketch};
use crate::{
    error::Result,
    policy::{cache::Cache, evictor::Evictor, setup::Setup},
};

const WINDOW: usize = Segments::SPARE;

pub(in crate::policy) struct TinyLfu {
    main: Segments,
    sketch: Sketch,
    window_share: u64,
    main_share: u64,
}

impl TinyLfu {
    /// The first three parameters are the window's share, the protected share and the sketch's period.
    pub fn new(setup: &Setup<'_>) -> Result<Self> {
        let window_share = setup.share(0).max(1).min(setup.capacity);
        let (main_share, entries) = (setup.capacity - window_share, setup.entries());
        let sketch = Sketch::new(entries as usize, entries * setup.parameters[2] as u64)?;
        let main = Segments::new(setup.objects(), Setup { capacity: main_share, ..*setup }.share(1))?;
        Ok(Self { main, sketch, window_share, main_share })
    }

    pub fn window_share(&self) -> u64 {
        self.window_share
    }

    /// A window that grows takes the main cache's next victims. One that shrinks gives up its oldest at the next miss.
    pub fn resize_window(&mut self, share: u64, protected: f64, cache: &Cache<'_>) {
        (self.window_share, self.main_share) = (share, cache.capacity() - share);
        self.main.protected_share = (self.main_share as f64 * protected) as u64;
        while self.main.weight() > self.main_share
            && let Some(victim) = self.main.victim()
        {
            self.main.lists.push(WINDOW, victim, cache);
        }
    }

    /// Moves an object that has left the window into the main cache, or evicts it.
    fn admit(&mut self, candidate: u32, cache: &mut Cache<'_>) -> Result<()> {
        let Some(room) = self.main_share.checked_sub(cache.size_of(candidate)) else {
            return cache.evict(candidate);
        };
        while self.main.weight() > room
            && let Some(victim) = self.main.victim()
        {
            if self.sketch.estimate(candidate) <= self.sketch.estimate(victim) {
                return cache.evict(candidate);
            }
            self.main.lists.remove(victim, cache);
            cache.evict(victim)?;
        }
        self.main.lists.push(Segments::PROBATION, candidate, cache);
        Ok(())
    }
}

impl Evictor for TinyLfu {
    fn hit(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.sketch.add(object);
        if self.main.lists.list_of(object) == Some(WINDOW) {
            self.main.lists.push(WINDOW, object, cache);
        } else {
            self.main.protect(object, cache);
        }
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        self.sketch.add(object);
        cache.load();
        self.main.lists.push(WINDOW, object, cache);
        while self.main.lists.weight(WINDOW) > self.window_share
            && let Some(candidate) = self.main.lists.pop(WINDOW, cache)
        {
            self.admit(candidate, cache)?;
        }
        Ok(())
    }

    fn remove(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.main.lists.remove(object, cache);
        Ok(())
    }

    fn prefetch(&self, object: u32) {
        self.main.lists.prefetch(object);
        self.sketch.prefetch(object);
    }
}
