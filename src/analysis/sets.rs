//! A processor's caches: their sizes, which are whole sets, and the causes of their misses.

use super::{
    options::Options,
    point::Point,
    run::Run,
    scale::Scale,
    sizes::{Choice, Size},
    unit::Unit,
};
use crate::{
    access::{Geometry, Ways},
    engine::{Count, Counts, Foreseen, ROUND_SIZES},
    error::{Error, Result},
    units,
};
use std::collections::BTreeSet;

/// The default sizes have about 2 to these powers of lines.
const ROUND_POWERS: std::ops::RangeInclusive<u32> = 4..=20;

/// Each takes some time for every miss.
const MAX_SIZES: usize = 4096;

/// The lines of a size, given those of the footprint. Only a size that was typed out has to be whole sets already.
pub(crate) fn lines_of(size: Size, ways: Ways, line_size: Option<u64>, footprint: u64) -> Result<u64> {
    let (unit, line_size) =
        (if line_size.is_some() { Unit::Bytes } else { Unit::Blocks }, line_size.unwrap_or(1));
    let (capacity, step) = (size.resolve(footprint.saturating_mul(line_size)), ways.step() * line_size);
    if size.is_typed_out() && !capacity.is_multiple_of(step) {
        let exact = |capacity: u64| match (unit, capacity.trailing_zeros()) {
            (Unit::Bytes, 20..) => format!("{}MiB", capacity >> 20),
            (Unit::Bytes, 10..) => format!("{}KiB", capacity >> 10),
            (Unit::Bytes, _) => format!("{capacity}B"),
            _ => capacity.to_string(),
        };
        let sets = capacity / step;
        let choices = |sets: [u64; 2]| {
            let sizes =
                sets.into_iter().filter(|&sets| sets > 0).map(|sets| exact(sets.saturating_mul(step)));
            sizes.collect::<Vec<_>>().join(" or ")
        };
        let above = (sets + 1).checked_next_power_of_two().unwrap_or(sets);
        let (nearest, usual) = (choices([sets, sets + 1]), choices([above / 2, above]));
        return Err(Error::usage(format!(
            "with {}, a size must be a multiple of {}, and {} is not; the nearest are {nearest}{}",
            ways.phrase(),
            unit.phrase(step),
            exact(capacity),
            if usual == nearest {
                String::new()
            } else {
                format!(", and {usual} has a power of two of sets")
            }
        )));
    }
    let lines = (capacity.saturating_add(step / 2) / step).max(1) * ways.step();
    if lines > Geometry::MAX_LINES {
        return Err(Error::usage(format!(
            "a processor's cache may have up to {} lines",
            units::count(Geometry::MAX_LINES)
        )));
    }
    Ok(lines)
}

/// The capacities in lines, rising. With no footprint they include all that any would give, or are `None` if that cannot be told.
pub(super) fn capacities(
    options: &Options,
    ways: Ways,
    scale: Scale,
    footprint: Option<u64>,
) -> Result<Option<Vec<u64>>> {
    let doubling = |powers: std::ops::RangeInclusive<u32>| {
        let sets = powers.map(|power| 1 << power.saturating_sub(ways.step().ilog2()));
        let mut lines: Vec<u64> =
            sets.map(|sets: u64| sets * ways.step()).filter(|&lines| lines <= Geometry::MAX_LINES).collect();
        lines.dedup();
        lines.truncate(
            lines.partition_point(|&lines| footprint.is_none_or(|footprint| lines < footprint)) + 1,
        );
        lines
    };
    Ok(match &options.sizes.0 {
        Choice::Round => {
            let mut lines = doubling(ROUND_POWERS);
            lines.drain(..footprint.map_or(0, |_| lines.len().saturating_sub(ROUND_SIZES)));
            Some(lines)
        }
        Choice::All => footprint.map(|_| doubling(0..=Geometry::MAX_LINES.ilog2())),
        Choice::Listed(sizes) => {
            let each = sizes.iter().map(|&size| lines_of(size, ways, scale.block, footprint.unwrap_or(1)));
            let lines: BTreeSet<u64> = each.collect::<Result<_>>()?;
            if lines.len() > MAX_SIZES {
                return Err(Error::usage(
                    "a processor's cache takes up to 4,096 sizes; ask for some with 4KiB..1MiB/9",
                ));
            }
            (footprint.is_some() || sizes.iter().all(|size| size.fixed().is_some()))
                .then(|| lines.into_iter().collect())
        }
    })
}

pub(super) fn foresee(options: &Options, scale: Scale) -> Result<Foreseen> {
    let mut geometries = Some(BTreeSet::new());
    for ways in options.settled_ways() {
        let lines = capacities(options, ways, scale, None)?;
        geometries = geometries.zip(lines).map(|(mut all, lines)| {
            all.extend(lines.into_iter().map(|lines| ways.geometry(lines)));
            all
        });
    }
    Ok(geometries.map_or(Foreseen::Unknown, |all| Foreseen::Geometries(all.into_iter().collect())))
}

/// Splits each row's misses as Hill did: those of a fully associative LRU cache are cold or for want of capacity, and the rest are conflicts.
pub(super) fn add_causes(run: &mut Run, counts: &[Counts], points: &mut [Point]) -> Result<()> {
    let scale = run.scale;
    let capacities: BTreeSet<u64> = points.iter().map(|point| scale.simulated(point.capacity)).collect();
    let reference = run.simulation.reference(capacities.into_iter().collect())?;
    let cold = run.workload().counted.cold;
    for point in points {
        let lines = scale.simulated(point.capacity);
        if let Some(Count::Exact(full)) = reference.at(lines) {
            (point.cold_misses, point.capacity_misses) = (Some(cold), Some(full.requests - cold));
            point.conflict_misses = Some(point.misses as i64 - full.requests as i64);
        }
        let own = run.options.policies.iter().zip(counts).filter(|(policy, _)| policy.name() == point.policy);
        let trials: Vec<u64> = own
            .flat_map(|(_, counts)| &counts.write_backs)
            .filter(|each| each.0 == lines)
            .map(|each| each.1)
            .collect();
        let mean = (trials.iter().sum::<u64>() + trials.len() as u64 / 2).checked_div(trials.len() as u64);
        point.write_backs = mean.filter(|_| run.source.has_ops);
    }
    Ok(())
}
