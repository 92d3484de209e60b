//! Multi-queue, from Zhou, Philbin and Li, "The multi-queue replacement algorithm for second level buffer caches" (2001).

use super::prelude::*;

pub(super) static MQ: Spec = Spec {
    parameters: &[
        Parameter::whole(
            "lifetime",
            0,
            0,
            u32::MAX,
            "the requests after which an idle object drops a queue; 0 is the objects that fit",
        ),
        Parameter::share("ghost", 4.0, 100.0, "ghosts, as a multiple of the capacity"),
    ],
    replay: Some(|setup| {
        let lifetime = Some(setup.parameters[0] as u64)
            .filter(|&lifetime| lifetime > 0)
            .unwrap_or_else(|| setup.entries());
        let (lists, states) = (Lists::new(setup.objects())?, Pages::zeroed(setup.objects())?);
        start(setup, Mq { lists, states, lifetime, ghost_share: setup.share(1), time: 0 })
    }),
    ..Spec::new(
        "mq",
        "Eight LRU queues by the logarithm of frequency; an idle object drops to a lower one.",
        "Zhou, Philbin and Li 2001",
        "oldest of the lowest queue",
    )
};

const QUEUES: usize = 8;
const GHOSTS: usize = QUEUES;

struct Mq {
    lists: Lists<{ QUEUES + 1 }>,
    /// Each object's count, and the time after which it drops a queue.
    states: Pages<[u64; 2]>,
    lifetime: u64,
    ghost_share: u64,
    time: u64,
}

impl Mq {
    fn request(&mut self, object: u32, count: u64, cache: &Cache<'_>) {
        self.states[object as usize] = [count, self.time + self.lifetime];
        self.lists.push((count.ilog2() as usize).min(QUEUES - 1), object, cache);
        self.time += 1;
        for queue in 1..QUEUES {
            if let Some(idle) =
                self.lists.oldest(queue).filter(|&oldest| self.states[oldest as usize][1] < self.time)
            {
                self.lists.push(queue - 1, idle, cache);
                self.states[idle as usize][1] = self.time + self.lifetime;
            }
        }
    }
}

impl Evictor for Mq {
    fn hit(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.request(object, self.states[object as usize][0] + 1, cache);
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        let earlier = self.lists.remove(object, cache).map_or(0, |_| self.states[object as usize][0]);
        cache.replace(|cache| (0..QUEUES).find_map(|queue| self.lists.shift(queue, GHOSTS, cache)))?;
        self.lists.trim(GHOSTS, self.ghost_share, cache);
        self.request(object, earlier + 1, cache);
        Ok(())
    }

    fn remove(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.lists.remove(object, cache);
        Ok(())
    }

    fn resized(&mut self, object: u32, old_size: u64, cache: &Cache<'_>) {
        self.lists.resized(object, old_size, cache);
    }

    fn prefetch(&self, object: u32) {
        self.lists.prefetch(object);
        prefetch(&self.states, object as usize);
    }
}
