//! How far a sampled row may be from the truth, judged from the sample itself.
//!
//! The sample is split into quarters, and each is played in a cache a quarter of the size. How much
//! the quarters disagree gives the variance. How far their mean is from the whole sample's figure gives
//! the bias that comes of scaling a cache down. No formula over keys could do this for any policy, or
//! see that a cliff in the curve turns a small error in the size into a large one in the misses.

use super::{Method, Options, Point, Unit, Warmup, curve::curve, sample::SLICES, study::Study};
use crate::{Batch, Resize, Result, Trace, stack::Misses, trace::UNSIZED};
use std::collections::{BTreeSet, HashMap};

const PARTS: u64 = 4;

/// If the bias goes as one over the cache's size, a quarter has four times the whole sample's, and
/// the two differ by three times it.
const BIAS_RATIO: f64 = 3.0;

/// The quarter that each slice is in, for three splits that are independent of each other.
const SPLITS: [[u8; SLICES as usize]; 3] = [
    [0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3],
    [0, 1, 2, 3, 1, 0, 3, 2, 2, 3, 0, 1, 3, 2, 1, 0],
    [0, 1, 2, 3, 2, 3, 0, 1, 3, 2, 1, 0, 1, 0, 3, 2],
];

/// Gives each row its standard deviations, if the rows are from a sample.
pub(super) fn estimate(study: &Study, points: &mut [Point]) -> Result<()> {
    let Some(rate) = study.scale.rate else { return Ok(()) };
    let mut by_split = Vec::new();
    for split in &SPLITS {
        by_split.push(
            (0..PARTS).map(|part| quarter_misses(study, points, split, part)).collect::<Result<Vec<_>>>()?,
        );
    }
    for (row, point) in points.iter_mut().enumerate() {
        let deviation = |whole: f64, of: &dyn Fn(Misses) -> u64| {
            let (mut variance, mut bias) = (0.0, 0.0);
            for quarters in &by_split {
                let estimates = quarters.iter().map(|misses| of(misses[row]) as f64 * PARTS as f64 / rate);
                let mean = estimates.clone().sum::<f64>() / PARTS as f64;
                variance += estimates.map(|estimate| (estimate - mean).powi(2)).sum::<f64>()
                    / (PARTS * (PARTS - 1)) as f64;
                bias += (mean - whole) / BIAS_RATIO;
            }
            let splits = SPLITS.len() as f64;
            ((1.0 - rate) * (variance / splits + (bias / splits).powi(2))).sqrt()
        };
        let misses =
            deviation(point.mean_misses(), &|misses| misses.requests).min(point.requests as f64 / 2.0);
        let bytes = point.miss_bytes.zip(point.request_bytes).map(|(missed, all)| match study.scale.block {
            Some(block) => misses * block as f64,
            None => deviation(missed as f64, &|misses| misses.bytes).min(all as f64 / 2.0),
        });
        let rounded = |deviation: f64| (deviation * 100.0).round() / 100.0;
        (point.misses_stddev, point.miss_bytes_stddev) = (Some(rounded(misses)), bytes.map(rounded));
    }
    Ok(())
}

/// The misses in one quarter of the sample, for each row.
fn quarter_misses(study: &Study, points: &[Point], split: &[u8], part: u64) -> Result<Vec<Misses>> {
    let (held, slices) = (study.held()?, &study.workload.slices);
    let is_in = |slice: u8| u64::from(split[usize::from(slice)]) == part;
    let (mut all, mut warmup, mut has_size) = (Misses::default(), 0, !study.is_weighted());
    let mut position = 0;
    for ids in held.batches(0..held.len) {
        for &id in ids?.iter() {
            let size = held.sizes.get(id as usize).copied().unwrap_or(0);
            match is_in(slices[position]) {
                true if (position as u64) < study.warmup => warmup += 1,
                true => all.count(size),
                false => {}
            }
            has_size |= is_in(slices[position]) && id != UNSIZED;
            position += 1;
        }
    }
    // The quarters' capacities add up to the whole sample's.
    let capacity = |point: &Point| study.scale.simulated(point.capacity).saturating_add(part) / PARTS;
    let capacities: BTreeSet<u64> = points.iter().map(capacity).filter(|&capacity| capacity > 0).collect();
    if all.requests == 0 || !has_size || capacities.is_empty() {
        return Ok(vec![all; points.len()]);
    }

    let (mut batches, mut slices) = (held.batches(0..held.len), slices.iter());
    let fill = move |batch: &mut Batch| {
        while !batch.is_full()
            && let Some(ids) = batches.next()
        {
            for (&id, _) in ids?.iter().zip(&mut slices).filter(|&(_, &slice)| is_in(slice)) {
                batch.push_sized(id, held.sizes.get(id as usize).copied().unwrap_or(0));
            }
        }
        Ok(())
    };
    let options = Options {
        sizes: capacities.into_iter().collect(),
        unit: Some(if study.is_weighted() { Unit::Bytes } else { Unit::Objects }),
        method: Method::Auto,
        warmup: Warmup::Requests(warmup),
        resize: Resize::First,
        sample: None,
        tiers: None,
        trials: 1,
        whole_curves: false,
        stats: false,
        ..study.options.clone()
    };
    let results = curve(Trace::from_fn(fill).watched_by(study.progress.clone()), &options)?;

    // A band's upper row follows its lower one.
    let found: HashMap<_, _> = results
        .points
        .chunk_by(is_same_run)
        .map(|rows| ((rows[0].policy.as_str(), rows[0].capacity), rows))
        .collect();
    let mut is_upper = false;
    let misses = |point: &Point| {
        let is_band = study
            .options
            .policies
            .iter()
            .any(|policy| policy.name() == point.policy && study.is_band(policy));
        let side = usize::from(is_band && is_upper);
        is_upper ^= is_band;
        found.get(&(point.policy.as_str(), capacity(point))).map_or(all, |rows| {
            let row = &rows[side.min(rows.len() - 1)];
            Misses { requests: row.misses, bytes: row.miss_bytes.unwrap_or(0) }
        })
    };
    Ok(points.iter().map(misses).collect())
}

fn is_same_run(a: &Point, b: &Point) -> bool {
    (&a.policy, a.capacity) == (&b.policy, b.capacity)
}
