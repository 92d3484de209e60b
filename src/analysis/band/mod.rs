//! Bounds on the optimum when objects have unequal sizes, which is NP-hard to find.
//!
//! Each reuse of an object is an interval of time, and keeping the object through it earns a hit.
//! Put a price on cache space at each time. Then no schedule earns more than the price of the whole
//! cache, plus the profit of each interval that earns more than it costs: that is the lower bound
//! on misses, whatever the prices. One constant price gives the PFOO-L bound of Berger, Beckmann
//! and Harchol-Balter (2018); prices that follow demand come close to the linear programme. The
//! same prices rank the intervals for a schedule, which gives the upper bound.

mod prices;
mod schedule;

use super::{gauge::Measurement, study::Study};
use crate::{Progress, Result, memory::Budget, stack::Misses, trace::NEVER_AGAIN, units};
use prices::Prices;

/// Past this, only the better of the two sets of prices is turned into a schedule.
const MANY_REUSES: usize = 200_000;

/// The time from one request for an object to its next.
#[derive(Clone, Copy)]
struct Reuse {
    start: u32,
    end: u32,
    size: u64,
}

/// What a hit earns.
#[derive(Clone, Copy)]
enum Goal {
    Requests,
    Bytes,
}

impl Goal {
    #[inline]
    fn value(self, reuse: &Reuse) -> u64 {
        match self {
            Self::Requests => 1,
            Self::Bytes => reuse.size,
        }
    }
}

/// The reuses that end in a counted request, by start.
pub(super) struct Reuses {
    reuses: Vec<Reuse>,
    /// The size of each request of the trace.
    sizes: Vec<u64>,
    /// The requests that are counted.
    total: Misses,
}

impl Reuses {
    pub const BYTES_PER_REQUEST: u64 = 28;
    pub const BYTES_PER_REQUEST_AND_BAND: u64 = 16;

    pub fn of(study: &Study) -> Result<Self> {
        let held = study.held()?;
        let what = || {
            format!("bounding the optimum over {} (which -p lru avoids)", units::counted(held.len, "request"))
        };
        Budget(study.options.memory)
            .admit(held.len * (Self::BYTES_PER_REQUEST + Self::BYTES_PER_REQUEST_AND_BAND), what)?;
        let (mut ends, mut reuses, mut sizes) =
            ((0..).zip(held.next_uses()?), Vec::new(), Vec::with_capacity(held.len as usize));
        for ids in held.batches(0..held.len) {
            for (size, (start, end)) in held.sizes_of(&ids?).into_iter().zip(&mut ends) {
                sizes.push(size);
                if end != NEVER_AGAIN && u64::from(end) >= study.warmup {
                    reuses.push(Reuse { start, end, size });
                }
            }
            study.progress.check()?;
        }
        Ok(Self { reuses, sizes, total: study.counted.all })
    }

    /// The requests and the bytes are bounded separately, each by its own prices and schedule.
    pub fn band(&self, capacity: u64, effort: f64, progress: &Progress) -> Result<Measurement> {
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
        Ok(Measurement::Band {
            lower: self.total - Misses { requests: most[0], bytes: most[1] },
            upper: self.total - reached,
        })
    }
}

struct Problem<'a> {
    reuses: &'a [Reuse],
    sizes: &'a [u64],
    len: u32,
    capacity: u64,
    goal: Goal,
}

impl Problem<'_> {
    /// The reuses of objects that fit in the cache at all.
    fn fitting(&self) -> impl Iterator<Item = &Reuse> {
        self.reuses.iter().filter(|reuse| reuse.size <= self.capacity)
    }
}
