//! Distances under the optimal policy, with no look-ahead.
//!
//! The algorithm is that of Bilardi, Ekanadham and Pattnaik, "Optimal on-line computation of stack
//! distances for MIN and OPT" (2017), by way of Bradley Kuszmaul's description of it.
//!
//! A *reuse* is the interval from an object's latest read or write to its next read, and a cache hits
//! the reuses that it can pack. Each capacity has a *marker*: the slot of the latest read at that
//! distance, which starts before every slot. A slot's *slack* is the number of markers after it, less
//! the finished reuses that cover it. A write or a drop only cancels the reuse that was pending.
//!
//! The first [`TRACKS`] capacities need no markers: `nearest.rs` packs their reuses, a batch ahead. Each slot
//! starts with the room that those leave as its slack, and only the other reuses are searched for.
//!
//! Without bypass, the frame of the object just requested is never free. So capacity 1 has no track,
//! a repeat takes no slot, and a reuse starts one slot later.

use super::{
    far_pass::FarPass,
    kernel::Kernel,
    markers::Markers,
    near_pass::{NearPass, Scratch},
    nearest::{MAX_SLOTS, Nearest, TRACKS},
    slack::SlackTree,
    slots::{NEVER, SlotSet, Slots, keep_reuses},
};
use crate::{access::Accesses, cpu::Backend, error::Result};

pub(crate) struct OptStack {
    backend: Backend,
    bypass: bool,
    slots: Slots,
    slack: SlackTree,
    markers: Markers,
    nearest: Nearest,
    scratch: Scratch,
}

impl OptStack {
    pub fn new(backend: Backend, bypass: bool) -> Result<Self> {
        let (slack, markers) = (SlackTree::build(0, &[], 0)?, Markers::new()?);
        Ok(Self {
            backend,
            bypass,
            slots: Slots::new()?,
            slack,
            markers,
            nearest: Nearest::new(),
            scratch: Scratch::default(),
        })
    }

    /// Keeps the starts of pending reuses, the markers, and the first and last slots.
    #[inline(always)]
    fn renumber(&mut self, objects: usize, requests: usize) -> Result<()> {
        let end = self.slots.next();
        let mut starts = self.slots.live()?;
        if !self.bypass {
            // A live slot then gets the number just before that of its reuse's start.
            starts.move_on(end);
        }
        let marked = SlotSet::of(end as usize, self.markers.slots())?;
        let mut kept = starts.union(&marked)?;
        kept.extend([1, end - 1].into_iter().filter(|&slot| slot < end));
        let (renumbering, limit) = self.slots.renumber(&kept, 6 * objects + 8 * requests + 4)?;
        self.markers.renumber(&renumbering)?;
        self.nearest.renumber(|end| end.checked_sub(1).map_or(NEVER, |before| renumbering.apply(before) + 1));

        // The old tree goes before the new one comes, so that they never take memory together.
        let mut slacks =
            std::mem::replace(&mut self.slack, SlackTree::build(0, &[], 0)?).least_from_each(&kept, end)?;
        flatten(&mut slacks[1..], &starts.among(&kept)?, &marked.among(&kept)?);
        slacks[0] = slacks.get(1).copied().unwrap_or(TRACKS as i32);
        self.slack = SlackTree::build(limit, &slacks, TRACKS as i32)?;
        Ok(())
    }
}

/// Lowers the slacks that can never reach zero, so that neighbours differ little enough to fit in bytes.
///
/// A slot's slack can fall against the one before it only if a reuse starts there, and against the one
/// after it only if that is a marker, and by 1 each time. The two sets say which slots those are.
#[inline(always)]
fn flatten(slacks: &mut [i32], starts: &[u64], markers: &[u64]) {
    // Each pass finds a floor from one side. A slot that was above its floor ends up 1 above it.
    let mut bound = i32::MAX - 1;
    let from_the_left = |(slacks, &starts): (&mut [i32], &u64)| {
        let mut lowered = 0;
        for (lane, slack) in slacks.iter_mut().enumerate() {
            bound = (bound + (starts >> lane & 1) as i32).min(*slack);
            lowered |= u64::from(std::mem::replace(slack, bound) > bound) << lane;
        }
        lowered
    };
    let lowered: Vec<u64> = slacks.chunks_mut(64).zip(starts).map(from_the_left).collect();
    bound = i32::MAX - 1;
    for (word, slacks) in slacks.chunks_mut(64).enumerate().rev() {
        let (lowered, markers) = (lowered[word], markers[word]);
        for (lane, slack) in slacks.iter_mut().enumerate().rev() {
            let floor = bound.min(*slack);
            *slack = floor + ((lowered >> lane & 1) as i32 | i32::from(floor < *slack));
            bound = floor + (markers >> lane & 1) as i32;
        }
    }
}

impl Kernel for OptStack {
    fn distances(&mut self, accesses: &Accesses<'_>, out: &mut Vec<u32>) -> Result<()> {
        if self.slots.lack_room_for(accesses.ids.len()) {
            self.backend.tuned(
                #[inline(always)]
                || self.renumber(accesses.objects, accesses.ids.len()),
            )?;
        }
        let mut now = self.slots.next();
        self.slots.advance(accesses, !self.bypass, out)?;
        keep_reuses(&accesses.kinds, out);
        self.markers.grow_to(accesses.objects)?;
        let Self { backend, bypass, slack, markers, nearest, scratch, .. } = self;
        for requests in out.chunks_mut(MAX_SLOTS) {
            let left =
                backend.run(NearPass { bypass: *bypass, slack, nearest, scratch, now: &mut now, requests });
            let (mut reuses, least_distance) =
                (&scratch.reuses[..left], TRACKS as u32 + 1 + u32::from(!*bypass));
            while !reuses.is_empty() {
                reuses = &reuses
                    [backend.run(FarPass { slack, markers, reuses, least_distance, distances: requests })..];
                if !markers.has_runs_for(1) {
                    markers.deepen()?;
                }
            }
        }
        Ok(())
    }
}
