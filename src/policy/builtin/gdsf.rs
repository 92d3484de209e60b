//! Cherkasova, "Improving WWW proxies performance with Greedy-Dual-Size-Frequency caching policy"
//! (1998). A missed object competes with the residents, so it may be refused.

use super::prelude::*;
use crate::stack::Ranking;

pub(super) static GDSF: Spec = Spec {
    replay: Some(|setup| {
        start(
            setup,
            Gdsf {
                residents: Heap::new(setup.objects())?,
                states: Pages::zeroed(setup.objects())?,
                inflation: 0.0,
                time: 0,
            },
        )
    }),
    can_refuse: true,
    ..Spec::new(
        "gdsf",
        "Evicts the lowest frequency per byte, with ageing.",
        "Cherkasova 1998",
        "lowest priority",
    )
};

struct Gdsf {
    residents: Heap,
    /// Each resident's frequency and priority.
    states: Pages<[f64; 2]>,
    inflation: f64,
    time: u64,
}

impl Gdsf {
    fn rank(&mut self, object: u32, frequency: f64, cache: &Cache<'_>) -> u128 {
        let priority = self.inflation + frequency * 1e6 / cache.size_of(object) as f64;
        self.states[object as usize] = [frequency, priority];
        self.time += 1;
        Ranking::rank_of(priority, self.time)
    }
}

impl Evictor for Gdsf {
    fn hit(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        let rank = self.rank(object, self.states[object as usize][0] + 1.0, cache);
        self.residents.update(object, rank);
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        let rank = self.rank(object, 1.0, cache);
        self.residents.push(object, rank);
        cache.load();
        while cache.used() > cache.capacity()
            && let Some(victim) = self.residents.pop()
        {
            self.inflation = self.states[victim as usize][1];
            cache.evict(victim)?;
        }
        Ok(())
    }

    fn remove(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.residents.remove(object);
        Ok(())
    }

    fn ties(&self) -> Vec<u32> {
        self.residents.ties()
    }

    fn prefetch(&self, object: u32) {
        self.residents.prefetch(object);
        prefetch(&self.states, object as usize);
    }
}
