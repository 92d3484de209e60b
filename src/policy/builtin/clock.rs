//! Corbató, "A paging experiment with the Multics system" (1968).

use super::prelude::*;

pub(super) static CLOCK: Spec = Spec {
    aliases: &["second-chance"],
    replay: Some(|setup| {
        start(setup, Clock { queue: VecDeque::new(), referenced: Pages::zeroed(setup.objects())? })
    }),
    ..Spec::new(
        "clock",
        "FIFO, but an object that was hit goes round once more.",
        "Corbató 1968",
        "oldest with its bit clear",
    )
};

struct Clock {
    queue: VecDeque<u32>,
    referenced: Pages<u8>,
}

impl Evictor for Clock {
    fn hit(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.referenced[object as usize] = 1;
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        cache.replace(|_| {
            while std::mem::take(&mut self.referenced[*self.queue.front()? as usize]) == 1 {
                self.queue.rotate_left(1);
            }
            self.queue.pop_front()
        })?;
        self.queue.push_back(object);
        Ok(())
    }
}
