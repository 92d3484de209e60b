//! A trace's statistics, as text or JSON.

use super::{
    data::write_versioned,
    head::write_head,
    output::{Output, Render},
    readings::readings,
    table::Table,
};
use crate::{
    analysis::Stats,
    units::{self, bytes, count, percent, ratio},
};
use std::io::{self, Write};

impl Render for Stats {
    const OUTPUTS: &'static [Output] = &[Output::Json, Output::Text];

    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        if output == Output::Json {
            return write_versioned(out, self);
        }
        readings(&self.readings).iter().try_for_each(|line| writeln!(out, "{line}\n"))?;
        write_head(&self.head, self.readings.len() > 1, out)?;
        let mut facts_table = Table::new(2, [""; 0]);
        facts(self).into_iter().for_each(|(name, value)| facts_table.push([name.into(), value]));
        let mut hottest = Table::new(1, ["hottest keys", "requests", "share"]);
        for hot in &self.hottest {
            hottest.push([
                shortened(&hot.key),
                count(hot.requests),
                percent(ratio(hot.requests, self.requests)),
            ]);
        }
        if self.prompts.is_some() {
            write!(out, "{facts_table}")
        } else {
            write!(out, "{facts_table}\n{hottest}")
        }
    }
}

pub(super) fn shortened(text: &str) -> String {
    if text.chars().count() > 60 { text.chars().take(59).chain(['…']).collect() } else { text.into() }
}

/// For names, which may differ only at their ends.
pub(super) fn elided(text: &str) -> String {
    match &text.chars().collect::<Vec<_>>()[..] {
        long if long.len() > 60 => {
            long[..30].iter().chain(['…'].iter()).chain(&long[long.len() - 29..]).collect()
        }
        _ => text.into(),
    }
}

fn facts(stats: &Stats) -> Vec<(&'static str, String)> {
    let floor = percent(stats.cold_miss_ratio);
    if let Some(shape) = stats.prompts {
        let facts = [
            ("prompts", count(shape.prompts)),
            ("prompt tokens", count(stats.requests)),
            (
                "distinct blocks",
                format!("{}, of {}", count(shape.blocks), units::counted(shape.block_tokens, "token")),
            ),
            ("longest prompt", units::counted(shape.longest_blocks, "block")),
            ("most that can be saved", percent(1.0 - stats.cold_miss_ratio)),
        ];
        return facts
            .into_iter()
            .chain(stats.time_span.map(|span| ("time span", units::span(span))))
            .collect();
    }
    let Some(presence) = &stats.presence else {
        let basic = [
            ("requests", count(stats.requests)),
            ("objects", count(stats.objects)),
            ("cold-miss floor", floor),
        ];
        return basic.into_iter().chain(further_facts(stats)).collect();
    };
    let [cold, deleted, expired] = [presence.cold_misses, presence.deleted_misses, presence.expired_misses]
        .map(|misses| percent(ratio(misses, stats.requests)));
    let peak_bytes = presence.peak_bytes.map_or(String::new(), |peak| format!(", or {}", bytes(peak)));
    let basic = [
        ("gets", count(stats.requests)),
        ("keys", count(stats.objects)),
        (
            "unavoidable misses",
            format!("{floor} ({cold} cold, {deleted} after a delete, {expired} after expiry)"),
        ),
        ("most present at once", units::counted(presence.peak_objects, "object") + &peak_bytes),
    ];
    basic.into_iter().chain(further_facts(stats)).collect()
}

/// What the statistics tell that results do not.
pub(super) fn further_facts(stats: &Stats) -> Vec<(&'static str, String)> {
    let events = stats.operations.values().fold(0, |sum: u64, &events| sum.saturating_add(events));
    let operations = stats
        .operations
        .iter()
        .map(|(op, &requests)| format!("{op} {} ({})", count(requests), percent(ratio(requests, events))));
    let sizes = stats.object_sizes.as_ref().map(|sizes| {
        let [min, median, p90, p99, max, mean] =
            [sizes.min, sizes.median, sizes.p90, sizes.p99, sizes.max, sizes.mean.round() as u64].map(bytes);
        let unknown =
            if sizes.unknown > 0 { format!("; unknown for {}", count(sizes.unknown)) } else { String::new() };
        if sizes.min == sizes.max {
            format!("all {min}{unknown}")
        } else {
            format!("min {min}, median {median}, p90 {p90}, p99 {p99}, max {max}, mean {mean}{unknown}")
        }
    });
    let facts = [
        (
            "one-hit objects",
            Some(format!(
                "{} ({} of the objects)",
                count(stats.one_hit_objects),
                percent(ratio(stats.one_hit_objects, stats.objects))
            )),
        ),
        ("Zipf skew", stats.zipf_skew.map(|skew| format!("{skew:.2}"))),
        ("bytes requested", stats.request_bytes.map(bytes)),
        ("bytes of all objects", stats.object_bytes.map(bytes)),
        ("object sizes", sizes),
        ("requests of another size", stats.resized_requests.filter(|&requests| requests > 0).map(count)),
        ("operations", Some(operations.collect::<Vec<_>>().join(", ")).filter(|mix| !mix.is_empty())),
        ("time span", stats.time_span.map(units::span)),
    ];
    facts.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
}
