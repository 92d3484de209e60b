//! Blankstein, Sen and Freedman, "Hyperbolic caching: flexible caching for web applications" (2017). Time is counted in requests.

use super::prelude::*;

pub(super) static HYPERBOLIC: Spec = Spec {
    parameters: &[
        Parameter::whole("samples", 64, 1, 10_000, "the residents that are drawn for each eviction"),
        Parameter::whole("sized", 0, 0, 1, "1 divides by the object's size too"),
    ],
    replay: Some(|setup| {
        start(
            setup,
            Hyperbolic {
                pool: Pool::new(setup, setup.parameters[0] as usize)?,
                is_sized: setup.parameters[1] == 1.0,
                time: 0,
            },
        )
    }),
    is_random: true,
    ..Spec::new(
        "hyperbolic",
        "Of a sample, evicts the fewest requests over the time since it was loaded.",
        "Blankstein, Sen and Freedman 2017",
        "lowest rate of requests in the sample",
    )
};

struct Resident {
    loaded: i64,
    /// Its requests, each over its size if that matters.
    worth: f64,
}

struct Hyperbolic {
    pool: Pool<Resident>,
    is_sized: bool,
    time: i64,
}

impl Hyperbolic {
    fn worth_of_request(&mut self, object: u32, cache: &Cache<'_>) -> f64 {
        self.time += 1;
        if self.is_sized { 1.0 / cache.size_of(object) as f64 } else { 1.0 }
    }
}

impl Evictor for Hyperbolic {
    fn hit(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.pool.state(object).worth += self.worth_of_request(object, cache);
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        let (worth, now) = (self.worth_of_request(object, cache), self.time);
        let rate = |resident: &Resident| resident.worth as f32 / (now - resident.loaded) as f32;
        cache.replace(|_| self.pool.least(rate).inspect(|&victim| _ = self.pool.remove(victim)))?;
        self.pool.insert(object, Resident { loaded: now, worth });
        Ok(())
    }

    fn remove(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.pool.remove(object);
        Ok(())
    }

    fn prefetch(&self, object: u32) {
        self.pool.prefetch(object);
    }
}
