//! The mean access time of a hierarchy whose levels hold successive parts of one stack.

use super::{Options, Point, Results, Size, sizes::Choice, study::Study};
use crate::{Error, Result, units};
use serde::{Deserialize, Serialize};

/// The levels of a hierarchy, fastest first, each with its own size and its time.
///
/// It is parsed from `32KiB:1ns,1MiB:4ns,80ns`. The last time, with no size, is that of the
/// backing store; without it [`Options::miss_time`] is used.
#[derive(Clone, Debug, PartialEq)]
pub struct Tiers {
    levels: Vec<(Size, f64)>,
    backing_time: Option<f64>,
}

/// How one policy spreads the requests over a hierarchy.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hierarchy {
    /// The trace's name.
    pub trace: String,
    /// The policy's name.
    pub policy: String,
    /// The caches, and last the backing store.
    pub levels: Vec<Level>,
    /// In seconds.
    pub mean_access_time: f64,
}

/// One level of a [`Hierarchy`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Level {
    /// Its own capacity; `None` for the backing store.
    pub capacity: Option<u64>,
    /// The whole time of a request that it serves, in seconds.
    pub time: f64,
    /// The requests that it serves.
    pub requests: u64,
}

impl std::str::FromStr for Tiers {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut tiers = Self { levels: Vec::new(), backing_time: None };
        for item in text.split(',') {
            match item.split_once([':', '=', '@']) {
                Some((size, time)) if tiers.backing_time.is_none() => {
                    tiers.levels.push((size.parse()?, units::parse_time(time)?))
                }
                None if tiers.backing_time.is_none() && !tiers.levels.is_empty() => {
                    tiers.backing_time = Some(units::parse_time(item)?)
                }
                _ => {
                    return Err(Error::usage(format!(
                        "{text:?} is not a hierarchy; give each level's size and time, as in 32KiB:1ns,1MiB:4ns,80ns"
                    )));
                }
            }
        }
        Ok(tiers)
    }
}

impl Tiers {
    pub(super) fn sizes(&self) -> impl Iterator<Item = Size> {
        self.levels.iter().map(|&(size, _)| size)
    }

    /// The capacity of the first level, of the first two, and so on. Each holds only whole blocks.
    pub(super) fn totals(
        &self,
        block: Option<u64>,
        resolve: impl Fn(Size) -> Option<u64>,
    ) -> Option<Vec<u64>> {
        let mut total = 0u64;
        let add = |size| {
            total =
                total.saturating_add(resolve(size).map(|capacity| capacity - capacity % block.unwrap_or(1))?);
            Some(total.max(1))
        };
        self.sizes().map(add).collect()
    }

    pub(super) fn check(&self, options: &Options) -> Result<()> {
        if self.backing_time.is_some() == options.miss_time.is_some() {
            return Err(Error::usage(
                "--tiers needs one time for the backing store: last in the list, as in 1k:100ns,5ms, or as --miss-time",
            ));
        }
        if options.hit_time.is_some() || options.sizes.0 != Choice::Round {
            return Err(Error::usage(
                "--tiers gives the sizes and the hit times, so leave out --sizes and --hit-time",
            ));
        }
        Ok(())
    }

    /// The first levels and the backing store, given the misses of the first level, the first two, and so on.
    ///
    /// In bytes more cache can miss more, where a large object starts to fit. The backing store serves
    /// the last misses even then, since that object pushes others out of the upper levels too.
    fn served(&self, capacities: &[u64], misses: &[u64], requests: u64, backing_time: f64) -> Vec<Level> {
        let (last, mut passed_on) = (misses[misses.len() - 1], requests);
        let level = |((&capacity, &(_, time)), &missed): ((&u64, &(Size, f64)), &u64)| {
            let arriving = passed_on;
            passed_on = missed.max(last).min(arriving);
            Level { capacity: Some(capacity), time, requests: arriving - passed_on }
        };
        let caches = capacities.iter().zip(&self.levels).zip(misses).map(level);
        caches.chain([Level { capacity: None, time: backing_time, requests: last }]).collect()
    }

    /// Adds each policy's hierarchy. Each row gets the access time with the levels up to its capacity.
    pub(super) fn apply(&self, study: &Study, results: &mut Results) -> Result<()> {
        let backing_time = self.backing_time.or(study.options.miss_time).unwrap_or(0.0);
        let capacities: Vec<u64> = self.sizes().map(|size| size.resolve(study.footprint())).collect();
        let totals =
            self.totals(study.scale.block, |size| Some(size.resolve(study.footprint()))).unwrap_or_default();
        let policies = &study.options.policies;
        for (policy, rows) in policies.iter().zip(results.points.chunk_by_mut(|a, b| a.policy == b.policy)) {
            if study.is_weighted() && policy.name() != "lru" {
                results.warnings.push(format!(
                    "with unequal sizes {policy} is not one stack, so it has no access time for the tiers"
                ));
                continue;
            }
            if study.is_weighted() && capacities[0] < study.workload.summary.largest {
                let largest = units::bytes(study.workload.summary.largest);
                results.warnings.push(format!("the first tier is smaller than the largest object ({largest}), so the tiers are only roughly one stack"));
            }
            let row_at = |rows: &[Point], total: u64| rows.partition_point(|row| row.capacity < total);
            let (requests, mut hierarchy) = (rows[0].requests, (Vec::new(), 0.0));
            let misses: Vec<u64> = totals.iter().map(|&total| rows[row_at(rows, total)].misses).collect();
            for (depth, &total) in (1..).zip(&totals) {
                let levels = self.served(&capacities, &misses[..depth], requests, backing_time);
                let time = levels.iter().map(|level| level.requests as f64 * level.time).sum::<f64>()
                    / requests as f64;
                rows[row_at(rows, total)].mean_access_time = Some(time);
                hierarchy = (levels, time);
            }
            let (levels, mean_access_time) = hierarchy;
            results.hierarchies.push(Hierarchy {
                trace: study.name.clone(),
                policy: policy.to_string(),
                levels,
                mean_access_time,
            });
        }
        Ok(())
    }
}
