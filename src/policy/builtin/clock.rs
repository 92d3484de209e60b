//! Corbató, "A paging experiment with the Multics system" (1968).

use super::prelude::*;

pub(super) static CLOCK: Spec = Spec {
    aliases: &["second-chance"],
    replay: Some(|setup| {
        start(setup, Clock { queue: Queue::new(setup)?, referenced: Pages::zeroed(setup.objects())? })
    }),
    ..Spec::new(
        "clock",
        "FIFO, but an object that was hit goes round once more.",
        "Corbató 1968",
        "oldest with its bit clear",
    )
};

struct Clock {
    queue: Queue,
    referenced: Pages<u8>,
}

impl Evictor for Clock {
    fn hit(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.referenced[object as usize] = 1;
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        cache.replace(|_| {
            loop {
                let oldest = self.queue.pop()?;
                if std::mem::take(&mut self.referenced[oldest as usize]) == 0 {
                    return Some(oldest);
                }
                self.queue.push(oldest);
            }
        })?;
        self.queue.push(object);
        Ok(())
    }

    fn remove(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.queue.remove(object);
        self.referenced[object as usize] = 0;
        Ok(())
    }
}
