//! The very capacities at which the LRU curve in bytes steps, which take several passes to find.

use super::{
    counts::Counts,
    grid::{RUNGS, rung, rung_of},
    playback::Playback,
};
use crate::{
    access::Misses,
    error::{Error, Result},
    stack::ByteLruStack,
    units,
};
use std::collections::BTreeMap;

/// The most accesses that listing every step may play, over all its passes.
const MAX_WORK_FOR_ALL: u64 = 2_000_000_000;

/// Calls `reuse` with the distance and the size of each counted request that is not cold.
///
/// Objects over `largest_kept` add to no other's distance. So the distances are exact for the
/// capacities that hold just the same objects, and no larger than the truth for larger ones.
fn byte_distances(playback: &Playback, largest_kept: u64, mut reuse: impl FnMut(u64, u64)) -> Result<()> {
    let (mut stack, mut distances) = (ByteLruStack::new(playback.backend, largest_kept)?, Vec::new());
    playback.play(true, |accesses| {
        let sized = accesses.sized();
        stack.distances(&sized, &mut distances)?;
        let reuses =
            distances.iter().zip(&*sized.sizes).filter(|&(&distance, _)| distance > 0 && accesses.is_counted);
        reuses.for_each(|(&distance, &size)| reuse(distance, size));
        Ok(())
    })
}

/// The misses at `first`, and wherever they fall up to `last`, of a stack that keeps objects up to a size.
fn byte_steps(
    playback: &Playback,
    largest_kept: u64,
    first: u64,
    last: u64,
) -> Result<impl Iterator<Item = (u64, Misses)> + use<>> {
    let mut hits = BTreeMap::from([(first, Misses::default())]);
    byte_distances(playback, largest_kept, |distance, size| {
        if distance <= last {
            hits.entry(distance.max(first)).or_default().count(size);
        }
    })?;
    Ok(hits.into_iter().scan(playback.counted.requests, |misses, (capacity, hits)| {
        *misses = *misses - hits;
        Some((capacity, *misses))
    }))
}

fn distinct_sizes(playback: &Playback) -> Result<Vec<u64>> {
    let mut sizes = playback.held.sizes.to_vec();
    if playback.held.has_changing_sizes() {
        let mut seen = std::collections::HashSet::new();
        playback.play(true, |accesses| {
            seen.extend(accesses.sizes.iter().copied());
            Ok(())
        })?;
        sizes = seen.into_iter().collect();
    }
    sizes.retain(|&size| size > 0);
    sizes.sort_unstable();
    sizes.dedup();
    Ok(sizes)
}

/// Each capacity at which the curve changes. It takes a pass for each distinct object size.
pub(super) fn every_byte_step(playback: &Playback) -> Result<Counts> {
    let sizes = distinct_sizes(playback)?;
    if (sizes.len() as u64).saturating_mul(playback.held.len) > MAX_WORK_FOR_ALL {
        let passes = units::count(sizes.len() as u64);
        return Err(Error::usage(format!(
            "--sizes all in bytes needs a pass for each of {passes} object sizes; ask for a range such as 1MiB..1GiB/1000"
        )));
    }
    let (mut steps, mut last) = (Vec::new(), playback.counted.requests);
    for (index, &size) in sizes.iter().enumerate() {
        let until = sizes.get(index + 1).map_or(u64::MAX, |next| next - 1);
        steps.extend(
            byte_steps(playback, size, size, until)?
                .filter(|&(_, misses)| std::mem::replace(&mut last, misses) != misses),
        );
    }
    Ok(Counts::of(if steps.is_empty() { vec![(sizes[0], last)] } else { steps }))
}

/// The smallest capacity whose misses pass a test, which the unavoidable misses alone must pass.
///
/// The curve may rise where an object starts to fit, so this cannot bisect. Each round instead
/// finds a capacity below which the test must fail, until that capacity admits no new object.
pub(super) fn smallest_byte_lru(
    playback: &Playback,
    passes: impl Fn(Misses) -> bool,
) -> Result<(u64, Misses)> {
    let (sizes, mut least) = (distinct_sizes(playback)?, 1);
    let admits_more = |from: u64, to: u64| {
        sizes.partition_point(|&size| size <= from) < sizes.partition_point(|&size| size <= to)
    };
    loop {
        let mut by_rung = vec![Misses::default(); RUNGS];
        byte_distances(playback, least, |distance, size| by_rung[rung_of(distance.max(least))].count(size))?;
        let mut misses = playback.counted.requests;
        let found = by_rung.into_iter().position(|hits| {
            misses = misses - hits;
            passes(misses)
        });
        let number = found.unwrap_or(RUNGS - 1);
        let mut bound = number.checked_sub(1).map_or(1, |below| rung(below) + 1).max(least);
        if !admits_more(least, bound) {
            let step = byte_steps(playback, least, bound, rung(number).max(bound))?
                .find(|&(_, misses)| passes(misses));
            let step = step.unwrap_or((playback.footprint, playback.counted.unavoidable));
            if !admits_more(least, step.0) {
                return Ok(step);
            }
            bound = step.0;
        }
        least = bound;
    }
}
