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
//! starts with the room that those leave as its slack, and only the other reuses are searched for. The two halves
//! can run on two threads.
//!
//! Without bypass, the frame of the object just requested is never free. So capacity 1 has no track,
//! a repeat takes no slot, and a reuse starts one slot later.

use super::{
    far_pass::FarPass,
    kernel::{Kernel, Lead},
    markers::Markers,
    near_pass::{NearPass, Packed},
    nearest::{MAX_SLOTS, Nearest, TRACKS},
    slack::SlackTree,
    slots::{NEVER, SlotSet, Slots, keep_reuses},
};
use crate::{access::Accesses, cpu::Backend, error::Result};
use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

/// The batches by which the near half may be ahead.
const MAX_LEAD: usize = 8;

pub(crate) struct OptStack {
    /// `None` once it runs as a stage of its own.
    near: Option<NearHalf>,
    shared: Arc<Shared>,
}

/// Numbers the slots and packs the nearest capacities, which depend on no larger one.
struct NearHalf {
    backend: Backend,
    bypass: bool,
    slots: Slots,
    nearest: Nearest,
    shared: Arc<Shared>,
}

struct FarHalf {
    backend: Backend,
    least_distance: u32,
    slack: SlackTree,
    markers: Markers,
}

struct Shared {
    /// The near half takes this only to renumber, when no batch is on its way.
    far: Mutex<FarHalf>,
    handover: Mutex<Handover>,
}

#[derive(Default)]
struct Handover {
    waiting: VecDeque<Batch>,
    spare: Vec<Batch>,
    /// Those that are waiting, or with the far half.
    unfinished: usize,
}

#[derive(Default)]
struct Batch {
    distances: Vec<u32>,
    /// One for each [`MAX_SLOTS`] of the distances, and any that longer batches left.
    parts: Vec<Packed>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl OptStack {
    pub fn new(backend: Backend, bypass: bool) -> Result<Self> {
        let (slack, markers) = (SlackTree::build(0, &[], 0)?, Markers::new()?);
        let far = FarHalf { backend, least_distance: TRACKS as u32 + 1 + u32::from(!bypass), slack, markers };
        let shared = Arc::new(Shared { far: Mutex::new(far), handover: Mutex::default() });
        let near = NearHalf {
            backend,
            bypass,
            slots: Slots::new()?,
            nearest: Nearest::new(),
            shared: shared.clone(),
        };
        Ok(Self { near: Some(near), shared })
    }
}

impl Kernel for OptStack {
    fn distances(&mut self, accesses: &Accesses<'_>, out: &mut Vec<u32>) -> Result<()> {
        if let Some(near) = &mut self.near {
            near.lead(accesses)?;
        }
        let mut batch = locked(&self.shared.handover).waiting.pop_front().expect("the near half goes first");
        let outcome = locked(&self.shared.far).finish(&mut batch, accesses.objects);
        std::mem::swap(out, &mut batch.distances);
        let mut handover = locked(&self.shared.handover);
        handover.spare.push(batch);
        handover.unfinished -= 1;
        outcome
    }

    fn split_off_lead(&mut self) -> Option<Box<dyn Lead>> {
        Some(Box::new(self.near.take()?))
    }
}

impl Lead for NearHalf {
    fn lead(&mut self, accesses: &Accesses<'_>) -> Result<bool> {
        let (backend, must_renumber) = (self.backend, self.slots.lack_room_for(accesses.ids.len()));
        let mut batch = {
            let mut handover = locked(&self.shared.handover);
            if handover.unfinished >= if must_renumber { 1 } else { MAX_LEAD } {
                return Ok(false);
            }
            handover.spare.pop().unwrap_or_default()
        };
        if must_renumber {
            backend.tuned(
                #[inline(always)]
                || self.renumber(accesses.objects, accesses.ids.len()),
            )?;
        }
        let (mut now, Batch { distances, parts }) = (self.slots.next(), &mut batch);
        self.slots.advance(accesses, !self.bypass, distances)?;
        keep_reuses(&accesses.kinds, distances);
        parts.resize_with(distances.len().div_ceil(MAX_SLOTS).max(parts.len()), Packed::default);
        for (requests, packed) in distances.chunks_mut(MAX_SLOTS).zip(parts) {
            let (bypass, nearest) = (self.bypass, &mut self.nearest);
            backend.run(NearPass { bypass, nearest, packed, now: &mut now, requests });
        }
        let mut handover = locked(&self.shared.handover);
        handover.waiting.push_back(batch);
        handover.unfinished += 1;
        Ok(true)
    }
}

impl FarHalf {
    fn finish(&mut self, batch: &mut Batch, objects: usize) -> Result<()> {
        let Self { backend, least_distance, slack, markers } = self;
        markers.grow_to(objects)?;
        for (distances, packed) in batch.distances.chunks_mut(MAX_SLOTS).zip(&batch.parts) {
            backend.run(packed.charged_to(slack));
            let (mut reuses, least_distance) = (packed.left(), *least_distance);
            while !reuses.is_empty() {
                reuses =
                    &reuses[backend.run(FarPass { slack, markers, reuses, least_distance, distances })..];
                if !markers.has_runs_for(1) {
                    markers.deepen()?;
                }
            }
        }
        Ok(())
    }
}

impl NearHalf {
    /// Keeps the starts of pending reuses, the markers, and the first and last slots.
    #[inline(always)]
    fn renumber(&mut self, objects: usize, requests: usize) -> Result<()> {
        let (end, mut far) = (self.slots.next(), locked(&self.shared.far));
        let mut starts = self.slots.live()?;
        if !self.bypass {
            // A live slot then gets the number just before that of its reuse's start.
            starts.move_on(end);
        }
        let marked = SlotSet::of(end as usize, far.markers.slots())?;
        let mut kept = starts.union(&marked)?;
        kept.extend([1, end - 1].into_iter().filter(|&slot| slot < end));
        let (renumbering, limit) = self.slots.renumber(&kept, 6 * objects + 8 * requests + 4)?;
        far.markers.renumber(&renumbering)?;
        self.nearest.renumber(|end| end.checked_sub(1).map_or(NEVER, |before| renumbering.apply(before) + 1));

        // The old tree goes before the new one comes, so that they never take memory together.
        let mut slacks =
            std::mem::replace(&mut far.slack, SlackTree::build(0, &[], 0)?).least_from_each(&kept, end)?;
        flatten(&mut slacks[1..], &starts.among(&kept)?, &marked.among(&kept)?);
        slacks[0] = slacks.get(1).copied().unwrap_or(TRACKS as i32);
        far.slack = SlackTree::build(limit, &slacks, TRACKS as i32)?;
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
