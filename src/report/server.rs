//! What a prediction comes to, in the server's own terms.

use super::part::{IDEAL_LRU, Part, Series};
use crate::{
    analysis::{Kind, Point},
    server::Configuration,
    units::{bytes, count, counted, percent, ratio, whole_percent},
};

/// The row of a curve that the sentences are about: the largest size at which the first policy has to evict.
fn typical_row<'a>(part: &Part<'a>) -> Option<&'a Point> {
    let points = &part.series.iter().find(|series| series.points[0].kind == Kind::Modelled)?.points;
    let halfway = points.iter().rfind(|point| point.capacity <= part.trace.footprint / 3 * 2);
    halfway.or(points.first()).copied()
}

/// `chosen` is the row that answers the hardest target, if there is one.
pub(super) fn sentences(part: &Part<'_>, chosen: Option<&Point>) -> [Option<String>; 3] {
    let row = chosen.or_else(|| typical_row(part));
    [
        row.filter(|_| chosen.is_none()).and_then(|row| against_ideal(part, row)),
        row.and_then(memory),
        recorded(part),
    ]
}

/// The most that a server takes, where that is well over its limit.
pub(super) fn overshoot(row: &Point) -> Option<u64> {
    row.memory?.peak_over(row.capacity)
}

fn against_ideal(part: &Part<'_>, row: &Point) -> Option<String> {
    let ideal = part.series.iter().find(|series| series.policy == IDEAL_LRU)?.at(row.capacity)?;
    Some(format!(
        "At {}, an ideal LRU cache with no overhead would miss {}, against {} for {}{}.",
        bytes(row.capacity),
        percent(part.miss_ratio(ideal)),
        percent(part.miss_ratio(row)),
        row.policy,
        overshoot(row).map_or(String::new(), |peak| format!(", which takes up to {}", bytes(peak)))
    ))
}

/// For the answers to one target.
pub(super) fn ideal_needs(answers: &Part<'_>) -> Option<String> {
    let is_ideal = |series: &&Series<'_>| series.policy == IDEAL_LRU && answers.series.len() > 1;
    let ideal = answers.series.iter().find(is_ideal)?.points[0];
    (ideal.meets_target == Some(true))
        .then(|| format!("An ideal LRU cache with no overhead would need {}.", bytes(ideal.capacity)))
}

fn memory(row: &Point) -> Option<String> {
    let memory = row.memory.filter(|memory| memory.keys > 0)?;
    let parts = [
        (memory.value_bytes, "values"),
        (memory.key_bytes, "keys"),
        (memory.overhead_bytes, "headers and rounding"),
        (memory.table_bytes, "hash tables"),
        (memory.fixed_bytes, "the empty server"),
        (memory.unused_bytes, "free chunks"),
    ];
    let shares = parts.into_iter().map(|(part, name)| (ratio(part, memory.total_bytes()), name));
    let told: Vec<String> = shares
        .filter(|&(share, _)| share >= 0.005)
        .map(|(share, name)| format!("{} {name}", whole_percent(share)))
        .collect();
    Some(format!(
        "With {} and a limit of {}, the server ends the trace with {} in {}: {}.",
        row.policy,
        bytes(row.capacity),
        counted(memory.keys, "key"),
        bytes(memory.total_bytes()),
        told.join(", ")
    ))
}

fn recorded(part: &Part<'_>) -> Option<String> {
    let (hits, requests) = part.trace.recorded_hits.zip(part.trace.recorded_requests)?;
    let all = part.trace.requests.saturating_sub(part.trace.warmup);
    let which = if requests == all {
        "these gets".into()
    } else {
        format!("the {} gets that the log tells of", count(requests))
    };
    Some(format!(
        "The recorded server hit {} of {which} and missed {}. As a check, its own limit should predict about that.",
        percent(ratio(hits, requests)),
        percent(1.0 - ratio(hits, requests))
    ))
}

/// For each target that can be met: a line that introduces the settings, and those.
pub(super) fn configurations<'a>(part: &Part<'a>) -> Vec<(String, &'a Configuration)> {
    let setting = |(target, answers): (_, Part<'a>)| {
        let row = answers.smallest()?;
        let configuration = row.configuration.as_ref()?;
        let aim = match row.meets_target {
            Some(false) => "the best that is possible".into(),
            _ => format!("{target}"),
        };
        let room =
            overshoot(row).map_or(String::new(), |peak| format!(" leave room for {}, and", bytes(peak)));
        Some((
            format!("For {aim}, with no margin for growth or error,{room} put in {}:", configuration.file),
            configuration,
        ))
    };
    let mut all: Vec<_> = part.by_target().filter_map(setting).collect();
    all.dedup();
    all
}
