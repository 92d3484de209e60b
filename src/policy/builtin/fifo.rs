//! First in, first out.

use super::prelude::*;

pub(super) static FIFO: Spec = Spec {
    replay: Some(|setup| start(setup, Fifo(Queue::new(setup)?))),
    ..Spec::new("fifo", "Evicts the oldest insertion.", "Belady 1966", "loaded first")
};

struct Fifo(Queue);

impl Evictor for Fifo {
    fn hit(&mut self, _: u32, _: &Cache<'_>) -> Result<()> {
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        cache.replace(|_| self.0.pop())?;
        self.0.push(object);
        Ok(())
    }

    fn remove(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.0.remove(object);
        Ok(())
    }
}
