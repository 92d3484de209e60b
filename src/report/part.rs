//! One trace's share of some results, arranged for tables, sentences and pictures.

use crate::{
    analysis::{Curve, Kind, Point, Results, Target, TraceSummary, Unit, Variant, gap_closed},
    trace::place,
    units::ratio,
};

pub(super) const IDEAL_LRU: &str = "ideal-lru";

pub(super) fn is_optimum(policy: &str) -> bool {
    matches!(policy, "opt" | "opt-bypass")
}

/// What a miss costs, when policies are compared.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Weight {
    Requests,
    Bytes,
}

#[derive(Clone)]
pub(super) struct Part<'a> {
    pub results: &'a Results,
    pub trace: &'a TraceSummary,
    pub series: Vec<Series<'a>>,
    pub weight: Weight,
}

/// The rows of one policy, or of one side of its band, by rising capacity or by target.
#[derive(Clone)]
pub(super) struct Series<'a> {
    pub policy: &'a str,
    /// Which side of a band this is.
    pub bound: Option<Kind>,
    pub points: Vec<&'a Point>,
}

impl<'a> Series<'a> {
    pub fn is_optimum(&self) -> bool {
        is_optimum(self.policy)
    }

    pub fn is_online(&self) -> bool {
        !self.is_optimum() && !["a0", IDEAL_LRU].contains(&self.policy)
    }

    pub fn label(&self) -> String {
        match self.bound {
            Some(Kind::LowerBound) => format!("{} (lower)", self.policy),
            Some(_) => format!("{} (upper)", self.policy),
            None => self.policy.into(),
        }
    }

    pub fn at(&self, capacity: u64) -> Option<&'a Point> {
        self.points
            .binary_search_by_key(&capacity, |point| point.capacity)
            .ok()
            .map(|index| self.points[index])
    }
}

/// Bytes are the weight if they are `wanted` or are the target, and capacities are in bytes.
pub(super) fn parts(results: &Results, wanted: Weight) -> impl Iterator<Item = Part<'_>> {
    let weight = match (results.model.unit, results.target) {
        (Unit::Objects | Unit::Tokens, _) => Weight::Requests,
        (_, Some(Target::ByteHitRatio(_))) => Weight::Bytes,
        _ => wanted,
    };
    let targets = results.targets().count();
    results.traces.iter().map(move |trace| {
        let mut series = Vec::new();
        let groups = results
            .points
            .chunk_by(|a, b| (&a.trace, a.variant(), &a.policy) == (&b.trace, b.variant(), &b.policy));
        for rows in groups.filter(|rows| trace.owns(&rows[0].trace, rows[0].variant())) {
            // Sampled rows do not say that they are bounds, but come in pairs like any others.
            let is_paired = match targets {
                0 => rows.get(1).is_some_and(|second| second.capacity == rows[0].capacity),
                _ => rows.len() == 2 * targets,
            };
            let side = |first: usize, step: usize, bound| Series {
                policy: &rows[0].policy,
                bound,
                points: rows.iter().skip(first).step_by(step).collect(),
            };
            if is_paired {
                series.extend([side(0, 2, Some(Kind::LowerBound)), side(1, 2, Some(Kind::UpperBound))]);
            } else {
                series.push(side(0, 1, None));
            }
        }
        Part { results, trace, series, weight }
    })
}

/// The misses of LRU and of the optimum at one size.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub lru: f64,
    pub optimum: f64,
}

impl<'a> Part<'a> {
    pub fn unit(&self) -> Unit {
        self.results.shown_unit()
    }

    /// The trace's name, with any TTL or ways.
    pub fn name(&self) -> String {
        let variant =
            self.trace.variant().phrase().map_or(String::new(), |phrase| format!(", with {phrase}"));
        let differs = self.results.traces.iter().any(|other| other.cache != self.trace.cache);
        let cache = if differs || self.trace.server().is_some() {
            format!(", {}", self.trace.cache)
        } else {
            String::new()
        };
        format!("{}{cache}{variant}", place(&self.trace.name))
    }

    /// Two parts of one trace differ in their TTL or their ways.
    pub fn is_same_trace(&self, other: &Self) -> bool {
        self.trace.name == other.trace.name
    }

