//! A whole curve, thinned for keeping.

use crate::{
    access::Misses,
    engine::{Hits, RESOLUTION, StackCurve},
};
use serde::{Deserialize, Serialize};

/// A curve with no more steps than this is kept whole.
const KEPT_WHOLE: usize = 4000;

/// Thinning may hide a fall of at most this part of the curve's height.
const TOLERANCE: u64 = 2000;

/// The misses of a stack policy at every capacity.
///
/// The curve is a staircase: the misses at a capacity are those of the last step at or before it.
/// A long one is thinned, but each step that is kept is as exact as any row, and no cliff is lost.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Curve {
    /// The trace's name.
    pub trace: String,
    /// The policy's name.
    pub policy: String,
    /// The capacity of each step, rising. In bytes they start at the largest object, and for `opt` in a prefix cache at the longest prompt.
    pub capacities: Vec<u64>,
    /// The misses at each step.
    pub misses: Vec<u64>,
    /// The missed bytes at each step, when the unit is bytes.
    pub miss_bytes: Vec<u64>,
    /// The most by which thinning overstates the misses between steps.
    pub max_error: u64,
    /// The same for the missed bytes.
    pub max_byte_error: u64,
    /// A step may stand later than its true place by this share of its capacity. 0 in objects.
    pub resolution: f64,
    /// The smallest capacity that gets 99% of the hits that any cache can.
    pub flat_from: u64,
    /// For capacities that double, the requests that hit at each and not at the one before.
    pub histogram: Vec<(u64, u64)>,
    /// As for [`Point::ttl`](super::Point::ttl).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ttl: Option<f64>,
}

impl Curve {
    /// `real` turns a simulated capacity and its misses into those that are reported.
    pub(super) fn thinned(
        full: &StackCurve,
        (trace, ttl): (&str, Option<f64>),
        policy: &str,
        in_bytes: bool,
        real: impl Fn(u64, Misses) -> (u64, Misses),
    ) -> Curve {
        let floor = full.at(u64::MAX).unwrap_or(full.total);
        let height = full.total - floor;
        let is_short = full.steps().nth(KEPT_WHOLE).is_none();
        let (mut kept, mut error): (Vec<(u64, Misses)>, _) = (Vec::new(), Misses::default());
        for (capacity, misses) in full.steps() {
            let hidden =
                kept.last().filter(|_| !is_short && misses != floor).and_then(|&(last_capacity, last)| {
                    let fall = last - misses;
                    let is_slight = fall.requests <= height.requests / TOLERANCE
                        && fall.bytes <= height.bytes / TOLERANCE;
                    (is_slight && capacity - last_capacity <= last_capacity / 100).then_some(fall)
                });
            match hidden {
                Some(fall) => {
                    error = Misses {
                        requests: error.requests.max(fall.requests),
                        bytes: error.bytes.max(fall.bytes),
                    }
                }
                None => kept.push((capacity, misses)),
            }
        }

        let (first, last) = (kept.first().map_or(1, |step| step.0), kept.last().map_or(1, |step| step.0));
        let doubling = std::iter::successors(first.checked_next_power_of_two(), |&capacity| {
            capacity.checked_mul(2).filter(|_| capacity < last)
        });
        let mut before = real(0, full.total).1.requests;
        let histogram = doubling.filter_map(|capacity| {
            let (capacity, misses) = real(capacity, full.at(capacity)?);
            Some((capacity, std::mem::replace(&mut before, misses.requests) - misses.requests))
        });
        let flat_from =
            full.first_where(|misses| (misses - floor).requests <= height.requests / 100).unwrap_or(last);
        let (kept, error): (Vec<_>, _) = (
            kept.into_iter().map(|(capacity, misses)| real(capacity, misses)).collect(),
            real(0, error).1 - real(0, Misses::default()).1,
        );
        Curve {
            trace: trace.into(),
            policy: policy.into(),
            capacities: kept.iter().map(|step| step.0).collect(),
            misses: kept.iter().map(|step| step.1.requests).collect(),
            miss_bytes: kept.iter().filter(|_| in_bytes).map(|step| step.1.bytes).collect(),
            max_error: error.requests,
            max_byte_error: error.bytes,
            resolution: if let Hits::Bytes(_) = full.hits { RESOLUTION } else { 0.0 },
            flat_from: real(flat_from, floor).0,
            histogram: histogram.collect(),
            ttl,
        }
    }
}
