//! One row of a result.

use super::{unit::Unit, variant::Variant};
use crate::{
    access::Ways,
    names::named,
    server::{Configuration, MemoryUse},
};
use serde::{Deserialize, Serialize};

/// What sort of number a row holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// The count itself.
    Exact,
    /// An estimate from a sample of the keys.
    Sampled,
    /// The mean over seeded runs of a randomised policy.
    Mean,
    /// No schedule misses less than this.
    LowerBound,
    /// A schedule was found that misses this much.
    UpperBound,
    /// A prediction for a real server, which is close but not a count.
    Modelled,
}
named!(Kind, "a kind of number": Exact = "exact", Sampled = "sampled", Mean = "mean", LowerBound = "lower-bound", UpperBound = "upper-bound", Modelled = "modelled");

/// The misses of one policy at one capacity.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Row", into = "Row")]
#[non_exhaustive]
pub struct Point {
    /// The trace's name.
    pub trace: String,
    /// The policy's name.
    pub policy: String,
    /// What the capacity counts.
    pub unit: Unit,
    /// The size of the cache.
    pub capacity: u64,
    /// The requests counted, which leaves out any warm-up.
    pub requests: u64,
    /// The requests that missed. A mean is rounded here, and given in full in `spread`.
    pub misses: u64,
    /// Misses over requests.
    pub miss_ratio: f64,
    /// The bytes requested, when the unit is bytes.
    pub request_bytes: Option<u64>,
    /// The bytes missed, when the unit is bytes.
    pub miss_bytes: Option<u64>,
    /// Missed bytes over requested bytes.
    pub byte_miss_ratio: Option<f64>,
    /// What sort of number this is.
    pub kind: Kind,
    /// In seconds, when the times of a hit and a miss were given.
    pub mean_access_time: Option<f64>,
    /// How the misses varied over the runs of a randomised policy.
    pub spread: Option<Spread>,
    /// The standard deviation of `misses`: over several runs of a randomised policy, or from a sample its estimated error.
    pub misses_stddev: Option<f64>,
    /// From a sample, the same for `miss_bytes`.
    pub miss_bytes_stddev: Option<f64>,
    /// How many fewer misses the optimum has than LRU at this size, when both were run.
    pub gap_misses: Option<u64>,
    /// The share of that gap that this policy closes, unless the gap is under 1% of LRU's misses.
    /// A policy that can refuse an object is measured against `opt-bypass`.
    pub gap_closed: Option<f64>,
    /// The smallest capacity at which the optimum misses no more than this, where that is known.
    pub opt_capacity: Option<u64>,
    /// From [`size`](super::size): whether this row meets the target, or is only the best possible.
    pub meets_target: Option<bool>,
    /// From [`size_for_each`](super::size_for_each) with several targets: the ratio or the seconds of this row's.
    pub target: Option<f64>,
    /// With [`Options::ttls`](super::Options::ttls): the lifetime in seconds that every object was given, or 0 for none.
    pub ttl: Option<f64>,
    /// For a real server: where its memory goes.
    pub memory: Option<MemoryUse>,
    /// From [`size`](super::size), for a real server: the settings to use.
    pub configuration: Option<Configuration>,
    /// In a [`Breakdown`](super::Breakdown): the group whose requests are counted.
    pub group: Option<String>,
    /// In a breakdown: where the window starts, in seconds on the trace's clock or in requests before it.
    pub window_start: Option<f64>,
    /// In a breakdown: those of the misses that no capacity avoids.
    pub unavoidable_misses: Option<u64>,
    /// Their bytes, when the unit is bytes.
    pub unavoidable_miss_bytes: Option<u64>,
    /// In a processor's cache: its associativity.
    pub ways: Option<Ways>,
    /// There, for the whole trace: the requests that are the first for their lines.
    pub cold_misses: Option<u64>,
    /// The other misses of a fully associative LRU cache of this size.
    pub capacity_misses: Option<u64>,
    /// The rest of this row's misses. It is negative where the row does better than that cache.
    pub conflict_misses: Option<i64>,
    /// The dirty lines that were evicted, if the trace tells stores from loads. The optimum has none, since they depend on its ties.
    pub write_backs: Option<u64>,
    /// From [`curve`](super::curve), if some policy has admission or prefetching: the objects that were stored.
    pub loads: Option<u64>,
    /// Their bytes, when the unit is bytes.
    pub load_bytes: Option<u64>,
    /// The size that was asked for, such as `10%`. Several that come to one capacity are joined by commas.
    pub size: Option<String>,
}

