//! Policies against a baseline, over many traces.

use super::{
    point::{Kind, Point},
    results::Results,
    unit::Unit,
};
use crate::{
    access::Ways,
    error::{Error, Result},
    policy::Policy,
    units::counted,
};
use indexmap::IndexMap;
use serde::Serialize;
use std::collections::{HashMap, HashSet};

/// How far each policy cuts a baseline's miss ratio, at each size that was asked for. Each trace counts once.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The baseline's name.
    pub baseline: String,
    /// Whether the ratios are of bytes, and not of requests.
    pub weighs_bytes: bool,
    /// A heading for the figure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    /// By policy as asked, and then by size. The baseline has rows too.
    pub reductions: Vec<Reduction>,
    /// What was left out, and why.
    pub warnings: Vec<String>,
}

/// One policy at one size. A reduction is the baseline's miss ratio less the policy's, over the baseline's.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reduction {
    /// The policy's name.
    pub policy: String,
    /// Which side of the optimum's band the misses are, if they are one on any trace.
    pub bound: Option<Kind>,
    /// The size as it was asked for, such as `10%`.
    pub size: String,
    /// As for [`Point::ttl`].
    pub ttl: Option<f64>,
    /// As for [`Point::ways`].
    pub ways: Option<Ways>,
    /// The number of traces.
    pub traces: u64,
    /// The mean of the policy's miss ratios.
    pub mean_miss_ratio: f64,
    /// The mean reduction.
    pub mean_reduction: f64,
    /// The 10th, 25th, 50th, 75th and 90th percentiles of the reduction, with straight lines between the traces.
    pub percentiles: [f64; 5],
}

/// A size's name, the bits of a TTL, and ways.
type Setting = (String, Option<u64>, Option<Ways>);

/// Sets the policies of some [`curve`](super::curve) results against one of them.
///
/// ```
/// use cachecurve::{Options, Policy, Trace};
///
/// let mut options = Options::default();
/// (options.policies, options.sizes) = (Policy::list("fifo,opt")?, "50%".parse()?);
/// let results = cachecurve::curve(Trace::from_text("7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1"), &options)?;
/// let comparison = cachecurve::compare([&results], "fifo", false)?;
/// assert!((comparison.reductions[1].mean_reduction - 0.4).abs() < 1e-9);
/// # Ok::<(), cachecurve::Error>(())
/// ```
pub fn compare<'a>(
    all: impl IntoIterator<Item = &'a Results>,
    baseline: &str,
    weighs_bytes: bool,
) -> Result<Comparison> {
    let all: Vec<&Results> = all.into_iter().collect();
    let (baseline, points) =
        (check(&all, baseline, weighs_bytes)?, all.iter().flat_map(|results| &results.points));
    let ratio = |point: &Point| point.byte_miss_ratio.filter(|_| weighs_bytes).unwrap_or(point.miss_ratio);
    let mut banded: HashSet<&str> = HashSet::new();
    let (mut bases, mut rows, mut seen) = (HashMap::new(), Vec::new(), HashSet::new());
    // Traces of one name are one trace, whichever file their rows are in, if they have the same requests.
    for point in points {
        for setting in settings(point) {
            let place = (&point.trace, point.requests, setting);
            // The two sides of a band come in turn, and from a sample they have the same kind.
            let is_upper = !seen.insert((place.clone(), &point.policy, false));
            if is_upper && !(is_band(point) && seen.insert((place.clone(), &point.policy, true))) {
                continue;
            }
            banded.extend(is_upper.then_some(&*point.policy));
            if point.policy == baseline {
                bases.insert(place.clone(), ratio(point));
            }
            rows.push((point, place, is_upper));
        }
    }
    if banded.contains(&*baseline) {
        return Err(Error::usage(format!("{baseline} is only bounded here, so it cannot be the baseline")));
    }

    let (mut groups, mut unmatched) = (IndexMap::<_, Vec<(f64, f64)>>::new(), HashSet::new());
    for (point, place, is_upper) in rows {
        let Some(&base) = bases.get(&place).filter(|&&base| base > 0.0) else {
            unmatched.insert(place);
            continue;
        };
        // An optimum that is exact on one trace is both of its bounds.
        let sides: &[Option<Kind>] = match (banded.contains(&*point.policy), is_upper) {
            (false, _) => &[None],
            (_, true) => &[Some(Kind::UpperBound)],
            _ if seen.contains(&(place.clone(), &point.policy, true)) => &[Some(Kind::LowerBound)],
            _ => &[Some(Kind::LowerBound), Some(Kind::UpperBound)],
        };
        for side in sides {
            groups
                .entry((&point.policy, *side, place.2.clone()))
                .or_default()
                .push((ratio(point), (base - ratio(point)) / base));
        }
    }

    let most = groups
        .values()
        .map(Vec::len)
        .max()
        .ok_or_else(|| Error::input(format!("{baseline} never misses, so there is nothing to reduce")))?;
    let is_uneven = groups.values().any(|traces| traces.len() < most);
    groups.retain(|_, traces| 2 * traces.len() > most);
    let order: Vec<_> = groups.keys().map(|&(policy, side, _)| (policy, side)).collect();
    groups
        .sort_by_cached_key(|&(policy, side, _), _| order.iter().position(|&other| other == (policy, side)));
    let warnings = [
        (!unmatched.is_empty()).then(|| format!("{} of a trace and a size had no misses under {baseline}, or no row for it, and are left out", counted(unmatched.len() as u64, "pair"))),
        groups.keys().find(|(policy, ..)| policy.parse().is_ok_and(|policy: Policy| policy.prefetches())).map(|(policy, ..)| {
            format!("{policy} loads blocks before they are requested, so the optimum does not bound its misses; compare its loads too")
        }),
        is_uneven.then(|| "some traces lack some sizes or policies, so rows may cover different traces, and any that most traces lack is left out; sizes such as 1%,10% line up".into()),
    ];
    let reduction =
        |((policy, bound, (size, ttl, ways)), mut traces): ((&String, _, Setting), Vec<(f64, f64)>)| {
            traces.sort_by(|a, b| a.1.total_cmp(&b.1));
            let mean = |of: fn(&(f64, f64)) -> f64| traces.iter().map(of).sum::<f64>() / traces.len() as f64;
            let percentile = |share: f64| {
                let place = share * (traces.len() - 1) as f64;
                let (below, above) = (traces[place.floor() as usize].1, traces[place.ceil() as usize].1);
                below + (above - below) * place.fract()
            };
            Reduction {
                policy: policy.clone(),
                bound,
                size,
                ttl: ttl.map(f64::from_bits),
                ways,
                traces: traces.len() as u64,
                mean_miss_ratio: mean(|trace| trace.0),
                mean_reduction: mean(|trace| trace.1),
                percentiles: [0.1, 0.25, 0.5, 0.75, 0.9].map(percentile),
            }
        };
    let (reductions, warnings) =
        (groups.into_iter().map(reduction).collect(), warnings.into_iter().flatten().collect());
    Ok(Comparison { baseline, weighs_bytes, title: None, reductions, warnings })
}

