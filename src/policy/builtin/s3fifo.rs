//! Yang, Zhang, Qiu, Yue and Vinayak, "FIFO queues are all you need for cache eviction" (2023).
//! In bytes, an object larger than the small queue is refused.

use super::prelude::*;

pub(super) static S3FIFO: Spec = Spec {
    parameters: &[
        Parameter::share("small", 0.1, 1.0, "share of the small queue"),
        Parameter::share("ghost", 0.9, 100.0, "ghosts, as a multiple of the capacity"),
        Parameter::whole("threshold", 2, 1, 3, "hits that earn a move to the main queue"),
        Parameter::whole("warmup", 0, 0, 1, "1 fills the main queue too until the first eviction"),
    ],
    replay: Some(replay),
    ..Spec::new(
        "s3fifo",
        "A small FIFO filters new objects; a main FIFO requeues those that were hit.",
        "Yang, Zhang, Qiu, Yue and Vinayak 2023",
        "oldest of its queue with too few hits",
    )
};

const SMALL: usize = 0;
const MAIN: usize = 1;
const MAX_HITS: u8 = 3;

struct S3Fifo {
    queues: [Queue; 2],
    weights: [u64; 2],
    ghosts: Lists<1>,
    hits: Pages<u8>,
    small_share: u64,
    ghost_share: u64,
    threshold: u8,
    is_warming: bool,
}

fn replay<'a>(setup: &Setup<'a>) -> Started<'a> {
    let policy = S3Fifo {
        queues: [Queue::new(setup)?, Queue::new(setup)?],
        weights: [0; 2],
        ghosts: Lists::new(setup.objects())?,
        hits: Pages::zeroed(setup.objects())?,
        small_share: setup.share(0).clamp(1, setup.capacity.max(1)),
        ghost_share: setup.share(1),
        threshold: setup.parameters[2] as u8,
        is_warming: setup.parameters[3] > 0.0,
    };
    start(setup, policy)
}

impl S3Fifo {
    #[inline(always)]
    fn push(&mut self, queue: usize, object: u32, hits: u8, cache: &Cache<'_>) {
        self.queues[queue].push(object);
        self.weights[queue] += cache.size_of(object);
        self.hits[object as usize] = hits;
    }

    #[inline(always)]
    fn pop(&mut self, queue: usize, cache: &Cache<'_>) -> Option<(u32, u8)> {
        let object = self.queues[queue].pop()?;
        self.weights[queue] -= cache.size_of(object);
        if let Some(coming) = self.queues[queue].near_front(8) {
            self.prefetch(coming);
        }
        Some((object, self.hits[object as usize]))
    }

    fn victim(&mut self, cache: &Cache<'_>) -> Option<u32> {
        self.is_warming = false;
        if self.weights[MAIN] <= cache.capacity() - self.small_share {
            while let Some((object, hits)) = self.pop(SMALL, cache) {
                if hits < self.threshold {
                    self.ghosts.push(0, object, cache);
                    self.ghosts.trim(0, self.ghost_share, cache);
                    return Some(object);
                }
                self.push(MAIN, object, 0, cache);
            }
        }
        loop {
            match self.pop(MAIN, cache)? {
                (object, 0) => return Some(object),
                (object, hits) => self.push(MAIN, object, hits - 1, cache),
            }
        }
    }
}

impl Evictor for S3Fifo {
    fn hit(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        let hits = &mut self.hits[object as usize];
        *hits = MAX_HITS.min(*hits + 1);
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        if cache.size_of(object) <= self.small_share {
            let was_ghost = self.ghosts.remove(object, cache).is_some();
            cache.replace(|cache| self.victim(cache))?;
            let skips_small = was_ghost || (self.is_warming && self.weights[SMALL] >= self.small_share);
            self.push(if skips_small { MAIN } else { SMALL }, object, 0, cache);
        }
        Ok(())
    }

    fn remove(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        for (queue, weight) in self.queues.iter_mut().zip(&mut self.weights) {
            *weight -= if queue.remove(object) { cache.size_of(object) } else { 0 };
        }
        Ok(())
    }

    fn resized(&mut self, object: u32, old_size: u64, cache: &Cache<'_>) {
        self.ghosts.resized(object, old_size, cache);
    }

    #[inline(always)]
    fn prefetch(&self, object: u32) {
        self.ghosts.prefetch(object);
        prefetch(&self.hits, object as usize);
    }
}
