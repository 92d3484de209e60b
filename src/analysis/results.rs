//! Everything that a run found, in the form that is saved as JSON.

use super::{
    breakdown::Breakdown,
    options::Options,
    point::Point,
    summary::{CacheModel, TraceSummary},
    target::Target,
    tiers::Hierarchy,
    unit::Unit,
    variant::Variant,
    whole_curve::Curve,
};
use crate::{
    error::{Error, Result},
    escape::printable,
    file,
};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::{
    io::{self, Read},
    path::Path,
};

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
    /// By trace, then by TTL or ways and by policy as asked, then by rising capacity.
    pub points: Vec<Point>,
    /// One for each stack policy, when tiers were given.
    pub hierarchies: Vec<Hierarchy>,
    /// The whole curves of the policies that ran as a stack.
    pub curves: Vec<Curve>,
    /// With [`Options::by`] or [`Options::every`]: one for each trace and TTL.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub breakdowns: Vec<Breakdown>,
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
                cache: options.settled_cache().to_string(),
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
            breakdowns: Vec::new(),
        }
    }

    /// The unit, as text for people has it.
    pub(crate) fn shown_unit(&self) -> Unit {
        self.model.unit.shown(self.traces.iter().all(TraceSummary::has_blocks))
    }

    pub(crate) fn targets(&self) -> impl Iterator<Item = Target> + Clone {
        self.target.into_iter().chain(self.further_targets.iter().copied())
    }

    /// The first row for a policy and a capacity.
    pub fn point(&self, policy: &str, capacity: u64) -> Option<&Point> {
        self.points.iter().find(|point| point.policy == policy && point.capacity == capacity)
    }

    /// The rows that the CSV has: those of the breakdowns, in place of the `points` that they add up to.
    pub fn rows(&self) -> impl Iterator<Item = &Point> + Clone {
        let of_policies = self
            .breakdowns
            .iter()
            .flat_map(|breakdown| breakdown.rows().chunk_by(|a, b| a.policy == b.policy));
        let split: Vec<&Point> = of_policies.map(|rows| &rows[0]).collect();
        let is_whole = move |point: &&Point| {
            !split.iter().any(|row| {
                (&row.trace, row.variant(), &row.policy) == (&point.trace, point.variant(), &point.policy)
            })
        };
        self.points.iter().filter(is_whole).chain(self.breakdowns.iter().flat_map(Breakdown::rows))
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
            let is_free = |name: &String| self.traces.iter().all(|known| !known.owns(name, trace.variant()));
            let names = std::iter::once(trace.name.clone())
                .chain((2..).map(|number| format!("{} ({number})", trace.name)));
            let name = names.into_iter().find(is_free).unwrap_or_default();
            other.rename(&trace, &name);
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
        extend_new(&mut self.breakdowns, other.breakdowns);
        let overlaps =
            other.points.iter().any(|point| {
                self.traces.last().is_some_and(|last| !last.owns(&point.trace, point.variant()))
            }) || self.points.last().zip(other.points.first()).is_some_and(|(last, first)| {
                (&last.trace, last.variant()) == (&first.trace, first.variant())
            });
        self.points.extend(other.points);
        if overlaps {
            self.sort_points();
        }
        Ok(())
    }

    fn rename(&mut self, old: &TraceSummary, new: &str) {
        self.breakdowns
            .iter_mut()
            .filter(|own| old.owns(&own.trace, own.variant()))
            .for_each(|own| own.rename(new));
        let of_points = self.points.iter_mut().map(|point| (point.variant(), &mut point.trace));
        let of_curves = self.curves.iter_mut().map(|curve| (Variant::of_ttl(curve.ttl), &mut curve.trace));
        let of_hierarchies = self
            .hierarchies
            .iter_mut()
            .map(|hierarchy| (Variant::of_ttl(hierarchy.ttl), &mut hierarchy.trace));
        let names = of_points.chain(of_curves).chain(of_hierarchies);
        names.filter(|(variant, name)| old.owns(name, *variant)).for_each(|(_, name)| *name = new.to_owned());
    }

    fn sort_points(&mut self) {
        let policies = self.policies().into_iter().map(str::to_owned).collect::<Vec<_>>();
        let mut points = std::mem::take(&mut self.points);
        let key = |point: &Point| {
            let trace = self.traces.iter().position(|trace| trace.owns(&point.trace, point.variant()));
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

    /// Opens results that were saved as JSON, by this version or any earlier one.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_reader(file::open(path.as_ref())?).map_err(|error| error.at(file::shown(path.as_ref())))
    }

    /// Reads results from the contents of such a file.
    pub fn from_reader(reader: impl Read) -> Result<Self> {
        let invalid = |cause: &dyn std::fmt::Display| {
            Error::input(format!(
                "not saved results ({}); make them with curve or size and -o FILE.json",
                printable(cause.to_string())
            ))
        };
        // Windows PowerShell saves redirected output as UTF-16.
        let text = encoding_rs_io::DecodeReaderBytesBuilder::new().strip_bom(true).build(reader);
        let mut value: Value =
            serde_json::from_reader(io::BufReader::new(text)).map_err(|cause| invalid(&cause))?;
        if let Some(schema) = value["schema"].as_u64().filter(|&schema| schema > Self::SCHEMA.into()) {
            return Err(Error::input(format!(
                "these results have schema {schema}, and this version reads up to {}; upgrade cachecurve",
                Self::SCHEMA
            )));
        }
        if value["shares"].is_array() {
            return Err(Error::input(
                "this is a partition, which is drawn by partition itself, with -o FILE.svg",
            ));
        }
        make_printable(&mut value);
        let results: Self = serde_json::from_value(value).map_err(|cause| invalid(&cause))?;
        results.fault().map_or(Ok(results), |fault| Err(invalid(&fault)))
    }

    /// What would stop the results from being drawn, in a file that was edited.
    fn fault(&self) -> Option<&'static str> {
        let is_known =
            |point: &Point| self.traces.iter().any(|trace| trace.owns(&point.trace, point.variant()));
        let is_sound = |curve: &Curve| {
            let len = curve.capacities.len();
            len > 0
                && curve.capacities[0] > 0
                && curve.capacities.is_sorted()
                && curve.misses.len() == len
                && [0, len].contains(&curve.miss_bytes.len())
        };
        let has_rows =
            |trace: &TraceSummary| self.points.iter().any(|point| trace.owns(&point.trace, point.variant()));
        let checks = [
            (!self.traces.is_empty() && self.traces.iter().all(has_rows), "a trace has no points"),
            (self.points.iter().all(is_known), "a point belongs to no trace"),
            (
                self.points.iter().all(|point| point.capacity > 0 && (0.0..=1.0).contains(&point.miss_ratio)),
                "a point is out of range",
            ),
            (self.breakdowns.iter().all(Breakdown::is_sound), "a row of a breakdown is out of range"),
            (self.curves.iter().all(is_sound), "a curve's steps do not match up"),
        ];
        checks.into_iter().find(|(holds, _)| !holds).map(|(_, fault)| fault)
    }
}

/// Text from a file may reach a terminal. Only a command has line breaks of its own.
fn make_printable(value: &mut Value) {
    match value {
        Value::String(text) => *text = text.split('\n').map(printable).collect::<Vec<_>>().join("\n"),
        Value::Array(items) => items.iter_mut().for_each(make_printable),
        Value::Object(members) => members.values_mut().for_each(make_printable),
        _ => {}
    }
}

fn extend_new<T: PartialEq>(known: &mut Vec<T>, more: impl IntoIterator<Item = T>) {
    for item in more {
        if !known.contains(&item) {
            known.push(item);
        }
    }
}
