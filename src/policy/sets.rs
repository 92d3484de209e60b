//! Any policy in a processor's cache: each set is a small cache of its own, with its own numbers for its lines.

use super::{choice::Policy, setup::Setup};
use crate::{
    access::{Geometry, HeldTrace, set_of},
    error::{Error, Result},
    memory::Budget,
    progress::Progress,
    units,
};

const BYTES_PER_ACCESS: u64 = 12;

pub(crate) struct LineMiss<'a> {
    /// The access's place in the trace.
    pub position: usize,
    pub is_loaded: bool,
    /// Each line that left, and whether it was dirty. A line that is not loaded leaves at once.
    pub victims: &'a [(u32, bool)],
}

/// Tells of each miss, one set after another.
pub(crate) fn replay_in_sets(
    policy: &Policy,
    trace: &HeldTrace,
    geometry: Geometry,
    (seed, progress): (u64, &Progress),
    mut on_miss: impl FnMut(LineMiss<'_>),
) -> Result<()> {
    let what = || format!("sorting {} into sets", units::counted(trace.len, "request"));
    let len = u32::try_from(trace.len)
        .map_err(|_| Error::memory(format_args!("{} is over the limit of 2³²", what())))?;
    Budget::default().admit(trace.len * BYTES_PER_ACCESS, what)?;
    let (ids, stores) = (trace.ids(0..trace.len)?, trace.stores(0..trace.len)?);

    // Only the sets that have lines get a place, since there may be far more sets than lines.
    let set_of_id = |id: &u32| set_of(trace.lines[*id as usize], geometry.sets);
    let mut by_set: Vec<u32> = (0..trace.objects as u32).collect();
    by_set.sort_by_cached_key(set_of_id);
    let sets: Vec<&[u32]> = by_set.chunk_by(|a, b| set_of_id(a) == set_of_id(b)).collect();
    let mut places = vec![(0u32, 0u32); trace.objects];
    for (place, members) in (0..).zip(&sets) {
        (0..).zip(*members).for_each(|(own_id, &id)| places[id as usize] = (place, own_id));
    }
    let mut counts = vec![0; sets.len()];
    ids.iter().for_each(|&id| counts[places[id as usize].0 as usize] += 1);
    let mut positions: Vec<Vec<u32>> = counts.into_iter().map(Vec::with_capacity).collect();
    (0..len).zip(&*ids).for_each(|(position, &id)| positions[places[id as usize].0 as usize].push(position));

    let mut victims = Vec::new();
    for (members, positions) in sets.into_iter().zip(positions) {
        let own_ids = positions.iter().map(|&position| places[ids[position as usize] as usize].1);
        let own = HeldTrace::in_memory(own_ids.collect(), members.len())?;
        let seed = seed.wrapping_add((set_of_id(&members[0]) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let (mut replay, mut is_dirty) =
            (policy.replay(Setup::new(&own, geometry.ways, seed))?, vec![false; members.len()]);
        for (&position, &id) in positions.iter().zip(&*own.ids(0..own.len)?) {
            is_dirty[id as usize] |= stores[position as usize] != 0;
            if !replay.request(id)? {
                let is_loaded = replay.cache().contains(id);
                let gone = replay.cache().evicted().iter().copied().chain((!is_loaded).then_some(id));
                victims.clear();
                victims.extend(
                    gone.map(|id| (members[id as usize], std::mem::take(&mut is_dirty[id as usize]))),
                );
                on_miss(LineMiss { position: position as usize, is_loaded, victims: &victims });
            }
        }
        progress.played(positions.len())?;
    }
    Ok(())
}
