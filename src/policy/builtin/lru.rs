//! Least recently used.

use super::prelude::*;

pub(super) static LRU: Spec = Spec {
    replay: Some(|setup| start(setup, Lru(Lists::new(setup.objects())?))),
    // Every object ties, and ties go by recency.
    list: Some(|setup| scored(setup.objects(), |_, _| 0.0)),
    kernels: Some(Kernels::Lru),
    is_marking: true,
    ..Spec::new(
        "lru",
        "Evicts the least recently requested.",
        "Mattson, Gecsei, Slutz and Traiger 1970",
        "least recently requested",
    )
};

struct Lru(Lists<1>);

impl Evictor for Lru {
    fn hit(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.0.push(0, object, cache);
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        cache.replace(|cache| self.0.pop(0, cache))?;
        self.hit(object, cache)
    }

    fn remove(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.0.remove(object, cache);
        Ok(())
    }

    fn prefetch(&self, object: u32) {
        self.0.prefetch(object);
    }
}
