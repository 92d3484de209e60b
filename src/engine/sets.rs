//! Counting the misses of a processor's caches.

use super::{
    counter::Counter,
    counts::{Counts, SetCount},
    playback::Playback,
};
use crate::{
    access::{Accesses, Geometry},
    cpu::Backend,
    error::Result,
    policy::{Kernels, Policy, replay_in_sets},
    stack::{Lines, LruInOneSet, LruInSets, OptInOneSet, OptInSets, Outcome, SetKernel, ShallowLru},
};

/// Up to so many, a vector loop for each cache beats a look at each miss.
const FEW_CACHES: usize = 24;

/// The counts of some caches, of which each misses all that the next does.
struct Tally {
    caches: Vec<(Geometry, SetCount)>,
    /// The latest request that missed, and in how many caches. A request misses once, however many of its lines do.
    latest: (u64, u32),
}

impl Tally {
    fn new(geometries: &[Geometry], has_write_backs: bool) -> Self {
        let count = SetCount { write_backs: has_write_backs.then_some(0), ..SetCount::default() };
        Self {
            caches: geometries.iter().map(|&geometry| (geometry, count.clone())).collect(),
            latest: (0, 0),
        }
    }

    /// `requests` has the number of each access's request, or is empty if each is a request of its own.
    fn add(&mut self, outcome: &Outcome, accesses: &Accesses<'_>, requests: &[u64]) {
        if requests.is_empty() && accesses.cells.is_empty() && self.caches.len() <= FEW_CACHES {
            for (cache, (_, count)) in (0..).zip(&mut self.caches) {
                count.missed.all.requests +=
                    u64::from(outcome.misses.iter().map(|miss| u32::from(miss.1 > cache)).sum::<u32>());
            }
        } else {
            outcome
                .misses
                .iter()
                .for_each(|&(index, missed)| self.count(index as usize, missed, accesses, requests));
        }
        for ((_, count), more) in self.caches.iter_mut().zip(&outcome.write_backs) {
            count.write_backs.iter_mut().for_each(|sum| *sum += more);
        }
    }

    fn count(&mut self, index: usize, missed: u32, accesses: &Accesses<'_>, requests: &[u64]) {
        let request = requests.get(index).copied().unwrap_or(0);
        let known = if request != 0 && request == self.latest.0 { self.latest.1 } else { 0 };
        self.latest = (request, known.max(missed));
        let caches = self.caches.iter_mut().take(missed as usize).skip(known as usize);
        caches.for_each(|(_, count)| count.missed.count(&accesses.cells, index, 0));
    }
}

/// Numbers the requests of each batch in turn, from 1.
#[derive(Default)]
struct Requests {
    ended: u64,
    is_open: bool,
    numbers: Vec<u64>,
}

impl Requests {
    /// Empty if no request has several accesses.
    fn of(&mut self, accesses: &Accesses<'_>) -> &[u64] {
        self.numbers.clear();
        if self.is_open || accesses.requests().requests < accesses.kinds.len() as u64 {
            self.numbers.extend(accesses.kinds.iter().map(|kind| {
                self.is_open = !kind.is_read();
                self.ended += u64::from(!self.is_open);
                self.ended + u64::from(self.is_open)
            }));
        }
        &self.numbers
    }
}

/// The caches that have one number of sets.
struct Level {
    sets: u64,
    kernel: Box<dyn SetKernel>,
    /// The level that passes accesses on to it.
    source: Option<usize>,
    outcome: Outcome,
    tally: Tally,
}

pub(super) struct SetCounter {
    levels: Vec<Level>,
    numbers: Vec<u64>,
    requests: Requests,
    played: u64,
    /// For the optimum: the time of each line's latest access.
    latest: Option<Vec<u64>>,
}

