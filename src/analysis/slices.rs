//! Gathering cells into the groups and windows that get rows.

use super::{
    breakdown::Breakdown,
    point::{Kind, Point},
    run::Run,
};
use crate::{
    access::Misses,
    engine::{Count, Split},
    error::{Error, Result},
    escape::printable,
    policy::Policy,
    units,
};
use indexmap::IndexSet;
use std::{cmp::Reverse, collections::BTreeMap};

const MAX_ROWS: usize = 2_000_000;

/// The requests of a group, of a window, or of a group in a window.
pub(super) struct Slice {
    pub group: Option<String>,
    pub window_start: Option<f64>,
    pub cells: Vec<u32>,
}

impl Slice {
    /// Its row at a real capacity, given its simulated misses in each trial. With no trial, nothing is cached.
    pub fn point(&self, run: &Run, policy: &Policy, capacity: u64, trials: Vec<Misses>) -> Point {
        let (rows, unavoidable) = run.rows_in(policy, &self.cells);
        let count = match trials[..] {
            [] => Count::Nothing,
            [only] if !policy.is_random() || run.server().is_some() => Count::Exact(only),
            _ => Count::Trials(trials),
        };
        let is_modelled = run.server().is_some() && policy.is_played_by_cache();
        let point = match count {
            Count::Exact(misses) => rows.point(capacity, Kind::Exact, rows.real(misses), None),
            _ => rows.points(capacity, &count).swap_remove(0),
        };
        let unavoidable = rows.real(unavoidable);
        Point {
            group: self.group.clone(),
            window_start: self.window_start,
            unavoidable_misses: Some(unavoidable.requests),
            unavoidable_miss_bytes: point.miss_bytes.and(Some(unavoidable.bytes)),
            kind: if is_modelled { Kind::Modelled } else { point.kind },
            ..point
        }
    }
}

/// Only slices with a counted request.
pub(super) struct Slices {
    /// From the first in rank, with any sum of the rest last.
    pub groups: Vec<Slice>,
    pub summed_groups: u64,
    windows: Vec<Slice>,
    both: Vec<Slice>,
}

/// The counted requests of some cells.
pub(super) fn requests_in(run: &Run, cells: &[u32]) -> u64 {
    run.rows_in(&run.options.policies[0], cells).0.total.requests
}

/// The same cells' misses at one simulated capacity, over all trials.
pub(super) fn misses_in(split: &Split, cells: &[u32], capacity: u64) -> u64 {
    split.of(cells, &[capacity])[0].iter().map(|misses| misses.requests).sum()
}

/// By number. Names that would look alike are told apart by more brackets.
pub(super) fn group_names(run: &Run) -> Vec<String> {
    let mut names = IndexSet::<String, foldhash::fast::RandomState>::default();
    for group in 0..run.cells.groups.len() as u32 {
        let mut name = match run.cells.groups.name(group) {
            [] => "(empty)".into(),
            name => printable(name),
        };
        while names.contains(&name) {
            name = format!("({name})");
        }
        names.insert(name);
    }
    names.into_iter().collect()
}

impl Slices {
    /// The groups that are kept are those of the highest `rank`, and any that are `named`.
    pub fn new(run: &Run, rank: impl Fn(&[u32]) -> u64, named: &[&str]) -> Self {
        let (options, cells) = (&run.options, &run.cells);
        let mut of_group = vec![Vec::new(); cells.groups.len()];
        for (cell, &(group, _)) in (0..).zip(&cells.places).filter(|_| options.by.is_some()) {
            of_group[group as usize].push(cell);
        }
        let mut ranked: Vec<u32> = (0..of_group.len() as u32)
            .filter(|&group| requests_in(run, &of_group[group as usize]) > 0)
            .collect();
        ranked.sort_by_cached_key(|&group| {
            let own = &of_group[group as usize];
            (Reverse(rank(own)), Reverse(requests_in(run, own)), cells.groups.name(group))
        });
        let (mut names, mut rank_of, mut summed_groups) = (Vec::new(), vec![usize::MAX; of_group.len()], 0);
        let all_names = group_names(run);
        for (place, &group) in ranked.iter().enumerate() {
            if place < options.max_groups || named.contains(&&*all_names[group as usize]) {
                rank_of[group as usize] = names.len();
                names.push(all_names[group as usize].clone());
            } else {
                summed_groups += 1;
            }
        }
        let mut other = "(other)".to_owned();
        while names.contains(&other) {
            other = format!("({other})");
        }

        let gathered = |by_group: bool, by_window: bool| {
            let mut slices: BTreeMap<(Option<i64>, Option<usize>), Vec<u32>> = BTreeMap::new();
            let is_wanted = (!by_group || options.by.is_some()) && (!by_window || options.every.is_some());
            for (cell, &(group, window)) in (0..).zip(&cells.places).filter(|_| is_wanted) {
                let place = (
                    by_window.then(|| cells.windows[window as usize]),
                    by_group.then(|| rank_of[group as usize]),
                );
                slices.entry(place).or_default().push(cell);
            }
            let slice = |((multiple, rank), cells): ((Option<i64>, Option<usize>), _)| Slice {
                group: rank.map(|rank| names.get(rank).unwrap_or(&other).clone()),
                window_start: multiple
                    .zip(options.every)
                    .map(|(multiple, every)| start_of(multiple, every.length())),
                cells,
            };
            slices.into_iter().map(slice).filter(|slice| requests_in(run, &slice.cells) > 0).collect()
        };
        Self {
            groups: gathered(true, false),
            windows: gathered(false, true),
            both: gathered(true, true),
            summed_groups,
        }
    }

