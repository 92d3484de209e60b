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
//! Without bypass, the frame of the object just requested is never free. So capacity 1 has no marker,
//! a repeat takes no slot, and a reuse starts one slot later.

use super::{
    kernel::{COLD, Kernel},
    levels::{Levels, unrolled},
    markers::Markers,
    slack::SlackTree,
    slots::{NEVER, SlotSet, Slots, is_repeat, keep_reuses},
};
use crate::{
    access::Accesses,
    cpu::{Backend, Simd, Task},
    error::Result,
};

/// A request takes so long that a few are enough to hide a miss to memory.
const AHEAD: usize = 4;

pub(crate) struct OptStack {
    backend: Backend,
    bypass: bool,
    slots: Slots,
    slack: SlackTree,
    markers: Markers,
}

impl OptStack {
    pub fn new(backend: Backend, bypass: bool) -> Result<Self> {
        let (slack, markers) = (SlackTree::build(0, std::iter::empty())?, Markers::new()?);
        Ok(Self { backend, bypass, slots: Slots::new()?, slack, markers })
    }

    /// Keeps the starts of pending reuses, the markers, and the first and last slots.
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

        // The old tree goes before the new one comes, so that they never take memory together.
        let mut slacks = std::mem::replace(&mut self.slack, SlackTree::build(0, std::iter::empty())?)
            .least_from_each(&kept, end);
        let steps = kept.iter().map(|slot| (starts.contains(slot), marked.contains(slot)));
        flatten(&mut slacks, steps);
        self.slack = SlackTree::build(limit, slacks.first().into_iter().chain(&slacks).copied())?;
        Ok(())
    }
}

/// Lowers the slacks that can never reach zero, so that neighbours differ little enough to fit in bytes.
///
/// A slot's slack can fall against the one before it only if a reuse starts there, and against the one
/// after it only if that is a marker, and by 1 each time. `steps` says which of the two each slot is.
fn flatten(slacks: &mut [i32], steps: impl Iterator<Item = (bool, bool)>) {
    const WAS_LOWERED: u8 = 1;
    const IS_MARKER: u8 = 2;
    // Each pass finds a floor from one side. A slot that was above its floor ends up 1 above it.
    let mut bound = i32::MAX - 1;
    let from_the_left = |(slack, (is_start, is_marker)): (&mut i32, (bool, bool))| {
        bound = (bound + i32::from(is_start)).min(*slack);
        let was_lowered = std::mem::replace(slack, bound) > bound;
        u8::from(was_lowered) * WAS_LOWERED + u8::from(is_marker) * IS_MARKER
    };
    let flags: Vec<u8> = slacks.iter_mut().zip(steps).map(from_the_left).collect();
    bound = i32::MAX - 1;
    for (slack, &flags) in slacks.iter_mut().zip(&flags).rev() {
        let floor = bound.min(*slack);
        *slack = floor + i32::from(flags & WAS_LOWERED != 0 || floor < *slack);
        bound = floor + i32::from(flags & IS_MARKER != 0);
    }
}

impl Kernel for OptStack {
    fn distances(&mut self, accesses: &Accesses<'_>, out: &mut Vec<u32>) -> Result<()> {
        if self.slots.lack_room_for(accesses.ids.len()) {
            self.renumber(accesses.objects, accesses.ids.len())?;
        }
        let (mut now, mut done) = (self.slots.next(), 0);
        self.slots.advance(accesses, !self.bypass, out)?;
        keep_reuses(&accesses.kinds, out);
        self.markers.grow_to(accesses.objects)?;
        while done < out.len() {
            done += self.backend.run(Pass { stack: self, now: &mut now, requests: &mut out[done..] });
            if self.markers.is_out_of_runs() {
                self.markers.deepen()?;
            }
        }
        Ok(())
    }
}

/// Turns each request's previous slot into its distance, until the markers need more room.
struct Pass<'a> {
    stack: &'a mut OptStack,
    now: &'a mut u32,
    requests: &'a mut [u32],
}

impl Task for Pass<'_> {
    /// The number of requests done.
    type Output = usize;

    #[inline(always)]
    fn run(self, simd: impl Simd) -> usize {
        let (slack, markers) = (self.stack.slack.depth, self.stack.markers.depth());
        // Only the usual depths are worth a loop of their own.
        unrolled!(slack => unrolled!(markers => self.run_at(simd, slack, Levels { depth: markers }); 3 4); 3 4 5 6)
    }
}

impl Pass<'_> {
    #[inline(always)]
    fn run_at(self, simd: impl Simd, slack_depth: usize, levels: Levels) -> usize {
        let Self { stack, now: next, requests } = self;
        let (mut slack, markers) = (stack.slack.view(slack_depth), &mut stack.markers);
        let (bypass, reserved) = (stack.bypass, u32::from(!stack.bypass));
        let (mut now, mut done) = (*next, 0);
        while done < requests.len() && !markers.is_out_of_runs() {
            if let Some(&coming) = requests.get(done + AHEAD) {
                slack.prefetch(coming);
            }
            let (previous, distance) = (requests[done], &mut requests[done]);
            done += 1;
            if previous == NEVER {
                *distance = COLD;
            } else if !bypass && is_repeat(previous, now) {
                *distance = 1;
                continue;
            } else {
                let (raised, zero) = slack.raise(simd, previous + reserved);
                let (entry, slot) = markers.first_at_most(simd, levels, zero);
                slack.lower(simd, slot, raised);
                let (marker, next_slot) = markers.advance(simd, levels, entry, now);
                slack.prefetch(next_slot);
                *distance = marker + 1 + reserved;
            }
            now += 1;
        }
        *next = now;
        done
    }
}
