//! A uniformly random victim.

use super::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

pub(super) static RANDOM: Spec = Spec {
    replay: Some(|setup| {
        let places = Pages::zeroed(if setup.trace.has_drops() { setup.objects() } else { 0 })?;
        start(setup, Random { residents: Vec::new(), places, random: Pcg64::seed_from_u64(setup.seed) })
    }),
    is_random: true,
    ..Spec::new("random", "Evicts any resident with equal chance.", "Belady 1966", "chosen at random")
};

struct Random {
    residents: Vec<u32>,
    /// Each resident's index. Empty if none is ever removed by name.
    places: Pages<u32>,
    random: Pcg64,
}

impl Random {
    fn note_place(&mut self, index: usize) {
        if let Some(place) =
            self.residents.get(index).and_then(|&object| self.places.get_mut(object as usize))
        {
            *place = index as u32;
        }
    }

    fn take(&mut self, index: usize) -> u32 {
        let object = self.residents.swap_remove(index);
        self.note_place(index);
        object
    }
}

impl Evictor for Random {
    fn hit(&mut self, _: u32, _: &Cache<'_>) -> Result<()> {
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        cache.replace(|_| {
            let index = self.random.random_range(0..self.residents.len());
            Some(self.take(index))
        })?;
        self.residents.push(object);
        self.note_place(self.residents.len() - 1);
        Ok(())
    }

    fn remove(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.take(self.places[object as usize] as usize);
        Ok(())
    }
}
