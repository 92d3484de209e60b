//! Splitting some memory among groups, each with a cache of its own.

mod allot;
mod answer;

use super::{
    curve::{curve, curve_of, foresee},
    options::Options,
    point::Point,
    remarks,
    run::{Prepared, Run},
    sizes::{Size, unit_of},
    slices::{Slice, Slices, group_names, requests_in},
    unit::Unit,
};
use crate::{
    access::Ways,
    engine::{Method, Warmup},
    error::{Error, Result},
    escape::{excerpt, printable},
    policy::Policy,
    trace::{Dealer, Dealt, Trace},
    units,
};
pub use answer::{Allotment, Partition, Quotas, Share};

const MAX_STEPS: u32 = 10_000;

/// Finds the split of some memory among the groups of [`Options::by`] that misses least, when each has a cache of its own.
///
/// It takes one policy: by default `lru`, or a server's usual one. The options' sizes are ignored.
///
/// ```
/// use cachecurve::{Options, Quotas, Trace};
///
/// let mut options = Options::default();
/// options.by = Some("prefix:1".into());
/// let trace = Trace::from_text(&"a:1 a:2 a:3 b:1 ".repeat(10));
/// let split = cachecurve::partition(trace, &Quotas::new(4), &options)?;
/// assert_eq!((split.shares[0].best.capacity, split.shares[1].best.capacity), (3, 1));
/// # Ok::<(), cachecurve::Error>(())
/// ```
pub fn partition(trace: Trace<'_>, quotas: &Quotas, options: &Options) -> Result<Partition> {
    let prepared = Prepared::new(trace, &for_sharing(quotas, options)?, foresee)?;
    let dealer = Dealer::new(prepared.cache().requests())?;
    let (mut runs, dealt) = prepared.read_and_deal(Some(dealer))?;
    let (mut run, dealt) = runs.pop().zip(dealt).ok_or_else(|| Error::usage("no trace was given"))?;
    let named = named_groups(quotas, &run)?;
    let (results, remarks, counts) = curve_of(&mut run)?;
    let results = remarks::joined([Ok((results, remarks))].into_iter())?;
    let (policy, capacity, unit) = (&run.options.policies[0], results.points[0].capacity, results.model.unit);
    let slices = Slices::new(&run, |cells| requests_in(&run, cells), &named);
    let grid = grid(&run, quotas, capacity, slices.groups.len() as u64);
    let (steps, groups) = (grid.len() - 1, slices.groups.len());
    let even = capacity / groups as u64 / least_step(&run) * least_step(&run);
    let mut tried = grid.clone();
    tried.insert(grid.partition_point(|&size| size < even), even);

    let (mut shared, mut curves, mut costs) = (Vec::new(), Vec::new(), Vec::new());
    for slice in &slices.groups {
        let trials = counts[0].split.of(&slice.cells, &[run.scale.simulated(capacity)]).swap_remove(0);
        let point = slice.point(&run, policy, capacity, trials);
        let (name, mut curve) =
            (point.group.as_deref().unwrap_or_default(), own_curve(&run, &dealt, slice, &point, &tried)?);
        let with_even = curve.remove(grid.partition_point(|&size| size < even));
        let minimum =
            of_group(&quotas.minimums, name).or(quotas.minimum).map_or(0, |size| size.resolve(capacity));
        let weight = of_group(&quotas.weights, name).unwrap_or(1.0);
        let cost = |own: &Allotment| {
            if own.capacity < minimum {
                f64::INFINITY
            } else {
                weight * own.missed(quotas.weighs_bytes) as f64
            }
        };
        costs.push(curve.iter().map(cost).collect());
        curves.push(curve);
        shared.push((point, with_even, weight));
    }
    let allotted = allot::allot(&costs, steps).ok_or_else(|| {
        Error::usage(format!(
            "the minimums of the {} come to more than {}, once each is rounded up to a step of {}; lower them, or raise --size or --steps",
            units::counted(groups as u64, "group"), unit.phrase(capacity), unit.phrase(grid[1].max(1))
        ))
    })?;
    let share = |(index, (point, even, weight)): (usize, (Point, Allotment, f64))| Share {
        best: curves[index][allotted[index]],
        even,
        shared: allotment(&point),
        requests: point.requests,
        request_bytes: point.request_bytes,
        group: point.group.unwrap_or_default(),
        weight,
    };
    Ok(Partition {
        shares: shared.into_iter().enumerate().map(share).collect(),
        policy: policy.to_string(),
        kind: results.points[0].kind,
        by: printable(options.by.as_deref().unwrap_or_default()),
        capacity,
        steps: steps as u64,
        weighs_bytes: quotas.weighs_bytes,
        summed_groups: slices.summed_groups,
        warnings: results.warnings.iter().map(|warning| warning.replace("--sizes", "--size")).collect(),
        notes: results
            .notes
            .into_iter()
            .chain(on_shared_keys(&run, &dealt))
            .chain(on_idle_groups(&run))
            .chain(on_servers(&run))
            .collect(),
        model: results.model,
        trace: results.traces[0].clone(),
    })
}

