//! How far a sampled row may be from the truth, judged from the sample itself.
//!
//! The sample is split into quarters, and each is played in a cache a quarter of the size. How much
//! the quarters disagree gives the variance. How far their mean is from the whole sample's figure gives
//! the bias that comes of scaling a cache down. No formula over keys could do this for any policy, or
//! see that a cliff in the curve turns a small error in the size into a large one in the misses.

use super::{point::Point, run::Run};
use crate::{
    access::Misses,
    engine::{Count, SLICES, Wanted},
    error::Result,
};
use std::collections::BTreeSet;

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
pub(super) fn estimate(run: &Run, points: &mut [Point]) -> Result<()> {
    let Some(rate) = run.scale.rate else { return Ok(()) };
    let mut by_split = Vec::new();
    for split in &SPLITS {
        by_split.push(
            (0..PARTS).map(|part| quarter_misses(run, points, split, part)).collect::<Result<Vec<_>>>()?,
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
        let bytes = point.miss_bytes.zip(point.request_bytes).map(|(missed, all)| match run.scale.block {
            Some(block) => misses * block as f64,
            None => deviation(missed as f64, &|misses| misses.bytes).min(all as f64 / 2.0),
        });
        let rounded = |deviation: f64| (deviation * 100.0).round() / 100.0;
        (point.misses_stddev, point.miss_bytes_stddev) = (Some(rounded(misses)), bytes.map(rounded));
    }
    Ok(())
}

/// The misses in one quarter of the sample, for each row.
fn quarter_misses(run: &Run, points: &[Point], split: &[u8], part: u64) -> Result<Vec<Misses>> {
    let quarter = run.simulation.part_of_sample(|slice| u64::from(split[usize::from(slice)]) == part)?;
    let all = quarter.workload.counted.requests;
    if all.requests == 0 || quarter.workload.objects == 0 {
        return Ok(vec![all; points.len()]);
    }
    // The quarters' capacities add up to the whole sample's.
    let capacity = |point: &Point| run.scale.simulated(point.capacity).saturating_add(part) / PARTS;
    let (policies, rows) = (&run.options.policies, || points.chunk_by(|a, b| a.policy == b.policy));
    let wanted = |rows: &[Point]| {
        let capacities: BTreeSet<u64> = rows.iter().map(capacity).filter(|&capacity| capacity > 0).collect();
        Wanted::At(capacities.into_iter().collect())
    };
    let counts = quarter.count(policies, &rows().map(wanted).collect::<Vec<_>>())?;
    let mut misses = Vec::new();
    for (rows, counts) in rows().zip(&counts) {
        for (row, point) in rows.iter().enumerate() {
            misses.push(
                match Some(capacity(point))
                    .filter(|&capacity| capacity > 0)
                    .and_then(|capacity| counts.at(capacity))
                {
                    Some(Count::Exact(misses)) => misses,
                    Some(Count::Trials(runs) | Count::Modelled(runs, _)) => runs[0],
                    // A band's upper row follows its lower one.
                    Some(Count::Band { lower, upper }) => [lower, upper][row % 2],
                    Some(Count::Nothing) | None => all,
                },
            );
        }
    }
    Ok(misses)
}
