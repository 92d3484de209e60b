//! What each policy stores. With admission or prefetching that differs from what it misses.

use super::{point::Point, run::Run};
use crate::{access::Misses, engine::Counts, error::Result, policy::Policy};

/// A stack gives every size at once, but its loads take a replay for each.
const MAX_FURTHER_REPLAYS: usize = 4096;

/// Only if some policy has such rules.
pub(super) fn add_loads(run: &Run, counts: &[Counts], points: &mut [Point]) -> Result<()> {
    if run.variant.ways.is_some() || !run.options.policies.iter().any(Policy::has_loading_rules) {
        return Ok(());
    }
    for (policy, counts) in run.options.policies.iter().zip(counts) {
        let mut own: Vec<&mut Point> =
            points.iter_mut().filter(|point| point.policy == policy.name()).collect();
        if policy.is_optimum() {
            // What the other optima load depends on their ties, and on writes that are never read.
            let loads_each_miss = !policy.can_refuse()
                && !run.has_unequal_sizes()
                && !run.options.settled_cache().reads_events();
            own.iter_mut()
                .filter(|_| loads_each_miss)
                .for_each(|point| (point.loads, point.load_bytes) = (Some(point.misses), point.miss_bytes));
            continue;
        }
        let capacities = run.scale.all_simulated(&own.iter().map(|point| point.capacity).collect::<Vec<_>>());
        let is_affordable = counts.loads.is_empty() && capacities.len() <= MAX_FURTHER_REPLAYS;
        let replayed = is_affordable.then(|| run.simulation.replayed(policy, &capacities)).transpose()?;
        for point in own {
            let trials = replayed
                .as_ref()
                .unwrap_or(counts)
                .loads
                .iter()
                .filter(|each| each.0 == run.scale.simulated(point.capacity));
            let mean = |of: fn(&Misses) -> u64| {
                let (sum, len) = (
                    trials.clone().map(|each| u128::from(of(&each.1))).sum::<u128>(),
                    trials.clone().count() as u128,
                );
                (sum + len / 2).checked_div(len).map(|mean| run.scale.count(mean as u64))
            };
            point.loads = mean(|loads| loads.requests);
            let bytes = run
                .scale
                .block
                .map_or_else(|| mean(|loads| loads.bytes), |block| Some(point.loads?.saturating_mul(block)));
            point.load_bytes = point.miss_bytes.and(bytes);
        }
    }
    Ok(())
}
