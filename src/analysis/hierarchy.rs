//! Spreading the requests over tiers.

use super::{
    point::Point,
    results::Results,
    run::Run,
    tiers::{Hierarchy, Tiers},
};
use crate::units;

/// Adds each policy's hierarchy. Each row gets the access time with the levels up to its capacity.
pub(super) fn add_hierarchies(tiers: &Tiers, run: &Run, results: &mut Results) {
    let backing_time = tiers.backing_time.or(run.options.miss_time).unwrap_or(0.0);
    let capacities: Vec<u64> = tiers.sizes().map(|size| size.resolve(run.extent.footprint)).collect();
    let totals =
        tiers.totals(run.scale.block, |size| Some(size.resolve(run.extent.footprint))).unwrap_or_default();
    for rows in results.points.chunk_by_mut(|a, b| a.policy == b.policy) {
        let policy = rows[0].policy.clone();
        // Another remark says why the optimum of a prefix cache has no row for the first tier.
        if totals.first().is_some_and(|&first| rows[0].capacity > first) {
            continue;
        }
        if run.has_unequal_sizes() && policy != "lru" {
            results.warnings.push(format!(
                "with unequal sizes {policy} is not one stack, so it has no access time for the tiers"
            ));
            continue;
        }
        if run.has_unequal_sizes() && capacities[0] < run.workload().sizes.largest {
            let largest = units::bytes(run.workload().sizes.largest);
            results.warnings.push(format!("the first tier is smaller than the largest object ({largest}), so each tier's share is only rough: the tiers are played as one cache, which may store an object that fits in none of them, and so miss more"));
        }
        let row_at = |rows: &[Point], total: u64| rows.partition_point(|row| row.capacity < total);
        let (requests, mut hierarchy) = (rows[0].requests, (Vec::new(), 0.0));
        let misses: Vec<u64> = totals.iter().map(|&total| rows[row_at(rows, total)].misses).collect();
        for (depth, &total) in (1..).zip(&totals) {
            let levels = tiers.served(&capacities, &misses[..depth], requests, backing_time);
            let time =
                levels.iter().map(|level| level.requests as f64 * level.time).sum::<f64>() / requests as f64;
            rows[row_at(rows, total)].mean_access_time = Some(time);
            hierarchy = (levels, time);
        }
        let (levels, mean_access_time) = hierarchy;
        results.hierarchies.push(Hierarchy {
            trace: run.source.name.clone(),
            policy,
            levels,
            mean_access_time,
            ttl: run.variant.ttl,
        });
    }
}
