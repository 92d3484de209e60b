//! The smallest cache that meets a target.

use super::{
    needs::needs,
    options::Options,
    point::{Kind, Point},
    remarks::{self, Remark},
    results::Results,
    run::{Prepared, Run},
    sample_error,
    target::Target,
};
use crate::{
    access::Ways,
    engine::{Count, Foreseen, Smallest, Wanted},
    error::{Error, Result},
    policy::{Kernels, Policy},
    trace::Trace,
};
use std::mem::discriminant;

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
    let (prepared, targets) = prepare(trace, targets, options)?;
    remarks::joined(prepared.read()?.into_iter().map(|run| sizes_of(run, &targets)))
}

/// Opens a trace for a search, and puts the targets in order.
pub(super) fn prepare<'a>(
    trace: Trace<'a>,
    targets: &[Target],
    options: &Options,
) -> Result<(Prepared<'a>, Vec<Target>)> {
    let targets = in_order(targets, options)?;
    if let Some(policy) = options.policies.iter().find(|policy| policy.prefetches()) {
        return Err(Error::usage(format!(
            "{policy} has no floor to its misses, which size needs; use curve with a range of sizes"
        )));
    }
    Ok((Prepared::new(trace, &targets[0].options(options)?, |_, _| Ok(Foreseen::Searched))?, targets))
}

/// The targets from the easiest to the hardest, if there are any and they suit each other and the options.
fn in_order(targets: &[Target], options: &Options) -> Result<Vec<Target>> {
    let mut targets = targets.to_vec();
    targets.sort_by(|a, b| a.difficulty().total_cmp(&b.difficulty()));
    targets.dedup();
    let first = targets.first().ok_or_else(|| Error::usage("no target was given"))?;
    if targets.iter().any(|target| discriminant(target) != discriminant(first)) {
        return Err(Error::usage("several targets must be of one kind"));
    }
    targets.iter().try_for_each(|target| target.options(options).map(drop))?;
    Ok(targets)
}

fn sizes_of(mut run: Run, targets: &[Target]) -> Result<(Results, Vec<Remark>)> {
    let counts =
        run.simulation.answer(&run.options.policies, &vec![Wanted::ForSearch; run.options.policies.len()])?;
    let policies = &run.options.policies;
    let best_for = |policy: &Policy| {
        run.rows(policy).point(
            run.footprint(),
            Kind::Exact,
            run.real(run.simulation.counted(policy).unavoidable),
            None,
        )
    };
    let best = best_for(policies.iter().find(|policy| policy.is_played_by_cache()).unwrap_or(&policies[0]));
    let passes = |policy: &Policy, target: usize, count: &Count| {
        targets[target].suffices(&run.rows(policy).points(1, count)[0], &best_for(policy))
    };
    let found = run.simulation.smallest(policies, &counts, targets.len(), passes)?;

    let by_policy: Vec<(&Policy, &[Smallest])> = policies.iter().zip(found.chunks(targets.len())).collect();
    let needed_by = |bypass: bool, target: usize| {
        let (policy, found) =
            by_policy.iter().find(|(policy, _)| policy.kernels() == Some(Kernels::Opt { bypass }))?;
        rows(&run, policy, &found[target]).last().map(|point| point.capacity)
    };
    let mut results =
        Results { target: Some(targets[0]), further_targets: targets[1..].to_vec(), ..run.results(&counts) };
    for &(policy, found) in &by_policy {
        for (index, (target, found)) in targets.iter().zip(found).enumerate() {
            let opt_capacity = match (needed_by(false, index), needed_by(true, index)) {
                _ if policy.is_optimum() => None,
                (_, bypass) if policy.can_refuse() && !run.has_unequal_sizes() => bypass,
                (demand, bypass) => demand.or(bypass),
            };
            let level = (targets.len() > 1).then(|| target.level());
            let judged = |point: Point| Point {
                meets_target: Some(target.is_met(&point)),
                configuration: (run.server().zip(point.memory))
                    .map(|(server, memory)| server.configuration(policy.name(), point.capacity, memory)),
                opt_capacity,
                target: level,
                ..point
            };
            results.points.extend(rows(&run, policy, found).into_iter().map(judged));
        }
    }
    sample_error::estimate(&run, &mut results.points)?;
    let has_sets = matches!(run.variant.ways, Some(Ways::Count(_)));

    let mut on_grid = None;
    if run.options.splitting().is_wanted() {
        let (breakdown, is_searched) = needs(&run, &counts, targets)?;
        results.breakdowns.push(breakdown);
        on_grid = (!has_sets).then_some(Remark::NeedsOnGrid {
            has_stack: counts.iter().any(|counts| counts.split.distances.is_some()),
            is_searched,
        });
    }

    let out_of_reach =
        targets.iter().filter(|target| !target.is_met(&best)).map(|&target| Remark::OutOfReach {
            target,
            best: Box::new(best.clone()),
            hit_time: run.options.hit_time,
            is_all_cold: run.scale.count(run.workload().counted.cold) >= best.misses,
            is_server: run.server().is_some(),
            noun: results.traces[0].requests_noun(),
        });
    let is_searched = |policy: &&Policy| {
        !run.planner().has_inclusion(policy)
            && policy.kernels().is_none()
            && run.server().is_none()
            && !has_sets
            && results
                .points
                .iter()
                .any(|point| point.policy == policy.name() && point.meets_target == Some(true))
    };
    let searched: Vec<String> = policies.iter().filter(is_searched).map(Policy::to_string).collect();
    let searched = (!searched.is_empty()).then_some(Remark::SearchedFor(searched));
    let remarks = out_of_reach
        .chain(remarks::about(&run, &results))
        .chain(searched)
        .chain(on_grid)
        .chain(has_sets.then_some(Remark::WholeSets))
        .collect();
    Ok((results, remarks))
}

fn rows(run: &Run, policy: &Policy, found: &Smallest) -> Vec<Point> {
    let bound = |kind, (simulated, misses)| {
        run.rows(policy).point(run.scale.real(simulated), kind, run.real(misses), None)
    };
    match found {
        Smallest::At(simulated, count) => run.rows(policy).points(run.scale.real(*simulated), count),
        &Smallest::Between(lower, upper) => {
            vec![bound(Kind::LowerBound, lower), bound(Kind::UpperBound, upper)]
        }
    }
}
