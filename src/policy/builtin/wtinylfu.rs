//! Einziger, Friedman and Manes, "TinyLFU: a highly efficient cache admission policy" (2017), with
//! a fixed window and no doorkeeper. In bytes, an object larger than the window may be refused.

use super::prelude::*;

pub(super) static WTINYLFU: Spec = Spec {
    aliases: &["tinylfu"],
    parameters: &[
        Parameter::share("window", 0.01, 1.0, "share of the window"),
        Parameter::share("protected", 0.8, 1.0, "protected share of the main cache"),
        Parameter::whole(
            "period",
            10,
            1,
            1000,
            "the sketch ages after this many requests for each object that fits",
        ),
    ],
    replay: Some(replay),
    ..Spec::new(
        "wtinylfu",
        "An LRU window, then a segmented LRU that admits only the more frequent.",
        "Einziger, Friedman and Manes 2017",
        "less frequent of the window's and the main cache's oldest",
    )
};

const WINDOW: usize = Segments::SPARE;

struct WTinyLfu {
    main: Segments,
    sketch: Sketch,
    window_share: u64,
    main_share: u64,
}

fn replay<'a>(setup: &Setup<'a>) -> Started<'a> {
    let window_share = setup.share(0).max(1).min(setup.capacity);
    let main_share = setup.capacity - window_share;
    let mean_size =
        if setup.in_bytes() { setup.trace.sizes.iter().sum::<u64>() / setup.objects() as u64 } else { 1 };
    let entries = (setup.capacity / mean_size.max(1)).clamp(1, setup.objects() as u64);
    let sketch = Sketch::new(entries as usize, entries * setup.parameters[2] as u64)?;
    let main = Segments::new(setup.objects(), Setup { capacity: main_share, ..*setup }.share(1))?;
    start(setup, WTinyLfu { main, sketch, window_share, main_share })
}

impl WTinyLfu {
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

impl Evictor for WTinyLfu {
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