/// The options for the one cache that all groups share.
fn for_sharing(quotas: &Quotas, options: &Options) -> Result<Options> {
    let policies = match Policy::are_defaults(&options.policies) {
        true => Policy::list(options.settled_cache().spec().policies.default[0])?,
        false => options.policies.clone(),
    };
    let checks = [
        (options.by.is_some(), "partition needs --by, to say what the groups are"),
        (policies.len() == 1, "partition takes one policy"),
        (options.ttls.len() <= 1, "partition takes one --ttl"),
        (options.ways.len() <= 1, "partition takes one value of --ways"),
        (options.every.is_none() && options.tiers.is_none(), "partition cannot take --every or --tiers"),
        (
            quotas.steps.is_none_or(|steps| (1..=MAX_STEPS).contains(&steps)),
            "--steps must be from 1 to 10,000",
        ),
        (
            quotas.weights.iter().all(|&(_, weight)| (0.0..=1e12).contains(&weight)),
            "a weight must be a number from 0 to 10¹²",
        ),
    ];
    if let Some((_, fault)) = checks.into_iter().find(|(holds, _)| !holds) {
        return Err(Error::usage(fault));
    }
    let sizes =
        [quotas.size].into_iter().chain(quotas.minimum).chain(quotas.minimums.iter().map(|&(_, size)| size));
    let asked = options.unit.or(quotas.weighs_bytes.then_some(Unit::Bytes));
    let unit = asked.or(Some(unit_of(sizes.clone(), None)?).filter(|&unit| unit == Unit::Bytes));
    if unit_of(sizes, unit)? != Unit::Bytes && quotas.weighs_bytes {
        return Err(Error::usage("--byte-misses needs capacities in bytes; leave --unit out"));
    }
    Ok(Options {
        policies,
        unit,
        sizes: [quotas.size].into_iter().collect(),
        whole_curves: false,
        stats: false,
        ..options.clone()
    })
}

/// Fails on a name that no counted request has.
fn named_groups<'a>(quotas: &'a Quotas, run: &Run) -> Result<Vec<&'a str>> {
    let named: Vec<&str> = quotas
        .minimums
        .iter()
        .map(|(name, _)| &**name)
        .chain(quotas.weights.iter().map(|(name, _)| &**name))
        .collect();
    let names = group_names(run);
    let known =
        || (0..).zip(&names).filter(|&(group, _)| requests_in(run, &[group]) > 0).map(|(_, name)| name);
    match named.iter().find(|&&name| known().all(|other| other != name)) {
        Some(name) => {
            let some: Vec<String> = known().take(5).map(excerpt).collect();
            Err(Error::usage(format!(
                "no group is named {}, of those with counted requests; the first are {}",
                excerpt(name),
                some.join(", ")
            )))
        }
        None => Ok(named),
    }
}

fn of_group<T: Copy>(named: &[(String, T)], group: &str) -> Option<T> {
    named.iter().rfind(|(name, _)| name == group).map(|&(_, value)| value)
}

