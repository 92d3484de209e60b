//! What is taken out of a figure or a page, since those are sent on to other people.

use crate::{
    analysis::{Results, TraceSummary},
    trace::Format,
};
use std::collections::BTreeSet;

/// The same results with short file names and, unless `shows_keys`, nothing quoted from the trace.
pub(super) fn for_sending(results: &Results, shows_keys: bool) -> Results {
    let names = short_names(results);
    let shorten = |text: &mut String| {
        *text = names.iter().fold(std::mem::take(text), |text, (path, short)| text.replace(path, short));
    };
    let mut results = results.clone();
    for trace in &mut results.traces {
        shorten(&mut trace.name);
        trace.readings.iter_mut().for_each(|reading| shorten(&mut reading.name));
        if let Some(stats) = trace.stats.as_mut().filter(|_| !shows_keys) {
            stats.hottest.clear();
        }
    }
    results.points.iter_mut().for_each(|point| shorten(&mut point.trace));
    results.curves.iter_mut().for_each(|curve| shorten(&mut curve.trace));
    results.hierarchies.iter_mut().for_each(|hierarchy| shorten(&mut hierarchy.trace));
    results.breakdowns.iter_mut().for_each(|breakdown| shorten(&mut breakdown.trace));
    results.command.iter_mut().for_each(shorten);
    // Keys that were typed on the command line are the trace itself.
    results.command.take_if(|command| !shows_keys && command.contains(" --keys"));
    for remark in results.warnings.iter_mut().chain(&mut results.notes) {
        shorten(remark);
        if !shows_keys {
            *remark = without_quotations(remark);
        }
    }
    results
}

/// Each path, longest first, with the fewest of its last parts that tell it from the others.
fn short_names(results: &Results) -> Vec<(&str, &str)> {
    let mut paths = BTreeSet::new();
    let is_of_files =
        |trace: &&TraceSummary| trace.readings.iter().any(|reading| reading.format.parse::<Format>().is_ok());
    for trace in results.traces.iter().filter(is_of_files) {
        let files = trace.readings.iter().map(|reading| reading.name.as_str());
        // A folder has a name of its own, while joined files are named after their first.
        let own = files.clone().all(|file| !trace.name.contains(file)).then_some(trace.name.as_str());
        paths.extend(files.chain(own));
    }
    let mut endings: Vec<&str> = paths.iter().flat_map(|path| endings_of(path)).collect();
    endings.sort_unstable();
    let is_unique =
        |ending: &&str| endings.get(endings.partition_point(|other| other < ending) + 1) != Some(ending);
    let mut names: Vec<_> =
        paths.iter().map(|&path| (path, endings_of(path).find(is_unique).unwrap_or(path))).collect();
    names.sort_by_key(|(path, _)| std::cmp::Reverse(path.len()));
    names
}

/// `c`, `b/c` and `a/b/c`.
fn endings_of(path: &str) -> impl Iterator<Item = &str> {
    let after_separators = path.rmatch_indices(['/', '\\']).map(|(at, _)| &path[at + 1..]);
    after_separators.chain([path]).filter(|ending| !ending.is_empty())
}

/// Messages quote a trace's contents between backticks, which may hold more backticks.
pub(super) fn without_quotations(text: &str) -> String {
    match text.find('`').zip(text.rfind('`')) {
        Some((first, last)) if first < last => format!("{}…{}", &text[..=first], &text[last..]),
        _ => text.to_owned(),
    }
}