fn is_band(point: &Point) -> bool {
    point.kind == Kind::UpperBound
        || (point.kind == Kind::Sampled && point.unit == Unit::Bytes && point.policy.starts_with("opt"))
}

/// A row with no size that was asked for goes by its capacity.
fn settings(point: &Point) -> Vec<Setting> {
    let names =
        point.size.clone().unwrap_or_else(|| super::sizes::Size::from(point.capacity).name(point.unit));
    names.split(',').map(|name| (name.into(), point.ttl.map(f64::to_bits), point.ways)).collect()
}

/// Returns the baseline's name as the rows have it.
fn check(all: &[&Results], baseline: &str, weighs_bytes: bool) -> Result<String> {
    let first = all.first().ok_or_else(|| Error::usage("there are no results to compare"))?;
    let fault = match first.model.unit {
        _ if all.iter().any(|results| results.target.is_some()) => {
            "a baseline is for the results of curve, and not of size"
        }
        unit if all.iter().any(|results| results.model.unit != unit) => {
            "results in different units cannot be compared"
        }
        unit if weighs_bytes && unit != Unit::Bytes => {
            "capacities are in objects, so there is no byte miss ratio to compare"
        }
        _ => "",
    };
    if !fault.is_empty() {
        return Err(Error::usage(fault));
    }
    for Results { model, .. } in all {
        let differences = [
            ("--cache", model.cache != first.model.cache),
            ("--warmup", model.warmup != first.model.warmup),
            ("--sample", model.sample != first.model.sample),
            ("--resize", model.resize != first.model.resize),
        ];
        if let Some((option, _)) = differences.into_iter().find(|&(_, differs)| differs) {
            return Err(Error::usage(format!(
                "these results differ in {option}, so they are not one study; a sweep's folder keeps those of earlier options too"
            )));
        }
    }
    let known =
        |name: &String| all.iter().any(|results| results.points.iter().any(|point| point.policy == *name));
    let mut names =
        [baseline.to_owned()].into_iter().chain(baseline.parse::<Policy>().map(|policy| policy.to_string()));
    names.find(known).ok_or_else(|| {
        Error::usage(format!(
            "the baseline {baseline:?} is not among the policies that were run: {}",
            first.policies().join(", ")
        ))
    })
}
