//! Misses for policies × sizes: the main job.

use super::{
    hierarchy::add_hierarchies,
    loads::add_loads,
    options::Options,
    point::{Kind, Point, gap_closed},
    remarks::{self, Remark},
    results::Results,
    run::{Prepared, Run},
    sample_error,
    scale::Scale,
    sets,
    sizes::{Choice, Size, every_round_size, round_limits, round_sizes},
    slices::at_each_size,
    unit::Unit,
};
use crate::{
    engine::{Count, Counts, Foreseen, Wanted, coarse_grid},
    error::{Error, Result},
    policy::{Kernels, Policy},
    trace::Trace,
};
use std::collections::HashMap;

/// How many capacities `all` stands for when each needs a replay.
const MAX_REPLAYED: u64 = 4096;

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
    remarks::joined(
        Prepared::new(trace, options, foresee)?
            .read()?
            .into_iter()
            .map(|mut run| curve_of(&mut run).map(|(results, remarks, _)| (results, remarks))),
    )
}

pub(super) fn foresee(options: &Options, scale: Scale) -> Result<Foreseen> {
    if options.settled_cache().has_sets() {
        return sets::foresee(options, scale);
    }
    let (unit, is_split) = (options.settled_unit(), options.splitting().is_wanted());
    let has_one_size = unit != Unit::Bytes || scale.block.is_some();
    Ok(match options.listed_capacities(scale.block, Size::fixed) {
        Some(capacities) => Foreseen::Listed(scale.all_simulated(&capacities)),
        None if is_split && has_one_size && options.sizes.0 == Choice::All => {
            Foreseen::Listed(coarse_grid().take_while(|&capacity| capacity <= u32::MAX.into()).collect())
        }
        None if is_split && has_one_size && options.sizes.0 == Choice::Round && options.tiers.is_none() => {
            Foreseen::Listed(scale.all_simulated(&every_round_size(unit)))
        }
        None if options.sizes.0 == Choice::Round && options.tiers.is_none() => Foreseen::Round,
        None => Foreseen::Unknown,
    })
}

pub(super) fn curve_of(run: &mut Run) -> Result<(Results, Vec<Remark>, Vec<Counts>)> {
    let wanted = wanted(run)?;
    let counts = run.simulation.answer(&run.options.policies, &wanted)?;
    let mut results = run.results(&counts);
    for (policy, counts) in run.options.policies.iter().zip(&counts) {
        for capacity in capacities(run, policy)?.unwrap_or_else(|| steps(run, counts)) {
            let simulated = run.scale.simulated(capacity);
            let count = if simulated == 0 { Some(Count::Nothing) } else { counts.at(simulated) };
            // The optimum of a prefix cache has none where the longest prompt does not fit.
            let count = count.filter(|_| simulated >= run.least_capacity(policy));
            results.points.extend(count.iter().flat_map(|count| run.rows(policy).points(capacity, count)));
        }
    }
    if results.points.is_empty() {
        return Err(Error::usage(
            "opt needs a cache that holds the longest prompt, and no size does; try larger ones, or opt-bypass",
        ));
    }
    let on_comparison = compare(run, &counts, &mut results)?;
    if run.variant.ways.is_some() {
        sets::add_causes(run, &counts, &mut results.points)?;
    }
    add_loads(run, &counts, &mut results.points)?;
    add_asked_sizes(run, &mut results.points)?;
    sample_error::estimate(run, &mut results.points)?;
    run.options.tiers.iter().for_each(|tiers| add_hierarchies(tiers, run, &mut results));

    let (is_all, is_split) = (
        run.options.sizes.0 == Choice::All && run.variant.ways.is_none(),
        run.options.splitting().is_wanted(),
    );
    if is_split {
        let splits: Vec<_> = counts.iter().map(|counts| &counts.split).collect();
        results.breakdowns.push(at_each_size(run, &splits, &results.points)?);
    }

    let is_replayed = is_all && !is_split && wanted.iter().any(|wanted| *wanted != Wanted::EveryStep);
    let is_cut_short = is_replayed && run.workload().footprint > MAX_REPLAYED;
    let remarks = is_cut_short
        .then_some(Remark::AllCutShort(MAX_REPLAYED))
        .into_iter()
        .chain(remarks::about(run, &results))
        .chain(on_comparison)
        .chain((is_all && is_split).then_some(Remark::AllOnGrid))
        .collect();
    Ok((results, remarks, counts))
}

/// Sizes that are shares, or are rounded to sets, differ from one trace to the next, and only their names line up.
fn add_asked_sizes(run: &Run, points: &mut [Point]) -> Result<()> {
    let mut names: HashMap<u64, String> = HashMap::new();
    for &size in run.options.sizes.listed() {
        let capacity = match run.variant.ways {
            Some(ways) => {
                run.scale.real(sets::lines_of(size, ways, run.scale.block, run.workload().footprint)?)
            }
            None => size.resolve(run.extent.footprint),
        };
        let name = size.name(run.options.settled_unit());
        let known = names.entry(capacity).or_insert_with(|| name.clone());
        if known.split(',').all(|known| known != name) {
            *known += &format!(",{name}");
        }
    }
    points.iter_mut().for_each(|point| point.size = names.get(&point.capacity).cloned());
    Ok(())
}

