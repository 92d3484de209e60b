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
    /// The length of the trace, and the requests and bytes that are counted.
    len: u32,
    total: Misses,
}

impl Reuses {
    pub const BYTES_PER_REQUEST: u64 = 24;

    pub fn of(study: &Study) -> Result<Self> {
        let held = study.held()?;
        let what = || {
            format!("bounding the optimum over {} (which -p lru avoids)", units::counted(held.len, "request"))
        };
        Budget(study.options.memory).admit(2 * held.len * Self::BYTES_PER_REQUEST, what)?;
        let (mut ends, mut reuses) = ((0..).zip(held.next_uses()?), Vec::new());
        for ids in held.batches(0..held.len) {
            for (&id, (start, end)) in ids?.iter().zip(&mut ends) {
                if end != NEVER_AGAIN && u64::from(end) >= study.warmup {
                    reuses.push(Reuse { start, end, size: held.sizes[id as usize] });
                }
            }
        }
        Ok(Self { reuses, len: held.len as u32, total: study.counted.all })
    }

    /// The requests and the bytes are bounded separately, each by its own prices and schedule.
    pub fn band(&self, capacity: u64, effort: f64, progress: &Progress) -> Result<Measurement> {
        let (mut most, mut reached) = ([0; 2], Misses::default());
        for (goal, most) in [Goal::Requests, Goal::Bytes].into_iter().zip(&mut most) {
            let problem = Problem { reuses: &self.reuses, len: self.len, capacity, goal };
            *most = u64::MAX;
            for prices in Prices::candidates(&problem, effort, progress)? {
                *most = prices.most_earned(&problem).min(*most);
                let hits = schedule::hits(&problem, &prices)?;
                reached = Misses {
                    requests: reached.requests.max(hits.requests),
                    bytes: reached.bytes.max(hits.bytes),
                };
                progress.check()?;
            }
            progress.played(self.len as usize / 2)?;
        }
        Ok(Measurement::Band {
            lower: self.total - Misses { requests: most[0], bytes: most[1] },
            upper: self.total - reached,
        })
    }
}

struct Problem<'a> {
    reuses: &'a [Reuse],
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
