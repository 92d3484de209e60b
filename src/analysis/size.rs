//! The smallest cache that meets a target.

use super::{
    Kind, Method, Options, Point, Results, Sizes, TraceSummary, Unit,
    band::Reuses,
    doubts::Doubt,
    gauge::{Measured, Measurement},
    measure::Job,
    sample_error,
    study::Study,
};
use crate::{Error, Policy, Result, Trace, policy::Fast, stack::Misses, trace::place, units};
use serde::{Deserialize, Serialize};
use std::mem::discriminant;

/// The search for each end of the optimum's band stops within this part of the capacity.
const BAND_PRECISION: u64 = 200;

/// What a cache must achieve.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Target {
    /// At least this fraction of the requests hit.
    HitRatio(f64),
    /// At least this fraction of the requested bytes hit. Capacities are then in bytes.
    ByteHitRatio(f64),
    /// The mean access time is at most so many seconds. It needs the times of a hit and a miss.
    Latency(f64),
}

impl std::fmt::Display for Target {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let kind = match self {
            Self::HitRatio(_) => "hit ratio",
            Self::ByteHitRatio(_) => "byte hit ratio",
            Self::Latency(_) => "mean access time",
        };
        write!(f, "a {kind} of {}", self.figure())
    }
}

impl Target {
    /// The ratio, or the seconds.
    pub(crate) fn level(self) -> f64 {
        let (Self::HitRatio(level) | Self::ByteHitRatio(level) | Self::Latency(level)) = self;
        level
    }

    pub(crate) fn figure(self) -> String {
        match self {
            Self::HitRatio(ratio) | Self::ByteHitRatio(ratio) => {
                format!("{}%", units::significant(100.0 * ratio, 8))
            }
            Self::Latency(seconds) => units::time(seconds),
        }
    }

    fn difficulty(self) -> f64 {
        if let Self::Latency(seconds) = self { -seconds } else { self.level() }
    }

    fn options(self, options: &Options) -> Result<Options> {
        let fault = match self {
            Self::HitRatio(ratio) | Self::ByteHitRatio(ratio) if !(0.0..=1.0).contains(&ratio) => {
                "a hit ratio must be from 0 to 1"
            }
            Self::ByteHitRatio(_) if options.unit == Some(Unit::Objects) => {
                "--byte-hit-ratio needs capacities in bytes; leave --unit out"
            }
            Self::Latency(seconds) if seconds.is_nan() => "--latency must be a time",
            Self::Latency(_)
                if !options.hit_time.zip(options.miss_time).is_some_and(|(hit, miss)| hit < miss) =>
            {
                "--latency needs --hit-time, and a --miss-time that is longer"
            }
            _ => {
                let unit = if let Self::ByteHitRatio(_) = self { Some(Unit::Bytes) } else { options.unit };
                return Ok(Options { unit, sizes: Sizes::default(), tiers: None, ..options.clone() });
            }
        };
        Err(Error::usage(fault))
    }

    fn is_met(self, point: &Point) -> bool {
        let hit_ratio = |all: f64, missed: f64| (all - missed) / all;
        match self {
            Self::HitRatio(ratio) => hit_ratio(point.requests as f64, point.mean_misses()) >= ratio,
            Self::ByteHitRatio(ratio) => point
                .request_bytes
                .zip(point.miss_bytes)
                .is_some_and(|(all, missed)| hit_ratio(all as f64, missed as f64) >= ratio),
            // The allowance is for rounding, where the target is met exactly.
            Self::Latency(seconds) => {
                point.mean_access_time.is_some_and(|time| time <= seconds * (1.0 + 1e-14))
            }
        }
    }

    /// The same kind of target, at the level that a point achieves.
    fn achieved_by(self, point: &Point) -> Self {
        match self {
            Self::HitRatio(_) => Self::HitRatio(1.0 - point.miss_ratio),
            Self::ByteHitRatio(_) => Self::ByteHitRatio(1.0 - point.byte_miss_ratio.unwrap_or(1.0)),
            Self::Latency(_) => Self::Latency(point.mean_access_time.unwrap_or(0.0)),
        }
    }
}

/// Finds, for each policy, the smallest cache that meets a target. The options' sizes are ignored.
///
/// The answer is exact for stack policies in objects, and for LRU in bytes. For the others it is found by search. If no cache can
/// meet the target, the rows give the smallest that does as well as any, a warning gives the
/// reason, and [`Results::meets_target`] is false.
///
/// ```
/// use cachecurve::{Options, Target, Trace};
///
/// let trace = Trace::from_text("7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1");
/// let results = cachecurve::size(trace, Target::HitRatio(0.5), &Options::default())?;
/// assert_eq!((results.points[0].capacity, results.points[1].capacity), (4, 3));
/// # Ok::<(), cachecurve::Error>(())
/// ```
pub fn size(trace: Trace<'_>, target: Target, options: &Options) -> Result<Results> {
    size_for_each(trace, &[target], options)
}