/// What is wanted of each policy.
pub(super) fn wanted(run: &Run) -> Result<Vec<Wanted>> {
    let wanted = |policy| match capacities(run, policy)? {
        Some(_)
            if run.options.sizes.0 == Choice::All && run.has_unequal_sizes() && !run.planner().is_split =>
        {
            Err(Error::usage(
                "in bytes, --sizes all is only for -p lru; for other policies ask for a range such as 1MiB..1GiB/20",
            ))
        }
        Some(capacities) => Ok(Wanted::At(run.scale.all_simulated(&capacities))),
        None => Ok(Wanted::EveryStep),
    };
    run.options.policies.iter().map(wanted).collect()
}

/// The real capacities to report. `None` stands for those at which the policy's curve changes.
fn capacities(run: &Run, policy: &Policy) -> Result<Option<Vec<u64>>> {
    let Some(ways) = run.variant.ways else { return Ok(free_capacities(run, policy)) };
    let lines = sets::capacities(&run.options, ways, run.scale, Some(run.workload().footprint))?;
    Ok(lines.map(|lines| lines.into_iter().map(|lines| run.scale.real(lines)).collect()))
}

/// The same where a capacity need not be whole sets.
fn free_capacities(run: &Run, policy: &Policy) -> Option<Vec<u64>> {
    let (options, extent) = (&run.options, run.extent);
    if options.sizes.0 == Choice::All && run.planner().is_split {
        let footprint = run.workload().footprint;
        let below = coarse_grid()
            .take_while(|&capacity| capacity < footprint)
            .map(|simulated| run.scale.real(simulated));
        return Some(
            below.filter(|&capacity| capacity >= extent.smallest).chain([run.footprint()]).collect(),
        );
    }
    if options.sizes.0 == Choice::All {
        let every =
            (1..=run.workload().footprint.min(MAX_REPLAYED)).map(|simulated| run.scale.real(simulated));
        return (!run.planner().finds_every_step(policy)).then(|| every.collect());
    }
    let named_by_file = match (&run.source.readings[..], options.settled_unit()) {
        ([only], Unit::Objects) if !run.planner().is_split => only.cache_size.map(|size| vec![size]),
        _ => None,
    };
    let listed = options.listed_capacities(run.scale.block, |size| Some(size.resolve(extent.footprint)));
    Some(
        listed
            .or(named_by_file)
            .or_else(|| {
                run.server().map(|server| round_limits(server.least(), server.spec.step, extent.footprint))
            })
            .unwrap_or_else(|| round_sizes(options.settled_unit(), extent.smallest, extent.footprint)),
    )
}

/// The real capacities at which a curve changes.
fn steps(run: &Run, counts: &Counts) -> Vec<u64> {
    let mut simulated: Vec<u64> = counts.points.keys().copied().collect();
    if let Some(curve) = &counts.curve {
        simulated
            .extend(curve.steps().filter(|&(_, misses)| misses != curve.total).map(|(capacity, _)| capacity));
    }
    if simulated.is_empty() {
        simulated.push(1);
    }
    simulated.into_iter().map(|simulated| run.scale.real(simulated)).collect()
}

/// Sets each row against LRU and the optimum.
fn compare(run: &Run, counts: &[Counts], results: &mut Results) -> Result<Option<Remark>> {
    let policies = &run.options.policies;
    let index_of = |kernels| policies.iter().position(|policy| policy.kernels() == Some(kernels));
    let (demand, bypass) =
        (index_of(Kernels::Opt { bypass: false }), index_of(Kernels::Opt { bypass: true }));
    let Some(opt) = demand.or(bypass).filter(|_| run.server().is_none()) else { return Ok(None) };
    let refuses = |index: usize| {
        !run.has_unequal_sizes() && (policies[index].can_refuse() || counts[index].has_refused)
    };
    let by_name: HashMap<&str, usize> = policies.iter().map(Policy::name).zip(0..).collect();
    let lru = index_of(Kernels::Lru);

    // Those that refuse objects are set against the optimum with bypass, even if it was not asked for.
    let (mut unasked, mut remark) = (Vec::new(), None);
    if let Some(refuser) =
        (0..policies.len()).find(|&index| refuses(index)).filter(|_| bypass.is_none() && lru.is_some())
    {
        let capacities = counts[refuser].points.keys().copied().collect();
        unasked = run.simulation.count(&["opt-bypass".parse()?], &[Wanted::At(capacities)])?;
        remark = Some(Remark::SetAgainstBypass(policies[refuser].to_string()));
    }
    let with_bypass = bypass.map(|index| &counts[index]).or(unasked.first());

    let misses_at = |counts: &Counts, point: &Point| match counts.at(run.scale.simulated(point.capacity))? {
        Count::Exact(misses) | Count::Band { upper: misses, .. } => Some(run.real(misses).requests as f64),
        Count::Nothing | Count::Trials(_) | Count::Modelled(..) => None,
    };
    for point in &mut results.points {
        let index = by_name[point.policy.as_str()];
        if policies[index].is_optimum() || policies[index].prefetches() || point.kind == Kind::LowerBound {
            continue;
        }
        let Some(best) = (if refuses(index) { with_bypass } else { Some(&counts[opt]) }) else { continue };
        let of_lru = lru.filter(|&lru| lru != index).and_then(|lru| misses_at(&counts[lru], point));
        let ends = of_lru.zip(misses_at(best, point));
        point.gap_misses = ends.map(|(lru, best)| (lru - best).max(0.0) as u64);
        point.gap_closed = ends.and_then(|(lru, best)| gap_closed(lru, point.mean_misses(), best));
        let matches = |misses| run.real(misses).requests as f64 <= point.mean_misses();
        let simulated = best.curve.as_ref().and_then(|curve| curve.first_where(matches));
        point.opt_capacity = simulated.map(|simulated| run.scale.real(simulated));
    }
    Ok(remark)
}
