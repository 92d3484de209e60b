//! First in, first out.

use super::prelude::*;

pub(super) static FIFO: Spec = Spec {
    replay: Some(|setup| start(setup, Fifo(VecDeque::new()))),
    ..Spec::new("fifo", "Evicts the oldest insertion.", "Belady 1966", "loaded first")
};

struct Fifo(VecDeque<u32>);

impl Evictor for Fifo {
    fn hit(&mut self, _: u32, _: &Cache<'_>) -> Result<()> {
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        cache.replace(|_| self.0.pop_front())?;
        self.0.push_back(object);
        Ok(())
    }
}
