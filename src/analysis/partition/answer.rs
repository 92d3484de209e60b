//! What is asked of a partition, and what comes back.

use crate::analysis::{
    point::Kind,
    sizes::Size,
    summary::{CacheModel, TraceSummary},
};
use serde::Serialize;

/// The memory that [`partition`](super::partition) shares out, and the rules for that.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Quotas {
    /// The memory in all.
    pub size: Size,
    /// The least that every group gets.
    pub minimum: Option<Size>,
    /// The least that named groups get, in place of `minimum`.
    pub minimums: Vec<(String, Size)>,
    /// What a miss of a named group costs. The others' cost 1.
    pub weights: Vec<(String, f64)>,
    /// Whether the cost is of missed bytes, and not of misses.
    pub weighs_bytes: bool,
    /// How many equal steps the memory is cut into: by default about 1,000, or about 100 if each size needs a replay.
    pub steps: Option<u32>,
}

impl Quotas {
    /// With no minimums, and every miss alike.
    pub fn new(size: impl Into<Size>) -> Self {
        Self {
            size: size.into(),
            minimum: None,
            minimums: Vec::new(),
            weights: Vec::new(),
            weighs_bytes: false,
            steps: None,
        }
    }
}

/// The best split of some memory among groups, beside an even split and one shared cache.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Partition {
    /// What was read.
    pub trace: TraceSummary,
    /// The rules that the counts follow.
    pub model: CacheModel,
    /// The policy of every cache.
    pub policy: String,
    /// What sort of numbers the misses are.
    pub kind: Kind,
    /// The field that named the groups.
    pub by: String,
    /// The memory in all.
    pub capacity: u64,
    /// How many steps it was cut into. No split into whole steps does better.
    pub steps: u64,
    /// As in [`Quotas`].
    pub weighs_bytes: bool,
    /// How many groups share the last cache, which is named `(other)`.
    pub summed_groups: u64,
    /// From the group with the most requests.
    pub shares: Vec<Share>,
    /// Reasons that a number may mislead.
    pub warnings: Vec<String>,
    /// Things about the numbers that are right but may surprise.
    pub notes: Vec<String>,
}

/// How one group fares.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Share {
    /// The group's name.
    pub group: String,
    /// Its counted requests.
    pub requests: u64,
    /// Their bytes, when the unit is bytes.
    pub request_bytes: Option<u64>,
    /// What each of its misses costs.
    pub weight: f64,
    /// In its own cache, under the best split.
    pub best: Allotment,
    /// In its own cache, under an even split, which heeds no minimum.
    pub even: Allotment,
    /// In one cache of the whole size, which all groups share.
    pub shared: Allotment,
}

/// A group's misses in a cache of some size.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Allotment {
    /// The size of the cache; 0 is none.
    pub capacity: u64,
    /// The requests that miss. A mean of several trials is rounded.
    pub misses: u64,
    /// Their bytes, when the unit is bytes.
    pub miss_bytes: Option<u64>,
}

impl Allotment {
    pub(crate) fn missed(self, weighs_bytes: bool) -> u64 {
        self.miss_bytes.filter(|_| weighs_bytes).unwrap_or(self.misses)
    }
}
