//! LFU with dynamic ageing, from Arlitt, Cherkasova, Dilley, Friedrich and Jin, "Evaluating content management
//! techniques for Web proxy caches" (2000).

use super::prelude::*;

pub(super) static LFUDA: Spec = Spec {
    replay: Some(|setup| {
        start(
            setup,
            Lfuda {
                residents: Heap::new(setup.objects())?,
                counts: Pages::zeroed(setup.objects())?,
                age: 0,
                time: 0,
            },
        )
    }),
    ..Spec::new(
        "lfuda",
        "As lfu, but each request adds to the priority of the latest victim, so old counts fade.",
        "Arlitt, Cherkasova, Dilley, Friedrich and Jin 2000",
        "lowest priority",
    )
};

/// A rank is the priority, above the time of the latest request.
struct Lfuda {
    residents: Heap,
    counts: Pages<u64>,
    /// The priority of the latest victim.
    age: u64,
    time: u64,
}

impl Lfuda {
    fn rank(&mut self, object: u32, count: u64) -> u128 {
        (self.counts[object as usize], self.time) = (count, self.time + 1);
        u128::from(self.age + count) << 64 | u128::from(self.time)
    }
}

impl Evictor for Lfuda {
    fn hit(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        let rank = self.rank(object, self.counts[object as usize] + 1);
        self.residents.update(object, rank);
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        cache.replace(|_| {
            self.age = (self.residents.lowest_rank()? >> 64) as u64;
            self.residents.pop()
        })?;
        let rank = self.rank(object, 1);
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
        prefetch(&self.counts, object as usize);
    }
}