/// The same as [`size`] for several targets of one kind, with one reading of the trace.
///
/// Each policy's rows go from the easiest target to the hardest, and [`Point::target`] says which is which.
pub fn size_for_each(trace: Trace<'_>, targets: &[Target], options: &Options) -> Result<Results> {
    let mut targets = targets.to_vec();
    targets.sort_by(|a, b| a.difficulty().total_cmp(&b.difficulty()));
    targets.dedup();
    let first = *targets.first().ok_or_else(|| Error::usage("no target was given"))?;
    if targets.iter().any(|target| discriminant(target) != discriminant(&first)) {
        return Err(Error::usage("several targets must be of one kind"));
    }
    targets.iter().try_for_each(|target| target.options(options).map(drop))?;
    let (study, streamed) = Study::read(trace, &first.options(options)?, &|setting, policy| {
        if setting.is_weighted() { Ok(None) } else { setting.fast_gauges(policy, None) }
    })?;
    let policies = &study.options.policies;
    let measured = streamed.map_or_else(
        || study.measure(policies.iter().map(|policy| (policy, study.stack_job(policy))).collect()),
        Ok,
    )?;
    let reuses =
        policies.iter().any(|policy| study.is_band(policy)).then(|| Reuses::of(&study)).transpose()?;

    let best =
        study.point(&policies[0], study.footprint(), Kind::Exact, study.real(study.counted.cold), None);
    let search =
        |&target: &Target| Search { study: &study, target, best: best.clone(), reuses: reuses.as_ref() };
    let searches: Vec<Search<'_>> = targets.iter().map(search).collect();
    let tasks: Vec<_> = policies
        .iter()
        .zip(&measured)
        .flat_map(|each| searches.iter().map(move |search| (each, search)))
        .collect();
    let find =
        |((policy, measured), search): ((&Policy, &Measured), &Search<'_>)| search.rows(policy, measured);
    let mut rows = if study.held().is_ok() {
        study.progress.begin("searching", None);
        study.in_parallel(tasks.clone(), find)?
    } else {
        tasks.iter().copied().map(find).collect::<Result<_>>()?
    };

    let needed_by = |name: &str, target: Target| {
        let found = tasks
            .iter()
            .zip(&rows)
            .find(|(((policy, _), search), _)| policy.name() == name && search.target == target);
        found.and_then(|(_, rows)| rows.last()).map(|point| point.capacity)
    };
    let optimum = |&((policy, _), search): &((&Policy, _), &Search<'_>)| match (
        needed_by("opt", search.target),
        needed_by("opt-bypass", search.target),
    ) {
        _ if matches!(policy.fast(), Some(Fast::Opt { .. })) => None,
        (_, bypass) if policy.can_refuse() && !study.is_weighted() => bypass,
        (demand, bypass) => demand.or(bypass),
    };
    let optima: Vec<Option<u64>> = tasks.iter().map(optimum).collect();
    for ((rows, (_, search)), opt_capacity) in rows.iter_mut().zip(&tasks).zip(optima) {
        for point in rows {
            (point.meets_target, point.opt_capacity) = (Some(search.target.is_met(point)), opt_capacity);
            point.target = (targets.len() > 1).then(|| search.target.level());
        }
    }
    let mut results = Results {
        target: Some(first),
        further_targets: targets[1..].to_vec(),
        points: rows.concat(),
        ..study.results(&measured)
    };
    sample_error::estimate(&study, &mut results.points)?;
    let out_of_reach = searches.iter().filter(|search| !search.target.is_met(&search.best));
    results
        .warnings
        .extend(out_of_reach.map(|search| search.why_unreachable(&results.traces[0])).collect::<Vec<_>>());
    let is_searched = |policy: &&Policy| !study.has_inclusion(policy) && policy.fast().is_none();
    let searched: Vec<String> = policies.iter().filter(is_searched).map(Policy::to_string).collect();
    results.add_doubts(|results| study.doubts(results));
    results.add_doubts(|_| Vec::from_iter((!searched.is_empty()).then_some(Doubt::SearchedFor(searched))));
    Ok(results)
}

impl Study {
    /// The job for a whole curve, where that is cheaper than a search or was asked for.
    fn stack_job(&self, policy: &Policy) -> Vec<Job<'static>> {
        match (policy.fast(), self.options.method) {
            (_, Method::Replay) => Vec::new(),
            (Some(fast), _) if !self.is_band(policy) => vec![Job::Stack(fast, Some(&[]))],
            (None, Method::Stack) => vec![Job::List(None)],
            _ => Vec::new(),
        }
    }
}

