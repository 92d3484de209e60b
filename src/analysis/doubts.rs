//! The reasons that a result may mislead or surprise.

use super::{Kind, Point, Results, Unit, curve::MAX_REPLAYED, study::Study};
use crate::{
    memory::Budget,
    trace::place,
    units::{self, count, counted, percent},
};
use std::collections::HashMap;

/// A sampled cache of fewer objects than this is too coarse to stand for the real one.
const LEAST_SAMPLED_OBJECTS: u64 = 100;

pub(super) enum Doubt<'a> {
    ColdMissesDominate(f64),
    PastFootprint { capacity: u64, footprint: u64 },
    Resized(u64),
    Unsized(u64),
    Restarted(u64),
    SampleTooSmall { below: u64 },
    AllCutShort,
    OverBudget(u64),
    Anomaly { smaller: &'a Point, larger: &'a Point },
    BelowOptimum(&'a Point),
    Band,
    SampledBand,
    SearchedFor(Vec<String>),
    BelowLargestObject(u64),
    NotFound(&'a Point),
}

impl Results {
    /// Adds the doubts that `find` has about these results of one trace.
    pub(super) fn add_doubts(&mut self, find: impl FnOnce(&Self) -> Vec<Doubt<'_>>) {
        let (mut notes, mut warnings) = (Vec::new(), Vec::new());
        for doubt in find(self) {
            let text = format!("{}: {}", place(&self.traces[0].name), doubt.text(self.model.unit));
            if doubt.is_note() { &mut notes } else { &mut warnings }.push(text);
        }
        self.notes.extend(notes);
        self.warnings.extend(warnings);
    }
}

impl Doubt<'_> {
    fn is_note(&self) -> bool {
        matches!(
            self,
            Self::Anomaly { .. }
                | Self::BelowOptimum(_)
                | Self::Band
                | Self::Restarted(_)
                | Self::SearchedFor(_)
                | Self::BelowLargestObject(_)
        )
    }

    fn text(&self, unit: Unit) -> String {
        match self {
            Self::ColdMissesDominate(ratio) => format!(
                "cold misses are {} of the requests, so no cache can do well on this trace; if the real cache has been running for longer, try a longer trace, or --warmup",
                percent(*ratio)
            ),
            Self::PastFootprint { capacity, footprint } => format!(
                "a size of {} exceeds the footprint of {}, so that cache never fills; a longer trace, or --sizes under 100%, tells more",
                unit.phrase(*capacity),
                unit.phrase(*footprint)
            ),
            Self::Resized(requests) => format!(
                "{} gave a size other than the first one seen for the object, which was kept; --resize new-object makes each size an object",
                counted(*requests, "request")
            ),
            Self::Unsized(requests) => format!(
                "{} came before any size was given for the object, so each counts as a miss that stores nothing",
                counted(*requests, "request")
            ),
            Self::Restarted(keys) => format!(
                "{} got an error or a redirect before the first full reply, so each counts as two objects: that page, and then the real one",
                counted(*keys, "key")
            ),
            Self::SampleTooSmall { below } => format!(
                "the rows below {} are rough, since the scaled-down cache then holds fewer than {LEAST_SAMPLED_OBJECTS} objects or cannot hold the largest; raise --sample",
                unit.phrase(*below)
            ),
            Self::AllCutShort => format!(
                "for policies that need a replay for each size, --sizes all stops at the limit of {} sizes; ask for a range such as 1..1M/50 to go further",
                count(MAX_REPLAYED)
            ),
            Self::OverBudget(bytes) => format!(
                "the state for each key took about {}, more than --memory, since it cannot go to disk; --sample makes it smaller",
                units::bytes(*bytes)
            ),
            Self::Anomaly { smaller, larger } => format!(
                "{} misses more with {} than with {}, {} against {} (Belady's anomaly{})",
                larger.policy,
                unit.phrase(larger.capacity),
                unit.figure(smaller.capacity),
                count(larger.misses),
                count(smaller.misses),
                if unit == Unit::Bytes { ", or a large object that now fits" } else { "" }
            ),
            Self::BelowOptimum(point) => format!(
                "{} comes out below opt at {}, because opt minimises misses over the whole trace, warm-up included",
                point.policy,
                unit.phrase(point.capacity)
            ),
            Self::Band => {
                "objects differ in size, so the optimum cannot be found exactly and is given as two bounds. No policy misses \
                less than the lower one, and a way to miss as little as the upper one was found. Both let the cache \
                decline an object, so opt and opt-bypass are the same here"
                    .into()
            }
            Self::SampledBand => {
                "the optimum's two bounds hold for the sample, and are only estimates for the whole trace".into()
            }
            Self::BelowLargestObject(largest) => format!(
                "a size found is smaller than the largest object ({}), which such a cache never stores. A somewhat larger cache would store it, push out others and perhaps miss more, so check nearby sizes with curve",
                units::bytes(*largest)
            ),
            Self::NotFound(point) => format!(
                "{} met the target at no size tried, up to {}",
                point.policy,
                unit.phrase(point.capacity)
            ),
            Self::SearchedFor(policies) => format!(
                "for {}, the size was found by trying sizes in turn. With such a policy a larger cache can miss more, so some smaller size that was not tried may also meet the target",
                policies.join(", ")
            ),
        }
    }
}

