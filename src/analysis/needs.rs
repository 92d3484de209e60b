//! The capacity of the shared cache that each group and each window needs.

use super::{
    breakdown::Breakdown,
    point::Point,
    run::Run,
    slices::{Slice, Slices, requests_in},
    target::Target,
};
use crate::{
    access::{Misses, Ways},
    engine::{Counts, Split, Wanted, coarse_grid, whole_sets},
    error::Result,
    policy::Policy,
};
use std::{collections::BTreeSet, ops::Range};

/// A search for one row.
struct Need<'a> {
    slice: &'a Slice,
    target: Target,
    /// The row of a cache with only the unavoidable misses.
    best: Point,
    /// The places on the coarse grid that are still in doubt.
    open: Range<usize>,
    /// The least row so far that does, or else the largest that was tried.
    found: Option<Point>,
}

/// Also says whether any capacity had to be searched for on the coarse grid.
pub(super) fn needs(run: &Run, counts: &[Counts], targets: &[Target]) -> Result<(Breakdown, bool)> {
    let slices = Slices::new(run, |cells| requests_in(run, cells), &[]);
    slices.check_rows(targets.len() * counts.len())?;
    let (mut points, mut is_searched) = (Vec::new(), false);
    for (policy, counts) in run.options.policies.iter().zip(counts) {
        let grid = grid_for(run, policy);
        let mut needs = Vec::new();
        for slice in slices.all() {
            let curve = counts
                .split
                .distances
                .as_ref()
                .map_or(Vec::new(), |distances| distances.curve_of(&slice.cells));
            needs.extend(
                targets.iter().map(|&target| Need::off_curve(run, policy, slice, target, &curve, &grid)),
            );
        }
        is_searched |= needs.iter().any(|need| !need.open.is_empty());
        bisect(run, policy, &grid, &mut needs)?;
        let judged = |Need { target, found, .. }| {
            found.map(|point| Point {
                meets_target: Some(target.is_met(&point)),
                target: (targets.len() > 1).then(|| target.level()),
                ..point
            })
        };
        points.extend(needs.into_iter().filter_map(judged));
    }
    Ok((slices.breakdown(run, None, points), is_searched))
}

/// The simulated capacities that may be tried. A policy that limits its objects to a share of the cache may need more than the footprint.
fn grid_for(run: &Run, policy: &Policy) -> Vec<u64> {
    let footprint = run.workload().footprint;
    if let Some(Ways::Count(ways)) = run.variant.ways {
        return whole_sets(ways.into(), footprint);
    }
    let below = coarse_grid()
        .skip_while(|&capacity| capacity < run.least_capacity(policy))
        .take_while(|&capacity| capacity < footprint);
    let server = run.server().filter(|_| policy.is_played_by_cache());
    let all = below.chain([1, 4, 16].map(|times| footprint.saturating_mul(times)));
    let mut grid: Vec<u64> =
        all.map(|capacity| server.map_or(capacity, |server| server.rounded_up(capacity))).collect();
    grid.dedup();
    grid
}

impl<'a> Need<'a> {
    /// In bytes a `curve` starts at the largest object, so if its first step does, smaller capacities are still in doubt.
    fn off_curve(
        run: &Run,
        policy: &Policy,
        slice: &'a Slice,
        target: Target,
        curve: &[(u64, Misses)],
        grid: &[u64],
    ) -> Self {
        let point = |&(capacity, misses): &(u64, Misses)| {
            slice.point(run, policy, run.scale.real(capacity), vec![misses])
        };
        let best = point(&(run.workload().footprint, run.rows_in(policy, &slice.cells).1));
        let first = curve.partition_point(|step| !target.suffices(&point(step), &best));
        let open = match curve.get(first) {
            None => 0..grid.len(),
            Some(&(least, _)) if first == 0 => 0..grid.partition_point(|&capacity| capacity < least),
            Some(_) => 0..0,
        };
        Self { slice, target, best, open, found: curve.get(first).map(point) }
    }

    /// The place to try next.
    fn middle(&self) -> Option<usize> {
        (!self.open.is_empty()).then(|| self.open.start.midpoint(self.open.end - 1))
    }
}

/// All searches take a step together, so that one simulation serves each that wants its capacity.
fn bisect(run: &Run, policy: &Policy, grid: &[u64], needs: &mut [Need<'_>]) -> Result<()> {
    loop {
        let wanted: BTreeSet<u64> = needs.iter().filter_map(Need::middle).map(|place| grid[place]).collect();
        if wanted.is_empty() {
            return Ok(());
        }
        let counts = run
            .simulation
            .count(std::slice::from_ref(policy), &[Wanted::At(wanted.into_iter().collect())])?;
        let split: &Split = &counts[0].split;
        for need in needs.iter_mut() {
            let Some(middle) = need.middle() else { continue };
            let trials = split.of(&need.slice.cells, &[grid[middle]]).swap_remove(0);
            let point = need.slice.point(run, policy, run.scale.real(grid[middle]), trials);
            let suffices = need.target.suffices(&point, &need.best);
            need.open = if suffices { need.open.start..middle } else { middle + 1..need.open.end };
            if suffices || middle + 1 == grid.len() {
                need.found = Some(point);
            }
        }
    }
}
