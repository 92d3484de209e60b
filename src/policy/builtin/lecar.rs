//! Vietri and others, "Driving cache replacement with ML-based LeCaR" (2018). A ghost keeps its count.

use super::prelude::*;

pub(super) static LECAR: Spec = Spec {
    parameters: &[Parameter::share("rate", 0.45, 10.0, "the learning rate")],
    replay: Some(|setup| {
        let (objects, rate) = (setup.objects(), setup.parameters[0]);
        let (recency, frequency, states) =
            (Lists::new(objects)?, Heap::new(objects)?, Pages::zeroed(objects)?);
        let log_discount = 0.005f64.ln() / setup.entries() as f64;
        start(
            setup,
            Lecar { experts: Experts::new(setup)?, recency, frequency, states, rate, log_discount, time: 0 },
        )
    }),
    is_random: true,
    ..Spec::new(
        "lecar",
        "Follows lru or lfu at random, with odds that it learns from their mistakes.",
        "Vietri and others 2018",
        "the choice of lru or of lfu",
    )
};

struct Lecar {
    experts: Experts,
    recency: Lists<1>,
    /// A rank is the count, above the time of the latest request.
    frequency: Heap,
    /// Each object's count, and for a ghost the time of its eviction.
    states: Pages<[u64; 2]>,
    rate: f64,
    /// A mistake counts for less by this factor with each request since the eviction.
    log_discount: f64,
    time: u64,
}

impl Lecar {
    fn rank(&mut self, object: u32, count: u64, cache: &Cache<'_>) -> u128 {
        self.recency.push(0, object, cache);
        (self.states[object as usize][0], self.time) = (count, self.time + 1);
        u128::from(count) << 64 | u128::from(self.time)
    }

    fn take_out(&mut self, object: u32, cache: &Cache<'_>) {
        self.recency.remove(object, cache);
        self.frequency.remove(object);
        self.states[object as usize][1] = self.time;
    }
}

impl Evictor for Lecar {
    fn hit(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        let rank = self.rank(object, self.states[object as usize][0] + 1, cache);
        self.frequency.update(object, rank);
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        let ([count, evicted], blamed) =
            (self.states[object as usize], self.experts.histories.remove(object, cache));
        if let Some(expert) = blamed {
            self.experts.blame(expert, self.rate * (self.log_discount * (self.time - evicted) as f64).exp());
        }
        cache.replace(|cache| {
            let victim = self.experts.choose([self.recency.oldest(0)?, self.frequency.lowest()?], cache);
            self.take_out(victim, cache);
            Some(victim)
        })?;
        while self.experts.forget_one(cache).is_some() {}
        let rank = self.rank(object, blamed.map_or(0, |_| count) + 1, cache);
        self.frequency.push(object, rank);
        Ok(())
    }

    fn remove(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.take_out(object, cache);
        Ok(())
    }

    fn resized(&mut self, object: u32, old_size: u64, cache: &Cache<'_>) {
        self.experts.histories.resized(object, old_size, cache);
    }

    fn prefetch(&self, object: u32) {
        self.recency.prefetch(object);
        self.frequency.prefetch(object);
        self.experts.histories.prefetch(object);
        prefetch(&self.states, object as usize);
    }
}
