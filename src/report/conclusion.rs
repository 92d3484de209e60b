//! What the numbers of one trace come to, in a few sentences.

use super::{
    part::{Gap, Part, Series, Weight},
    processor, prompts, server,
};
use crate::{
    analysis::{Curve, Kind, Point, Target, Unit, Variant, gap_closed},
    units::{self, percent, ratio, whole_percent},
};

/// How much smaller one capacity is than another. Rounding must not make that 100%.
fn saving(smaller: u64, larger: u64) -> String {
    let saved = 1.0 - ratio(smaller, larger);
    if (0.01..0.99).contains(&saved) { whole_percent(saved) } else { percent(saved.min(0.9999)) }
}

pub(super) fn sentences(part: &Part<'_>) -> Vec<String> {
    let mut sentences = Vec::new();
    for (target, answers) in part.by_target() {
        sentences.extend([
            sizes_needed(&answers, target),
            server::ideal_needs(&answers),
            optimum_needs_less(&answers),
        ]);
    }
    match part.results.target {
        Some(_) => sentences.extend([Some(floor(part)), peak(part)]),
        None => sentences.extend([
            access_times(part),
            best_policy(part),
            part.trace.prompts.and_then(|_| prompts::optimum_saves(part)),
            Some(floor(part)),
            peak(part),
            flattening(part),
            optimum_matches(part),
            optimum_band(part),
            processor::advice(part),
        ]),
    }
    if part.trace.server().is_some() {
        let hardest = part.by_target().last().and_then(|(_, answers)| answers.smallest());
        sentences.extend(server::sentences(part, hardest));
    }
    sentences.into_iter().flatten().collect()
}

