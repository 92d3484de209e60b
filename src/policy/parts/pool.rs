//! The residents in one array, so that some can be drawn at random.

use crate::{
    cpu::{Pages, prefetch},
    error::Result,
    policy::setup::Setup,
};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

pub(in crate::policy) struct Pool<T> {
    residents: Vec<(u32, T)>,
    places: Pages<u32>,
    drawn: Vec<u32>,
    random: Pcg64Mcg,
}

impl<T> Pool<T> {
    pub fn new(setup: &Setup<'_>, samples: usize) -> Result<Self> {
        let (places, random) = (Pages::zeroed(setup.objects())?, Pcg64Mcg::seed_from_u64(setup.seed));
        Ok(Self { residents: Vec::new(), places, drawn: vec![0; samples], random })
    }

    pub fn insert(&mut self, object: u32, state: T) {
        self.places[object as usize] = self.residents.len() as u32;
        self.residents.push((object, state));
    }

    #[inline]
    pub fn state(&mut self, object: u32) -> &mut T {
        &mut self.residents[self.places[object as usize] as usize].1
    }

    pub fn remove(&mut self, object: u32) -> T {
        let place = self.places[object as usize];
        let (_, state) = self.residents.swap_remove(place as usize);
        self.residents
            .get(place as usize)
            .into_iter()
            .for_each(|&(moved, _)| self.places[moved as usize] = place);
        state
    }

    /// The resident of least worth in a sample, or among all if there are no more than a sample.
    #[inline]
    pub fn least(&mut self, worth: impl Fn(&T) -> f32) -> Option<u32> {
        let (len, samples) = (self.residents.len(), self.drawn.len());
        let drawn = &mut self.drawn[..samples.min(len)];
        // All are asked for before any is read, so that their waits for memory overlap.
        for (index, place) in drawn.iter_mut().enumerate() {
            *place = if len <= samples {
                index as u32
            } else {
                ((u64::from(self.random.next_u32()) * len as u64) >> 32) as u32
            };
            prefetch(&self.residents, *place as usize);
        }
        // The bits of floats that are not negative sort as the floats do.
        let ranked = |&place: &u32| {
            u64::from(worth(&self.residents[place as usize].1).to_bits()) << 32 | u64::from(place)
        };
        drawn.iter().map(ranked).min().map(|least| self.residents[least as u32 as usize].0)
    }

    #[inline(always)]
    pub fn prefetch(&self, object: u32) {
        prefetch(&self.places, object as usize);
    }
}
