//! Bounds on the optimum when objects have unequal sizes, which is NP-hard to find.
//!
//! Each reuse of an object is an interval of time, and keeping the object through it earns a hit.
//! Put a price on cache space at each time. Then no schedule earns more than the price of the whole
//! cache, plus the profit of each interval that earns more than it costs: that is the lower bound
//! on misses, whatever the prices. One constant price gives the PFOO-L bound of Berger, Beckmann
//! and Harchol-Balter (2018); prices that follow demand come close to the linear programme. The
//! same prices rank the intervals for a schedule, which gives the upper bound.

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
    error::Result,
    memory::Budget,
    progress::Progress,
    units,
};
use prices::Prices;
use problem::{Goal, Problem, Reuse};

/// Past this, only the better of the two sets of prices is turned into a schedule.
const MANY_REUSES: usize = 200_000;

/// The reuses that end in a counted request, by start.
pub(super) struct Reuses {
    reuses: Vec<Reuse>,
    /// The size of each request of the trace.
    sizes: Vec<u64>,
    /// The requests that are counted.
    total: Misses,
}

impl Reuses {
    pub fn of(playback: &Playback, memory: Budget) -> Result<Self> {
        let held = &playback.held;
        let what = || {
            format!("bounding the optimum over {} (which -p lru avoids)", units::counted(held.len, "request"))
        };
        memory.admit(held.len * (BAND_BYTES_SHARED + BAND_BYTES_EACH), what)?;
        let (mut ends, mut reuses, mut sizes) =
            ((0..).zip(held.next_uses()?), Vec::new(), Vec::with_capacity(held.len as usize));
        for accesses in held.batches(0..held.len, true) {
            for (&size, (start, end)) in accesses?.sizes.iter().zip(&mut ends) {
                sizes.push(size);
                if end != NEVER_AGAIN && u64::from(end) >= playback.warmup() {
                    reuses.push(Reuse { start, end, size });
                }
            }
            playback.progress.check()?;
        }
        Ok(Self { reuses, sizes, total: playback.counted.requests })
    }

    /// The requests and the bytes are bounded separately, each by its own prices and schedule.
    pub fn band(&self, capacity: u64, effort: f64, progress: &Progress) -> Result<Count> {
        let (mut most, mut reached) = ([0; 2], Misses::default());
        for (goal, most) in [Goal::Requests, Goal::Bytes].into_iter().zip(&mut most) {
            let problem = Problem {
                reuses: &self.reuses,
                sizes: &self.sizes,
                len: self.sizes.len() as u32,
                capacity,
                goal,
            };
            let mut bounds: Vec<_> = Prices::candidates(&problem, effort, progress)?
                .map(|prices| (prices.most_earned(&problem), prices))
                .into();
            // Prices learned from a sample may fit only the sample, so the whole trace decides.
            bounds.sort_by_key(|&(bound, _)| bound);
            *most = bounds[0].0;
            for (_, prices) in &bounds[..if self.reuses.len() > MANY_REUSES { 1 } else { 2 }] {
                let hits = schedule::hits(&problem, prices)?;
                reached = Misses {
                    requests: reached.requests.max(hits.requests),
                    bytes: reached.bytes.max(hits.bytes),
                };
            }
            progress.played(self.sizes.len() / 2)?;
        }
        Ok(Count::Band {
            lower: self.total - Misses { requests: most[0], bytes: most[1] },
            upper: self.total - reached,
        })
    }
}
