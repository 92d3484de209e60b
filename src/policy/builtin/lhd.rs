//! Beckmann, Chen and Cidon, "LHD: improving cache hit rate by maximizing hit density" (2018).
//!
//! An object's *hit density* is its chance of a hit, over its size times the time that it is expected to stay. That is learnt
//! from the ages at which objects of its class have hit or been evicted. Time is counted in requests.

use super::prelude::*;

pub(super) static LHD: Spec = Spec {
    parameters: &[
        Parameter::whole("samples", 64, 1, 10_000, "the residents that are drawn for each eviction"),
        Parameter::whole(
            "period",
            1_000_000,
            100,
            u32::MAX,
            "the most requests between two updates of the densities",
        ),
        Parameter::share(
            "explore",
            0.01,
            1.0,
            "share that is kept whatever its density, to learn of late hits",
        ),
    ],
    replay: Some(replay),
    is_random: true,
    ..Spec::new(
        "lhd",
        "Of a sample, evicts the lowest expected hits for the room and time that it takes.",
        "Beckmann, Chen and Cidon 2018",
        "lowest hit density in the sample",
    )
};

/// By the logarithm of the age at the latest hit. Those that have had none are the first class.
const CLASSES: usize = 16;
const MAX_AGES: u64 = 1 << 14;

/// Ages are told apart up to so many times the objects that fit.
const HORIZON: u64 = 100;
const DECAY: f32 = 0.9;

#[derive(Clone, Copy)]
struct Resident {
    requested: u64,
    inverse_size: f32,
    class: u8,
    is_explorer: bool,
}

struct Lhd {
    pool: Pool<Resident>,
    ages: usize,
    /// An age is the requests since the object's latest, over 2 to this power.
    coarsening: u32,
    /// By class and age: the hits and the evictions.
    ends: Pages<[f32; 2]>,
    densities: Vec<f32>,
    explorer_room: u64,
    time: u64,
    next_update: u64,
    period: u64,
}

fn replay<'a>(setup: &Setup<'a>) -> Started<'a> {
    let horizon = (HORIZON * setup.entries()).next_power_of_two();
    let (ages, period) = (horizon.min(MAX_AGES) as usize, setup.parameters[1] as u64);
    // Until something is learnt, the young and those that have hit are worth more.
    let guessed = |cell: usize| if cell < ages { 1.0 } else { 2.0 } / (cell % ages + 1) as f32;
    let lhd = Lhd {
        pool: Pool::new(setup, setup.parameters[0] as usize)?,
        ages,
        coarsening: (horizon / ages as u64).ilog2(),
        ends: Pages::zeroed(CLASSES * ages)?,
        densities: (0..CLASSES * ages).map(guessed).collect(),
        explorer_room: setup.share(2),
        time: 0,
        next_update: (10 * setup.entries()).min(period),
        period,
    };
    start(setup, lhd)
}

impl Lhd {
    /// Updates come at doubling times until they are a period apart, so that a short trace is learnt from too.
    #[inline]
    fn tick(&mut self) {
        self.time += 1;
        if self.time == self.next_update {
            self.next_update += self.time.min(self.period);
            self.learn();
        }
    }

    fn learn(&mut self) {
        for (ends, densities) in self.ends.chunks_mut(self.ages).zip(self.densities.chunks_mut(self.ages)) {
            let (mut later_hits, mut later_ends, mut time_to_stay) = (0.0, 0.0, 0.0);
            for ([hits, evictions], density) in ends.iter_mut().zip(densities).rev() {
                later_hits += f64::from(*hits);
                later_ends += f64::from(*hits + *evictions);
                time_to_stay += later_ends;
                *density = if later_ends > 1e-5 { (later_hits / time_to_stay) as f32 } else { 0.0 };
                (*hits, *evictions) = (*hits * DECAY, *evictions * DECAY);
            }
        }
    }

    /// Notes a hit or an eviction, and returns the age at which it came.
    fn end(&mut self, resident: Resident, is_eviction: bool) -> usize {
        let age = (((self.time - resident.requested) >> self.coarsening) as usize).min(self.ages - 1);
        self.ends[usize::from(resident.class) * self.ages + age][usize::from(is_eviction)] += 1.0;
        age
    }

    fn take_out(&mut self, object: u32, cache: &Cache<'_>) {
        let resident = self.pool.remove(object);
        self.end(resident, true);
        self.explorer_room += if resident.is_explorer { cache.size_of(object) } else { 0 };
    }
}

impl Evictor for Lhd {
    fn hit(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.tick();
        let resident = *self.pool.state(object);
        let class = (self.end(resident, false) + 1).ilog2() as u8 + 1;
        self.explorer_room += if resident.is_explorer { cache.size_of(object) } else { 0 };
        *self.pool.state(object) = Resident { requested: self.time, class, is_explorer: false, ..resident };
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        self.tick();
        cache.replace(|cache| {
            let density = |resident: &Resident| match ((self.time - resident.requested) >> self.coarsening)
                as usize
            {
                age if age >= self.ages => 0.0,
                _ if resident.is_explorer => 1.0,
                // Among those with no hope of a hit, the oldest goes.
                age => {
                    (self.densities[usize::from(resident.class) * self.ages + age] + 1e-12 / (age + 1) as f32)
                        * resident.inverse_size
                }
            };
            self.pool.least(density).inspect(|&victim| self.take_out(victim, cache))
        })?;
        let size = cache.size_of(object);
        let is_explorer = size <= self.explorer_room;
        self.explorer_room -= if is_explorer { size } else { 0 };
        self.pool.insert(
            object,
            Resident { requested: self.time, inverse_size: 1.0 / size as f32, class: 0, is_explorer },
        );
        Ok(())
    }

    fn remove(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.take_out(object, cache);
        Ok(())
    }

    fn prefetch(&self, object: u32) {
        self.pool.prefetch(object);
    }
}
