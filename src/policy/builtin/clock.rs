//! Corbató, "A paging experiment with the Multics system" (1968).

use super::prelude::*;

pub(super) static CLOCK: Spec = Spec {
    aliases: &["second-chance"],
    parameters: &[Parameter::whole("loaded", 0, 0, 1, "1 loads an object with its bit set")],
    replay: Some(|setup| {
        let (referenced, first_bit) = (Pages::zeroed(setup.objects())?, setup.parameters[0] as u8);
        start(setup, Clock { queue: Queue::new(setup)?, referenced, first_bit })
    }),
    ..Spec::new(
        "clock",
        "FIFO, but an object that was hit goes round once more.",
        "Corbató 1968",
        "first clear bit from the hand, which clears those it passes",
    )
};

struct Clock {
    queue: Queue,
    referenced: Pages<u8>,
    first_bit: u8,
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
        self.referenced[object as usize] = self.first_bit;
        Ok(())
    }

    fn dial(&self) -> Option<Vec<(u32, bool)>> {
        Some(self.queue.iter().map(|object| (object, self.referenced[object as usize] == 1)).collect())
    }

    fn remove(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.queue.remove(object);
        self.referenced[object as usize] = 0;
        Ok(())
    }
}