/// The real capacity of each number of steps. By default the groups divide the steps, so that the even split is among those tried.
fn grid(run: &Run, quotas: &Quotas, capacity: u64, groups: u64) -> Vec<u64> {
    let has_stack = run.options.policies[0].kernels().is_some()
        && run.options.method != Method::Replay
        && run.variant.ways.is_none();
    let usual = if has_stack { 1000u64 } else { 100 }.next_multiple_of(groups);
    let least = least_step(run);
    let (whole, steps) = (capacity / least, quotas.steps.map_or(usual, u64::from));
    let steps = steps.min(whole).max(1);
    (0..=steps)
        .map(|step| (u128::from(whole) * u128::from(step) / u128::from(steps)) as u64 * least)
        .collect()
}

/// What every capacity must be a multiple of.
fn least_step(run: &Run) -> u64 {
    run.server().map_or(run.scale.real(run.variant.ways.map_or(1, Ways::step)), |server| server.spec.step)
}

fn allotment(point: &Point) -> Allotment {
    Allotment { capacity: point.capacity, misses: point.misses, miss_bytes: point.miss_bytes }
}

/// A group's misses in a cache of its own, at each capacity of the grid. `shared` is its row in the shared cache.
fn own_curve(
    run: &Run,
    dealt: &Dealt,
    slice: &Slice,
    shared: &Point,
    grid: &[u64],
) -> Result<Vec<Allotment>> {
    // With no windows, a group's cell has its number.
    let is_member = |group: u32| slice.cells.binary_search(&group).is_ok();
    let least = run
        .server()
        .map_or(run.scale.real(run.least_capacity(&run.options.policies[0]).max(1)), |server| server.least());
    let usable: Vec<Size> =
        grid.iter().filter(|&&capacity| capacity >= least).map(|&capacity| capacity.into()).collect();
    let is_storable = !run.has_unequal_sizes() || run.server().is_some() || dealt.has_sizes(is_member);
    // A group's prompts may fill no block. Any other group may hit alone where another's deletes made it miss.
    let has_blocks = run.scale.tokens.is_none() || shared.unavoidable_misses < Some(shared.requests);
    let can_hit = has_blocks && is_storable && !usable.is_empty();
    let warmup = Warmup::Requests(dealt.requests_among_first(run.simulation.warmup_as_read, is_member)?);
    let options = Options { sizes: usable.into_iter().collect(), warmup, by: None, ..run.options.clone() };
    let points = if can_hit { curve(dealt.trace(is_member), &options)?.points } else { Vec::new() };
    let at = |&capacity: &u64| match points.binary_search_by_key(&capacity, |point| point.capacity) {
        Ok(index) => allotment(&points[index]),
        Err(_) => Allotment { capacity, misses: shared.requests, miss_bytes: shared.request_bytes },
    };
    Ok(grid.iter().map(at).collect())
}

fn on_shared_keys(run: &Run, dealt: &Dealt) -> Option<String> {
    let is_stale = run.options.settled_cache().reads_events() && run.scale.tokens.is_none();
    let keys = Some(dealt.shared_keys()).filter(|&keys| keys > 0)?;
    Some(format!(
        "more than one group uses {}, and with separate caches each loads its own copy{}",
        units::counted(keys, if run.scale.tokens.is_some() { "block" } else { "key" }),
        if is_stale { ", which another group's sets and deletes do not reach" } else { "" }
    ))
}

fn on_idle_groups(run: &Run) -> Option<String> {
    let names = (0..).zip(group_names(run));
    let idle: Vec<String> =
        names.filter(|&(group, _)| requests_in(run, &[group]) == 0).map(|(_, name)| name).collect();
    let first = excerpt(idle.first()?);
    Some(format!(
        "no cache is given to {} with no counted request, such as {first}, though what such a group stores does take room in the shared cache",
        units::counted(idle.len() as u64, "group")
    ))
}

fn on_servers(run: &Run) -> Option<String> {
    let least = units::bytes(run.server()?.least());
    Some(format!(
        "each group has a server of its own, with its overhead, and with under {least} it caches nothing"
    ))
}
