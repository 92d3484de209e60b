//! What the numbers of a processor's cache come to.

use super::{
    part::{Part, Series},
    table::Table,
};
use crate::{
    access::Ways,
    analysis::{Point, TraceSummary, Unit},
    model::CacheKind,
    trace::OpSet,
    units::{bytes, count, counted, percent},
};
use std::collections::BTreeSet;

/// The size of a usual first level, which is the one to tell of.
const USUAL_BYTES: f64 = 32.0 * 1024.0;

pub(super) fn what_was_read(trace: &TraceSummary, line_size: u64) -> String {
    let counts_accesses = trace.cache.parse().is_ok_and(|cache: CacheKind| cache.requests() != OpSet::ALL);
    format!(
        "{} {} {} of {}, {} in all, in a write-back cache with sets",
        counted(trace.requests, if counts_accesses { "access" } else { "request" }),
        if counts_accesses { "to" } else { "for" },
        counted(trace.objects, "line"),
        bytes(line_size),
        bytes(trace.objects.saturating_mul(line_size))
    )
}

/// The policy whose causes are shown: `lru`, or else the first that is not the optimum.
pub(super) fn explained<'a>(part: &'a Part<'a>) -> Option<&'a Series<'a>> {
    part.series.iter().filter(|series| !series.is_optimum()).min_by_key(|series| series.policy != "lru")
}

/// Whether more ways or more bytes would help.
pub(super) fn advice(part: &Part<'_>) -> Option<String> {
    let (series, ways, unit) = (explained(part)?, part.trace.ways?, part.unit());
    let in_bytes = |point: &Point| {
        point.capacity as f64
            * if unit == Unit::Bytes { 1.0 } else { part.trace.line_size.unwrap_or(1) as f64 }
    };
    let distance = |point: &Point| (in_bytes(point) / USUAL_BYTES).ln().abs();
    let larger = |point: &Point| {
        let doubled = point.capacity + 1..=point.capacity.saturating_mul(2);
        series.points.iter().rfind(|other| doubled.contains(&other.capacity))
    };
    let avoidable =
        series.points.iter().filter(|point| point.cold_misses.is_some_and(|cold| point.misses > cold));
    let Some(point) = avoidable.min_by(|a, b| {
        larger(a).is_none().cmp(&larger(b).is_none()).then(distance(a).total_cmp(&distance(b)))
    }) else {
        return Some(format!(
            "Under {}, only cold misses are left, so neither more ways nor more bytes would help.",
            series.policy
        ));
    };
    let (policy, size) = (series.policy, unit.phrase(point.capacity));
    let opening = format!("At {size}, of the {} under {policy},", counted(point.misses, "miss"));
    let saved_by = |other: &Point| point.misses.saturating_sub(other.misses);
    let amount = |saved: u64| if saved == 0 { "none".into() } else { count(saved) };
    let growing = larger(point).map(|next| {
        (
            saved_by(next),
            format!("growing to {} saves {}", unit.phrase(next.capacity), amount(saved_by(next))),
        )
    });
    if ways == Ways::Full {
        return Some(format!("{opening} {}; there are no more ways to add.", growing?.1));
    }
    let wider = part.results.points.iter().filter(|other| {
        (&other.trace, &other.policy, other.capacity) == (&point.trace, &point.policy, point.capacity)
    });
    let wider = wider.filter_map(|other| match (ways, other.ways?) {
        (Ways::Count(own), Ways::Count(more)) if more > own => Some((more, saved_by(other))),
        _ => None,
    });
    let (wider, conflicts) = (wider.min(), point.conflict_misses?.max(0) as u64);
    let by_ways = wider.map_or(conflicts, |(_, saved)| saved);
    let ways_clause = match wider {
        Some((more, _)) => format!("going to {more} ways saves {}", amount(by_ways)),
        None if policy == "lru" => format!("full associativity would save {}", amount(by_ways)),
        None => format!("a fully associative LRU cache would save {}", amount(by_ways)),
    };
    // More bytes also remove conflicts, so the capacity misses do not say what they would save.
    let Some((by_bytes, bytes_clause)) = growing else {
        let doubled = unit.phrase(point.capacity.saturating_mul(2));
        return Some(format!(
            "{opening} {ways_clause}. To set that against more bytes, add {doubled} to the sizes."
        ));
    };
    let verdict = match (by_ways, by_bytes) {
        (0, 0) => "neither helps at this size",
        _ if by_bytes > by_ways + by_ways / 5 => "more bytes would help more than more ways",
        _ if wider.is_none() && by_ways > by_bytes + by_bytes / 5 => {
            "enough ways would help more than more bytes; add some to see how many it takes"
        }
        _ if wider.is_none() => {
            "enough ways would help about as much as more bytes; add some to see how many it takes"
        }
        _ if by_ways > by_bytes + by_bytes / 5 => "more ways would help more than more bytes",
        _ => "more ways and more bytes would help about equally",
    };
    Some(format!("{opening} {ways_clause}, and {bytes_clause}. So {verdict}."))
}

/// A column for each associativity.
pub(super) fn ways_table(parts: &[Part<'_>]) -> Option<(String, Table)> {
    let first = parts.get(1).and(parts.first())?;
    let (unit, policy) = (first.unit(), first.series.first()?.policy);
    let columns: Vec<(&Part<'_>, &Series<'_>)> = parts
        .iter()
        .filter_map(|part| Some((part, part.series.iter().find(|series| series.policy == policy)?)))
        .collect();
    let labels = columns.iter().map(|(part, _)| part.trace.variant().label().unwrap_or_default());
    if first.results.target.is_some() {
        let mut table = Table::new(1, ["target".to_owned()].into_iter().chain(labels));
        for (place, target) in first.results.targets().enumerate() {
            let needed = |(_, series): &(&Part<'_>, &Series<'_>)| {
                let point = series.points.get(place).filter(|point| point.meets_target != Some(false));
                point.map_or("not met".into(), |point| unit.figure(point.capacity))
            };
            table.push([target.figure()].into_iter().chain(columns.iter().map(needed)));
        }
        return Some((format!("Size needed under {policy}, by ways"), table));
    }
    let sizes: BTreeSet<u64> =
        columns.iter().flat_map(|(_, series)| &series.points).map(|point| point.capacity).collect();
    let mut table = Table::new(
        0,
        [if unit == Unit::Bytes { "size".into() } else { unit.to_string() }].into_iter().chain(labels),
    );
    for size in sizes {
        let ratios = columns
            .iter()
            .map(|(_, series)| series.at(size).map_or(String::new(), |point| percent(point.miss_ratio)));
        table.push([unit.figure(size)].into_iter().chain(ratios));
    }
    Some((format!("Miss ratio under {policy}, by ways"), table))
}
