//! A uniformly random victim.

use super::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

pub(super) static RANDOM: Spec = Spec {
    replay: Some(|setup| {
        start(setup, Random { residents: Vec::new(), random: Pcg64::seed_from_u64(setup.seed) })
    }),
    is_random: true,
    ..Spec::new("random", "Evicts any resident with equal chance.", "Belady 1966", "chosen at random")
};

struct Random {
    residents: Vec<u32>,
    random: Pcg64,
}

impl Evictor for Random {
    fn hit(&mut self, _: u32, _: &Cache<'_>) -> Result<()> {
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        cache.replace(|_| {
            Some(self.residents.swap_remove(self.random.random_range(0..self.residents.len())))
        })?;
        self.residents.push(object);
        Ok(())
    }
}
