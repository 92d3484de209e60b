//! The mean access time of a hierarchy whose levels hold successive parts of one stack.

use super::sizes::Size;
use crate::{
    error::{Error, Result},
    units,
};
use serde::{Deserialize, Serialize};

/// The levels of a hierarchy, fastest first, each with its own size and its time.
///
/// It is parsed from `32KiB:1ns,1MiB:4ns,80ns`. The last time, with no size, is that of the
/// backing store; without it [`Options::miss_time`](super::Options::miss_time) is used.
#[derive(Clone, Debug, PartialEq)]
pub struct Tiers {
    levels: Vec<(Size, f64)>,
    pub(super) backing_time: Option<f64>,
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
    /// As for [`Point::ttl`](super::Point::ttl).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ttl: Option<f64>,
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

    /// The first levels and the backing store, given the misses of the first level, the first two, and so on.
    ///
    /// In bytes more cache can miss more, where a large object starts to fit. The backing store serves
    /// the last misses even then, since that object pushes others out of the upper levels too.
    pub(super) fn served(
        &self,
        capacities: &[u64],
        misses: &[u64],
        requests: u64,
        backing_time: f64,
    ) -> Vec<Level> {
        let (last, mut passed_on) = (misses[misses.len() - 1], requests);
        let level = |((&capacity, &(_, time)), &missed): ((&u64, &(Size, f64)), &u64)| {
            let arriving = passed_on;
            passed_on = missed.max(last).min(arriving);
            Level { capacity: Some(capacity), time, requests: arriving - passed_on }
        };
        let caches = capacities.iter().zip(&self.levels).zip(misses).map(level);
        caches.chain([Level { capacity: None, time: backing_time, requests: last }]).collect()
    }
}
