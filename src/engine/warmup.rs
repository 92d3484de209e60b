//! The requests that are played before counting starts.

use crate::{
    error::{Error, Result},
    trace::{Batch, OpSet},
    units,
};
use serde::{Deserialize, Serialize};

/// How many requests are played before counting starts. Parses from `1000`, `10k`, `20%` or `1d`.
///
/// `5m` is five million requests, and `5min` five minutes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Warmup {
    /// So many requests.
    Requests(u64),
    /// This fraction of the trace, rounded down.
    Share(f64),
    /// The requests that come less than so many seconds after the first.
    Time(f64),
}

impl std::str::FromStr for Warmup {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.trim_end().ends_with('%') {
            units::parse_ratio(text).map(Self::Share)
        } else {
            let invalid = |_| {
                Error::usage(format!("{text:?} is not a warm-up; write it like 1000, 10k, 20%, 30min or 1d"))
            };
            units::parse_count(text)
                .map(Self::Requests)
                .or_else(|_| units::parse_span(text).map(Self::Time))
                .map_err(invalid)
        }
    }
}

/// The indices of the events in a batch that are requests.
pub(super) fn request_indices(batch: &Batch, requests: OpSet) -> impl Iterator<Item = usize> {
    (0..batch.len()).filter(move |&index| requests == OpSet::ALL || requests.has(batch.ops[index]))
}

/// How many of a batch's first events are requests.
pub(super) fn requests_before(end: usize, batch: &Batch, requests: OpSet) -> u64 {
    if requests == OpSet::ALL {
        end as u64
    } else {
        batch.ops[..end].iter().filter(|&&op| requests.has(op)).count() as u64
    }
}

/// What is left of a warm-up while the trace is read. A share has to wait for the end.
pub(super) enum Warming {
    Requests(u64),
    /// So many seconds from the first event, and when that is over once it is known.
    Time(f64, Option<f64>),
}

impl Warming {
    pub fn new(warmup: Warmup) -> Self {
        match warmup {
            Warmup::Requests(requests) => Self::Requests(requests),
            Warmup::Share(_) => Self::Requests(0),
            Warmup::Time(seconds) => Self::Time(seconds, None),
        }
    }

    /// How many of a batch's first events are warm-up.
    pub fn take(&mut self, batch: &Batch, requests: OpSet) -> usize {
        match self {
            Self::Requests(0) => 0,
            Self::Requests(left) => {
                let last = request_indices(batch, requests).nth((*left - 1).min(batch.len() as u64) as usize);
                let end = last.map_or(batch.len(), |last| last + 1);
                *left -= requests_before(end, batch, requests);
                end
            }
            Self::Time(seconds, end) => {
                let is_past = |&time: &f64| !time.is_nan() && time >= *end.get_or_insert(time + *seconds);
                let first_counted = batch.times.iter().position(is_past);
                first_counted.inspect(|_| *self = Self::Requests(0)).unwrap_or(batch.len())
            }
        }
    }
}
