//! What the numbers of one trace come to, in a few sentences.

use super::account::{Part, Series};
use crate::{
    Kind, Point, Target,
    units::{self, percent, ratio},
};

/// A share as a whole percentage, which may be negative.
pub(super) fn share(share: f64) -> String {
    format!("{}%", (100.0 * share).round() + 0.0)
}

/// How much smaller one capacity is than another. Rounding must not make that 100%.
fn saving(smaller: u64, larger: u64) -> String {
    let saved = 1.0 - ratio(smaller, larger);
    if (0.01..0.99).contains(&saved) { share(saved) } else { percent(saved.min(0.9999)) }
}

pub(super) fn sentences(part: &Part<'_>) -> Vec<String> {
    let floor = format!("Cold misses set a floor of {}.", percent(part.trace.cold_miss_ratio()));
    let sentences = match part.results.target {
        Some(target) => [sizes_needed(part, target), optimum_needs_less(part), Some(floor)].to_vec(),
        None => [
            access_times(part),
            best_policy(part),
            Some(floor),
            flattening(part),
            optimum_matches(part),
            optimum_band(part),
        ]
        .to_vec(),
    };
    sentences.into_iter().flatten().collect()
}

fn listed(items: Vec<String>) -> Option<String> {
    let (last, rest) = items.split_last()?;
    Some(if rest.is_empty() { last.clone() } else { format!("{} and {last}", rest.join(", ")) })
}

fn flattening(part: &Part<'_>) -> Option<String> {
    let curves = part
        .results
        .curves
        .iter()
        .filter(|curve| curve.trace == part.trace.name && part.trace.cold_miss_ratio() < 1.0)
        .take(3);
    let places = listed(
        curves.map(|curve| format!("{} for {}", part.unit().phrase(curve.flat_from), curve.policy)).collect(),
    )?;
    Some(format!("The curve flattens, with 99% of the possible hits, at {places}."))
}

/// Told at the size where the first policy has gained about half of the possible hits.
fn optimum_matches(part: &Part<'_>) -> Option<String> {
    let halfway = (1.0 + part.trace.cold_miss_ratio()) / 2.0;
    let series =
        part.series.iter().find(|series| series.points.iter().any(|point| point.opt_capacity.is_some()))?;
    // The policy itself may need less than the size that it was measured at.
    let needed = |point: &Point| {
        let steps = part
            .curve(series.policy)
            .into_iter()
            .flat_map(|curve| curve.capacities.iter().zip(&curve.misses));
        steps
            .filter(|&(_, &misses)| misses <= point.misses)
            .map(|(&capacity, _)| capacity)
            .fold(point.capacity.min(part.trace.footprint), u64::min)
    };
    let gains = |point: &&&Point| {
        point.misses < point.requests && point.opt_capacity.is_some_and(|opt| opt < needed(point))
    };
    let nearest =
        |a: &&&Point, b: &&&Point| (a.miss_ratio - halfway).abs().total_cmp(&(b.miss_ratio - halfway).abs());
    let point =
        series.points.iter().step_by(series.points.len().div_ceil(1000)).filter(gains).min_by(nearest)?;
    let (unit, opt, own) = (part.unit(), point.opt_capacity?, needed(point));
    Some(format!(
        "The optimum needs only {} to match {} at {}: {} less.",
        unit.phrase(opt),
        series.policy,
        unit.figure(own),
        saving(opt, own)
    ))
}

/// Told where the band is farthest below the first other policy.
fn optimum_band(part: &Part<'_>) -> Option<String> {
    let side = |kind| part.series.iter().find(|series| series.bound == Some(kind));
    let (lower, upper, other) = (
        side(Kind::LowerBound)?,
        side(Kind::UpperBound)?,
        part.series.iter().find(|series| !series.is_optimum())?,
    );
    let rows = other
        .points
        .iter()
        .filter_map(|point| Some((point, lower.at(point.capacity)?, upper.at(point.capacity)?)));
    let (point, lower, upper) = rows
        .filter(|(point, _, upper)| point.misses > upper.misses)
        .max_by_key(|(point, _, upper)| point.misses - upper.misses)?;
    let (least, most) = (percent(lower.miss_ratio), percent(upper.miss_ratio));
    let band = if least == most { most } else { format!("between {least} and {most}") };
    let (size, other) = (part.unit().phrase(point.capacity), other.policy);
    Some(format!("At {size} the optimum misses {band}, against {} for {other}.", percent(point.miss_ratio)))
}

