//! Misses for policies × sizes: the main job.

use super::{
    Kind, Method, Options, Point, Results, Size, Unit,
    band::Reuses,
    doubts::Doubt,
    gauge::{Measured, Measurement},
    measure::Job,
    point::gap_closed,
    sample_error,
    sizes::{Choice, round_sizes},
    study::{Setting, Study},
};
use crate::{Policy, Result, Trace, policy::Fast};
use std::collections::HashMap;

/// How many capacities `all` stands for when each needs a replay.
pub(super) const MAX_REPLAYED: u64 = 4096;

/// Measures each policy at each size.
///
/// ```
/// use cachecurve::{Options, Trace};
///
/// let trace = Trace::from_text("7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1");
/// let results = cachecurve::curve(trace, &Options::default())?;
/// assert_eq!(results.point("lru", 3).unwrap().misses, 12);
/// assert_eq!(results.point("opt", 3).unwrap().misses, 9);
/// # Ok::<(), cachecurve::Error>(())
/// ```
pub fn curve(trace: Trace<'_>, options: &Options) -> Result<Results> {
    let (study, streamed) = Study::read(trace, options, &streaming_gauges)?;
    let policies = &study.options.policies;
    let capacities: Vec<_> = policies.iter().map(|policy| study.capacities(policy)).collect();
    let measured = streamed.map_or_else(|| study.measure_held(&capacities), Ok)?;

    let mut results = study.results(&measured);
    for ((policy, capacities), measured) in policies.iter().zip(&capacities).zip(&measured) {
        let changes = || study.changes(measured);
        for capacity in capacities.clone().unwrap_or_else(changes) {
            let simulated = study.scale.simulated(capacity);
            let measurement =
                if simulated == 0 { Some(Measurement::Nothing) } else { measured.at(simulated) };
            let measurement = measurement.expect("every capacity asked for was measured");
            results.points.extend(study.points(policy, capacity, &measurement));
        }
    }
    study.compare(&measured, &mut results)?;
    sample_error::estimate(&study, &mut results.points)?;
    if let Some(tiers) = &study.options.tiers {
        tiers.apply(&study, &mut results)?;
    }
    if study.options.sizes.0 == Choice::All
        && capacities.iter().any(Option::is_some)
        && study.simulated_footprint() > MAX_REPLAYED
    {
        results.add_doubts(|_| vec![Doubt::AllCutShort]);
    }
    results.add_doubts(|results| study.doubts(results));
    Ok(results)
}

fn streaming_gauges(setting: &Setting, policy: &Policy) -> Result<Option<Vec<Box<dyn super::gauge::Gauge>>>> {
    let options = &setting.options;
    let simulated = options
        .listed_capacities(setting.scale.block, Size::fixed)
        .map(|capacities| setting.simulated(&capacities));
    // In bytes only capacities that are foreseen are exact, and the default ones can be foreseen.
    let is_default = options.sizes.0 == Choice::Round && options.tiers.is_none() && options.sample.is_none();
    if (setting.is_weighted() && simulated.is_none() && !is_default)
        || simulated.as_ref().is_some_and(Vec::is_empty)
    {
        return Ok(None);
    }
    setting.fast_gauges(policy, simulated.as_deref())
}

impl Setting {
    /// The distinct simulated capacities that hold anything, for some real ones that rise.
    fn simulated(&self, capacities: &[u64]) -> Vec<u64> {
        let mut simulated: Vec<u64> = capacities
            .iter()
            .map(|&capacity| self.scale.simulated(capacity))
            .filter(|&capacity| capacity > 0)
            .collect();
        simulated.dedup();
        simulated
    }
}

impl Study {
    /// The real capacities to report. `None` stands for those at which the policy's curve changes.
    fn capacities(&self, policy: &Policy) -> Option<Vec<u64>> {
        let (options, footprint) = (&self.options, self.footprint());
        if options.sizes.0 != Choice::All {
            let smallest =
                if self.is_weighted() { self.workload.summary.smallest } else { self.scale.real(1) };
            let in_objects = options.settled_unit() == Unit::Objects && self.readings.len() == 1;
            let named_by_file =
                self.readings.first().and_then(|reading| reading.cache_size).filter(|_| in_objects);
            let round = || {
                named_by_file.map_or_else(
                    || round_sizes(options.settled_unit(), smallest, footprint),
                    |size| vec![size],
                )
            };
            return Some(
                options
                    .listed_capacities(self.scale.block, |size| Some(size.resolve(footprint)))
                    .unwrap_or_else(round),
            );
        }
        let has_stack = self.has_inclusion(policy) || policy.fast() == Some(Fast::Lru);
        let every =
            (1..=self.simulated_footprint().min(MAX_REPLAYED)).map(|simulated| self.scale.real(simulated));
        (!has_stack || options.method == Method::Replay).then(|| every.collect())
    }