impl SetCounter {
    /// The geometries rise.
    pub fn boxed(kernels: Kernels, geometries: &[Geometry], backend: Backend) -> Result<Box<dyn Counter>> {
        let mut levels: Vec<Level> = Vec::new();
        for own in geometries.chunk_by(|a, b| a.sets == b.sets) {
            let (sets, ways) = (own[0].sets, own.iter().map(|geometry| geometry.ways).collect::<Vec<_>>());
            let kernel: Box<dyn SetKernel> = match (kernels, sets) {
                (Kernels::Lru, 1) => Box::new(LruInOneSet::new(&ways)?),
                (Kernels::Lru, _) if ways.iter().all(|&ways| ways <= ShallowLru::MOST_WAYS) => {
                    Box::new(ShallowLru::new(backend, sets, &ways)?)
                }
                (Kernels::Lru, _) => Box::new(LruInSets::new(sets, &ways)?),
                (Kernels::Opt { bypass }, 1) => Box::new(OptInOneSet::new(backend, &ways, bypass)?),
                (Kernels::Opt { bypass }, _) => Box::new(OptInSets::new(sets, &ways, bypass)?),
            };
            let source = levels.iter().rposition(|level| sets.is_multiple_of(level.sets));
            let tally = Tally::new(own, kernels == Kernels::Lru);
            levels.push(Level { sets, kernel, source, outcome: Outcome::default(), tally });
        }
        let latest = (kernels != Kernels::Lru).then(Vec::new);
        Ok(Box::new(Self { levels, numbers: Vec::new(), requests: Requests::default(), played: 0, latest }))
    }
}

impl Counter for SetCounter {
    fn feed(&mut self, accesses: &Accesses<'_>) -> Result<()> {
        self.numbers.extend_from_slice(&accesses.new_lines);
        let (ids, start) = (&*accesses.ids, self.played + 1);
        self.played += ids.len() as u64;
        let previous: Vec<u64> = self.latest.as_mut().map_or(Vec::new(), |latest| {
            latest.resize(self.numbers.len(), 0);
            ids.iter()
                .zip(start..)
                .map(|(&id, now)| std::mem::replace(&mut latest[id as usize], now))
                .collect()
        });
        let lines =
            Lines { ids, stores: &accesses.stores, numbers: &self.numbers, start, previous: &previous };
        let (all, requests) = (Vec::from_iter(0..ids.len() as u32), self.requests.of(accesses));
        for place in 0..self.levels.len() {
            let (earlier, [level, ..]) = self.levels.split_at_mut(place) else { break };
            let Outcome { misses, write_backs, passed } = &mut level.outcome;
            misses.clear();
            passed.clear();
            *write_backs = vec![0; level.tally.caches.len()];
            let chosen = level.source.map_or(&all, |source| &earlier[source].outcome.passed);
            level.kernel.play(&lines, chosen, &mut level.outcome)?;
            if accesses.is_counted {
                level.tally.add(&level.outcome, accesses, requests);
            }
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Counts {
        Counts {
            by_geometry: self.levels.into_iter().flat_map(|level| level.tally.caches).collect(),
            ..Counts::default()
        }
    }
}

/// Also says whether the policy ever left a line out.
pub(super) fn replay(
    policy: &Policy,
    playback: &Playback,
    geometry: Geometry,
    seed: u64,
) -> Result<(SetCount, bool)> {
    let (mut missed, mut write_backs, mut has_refused) =
        (vec![0u64; playback.held.len.div_ceil(64) as usize], 0, false);
    replay_in_sets(policy, &playback.held, geometry, (seed, &playback.progress), |miss| {
        missed[miss.position / 64] |= 1 << (miss.position % 64);
        has_refused |= !miss.is_loaded;
        if miss.position as u64 >= playback.warmup() {
            write_backs += miss.victims.iter().filter(|&&(_, is_dirty)| is_dirty).count() as u64;
        }
    })?;
    // The optimum's write-backs depend on how its ties are broken, and its kernel breaks none.
    let (mut tally, mut requests) = (Tally::new(&[geometry], !policy.is_optimum()), Requests::default());
    let mut positions = playback.warmup() as usize..;
    for accesses in playback.held.batches(playback.warmup()..playback.held.len, false) {
        let accesses = accesses?;
        let own = (0..accesses.ids.len() as u32).zip(positions.by_ref());
        let misses = own
            .filter(|(_, at)| missed[at / 64] >> (at % 64) & 1 == 1)
            .map(|(index, _)| (index, 1))
            .collect();
        let outcome =
            Outcome { misses, write_backs: vec![std::mem::take(&mut write_backs)], passed: Vec::new() };
        tally.add(&outcome, &accesses, requests.of(&accesses));
    }
    Ok((tally.caches.swap_remove(0).1, has_refused))
}