/// Compares the policies that could be deployed, at the sizes where all were measured and they differ.
fn best_policy(part: &Part<'_>) -> Option<String> {
    let online: Vec<&Series<'_>> =
        part.series.iter().filter(|series| !series.is_optimum() && series.policy != "a0").collect();
    let in_all = |point: &&Point| {
        online.iter().map(|series| series.at(point.capacity)).collect::<Option<Vec<&Point>>>()
    };
    let rows: Vec<_> = online
        .get(1)?
        .points
        .iter()
        .filter_map(in_all)
        .filter(|row| row.iter().any(|point| point.misses != row[0].misses))
        .collect();
    let total = |index: &usize| rows.iter().map(|row| u128::from(row[*index].misses)).sum::<u128>();
    let best = (0..online.len()).min_by_key(total).filter(|_| !rows.is_empty())?;
    let wins = rows.iter().filter(|row| row.iter().all(|point| point.misses >= row[best].misses)).count();
    let gaps: Vec<f64> = rows.iter().filter_map(|row| row[best].gap_closed).collect();

    let mut sentence = format!("Of the online policies, {} misses least", online[best].policy);
    if rows.len() > 1 {
        let some = if wins == rows.len() { "each".into() } else { wins.to_string() };
        sentence += &format!(" overall, and is best at {some} of the {} sizes where they differ", rows.len());
    }
    if !gaps.is_empty() {
        let (mean, on_average) =
            (gaps.iter().sum::<f64>() / gaps.len() as f64, if gaps.len() > 1 { " on average" } else { "" });
        sentence +=
            &format!("; it closes {} of the gap between lru and the optimum{on_average}", share(mean));
    }
    Some(sentence + ".")
}

fn access_times(part: &Part<'_>) -> Option<String> {
    let hierarchies = part.results.hierarchies.iter().filter(|hierarchy| hierarchy.trace == part.trace.name);
    let times = listed(
        hierarchies
            .map(|hierarchy| {
                format!("{} under {}", units::time(hierarchy.mean_access_time), hierarchy.policy)
            })
            .collect(),
    )?;
    Some(format!("The mean access time of the hierarchy is {times}."))
}

/// The online policy that needs the least, or failing that the optimum's schedule.
fn smallest<'a>(part: &Part<'a>) -> Option<&'a Point> {
    let real = part.series.iter().filter(|series| series.bound != Some(Kind::LowerBound));
    real.min_by_key(|series| {
        (series.is_optimum(), series.points[0].meets_target != Some(true), series.points[0].capacity)
    })
    .map(|series| series.points[0])
}

fn sizes_needed(part: &Part<'_>, target: Target) -> Option<String> {
    let point = smallest(part)?;
    let (policy, size) = (&point.policy, part.unit().phrase(point.capacity));
    let rivals = part.series.iter().filter(|series| !series.is_optimum()).count();
    Some(match point.meets_target {
        Some(false) if point.misses > part.trace.cold_misses => {
            format!("{policy} does not reach {target} at any size tried.")
        }
        Some(false) => {
            format!("No cache reaches {target}; {policy} does the best that is possible with {size}.")
        }
        _ => format!(
            "For {target}, {policy} needs {size}{}.",
            if rivals > 1 { ", the least of the policies compared" } else { "" }
        ),
    })
}

fn optimum_needs_less(part: &Part<'_>) -> Option<String> {
    let (point, unit) = (smallest(part)?, part.unit());
    let most = point.opt_capacity?;
    let optimum =
        part.series.iter().find(|series| series.is_optimum() && series.points[0].capacity == most)?;
    let sides: Vec<u64> = part
        .series
        .iter()
        .filter(|series| series.policy == optimum.policy)
        .map(|series| series.points[0].capacity)
        .collect();
    let least = *sides.first()?;
    Some(match (least < most, most < point.capacity) {
        (false, true) => {
            format!("The optimum needs {}: {} less.", unit.phrase(most), saving(most, point.capacity))
        }
        (true, true) => format!(
            "The optimum needs between {} and {}: at least {} less.",
            unit.figure(least),
            unit.phrase(most),
            saving(most, point.capacity)
        ),
        (true, false) => format!("The optimum needs at least {}.", unit.phrase(least)),
        (false, false) => "The optimum needs no less.".into(),
    })
}