    fn changes(&self, measured: &Measured) -> Vec<u64> {
        let mut simulated: Vec<u64> = measured.points.keys().copied().collect();
        if let Some(curve) = &measured.curve {
            simulated.extend(
                curve.steps().filter(|&(_, misses)| misses != curve.total).map(|(capacity, _)| capacity),
            );
        }
        if simulated.is_empty() {
            simulated.push(1);
        }
        simulated.into_iter().map(|simulated| self.scale.real(simulated)).collect()
    }

    fn measure_held(&self, capacities: &[Option<Vec<u64>>]) -> Result<Vec<Measured>> {
        let policies = &self.options.policies;
        let is_all = self.options.sizes.0 == Choice::All;
        if is_all && self.is_weighted() && capacities.iter().any(Option::is_some) {
            return Err(crate::Error::usage(
                "in bytes, --sizes all is only for -p lru; for other policies ask for a range such as 1MiB..1GiB/20",
            ));
        }
        let reuses =
            policies.iter().any(|policy| self.is_band(policy)).then(|| Reuses::of(self)).transpose()?;
        let simulated: Vec<_> = capacities
            .iter()
            .map(|capacities| capacities.as_ref().map(|capacities| self.simulated(capacities)))
            .collect();
        let mut plans = Vec::new();
        for (policy, simulated) in policies.iter().zip(&simulated) {
            let jobs = match (simulated, policy.fast()) {
                (Some(simulated), _) if simulated.is_empty() => Vec::new(),
                (Some(simulated), _) => self.jobs(policy, simulated, reuses.as_ref())?,
                (None, _) if self.is_weighted() => vec![Job::EveryByteStep],
                (None, Some(fast)) => vec![Job::Stack(fast, None)],
                (None, None) => vec![Job::List(None)],
            };
            plans.push((policy, jobs));
        }
        self.measure(plans)
    }

    /// Sets each row against LRU and the optimum.
    fn compare(&self, measured: &[Measured], results: &mut Results) -> Result<()> {
        let policies = &self.options.policies;
        let index_of = |fast| policies.iter().position(|policy| policy.fast() == Some(fast));
        let (demand, bypass) = (index_of(Fast::Opt { bypass: false }), index_of(Fast::Opt { bypass: true }));
        let Some(opt) = demand.or(bypass) else { return Ok(()) };
        let refuses = |index: usize| {
            !self.is_weighted() && (policies[index].can_refuse() || measured[index].has_refused)
        };
        let by_name: HashMap<&str, usize> = policies.iter().map(Policy::name).zip(0..).collect();
        let lru = index_of(Fast::Lru);

        // Those that refuse objects are set against the optimum with bypass, even if it was not asked for.
        let mut unasked = Vec::new();
        if let Some(refuser) =
            (0..policies.len()).find(|&index| refuses(index)).filter(|_| bypass.is_none() && lru.is_some())
        {
            let capacities: Vec<u64> = measured[refuser].points.keys().copied().collect();
            let policy = "opt-bypass".parse()?;
            unasked = self.measure(vec![(&policy, self.jobs(&policy, &capacities, None)?)])?;
        }
        let with_bypass = bypass.map(|index| &measured[index]).or(unasked.first());

        let total = self.total();
        let misses_at =
            |measured: &Measured, point: &Point| match measured.at(self.scale.simulated(point.capacity))? {
                Measurement::Exact(misses) | Measurement::Band { upper: misses, .. } => {
                    Some(self.scale.misses(misses, total).requests as f64)
                }
                Measurement::Nothing | Measurement::Trials(_) => None,
            };
        for point in &mut results.points {
            let index = by_name[point.policy.as_str()];
            if matches!(policies[index].fast(), Some(Fast::Opt { .. })) || point.kind == Kind::LowerBound {
                continue;
            }
            let Some(best) = (if refuses(index) { with_bypass } else { Some(&measured[opt]) }) else {
                continue;
            };
            let ends = lru
                .filter(|&lru| lru != index)
                .and_then(|lru| misses_at(&measured[lru], point))
                .zip(misses_at(best, point));
            point.gap_misses = ends.map(|(lru, best)| (lru - best).max(0.0) as u64);
            point.gap_closed = ends.and_then(|(lru, best)| gap_closed(lru, point.mean_misses(), best));
            let matches = |misses| self.scale.misses(misses, total).requests as f64 <= point.mean_misses();
            point.opt_capacity = best
                .curve
                .as_ref()
                .and_then(|curve| curve.first_where(matches))
                .map(|simulated| self.scale.real(simulated));
        }
        Ok(())
    }
}
