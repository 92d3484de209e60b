//! Karedla, Love and Wherry, "Caching strategies to improve disk system performance" (1994).

use super::prelude::*;

pub(super) static SLRU: Spec = Spec {
    parameters: &[Parameter::share("protected", 0.8, 1.0, "share of the protected segment")],
    replay: Some(|setup| start(setup, Slru(Segments::new(setup.objects(), setup.share(0))?))),
    ..Spec::new(
        "slru",
        "New objects are on probation; a hit moves one to a protected LRU list.",
        "Karedla, Love and Wherry 1994",
        "oldest on probation",
    )
};

struct Slru(Segments);

impl Evictor for Slru {
    fn hit(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.0.protect(object, cache);
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        cache.replace(|cache| self.0.victim().inspect(|&victim| _ = self.0.lists.remove(victim, cache)))?;
        self.0.lists.push(Segments::PROBATION, object, cache);
        Ok(())
    }

    fn remove(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.0.lists.remove(object, cache);
        Ok(())
    }

    fn prefetch(&self, object: u32) {
        self.0.lists.prefetch(object);
    }
}