/// The misses of several seeded runs.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spread {
    /// The number of runs.
    pub trials: u32,
    /// Their mean.
    pub mean: f64,
    /// Their sample standard deviation; `None` for a single run.
    pub stddev: Option<f64>,
    /// The fewest misses.
    pub min: u64,
    /// The most misses.
    pub max: u64,
}

impl Spread {
    pub(super) fn of(runs: &[u64]) -> Self {
        let count = runs.len() as f64;
        let mean = runs.iter().map(|&run| u128::from(run)).sum::<u128>() as f64 / count;
        let squares: f64 = runs.iter().map(|&run| (run as f64 - mean).powi(2)).sum();
        let (min, max) = runs.iter().fold((u64::MAX, 0), |(min, max), &run| (run.min(min), run.max(max)));
        Self {
            trials: runs.len() as u32,
            mean,
            stddev: (runs.len() > 1).then(|| (squares / (count - 1.0)).sqrt()),
            min,
            max,
        }
    }
}

impl Point {
    pub(crate) fn variant(&self) -> Variant {
        Variant { ttl: self.ttl, ways: self.ways }
    }

    /// The misses, with a mean's fraction.
    pub(crate) fn mean_misses(&self) -> f64 {
        self.spread.map_or(self.misses as f64, |spread| spread.mean)
    }
}

/// The share of the gap between LRU and the optimum that is closed, from the misses of the three.
/// A share of a negligible gap would be large and mean nothing.
pub(crate) fn gap_closed(lru: f64, own: f64, optimum: f64) -> Option<f64> {
    (lru - optimum > 0.0 && 100.0 * (lru - optimum) >= lru).then(|| (lru - own) / (lru - optimum))
}

/// A point as files hold it, where `misses` has a mean's fraction.
#[derive(Serialize, Deserialize)]
struct Row {
    trace: String,
    policy: String,
    unit: Unit,
    capacity: u64,
    requests: u64,
    misses: serde_json::Number,
    miss_ratio: f64,
    request_bytes: Option<u64>,
    miss_bytes: Option<u64>,
    byte_miss_ratio: Option<f64>,
    kind: Kind,
    #[serde(skip_serializing_if = "Option::is_none")]
    mean_access_time: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    spread: Option<Spread>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gap_closed: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    opt_capacity: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    meets_target: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    misses_stddev: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    miss_bytes_stddev: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gap_misses: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    target: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ttl: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    memory: Option<MemoryUse>,
    #[serde(skip_serializing_if = "Option::is_none")]
    configuration: Option<Configuration>,
    #[serde(skip_serializing_if = "Option::is_none")]
    group: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    window_start: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unavoidable_misses: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unavoidable_miss_bytes: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ways: Option<Ways>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cold_misses: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    capacity_misses: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    conflict_misses: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    write_backs: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    loads: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    load_bytes: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    size: Option<String>,
}

/// Moves every field but `misses` from a point to a row, or back.
macro_rules! with_misses {
    ($from:ident, $misses:expr) => {
        with_misses!($from, $misses; trace policy unit capacity requests miss_ratio request_bytes miss_bytes
            byte_miss_ratio kind mean_access_time spread gap_closed opt_capacity meets_target misses_stddev miss_bytes_stddev gap_misses target ttl
            memory configuration group window_start unavoidable_misses unavoidable_miss_bytes
            ways cold_misses capacity_misses conflict_misses write_backs loads load_bytes size)
    };
    ($from:ident, $misses:expr; $($field:ident)*) => {
        Self { misses: $misses, $($field: $from.$field),* }
    };
}

impl From<Point> for Row {
    fn from(point: Point) -> Self {
        let fractional = Some(point.mean_misses()).filter(|mean| mean.fract() != 0.0);
        with_misses!(point, fractional.and_then(serde_json::Number::from_f64).unwrap_or(point.misses.into()))
    }
}

impl From<Row> for Point {
    fn from(mut row: Row) -> Self {
        // Release 0.1 kept it only there.
        row.misses_stddev = row.misses_stddev.or(row.spread.and_then(|spread| spread.stddev));
        with_misses!(row, row.misses.as_u64().unwrap_or(row.misses.as_f64().unwrap_or(0.0).round() as u64))
    }
}