struct Search<'a> {
    study: &'a Study,
    target: Target,
    /// A cache that suffers only the cold misses.
    best: Point,
    reuses: Option<&'a Reuses>,
}

impl Search<'_> {
    /// Whether a row meets the target, or does as well as any cache can.
    fn suffices(&self, point: &Point) -> bool {
        let is_best = match self.target {
            Target::ByteHitRatio(_) => point.miss_bytes <= self.best.miss_bytes,
            _ => point.mean_misses() <= self.best.mean_misses(),
        };
        is_best || self.target.is_met(point)
    }

    fn rows(&self, policy: &Policy, measured: &Measured) -> Result<Vec<Point>> {
        let study = self.study;
        let rows_at = |simulated: u64, measurement: &Measurement| {
            study.points(policy, study.scale.real(simulated), measurement)
        };
        let passes = |misses: Misses| self.suffices(&rows_at(1, &Measurement::Exact(misses))[0]);
        if study.is_weighted() && policy.fast() == Some(Fast::Lru) {
            let (simulated, misses) = study.smallest_byte_lru(passes)?;
            return Ok(rows_at(simulated, &Measurement::Exact(misses)));
        }
        if let Some(curve) = &measured.curve
            && let Some(simulated) = curve.first_where(passes)
            && let Some(misses) = curve.at(simulated)
        {
            return Ok(rows_at(simulated, &Measurement::Exact(misses)));
        }

        let mut known = Measured::default();
        let mut measure = |simulated: u64| -> Result<Vec<Point>> {
            if known.at(simulated).is_none() {
                let capacities = [simulated];
                let jobs = if study.is_band(policy) {
                    study.jobs(policy, &capacities, self.reuses)?
                } else {
                    study.replay_jobs(policy, &capacities)
                };
                jobs.into_iter()
                    .try_for_each(|job| study.run(policy, job).map(|found| known.merge(found)))?;
            }
            Ok(known.at(simulated).map_or(Vec::new(), |measurement| rows_at(simulated, &measurement)))
        };
        if !study.is_band(policy) {
            let (_, enough) =
                self.bisect(u64::MAX, |simulated| Ok(self.suffices(&measure(simulated)?[0])))?;
            return measure(enough);
        }
        // The lower row stands just past the largest capacity that is proved too small. Its misses
        // are the bound at a slightly larger capacity, which holds for any smaller one too.
        let (too_small, possible) =
            self.bisect(BAND_PRECISION, |simulated| Ok(self.suffices(&measure(simulated)?[0])))?;
        let (_, enough) =
            self.bisect(BAND_PRECISION, |simulated| Ok(self.suffices(&measure(simulated)?[1])))?;
        let lower = Point { capacity: study.scale.real(too_small + 1), ..measure(possible)?.swap_remove(0) };
        Ok(vec![lower, measure(enough)?.swap_remove(1)])
    }

    /// A capacity that fails (or 0) and one that passes, apart by 1 or by one part in `precision`.
    fn bisect(&self, precision: u64, mut passes: impl FnMut(u64) -> Result<bool>) -> Result<(u64, u64)> {
        let (mut low, mut high) = (0, self.study.simulated_footprint());
        // A policy that limits its objects to a share of the cache may need more than the footprint.
        for _ in 0..8 {
            if passes(high)? {
                while high - low > (high / precision).max(1) {
                    let middle = if low == 0 { high.div_ceil(8) } else { low.midpoint(high) };
                    *(if passes(middle)? { &mut high } else { &mut low }) = middle;
                }
                return Ok((low, high));
            }
            (low, high) = (high, high.saturating_mul(4));
        }
        Ok((low, low))
    }

    fn why_unreachable(&self, trace: &TraceSummary) -> String {
        let best = match self.target.achieved_by(&self.best) {
            Target::HitRatio(ratio) | Target::ByteHitRatio(ratio) => units::percent(ratio),
            Target::Latency(seconds) => units::time(seconds),
        };
        let is_too_fast = matches!(self.target, Target::Latency(seconds) if self.study.options.hit_time.is_some_and(|hit| seconds < hit));
        let floor = match (self.target, self.best.byte_miss_ratio) {
            (Target::ByteHitRatio(_), Some(ratio)) => {
                format!("{} of the bytes are cold misses", units::percent(ratio))
            }
            _ if trace.unsized_misses > 0 => format!(
                "{} of the requests are cold misses or miss for want of a size",
                units::percent(self.best.miss_ratio)
            ),
            _ => format!("{} of the requests are cold misses", units::percent(self.best.miss_ratio)),
        };
        let too_fast = if is_too_fast { "even a hit takes longer, and " } else { "" };
        format!(
            "{}: no cache reaches {}: {too_fast}{floor}, so the best possible is {best}",
            place(&self.study.name),
            self.target
        )
    }
}