    pub fn all(&self) -> impl Iterator<Item = &Slice> {
        self.groups.iter().chain(&self.windows).chain(&self.both)
    }

    /// Fails if so many rows for each slice would be too many in all.
    pub fn check_rows(&self, each: usize) -> Result<()> {
        match self.all().count().saturating_mul(each) {
            ..=MAX_ROWS => Ok(()),
            rows => Err(Error::usage(format!(
                "this would make {} rows; ask for fewer sizes or policies, a longer --every, or a lower --max-groups",
                units::count(rows as u64)
            ))),
        }
    }

    /// `points` are rows of these slices, by policy.
    pub fn breakdown(&self, run: &Run, focus: Option<u64>, points: Vec<Point>) -> Breakdown {
        let (with_group, windows): (Vec<_>, _) = points.into_iter().partition(|point| point.group.is_some());
        let (groups, both) = with_group.into_iter().partition(|point: &Point| point.window_start.is_none());
        let (trace, by) = (run.source.name.clone(), run.options.by.as_deref().map(printable));
        Breakdown {
            trace,
            ttl: run.variant.ttl,
            ways: run.variant.ways,
            by,
            every: run.options.every,
            summed_groups: self.summed_groups,
            focus,
            first_window: run
                .cells
                .windows
                .first()
                .zip(run.options.every)
                .map(|(&multiple, every)| start_of(multiple, every.length())),
            groups,
            windows,
            both,
        }
    }
}

/// Dividing keeps three tenths of a second from being 0.30000000000000004.
fn start_of(multiple: i64, length: f64) -> f64 {
    if length.fract() == 0.0 {
        multiple as f64 * length
    } else {
        multiple as f64 * (length * 1e9).round() / 1e9
    }
}

/// The breakdown of a curve, whose rows for the whole trace are `whole`.
pub(super) fn at_each_size(run: &Run, splits: &[&Split], whole: &[Point]) -> Result<Breakdown> {
    let capacities_of = |policy: &Policy| -> Vec<u64> {
        whole.iter().filter(|point| point.policy == policy.name()).map(|point| point.capacity).collect()
    };
    let tenth = run.extent.footprint as f64 / 10.0;
    let distance = |capacity: &u64| (*capacity as f64 / tenth).ln().abs();
    let first = run.options.policies.iter().zip(splits).find(|(policy, _)| !capacities_of(policy).is_empty());
    let focus = first.and_then(|(policy, _)| {
        let mut capacities = capacities_of(policy);
        // The largest has no next size to be compared with.
        capacities.truncate((capacities.len() - 1).max(1));
        capacities.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
    });
    let rank = |cells: &[u32]| {
        first.zip(focus).map_or(0, |((_, split), focus)| misses_in(split, cells, run.scale.simulated(focus)))
    };
    let (slices, mut points) = (Slices::new(run, rank, &[]), Vec::new());
    slices.check_rows(whole.len())?;
    for (policy, split) in run.options.policies.iter().zip(splits) {
        let capacities = capacities_of(policy);
        let simulated: Vec<u64> = capacities.iter().map(|&capacity| run.scale.simulated(capacity)).collect();
        for slice in slices.all() {
            let counted = capacities.iter().zip(split.of(&slice.cells, &simulated));
            points.extend(counted.map(|(&capacity, trials)| slice.point(run, policy, capacity, trials)));
        }
    }
    Ok(slices.breakdown(run, focus, points))
}