    /// What stands before a figure, to say that it is an estimate.
    pub fn about(&self) -> &'static str {
        if self.is_sampled() || self.trace.readings.iter().any(|reading| reading.prompts_estimated.is_some())
        {
            "about "
        } else {
            ""
        }
    }

    pub fn is_sampled(&self) -> bool {
        self.results.model.sample.is_some()
    }

    /// The requests that are counted, or their bytes.
    pub fn total(&self) -> u64 {
        let first = self.series[0].points[0];
        match self.weight {
            Weight::Requests => first.requests,
            Weight::Bytes => first.request_bytes.unwrap_or(0),
        }
    }

    pub fn missed(&self, point: &Point) -> f64 {
        match self.weight {
            Weight::Requests => point.mean_misses(),
            Weight::Bytes => point.miss_bytes.unwrap_or(0) as f64,
        }
    }

    pub fn miss_ratio(&self, point: &Point) -> f64 {
        self.missed(point) / self.total().max(1) as f64
    }

    /// The standard error of a sampled row's miss ratio.
    pub fn sampling_error(&self, point: &Point) -> Option<f64> {
        let deviation = match self.weight {
            Weight::Requests => point.misses_stddev,
            Weight::Bytes => point.miss_bytes_stddev,
        };
        Some(deviation.filter(|_| self.is_sampled())? / self.total().max(1) as f64)
    }

    pub fn missed_along(&self, curve: &'a Curve) -> &'a [u64] {
        match self.weight {
            Weight::Requests => &curve.misses,
            Weight::Bytes => &curve.miss_bytes,
        }
    }

    /// The miss ratio of a cache that holds everything.
    pub fn floor(&self) -> f64 {
        match self.weight {
            Weight::Requests => self.trace.cold_miss_ratio(),
            Weight::Bytes => ratio(self.trace.cold_miss_bytes.unwrap_or(0), self.total()),
        }
    }

    /// Whether the floor holds more than cold misses. A request with no size weighs no bytes.
    pub fn has_mixed_floor(&self) -> bool {
        self.trace.deleted_misses > 0
            || self.trace.expired_misses > 0
            || (self.weight == Weight::Requests && self.trace.unsized_misses > 0)
    }

    pub fn floor_name(&self) -> &'static str {
        if self.has_mixed_floor() { "unavoidable misses" } else { "cold misses" }
    }

    /// What a row of some policy other than LRU and the optimum is set against.
    pub fn gap(&self, point: &Point) -> Option<Gap> {
        if ["lru", IDEAL_LRU].contains(&&*point.policy)
            || is_optimum(&point.policy)
            || point.policy.contains(":prefetch=")
        {
            return None;
        }
        let missed_by = |series: &Series<'_>| Some(self.missed(series.at(point.capacity)?));
        let lru = self.series.iter().find(|series| series.policy == "lru").and_then(missed_by);
        if let (Weight::Requests, Some(gap)) = (self.weight, point.gap_misses) {
            let lru = lru.or(point.gap_closed.map(|closed| point.mean_misses() + closed * gap as f64))?;
            return Some(Gap { lru, optimum: lru - gap as f64 });
        }
        let is_reached = |series: &&Series<'_>| series.is_optimum() && series.bound != Some(Kind::LowerBound);
        let listed = self.series.iter().find(is_reached);
        let lru = lru?;
        // With objects of one size, the row knows best which optimum it is set against.
        let own = point
            .gap_closed
            .filter(|&closed| closed != 0.0 && listed.is_none_or(|series| series.bound.is_none()));
        let implied = own.map(|closed| lru - (lru - self.missed(point)) / closed);
        Some(Gap { lru, optimum: implied.or(listed.and_then(missed_by))?.min(lru) })
    }

    /// The share of the gap that a row closes, unless the gap is negligible.
    pub fn gap_closed(&self, point: &Point) -> Option<f64> {
        let gap = self.gap(point).filter(|_| self.results.target.is_none())?;
        gap_closed(gap.lru, self.missed(point), gap.optimum)
    }

    /// For each target, the rows that answer it.
    pub fn by_target(&self) -> impl Iterator<Item = (Target, Self)> {
        self.results.targets().enumerate().map(|(index, target)| {
            let answer = |series: &Series<'a>| {
                Some(Series {
                    points: vec![*series.points.get(index)?],
                    policy: series.policy,
                    bound: series.bound,
                })
            };
            (target, Self { series: self.series.iter().filter_map(answer).collect(), ..*self })
        })
    }

    /// Of the answers to one target: the online policy that needs the least, or failing that the optimum's schedule.
    pub fn smallest(&self) -> Option<&'a Point> {
        let real = self.series.iter().filter(|series| series.bound != Some(Kind::LowerBound));
        real.min_by_key(|series| {
            (
                series.is_optimum(),
                !series.is_online(),
                series.points[0].meets_target != Some(true),
                series.points[0].capacity,
            )
        })
        .map(|series| series.points[0])
    }

    /// The hit ratios that the targets come to, and what they weigh.
    pub fn target_hit_ratios(&self) -> Vec<(f64, Weight)> {
        let model = &self.results.model;
        let hit_ratio = |target| match target {
            Target::HitRatio(ratio) => Some((ratio, Weight::Requests)),
            Target::ByteHitRatio(ratio) => Some((ratio, Weight::Bytes)),
            Target::Latency(seconds) => {
                let (hit, miss) = model.hit_time.zip(model.miss_time)?;
                Some((((miss - seconds) / (miss - hit)).clamp(0.0, 1.0), Weight::Requests))
            }
        };
        self.results.targets().filter_map(hit_ratio).collect()
    }

    pub fn curve(&self, policy: &str) -> Option<&'a Curve> {
        self.results
            .curves
            .iter()
            .find(|curve| self.trace.owns(&curve.trace, Variant::of_ttl(curve.ttl)) && curve.policy == policy)
    }

    /// The sizes worth showing: where every policy has something to show, if that is a range.
    pub fn extent(&self) -> (f64, f64) {
        let span = |sizes: &mut dyn Iterator<Item = u64>| {
            sizes.fold((u64::MAX, 0), |(low, high), size| (low.min(size), high.max(size)))
        };
        let replayed = self.series.iter().filter(|series| self.curve(series.policy).is_none());
        let (low, high) = span(&mut replayed.flat_map(|series| &series.points).map(|point| point.capacity));
        if low < high && self.results.target.is_none() {
            return (low as f64, high as f64);
        }
        // A prefix cache that cannot hold the longest prompt is not worth showing unless it was asked about.
        let least = self
            .trace
            .prompts
            .map_or(1, |_| self.series.iter().map(|series| series.points[0].capacity).min().unwrap_or(1));
        let least = if self.results.target.is_some() { least / 8 } else { least };
        let of_curves = self
            .series
            .iter()
            .filter_map(|series| self.curve(series.policy))
            .flat_map(|curve| [curve.capacities[0].max(least), self.trace.footprint.max(1)]);
        let (low, high) = span(
            &mut self
                .series
                .iter()
                .flat_map(|series| &series.points)
                .map(|point| point.capacity)
                .chain(of_curves),
        );
        if low < high { (low as f64, high as f64) } else { ((low as f64 / 2.0).max(1.0), low as f64 * 2.0) }
    }
}
