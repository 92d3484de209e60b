//! Everything that a run found, in the form that is saved as JSON.

use super::{Curve, Hierarchy, Options, Point, Stats, Target, Unit, Warmup};
use crate::{
    Error, Result,
    trace::{Reading, Resize},
};
use serde::{Deserialize, Serialize};

/// What [`curve`](super::curve) and [`size`](super::size) return, for one trace or several.
///
/// It prints as the account that the command shows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Results {
    /// The version of the JSON layout.
    pub schema: u32,
    /// The version of cachecurve that made this.
    pub version: String,
    /// The command that made this, for reports to show.
    pub command: Option<String>,
    /// The rules that the counts follow.
    pub model: CacheModel,
    /// A heading for figures and pages, in place of the trace's name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    /// What [`size`](super::size) was asked to meet, or the easiest of several targets.
    pub target: Option<Target>,
    /// Any harder targets, from [`size_for_each`](super::size_for_each).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub further_targets: Vec<Target>,
    /// Reasons that a number may mislead.
    pub warnings: Vec<String>,
    /// Things about the numbers that are right but may surprise.
    pub notes: Vec<String>,
    /// What was read.
    pub traces: Vec<TraceSummary>,
    /// By trace, then by policy as asked, then by rising capacity.
    pub points: Vec<Point>,
    /// One for each stack policy, when tiers were given.
    pub hierarchies: Vec<Hierarchy>,
    /// The whole curves of the policies that ran as a stack.
    pub curves: Vec<Curve>,
}

/// The options that decide the counts. Caches always start empty, and cold misses count.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CacheModel {
    /// What capacities count.
    pub unit: Unit,
    /// The requests that were not counted.
    pub warmup: Warmup,
    /// The rule for a key whose size changes.
    pub resize: Resize,
    /// The share of keys that was followed.
    pub sample: Option<f64>,
    /// The seed of the first trial, and of the sample.
    pub seed: u64,
    /// The runs of each randomised policy.
    pub trials: u32,
    /// In seconds.
    pub hit_time: Option<f64>,
    /// In seconds.
    pub miss_time: Option<f64>,
}

/// What one trace held. From a sample, all but the counts of requests are estimates.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TraceSummary {
    /// The name that its points carry.
    pub name: String,
    /// How each of its files was read.
    pub readings: Vec<Reading>,
    /// All of its requests.
    pub requests: u64,
    /// How many of those were warm-up.
    pub warmup: u64,
    /// Its distinct objects.
    pub objects: u64,
    /// The capacity that holds them all.
    pub footprint: u64,
    /// The counted requests that miss at any capacity: the first for each key, and `unsized_misses`.
    pub cold_misses: u64,
    /// Their bytes, when the unit is bytes.
    pub cold_miss_bytes: Option<u64>,
    /// Those of them that are not the first for their key, and miss only because no size was known before.
    #[serde(default)]
    pub unsized_misses: u64,
    /// Present if [`Options::stats`] asked for it, and every key was followed under its own name.
    pub stats: Option<Stats>,
}

impl TraceSummary {
    /// The share of the counted requests that are the first for their keys.
    pub(crate) fn first_request_ratio(&self) -> f64 {
        crate::units::ratio(
            self.cold_misses.saturating_sub(self.unsized_misses),
            self.requests.saturating_sub(self.warmup),
        )
    }

    /// The miss ratio of a cache that holds everything.
    pub fn cold_miss_ratio(&self) -> f64 {
        crate::units::ratio(self.cold_misses, self.requests.saturating_sub(self.warmup))
    }
}

impl Results {
    pub(crate) const SCHEMA: u32 = 1;

    pub(super) fn new(options: &Options, trace: TraceSummary) -> Self {
        let &Options { warmup, resize, sample, seed, trials, hit_time, miss_time, .. } = options;
        Self {
            schema: Self::SCHEMA,
            version: env!("CARGO_PKG_VERSION").into(),
            command: None,
            model: CacheModel {
                unit: options.settled_unit(),
                warmup,
                resize,
                sample,
                seed,
                trials,
                hit_time,
                miss_time,
            },
            title: None,
            target: None,
            further_targets: Vec::new(),
            warnings: Vec::new(),
            notes: Vec::new(),
            traces: vec![trace],
            points: Vec::new(),
            hierarchies: Vec::new(),
            curves: Vec::new(),
        }
    }

    pub(crate) fn targets(&self) -> impl Iterator<Item = Target> + Clone {
        self.target.into_iter().chain(self.further_targets.iter().copied())
    }

    /// The first row for a policy and a capacity.
    pub fn point(&self, policy: &str, capacity: u64) -> Option<&Point> {
        self.points.iter().find(|point| point.policy == policy && point.capacity == capacity)
    }

    /// False if a target was given, and some policy cannot meet it at any capacity.
    pub fn meets_target(&self) -> bool {
        self.points.iter().all(|point| point.meets_target != Some(false))
    }

