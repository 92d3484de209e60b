//! Finding the smallest capacity whose misses pass a test.

use super::{
    byte_steps::smallest_byte_lru,
    counts::{Count, Counts},
    plan::Search,
    planner::Planner,
    runner::{Runner, not_held},
};
use crate::{
    access::{Geometry, Misses},
    error::Result,
    policy::Policy,
};

/// The search for each end of the optimum's band stops within this part of the capacity.
const BAND_PRECISION: u64 = 200;

/// Finer than any step between a server's limits.
const LIMIT_PRECISION: u64 = 2000;

/// The capacities in lines that have a power of two of sets. Lines can conflict in a cache far larger than their footprint.
pub(crate) fn whole_sets(ways: u64, footprint: u64) -> Vec<u64> {
    let most = (64 * footprint).clamp(1 << 16, Geometry::MAX_LINES).max(ways);
    (0..32).map(|power| ways << power).take_while(|&lines| lines <= most).collect()
}

pub(crate) enum Smallest {
    /// If no capacity passed, this is the largest that was tried.
    At(u64, Count),
    /// The optimum needs at least the first capacity, and at most the second.
    Between((u64, Misses), (u64, Misses)),
}

pub(super) struct Searcher<'a> {
    pub planner: &'a Planner,
    pub runner: Option<&'a Runner>,
    pub footprint: u64,
    pub policy: &'a Policy,
}

impl Searcher<'_> {
    /// `known` is what was counted beforehand. The unavoidable misses alone must pass the test.
    pub fn smallest(&self, known: &Counts, passes: &dyn Fn(&Count) -> bool) -> Result<Smallest> {
        let passes_exactly = |misses| passes(&Count::Exact(misses));
        let mut probed = Counts::default();
        match self.planner.search(self.policy) {
            Search::ByteLru => {
                let (capacity, misses) =
                    smallest_byte_lru(&self.runner.ok_or_else(not_held)?.playback, passes_exactly)?;
                Ok(Smallest::At(capacity, Count::Exact(misses)))
            }
            Search::CurveOrBisection => {
                if let Some(capacity) =
                    known.curve.as_ref().and_then(|curve| curve.first_where(passes_exactly))
                    && let Some(count) = known.at(capacity)
                {
                    return Ok(Smallest::At(capacity, count));
                }
                let (_, enough) =
                    self.bisect(u64::MAX, |capacity| Ok(passes(&self.probe(capacity, &mut probed)?)))?;
                let count = self.probe(enough, &mut probed)?;
                // Rules of admission may fail a target at every size, and room past the footprint is then no answer.
                let capacity =
                    if passes(&count) || !self.policy.has_loading_rules() { enough } else { self.footprint };
                Ok(Smallest::At(capacity, self.probe(capacity, &mut probed)?))
            }
            Search::Sets(ways) => {
                let mut found = Smallest::At(ways, Count::Nothing);
                for capacity in whole_sets(ways, self.footprint) {
                    let count = self.probe(capacity, &mut probed)?;
                    if passes(&count) {
                        return Ok(Smallest::At(capacity, count));
                    }
                    found = Smallest::At(capacity, count);
                }
                Ok(found)
            }
            Search::Limits => {
                let server =
                    &self.runner.and_then(|runner| runner.prediction.as_ref()).ok_or_else(not_held)?.server;
                let (_, enough) = self.bisect(LIMIT_PRECISION, |capacity| {
                    Ok(passes(&self.probe(server.rounded_up(capacity), &mut probed)?))
                })?;
                Ok(Smallest::At(
                    server.rounded_up(enough),
                    self.probe(server.rounded_up(enough), &mut probed)?,
                ))
            }
            Search::Band => {
                let mut bounds = |capacity| match self.probe(capacity, &mut probed)? {
                    Count::Band { lower, upper } => Ok((lower, upper)),
                    _ => Err(not_held()),
                };
                let (too_small, possible) =
                    self.bisect(BAND_PRECISION, |capacity| Ok(passes_exactly(bounds(capacity)?.0)))?;
                let (_, enough) =
                    self.bisect(BAND_PRECISION, |capacity| Ok(passes_exactly(bounds(capacity)?.1)))?;
                // The lower end stands just past the largest capacity that is proved too small. Its misses
                // are the bound at a slightly larger capacity, which holds for any smaller one too.
                Ok(Smallest::Between((too_small + 1, bounds(possible)?.0), (enough, bounds(enough)?.1)))
            }
        }
    }

    fn probe(&self, capacity: u64, probed: &mut Counts) -> Result<Count> {
        if probed.at(capacity).is_none() {
            for job in self.planner.probe(self.policy, capacity) {
                probed.merge(self.runner.ok_or_else(not_held)?.run(self.policy, &job)?);
            }
        }
        Ok(probed.at(capacity).unwrap_or(Count::Nothing))
    }

    /// A capacity that fails (or 0) and one that passes, apart by 1 or by one part in `precision`.
    fn bisect(&self, precision: u64, mut passes: impl FnMut(u64) -> Result<bool>) -> Result<(u64, u64)> {
        let (mut low, mut high) = (0, self.footprint);
        // A policy that limits its objects to a share of the cache may need more than the footprint.
        for _ in 0..8 {
            if passes(high)? {
                while high - low > (high / precision).max(1) {
                    let middle = if low == 0 { high.div_ceil(8) } else { low.midpoint(high) };
                    *(if passes(middle)? { &mut high } else { &mut low }) = middle;
                }
                return Ok((low, high));
            }
            (low, high) = (high, high.saturating_mul(4));
        }
        Ok((low, low))
    }
}
