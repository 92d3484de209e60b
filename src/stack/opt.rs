//! Distances under the optimal policy, with no look-ahead.
//!
//! The algorithm is that of Bilardi, Ekanadham and Pattnaik, "Optimal on-line computation of stack
//! distances for MIN and OPT" (2017), by way of Bradley Kuszmaul's description of it.
//!
//! Each capacity has a *marker*: the slot of the latest request at that distance. A slot's *slack*
//! is the number of markers after it, less the live slots after it. Without bypass, the frame of
//! the object just requested is never free: capacity 1 has no marker, a repeat takes no slot, and
//! a dead slot has one more slack.

use super::{
    COLD, Kernel,
    levels::{Levels, unrolled},
    markers::Markers,
    slack::SlackTree,
    slots::{NEVER, SlotSet, Slots, is_repeat},
};
use crate::{
    Result,
    cpu::{Backend, Simd, Task},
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

    fn renumber(&mut self, objects: usize, requests: usize) -> Result<()> {
        let live = self.slots.live()?;
        let marked = SlotSet::of(self.slots.next() as usize, self.markers.slots())?;
        let kept = live.union(&marked)?;
        let (renumbering, limit) = self.slots.renumber(&kept, 6 * objects + 8 * requests + 2)?;
        self.markers.renumber(&renumbering)?;

        let reserved = i32::from(!self.bypass);
        let mut surplus = -reserved;
        let slacks = kept.iter().map(|slot| {
            let is_live = i32::from(live.contains(slot));
            surplus += is_live - i32::from(marked.contains(slot));
            surplus + reserved * (1 - is_live)
        });
        self.slack = SlackTree::build(limit, std::iter::once(0).chain(slacks))?;
        Ok(())
    }
}

impl Kernel for OptStack {
    fn distances(&mut self, ids: &[u32], objects: usize, out: &mut Vec<u32>) -> Result<()> {
        if self.slots.lack_room_for(ids.len()) {
            self.renumber(objects, ids.len())?;
        }
        let (mut now, mut done) = (self.slots.next(), 0);
        self.slots.advance(ids, objects, !self.bypass, out)?;
        self.markers.make_room(objects)?;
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
                if bypass || now > 1 {
                    markers.push(now);
                }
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
