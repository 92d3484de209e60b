//! Bounds on the optimum when objects have unequal sizes, which is NP-hard to find.
//!
//! Each reuse of an object is an interval of time, and keeping the object through it earns a hit.
//! Put a price on cache space at each time. Then no schedule earns more than the price of the whole
//! cache, plus the profit of each interval that earns more than it costs: that is the lower bound
//! on misses, whatever the prices. One constant price gives the PFOO-L bound of Berger, Beckmann
//! and Harchol-Balter (2018); prices that follow demand come close to the linear programme. The
//! same prices rank the intervals for a schedule, which gives the upper bound.

mod learner;
mod prices;
mod problem;
mod schedule;

use super::{
    counts::Count,
    planner::{BAND_BYTES_EACH, BAND_BYTES_SHARED},
    playback::Playback,
};
use crate::{
    access::{Misses, NEVER_AGAIN},
    cpu::{Backend, Pages},
    error::Result,
    memory::Budget,
    progress::Progress,
    units,
};
use learner::{Candidates, SAMPLE};
use problem::{Census, Goal, Problem};

/// Past this, only the better of the two sets of prices is turned into a schedule.
const MANY_REUSES: u64 = 200_000;

/// The reuses that end in a counted request.
pub(super) struct Reuses {
    /// As in [`Problem`].
    ends: Vec<u32>,
    sizes: Pages<u64>,
    largest: u64,
    /// It serves every capacity that the largest object fits in.
    census: Census,
    effort: f64,
    backend: Backend,
    /// The requests that are counted.
    total: Misses,
}

impl Reuses {
    pub fn of(playback: &Playback, effort: f64, memory: Budget) -> Result<Self> {
        let held = &playback.held;
        let what = || {
            format!("bounding the optimum over {} (which -p lru avoids)", units::counted(held.len, "request"))
        };
        memory.admit(held.len * (BAND_BYTES_SHARED + BAND_BYTES_EACH), what)?;
        let (mut ends, mut sizes, mut filled) = (held.next_uses()?, Pages::zeroed(held.len as usize)?, 0);
        for accesses in held.batches(0..held.len, true) {
            let some = accesses?.sizes;
            sizes[filled..][..some.len()].copy_from_slice(&some);
            filled += some.len();
            playback.progress.check()?;
        }
        let warmup = playback.warmup();
        for (start, end) in (0..).zip(&mut ends) {
            *end = if (*end != NEVER_AGAIN) & (u64::from(*end) >= warmup) { *end } else { start };
        }
        let problem = Problem { ends: &ends, sizes: &sizes, capacity: u64::MAX, goal: Goal::Requests };
        let (census, largest) =
            (Census::of(&problem, SAMPLE * effort)?, sizes.iter().copied().max().unwrap_or(0));
        Ok(Self {
            ends,
            sizes,
            largest,
            census,
            effort,
            backend: playback.backend,
            total: playback.counted.requests,
        })
    }

    /// The requests and the bytes are bounded separately, each by its own prices and schedule.
    pub fn band(&self, capacity: u64, progress: &Progress) -> Result<Count> {
        let problem = |goal| Problem { ends: &self.ends, sizes: &self.sizes, capacity, goal };
        let own = (capacity < self.largest)
            .then(|| Census::of(&problem(Goal::Requests), SAMPLE * self.effort))
            .transpose()?;
        let census = own.as_ref().unwrap_or(&self.census);
        if census.peak <= capacity {
            progress.played(self.ends.len())?;
            return Ok(Count::Band { lower: self.total - census.all, upper: self.total - census.all });
        }
        let (mut most, mut reached) = ([census.all.requests, census.all.bytes], Misses::default());
        for (problem, most) in [Goal::Requests, Goal::Bytes].map(problem).iter().zip(&mut most) {
            let Candidates { prices, is_ranked } =
                learner::candidates(problem, census, self.effort, progress)?;
            // Prices learned from a sample may fit only the sample, so the whole trace decides.
            let mut bounds = Vec::from_iter(
                prices.iter().map(|prices| (prices.most_earned(problem, *most, self.backend), prices)),
            );
            *most = bounds.iter().fold(*most, |most, &(bound, _)| most.min(bound));
            if !is_ranked {
                bounds.sort_by_key(|&(bound, _)| bound);
            }
            for (_, prices) in bounds.iter().take(if census.all.requests > MANY_REUSES { 1 } else { 2 }) {
                let hits = self.backend.tuned(
                    #[inline(always)]
                    || schedule::hits(problem, prices),
                )?;
                reached = Misses {
                    requests: reached.requests.max(hits.requests),
                    bytes: reached.bytes.max(hits.bytes),
                };
            }
            progress.played(self.ends.len() / 2)?;
        }
        Ok(Count::Band {
            lower: self.total - Misses { requests: most[0], bytes: most[1] },
            upper: self.total - reached,
        })
    }
}