impl Study {
    pub(super) fn doubts<'a>(&self, results: &'a Results) -> Vec<Doubt<'a>> {
        let (summary, points, options) = (self.workload.summary, &results.points, &self.options);
        let (cold, footprint) = (results.traces[0].first_request_ratio(), self.footprint());
        let has_band = options.policies.iter().any(|policy| self.is_band(policy));
        let mean_size = self.simulated_footprint().div_ceil(self.workload.objects as u64);
        let least_trusted =
            self.scale.real(LEAST_SAMPLED_OBJECTS.saturating_mul(mean_size).max(if self.is_weighted() {
                summary.largest
            } else {
                0
            }));
        let state = self.workload.objects as u64 * super::study::BYTES_PER_OBJECT;
        let past_footprint = points
            .iter()
            .map(|point| point.capacity)
            .filter(|&capacity| capacity > footprint && results.target.is_none())
            .min();
        let is_below_largest = |point: &Point| {
            results.target.is_some() && point.capacity < summary.largest && !point.policy.starts_with("opt")
        };
        let doubts = [
            (cold > 0.5).then_some(Doubt::ColdMissesDominate(cold)),
            past_footprint.map(|capacity| Doubt::PastFootprint { capacity, footprint }),
            (summary.resized > 0).then(|| Doubt::Resized(self.scale.count(summary.resized))),
            (summary.unsized_requests > 0)
                .then(|| Doubt::Unsized(self.scale.count(summary.unsized_requests))),
            (summary.restarted > 0).then(|| Doubt::Restarted(self.scale.count(summary.restarted))),
            (options.sample.is_some() && points.iter().any(|point| point.capacity < least_trusted))
                .then_some(Doubt::SampleTooSmall { below: least_trusted }),
            (state > Budget(options.memory).bytes()).then_some(Doubt::OverBudget(state)),
            has_band.then_some(Doubt::Band),
            (self.is_weighted() && points.iter().any(is_below_largest))
                .then_some(Doubt::BelowLargestObject(summary.largest)),
            points
                .iter()
                .find(|point| {
                    point.meets_target == Some(false) && point.misses > results.traces[0].cold_misses
                })
                .map(Doubt::NotFound),
            (has_band && options.sample.is_some()).then_some(Doubt::SampledBand),
            self.below_optimum(points),
        ];
        let is_anomaly = |pair: &&[Point]| {
            pair.iter().all(|point| point.kind == Kind::Exact)
                && pair[1].capacity > pair[0].capacity
                && pair[1].misses > pair[0].misses
        };
        let anomalies =
            points.chunk_by(|a, b| a.policy == b.policy).filter_map(|rows| rows.windows(2).find(is_anomaly));
        doubts
            .into_iter()
            .flatten()
            .chain(anomalies.map(|pair| Doubt::Anomaly { smaller: &pair[0], larger: &pair[1] }))
            .collect()
    }

    fn below_optimum<'a>(&self, points: &'a [Point]) -> Option<Doubt<'a>> {
        let is_opt = |point: &&Point| self.warmup > 0 && !self.is_weighted() && point.policy == "opt";
        let opt: HashMap<u64, u64> =
            points.iter().filter(is_opt).map(|point| (point.capacity, point.misses)).collect();
        let always_loads = |point: &Point| {
            self.options.policies.iter().any(|policy| policy.name() == point.policy && !policy.can_refuse())
        };
        let below = points.iter().find(|point| {
            opt.get(&point.capacity).is_some_and(|&opt| point.misses < opt) && always_loads(point)
        });
        below.map(Doubt::BelowOptimum)
    }
}