    /// Adds other results in the same unit.
    ///
    /// Rows for the same trace under the same model are joined. A different trace of the same name
    /// gets a number after its name.
    pub fn append(&mut self, mut other: Self) -> Result<()> {
        if other.model.unit != self.model.unit || !other.targets().eq(self.targets()) {
            return Err(Error::usage(
                "results in different units, or for different targets, cannot be joined",
            ));
        }
        for index in 0..other.traces.len() {
            let trace = other.traces[index].clone();
            let is_same = |known: &&mut TraceSummary| {
                TraceSummary { stats: trace.stats.clone(), ..(**known).clone() } == trace
                    && self.model == other.model
            };
            if let Some(known) = self.traces.iter_mut().find(is_same) {
                known.stats = known.stats.take().or(trace.stats);
                continue;
            }
            let is_free = |name: &String| self.traces.iter().all(|known| known.name != *name);
            let names = std::iter::once(trace.name.clone())
                .chain((2..).map(|number| format!("{} ({number})", trace.name)));
            let name = names.into_iter().find(is_free).unwrap_or_default();
            other.rename(&trace.name, &name);
            if self.model != other.model {
                self.warnings.push(format!("{name}: its model differs from the one shown: {}", other.model));
            }
            self.traces.push(TraceSummary { name, ..trace });
        }
        self.command = match (self.command.take(), other.command) {
            (Some(first), Some(second)) if first != second => Some(format!("{first}\n{second}")),
            (first, second) => first.or(second),
        };
        self.title = self.title.take().or(other.title);
        extend_new(&mut self.warnings, other.warnings);
        extend_new(&mut self.notes, other.notes);
        extend_new(&mut self.hierarchies, other.hierarchies);
        extend_new(&mut self.curves, other.curves);
        let overlaps =
            other.points.iter().any(|point| self.traces.last().is_some_and(|last| last.name != point.trace))
                || self
                    .points
                    .last()
                    .zip(other.points.first())
                    .is_some_and(|(last, first)| last.trace == first.trace);
        self.points.extend(other.points);
        if overlaps {
            self.sort_points();
        }
        Ok(())
    }

    fn rename(&mut self, old: &str, new: &str) {
        let of_points = self.points.iter_mut().map(|point| &mut point.trace);
        let of_curves = self.curves.iter_mut().map(|curve| &mut curve.trace);
        let names = of_points
            .chain(of_curves)
            .chain(self.hierarchies.iter_mut().map(|hierarchy| &mut hierarchy.trace));
        names.filter(|name| *name == old).for_each(|name| *name = new.to_owned());
    }

    fn sort_points(&mut self) {
        let policies = self.policies().into_iter().map(str::to_owned).collect::<Vec<_>>();
        let mut points = std::mem::take(&mut self.points);
        let key = |point: &Point| {
            let trace = self.traces.iter().position(|trace| trace.name == point.trace);
            (
                trace,
                policies.iter().position(|policy| *policy == point.policy),
                self.targets().position(|target| Some(target.level()) == point.target),
                point.capacity,
                point.kind as u8,
            )
        };
        points.sort_by_cached_key(key);
        points.dedup_by_key(|point| key(point));
        self.points = points;
    }

    /// The names of the policies, in the order asked.
    pub fn policies(&self) -> Vec<&str> {
        let mut names = Vec::new();
        extend_new(
            &mut names,
            self.points.chunk_by(|a, b| a.policy == b.policy).map(|rows| rows[0].policy.as_str()),
        );
        names
    }
}

fn extend_new<T: PartialEq>(known: &mut Vec<T>, more: impl IntoIterator<Item = T>) {
    for item in more {
        if !known.contains(&item) {
            known.push(item);
        }
    }
}

impl std::fmt::Display for CacheModel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        use crate::units::{counted, significant, time};
        write!(f, "capacities in {}; the cache starts empty", self.unit)?;
        match self.warmup {
            Warmup::Requests(0) => write!(f, " and cold misses count")?,
            Warmup::Requests(requests) => write!(f, " and warms up on {}", counted(requests, "request"))?,
            Warmup::Time(seconds) => write!(f, " and warms up for {}", crate::units::span(seconds))?,
            Warmup::Share(share) => {
                write!(f, " and warms up on {}% of the trace", significant(100.0 * share, 6))?
            }
        }
        match (self.resize, self.unit) {
            (Resize::NewObject, _) => write!(f, "; a key with a new size is a new object")?,
            (_, Unit::Bytes) => write!(f, "; an object keeps its first size")?,
            _ => {}
        }
        if let Some(rate) = self.sample {
            write!(f, "; {}% of the keys sampled", significant(100.0 * rate, 6))?;
        }
        if let Some((hit, miss)) = self.hit_time.zip(self.miss_time) {
            write!(f, "; a hit takes {} and a miss {}", time(hit), time(miss))?;
        }
        write!(f, "; seed {}", self.seed)?;
        if self.trials > 1 { write!(f, "; {} trials", self.trials) } else { Ok(()) }
    }
}
