//! Last in, first out.

use super::prelude::*;

pub(super) static LIFO: Spec = Spec {
    replay: Some(|setup| start(setup, Lifo(Lists::new(setup.objects())?))),
    ..Spec::new("lifo", "Evicts the resident that was loaded last.", "", "loaded last")
};

struct Lifo(Lists<1>);

impl Evictor for Lifo {
    fn hit(&mut self, _: u32, _: &Cache<'_>) -> Result<()> {
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        cache.replace(|cache| self.0.newest(0).inspect(|&newest| _ = self.0.remove(newest, cache)))?;
        self.0.push(0, object, cache);
        Ok(())
    }

    fn remove(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.0.remove(object, cache);
        Ok(())
    }

    fn prefetch(&self, object: u32) {
        self.0.prefetch(object);
    }
}
