//! Least frequently used, counting only while an object is in the cache.

use super::prelude::*;

pub(super) static LFU: Spec = Spec {
    replay: Some(|setup| start(setup, Lfu { residents: Heap::new(setup.objects())?, time: 0 })),
    ..Spec::new(
        "lfu",
        "Evicts the least often requested since it was loaded.",
        "",
        "fewest requests since it was loaded",
    )
};

/// A rank is the count, above the time of the latest request.
struct Lfu {
    residents: Heap,
    time: u64,
}

impl Lfu {
    fn rank(&mut self, count: u128) -> u128 {
        self.time += 1;
        count << 64 | u128::from(self.time)
    }
}

impl Evictor for Lfu {
    fn hit(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        let rank = self.rank((self.residents.rank(object) >> 64) + 1);
        self.residents.update(object, rank);
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        cache.replace(|_| self.residents.pop())?;
        let rank = self.rank(1);
        self.residents.push(object, rank);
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
    }
}
