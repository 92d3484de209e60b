//! The mean access time of a hierarchy whose levels hold successive parts of one stack.

use super::{Options, Results, Size, sizes::Choice, study::Study};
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
        match options.policies.iter().find(|policy| !policy.is_stack_algorithm()) {
            Some(policy) => Err(Error::usage(format!(
                "--tiers needs a stack algorithm, and {policy} is not one; feed each tier the misses of the last with convert --misses-of"
            ))),
            None => Ok(()),
        }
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
            let (mut levels, mut missed) = (Vec::new(), rows[0].requests);
            let mean = |levels: &[Level], missed: u64, requests: u64| {
                (levels.iter().map(|level| level.requests as f64 * level.time).sum::<f64>()
                    + missed as f64 * backing_time)
                    / requests as f64
            };
            for ((&total, &capacity), &(_, time)) in totals.iter().zip(&capacities).zip(&self.levels) {
                let row = &mut rows[rows.partition_point(|row| row.capacity < total)];
                levels.push(Level {
                    capacity: Some(capacity),
                    time,
                    requests: missed.saturating_sub(row.misses),
                });
                missed = missed.min(row.misses);
                row.mean_access_time = Some(mean(&levels, missed, row.requests));
            }
            let mean_access_time = mean(&levels, missed, rows[0].requests);
            levels.push(Level { capacity: None, time: backing_time, requests: missed });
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