/// What follows a percentage, to say what it is of.
fn of_what(part: &Part<'_>) -> &'static str {
    if part.weight == Weight::Bytes { " of the bytes" } else { "" }
}

fn floor(part: &Part<'_>) -> String {
    let (trace, all) = (part.trace, format!("{}{}", part.about(), percent(part.floor())));
    if trace.prompts.is_some() {
        return prompts::ceiling(part);
    }
    if !part.has_mixed_floor() {
        return format!("Cold misses set a floor of {all}{}.", of_what(part));
    }
    let (opening, unstored) = match trace.server() {
        Some(server) => {
            (format!("With no limit, {server} would still miss"), "are repeats of keys that were not stored")
        }
        None => ("No cache misses less than".into(), "are repeats of keys whose size was not yet known"),
    };
    if part.weight == Weight::Bytes {
        return format!("{opening} {all} of the bytes.");
    }
    let share = |misses| ratio(misses, trace.requests.saturating_sub(trace.warmup));
    let causes = [
        (trace.first_request_ratio(), "are cold misses"),
        (share(trace.deleted_misses), "follow a delete"),
        (share(trace.expired_misses), "follow an expiry"),
        (share(trace.unsized_misses), unstored),
    ];
    let told = causes
        .into_iter()
        .filter(|&(share, _)| share > 0.0)
        .map(|(share, cause)| format!("{} {cause}", percent(share)));
    format!("{opening} {all}: {}.", listed(told.collect()).unwrap_or_default())
}

fn peak(part: &Part<'_>) -> Option<String> {
    let peak = part.unit().phrase(part.trace.footprint);
    if let Some(server) = part.trace.server() {
        return Some(format!("In this trace {server} never needs more than {peak}."));
    }
    if part.trace.prompts.is_some()
        && part.trace.expired_misses == 0
        && part.trace.ttl.is_none_or(|ttl| ttl == 0.0)
    {
        return None;
    }
    part.trace.has_drops().then(|| {
        format!("What is present peaks at {}{peak}, so more room than that buys nothing.", part.about())
    })
}

fn listed(items: Vec<String>) -> Option<String> {
    let (last, rest) = items.split_last()?;
    Some(if rest.is_empty() { last.clone() } else { format!("{} and {last}", rest.join(", ")) })
}

fn flattening(part: &Part<'_>) -> Option<String> {
    if part.trace.prompts.is_some() {
        return listed(prompts::enough(part))
            .map(|sizes| format!("To get 99% of the most that can be saved takes {}{sizes}.", part.about()));
    }
    let enough = |curve: &Curve| {
        if part.weight == Weight::Requests {
            return Some(curve.flat_from);
        }
        let least = *curve.miss_bytes.last()?;
        let slack = part.total().saturating_sub(least) / 100;
        Some(curve.capacities[curve.miss_bytes.iter().position(|&missed| missed <= least + slack)?])
    };
    let curves = part
        .results
        .curves
        .iter()
        .filter(|curve| part.trace.owns(&curve.trace, Variant::of_ttl(curve.ttl)) && part.floor() < 1.0)
        .filter(|_| part.trace.server().is_none());
    let place =
        |curve: &Curve| Some(format!("{} under {}", part.unit().phrase(enough(curve)?), curve.policy));
    let places = listed(curves.take(3).filter_map(place).collect())?;
    let missed = percent(part.floor() + (1.0 - part.floor()) / 100.0);
    Some(format!(
        "Misses are down to {missed}{} or less, 99% of the way to the floor, at {}{places}.",
        of_what(part),
        part.about()
    ))
}

/// Told at the size where the first policy has gained about half of the possible hits.
fn optimum_matches(part: &Part<'_>) -> Option<String> {
    // A sample's errors in the misses become far larger ones in the sizes.
    if part.is_sampled() {
        return None;
    }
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
    // The optimum is not defined below the longest prompt, so there it does more than match.
    let least = prompts::longest(part).unwrap_or(0);
    let gains = |point: &&&Point| {
        point.misses < point.requests
            && point.opt_capacity.is_some_and(|opt| least < opt && opt < needed(point))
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
    let lead = |(point, _, upper): &(&&Point, &Point, &Point)| part.missed(point) - part.missed(upper);
    let (point, lower, upper) =
        rows.filter(|row| lead(row) > 0.0).max_by(|a, b| lead(a).total_cmp(&lead(b)))?;
    let [least, most, own] = [lower, upper, point].map(|point| percent(part.miss_ratio(point)));
    let band = if least == most { most } else { format!("between {least} and {most}") };
    let (size, other) = (part.unit().phrase(point.capacity), other.policy);
    Some(format!("At {size} the optimum misses {band}{}, against {own} for {other}.", of_what(part)))
}

/// Compares the policies that could be deployed, at the sizes where all were measured and they differ.
fn best_policy(part: &Part<'_>) -> Option<String> {
    let online: Vec<&Series<'_>> = part.series.iter().filter(|series| series.is_online()).collect();
    let in_all = |point: &&Point| {
        online.iter().map(|series| series.at(point.capacity)).collect::<Option<Vec<&Point>>>()
    };
    let rows: Vec<_> = online
        .get(1)?
        .points
        .iter()
        .filter_map(in_all)
        .filter(|row| row.iter().any(|point| part.missed(point) != part.missed(row[0])))
        .collect();
    let total = |index: usize| rows.iter().map(|row| part.missed(row[index])).sum::<f64>();
    let best =
        (0..online.len()).min_by(|&a, &b| total(a).total_cmp(&total(b))).filter(|_| !rows.is_empty())?;
    let equals = (0..online.len()).filter(|&index| total(index) == total(best));
    let equals: Vec<String> = equals.map(|index| online[index].policy.to_owned()).collect();
    let is_tie = equals.len() > 1;
    let wins = rows.iter().filter(|row| row.iter().all(|point| part.missed(point) >= part.missed(row[best])));

    let mut sentence = format!(
        "{} the online policies, {} {} {}",
        if part.is_sampled() { "In this sample, of" } else { "Of" },
        listed(equals)?,
        if is_tie { "miss" } else { "misses" },
        match (part.weight, part.unit()) {
            _ if part.trace.prompts.is_some() => "the fewest tokens",
            (Weight::Bytes, _) => "the fewest bytes",
            (_, Unit::Bytes) => "the fewest requests",
            _ => "least",
        },
    );
    if rows.len() > 1 {
        sentence += " overall";
    }
    if is_tie {
        return Some(sentence + ".");
    }
    if rows.len() > 1 {
        let is_shared = |row: &Vec<&Point>| {
            row.iter().filter(|point| part.missed(point) == part.missed(row[best])).count() > 1
        };
        let best = if wins.clone().any(is_shared) { "best or equal best" } else { "best" };
        let some = match wins.count() {
            0 => "though it is best at none".into(),
            wins if wins == rows.len() => format!("and is {best} at each"),
            wins => format!("and is {best} at {wins}"),
        };
        sentence += &format!(", {some} of the {} sizes where they differ", rows.len());
    }
    if online[best].policy.contains(":prefetch=") {
        let loads = |index: usize| rows.iter().filter_map(|row| row[index].loads).sum::<u64>();
        let fewest =
            (0..online.len()).min_by_key(|&index| loads(index)).filter(|&index| loads(index) < loads(best));
        sentence +=
            &fewest.map_or(String::new(), |index| format!(", but {} loads the least", online[index].policy));
    }
    Some(
        sentence
            + &gap_clause(part, rows.iter().map(|row| row[best])).unwrap_or_default()
            + "."
            + &rival(part, &rows, best).unwrap_or_default(),
    )
}

/// Where another policy beats the one with the fewest misses in all. Each row has every online policy at one size.
fn rival(part: &Part<'_>, rows: &[Vec<&Point>], best: usize) -> Option<String> {
    let sizes_won = |index: usize| -> Vec<u64> {
        let wins = |row: &&Vec<&Point>| {
            part.missed(row[index]) < part.missed(row[best])
                && row.iter().all(|other| part.missed(other) >= part.missed(row[index]))
        };
        rows.iter().filter(wins).map(|row| row[0].capacity).collect()
    };
    let (index, sizes) = (0..rows[0].len())
        .rev()
        .map(|index| (index, sizes_won(index)))
        .max_by_key(|(_, sizes)| sizes.len())?;
    let (unit, policy) = (part.unit(), &rows[0][index].policy);
    Some(match sizes[..] {
        [] => return None,
        [only] => format!(" At {}, {policy} is best.", unit.phrase(only)),
        [first, .., last] => format!(
            " At {} sizes between {} and {}, {policy} is best.",
            sizes.len(),
            unit.figure(first),
            unit.phrase(last)
        ),
    })
}

/// A ratio of sums, since a mean of shares would be swayed by the sizes where the gap is tiny.
fn gap_clause<'a>(part: &Part<'_>, points: impl Iterator<Item = &'a Point>) -> Option<String> {
    let gaps: Vec<(Gap, f64)> =
        points.filter_map(|point| Some((part.gap(point)?, part.missed(point)))).collect();
    let sum = |of: fn(&(Gap, f64)) -> f64| gaps.iter().map(of).sum::<f64>();
    let closed = gap_closed(sum(|(gap, _)| gap.lru), sum(|&(_, own)| own), sum(|(gap, _)| gap.optimum))?;
    // The gap is measured to the optimum's upper bound, so the true one is at least as wide.
    let at_most = if part.series.iter().any(|series| series.bound.is_some()) { "at most " } else { "" };
    let together = if gaps.len() > 1 { "over those sizes together, " } else { "" };
    let share = whole_percent(closed.min(1.0));
    (closed > 0.0)
        .then(|| format!("; {together}it closes {at_most}{share} of the gap between lru and the optimum"))
}

fn access_times(part: &Part<'_>) -> Option<String> {
    let hierarchies = part
        .results
        .hierarchies
        .iter()
        .filter(|hierarchy| part.trace.owns(&hierarchy.trace, Variant::of_ttl(hierarchy.ttl)));
    let times = listed(
        hierarchies
            .map(|hierarchy| {
                format!("{} under {}", units::time(hierarchy.mean_access_time), hierarchy.policy)
            })
            .collect(),
    )?;
    Some(format!(
        "The mean {} of the hierarchy is {times}.",
        if part.trace.prompts.is_some() { "time for a token" } else { "access time" }
    ))
}

fn sizes_needed(part: &Part<'_>, target: Target) -> Option<String> {
    let point = part.smallest()?;
    let (policy, size) = (&point.policy, part.unit().phrase(point.capacity));
    let size = format!("{}{size}", if point.kind == Kind::Modelled { "about " } else { part.about() });
    let size = match server::overshoot(point) {
        Some(peak) => format!("a limit of {size}, though it then takes up to {}", units::bytes(peak)),
        None => size,
    };
    let is_alone = part.series.iter().filter(|series| series.is_online()).all(|series| {
        series.policy == *policy
            || series.points[0].capacity > point.capacity
            || series.points[0].meets_target == Some(false)
    });
    let rivals = part.series.iter().filter(|series| series.is_online()).count();
    Some(match point.meets_target {
        Some(false) if point.misses > part.trace.cold_misses => {
            format!("{policy} does not reach {target} at any size tried.")
        }
        Some(false) => {
            let none = if point.memory.is_some() { "With these settings, no size" } else { "No cache" };
            format!("{none} reaches {target}; {policy} does the best that is possible with {size}.")
        }
        _ => format!(
            "For {target}, {policy} needs {size}{}.",
            match (rivals > 1, is_alone) {
                (false, _) => "",
                (true, true) => ", the least of the online policies compared",
                (true, false) => ", and none of the online policies compared needs less",
            }
        ),
    })
}

fn optimum_needs_less(part: &Part<'_>) -> Option<String> {
    let (point, unit) = (part.smallest()?, part.unit());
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
    let needs = if point.meets_target == Some(false) {
        "To do as well, the optimum needs"
    } else {
        "The optimum needs"
    };
    let (own, less) = match server::overshoot(point) {
        Some(peak) => (peak, format!("less than {} takes at its peak", point.policy)),
        None if part.trace.server().is_some() => (point.capacity, format!("less than {}", point.policy)),
        None => (point.capacity, "less".into()),
    };
    Some(match (least < most, most < own) {
        (false, true) => {
            format!("{needs} {}: {} {less}.", unit.phrase(most), saving(most, own))
        }
        (true, true) => format!(
            "{needs} between {} and {}: at least {} {less}.",
            unit.figure(least),
            unit.phrase(most),
            saving(most, own)
        ),
        (true, false) => format!("{needs} at least {}.", unit.phrase(least)),
        (false, false) => format!("{needs} no less."),
    })
}
