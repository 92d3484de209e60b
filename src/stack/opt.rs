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
    markers::MarkerTree,
    slack::{LEAF, SlackTree},
    slots::{NEVER, SlotSet, Slots, is_repeat},
};
use crate::{
    Result,
    cpu::{Backend, LANES, Simd, Task},
};

/// A request takes so long that a few are enough to hide a miss to memory.
const AHEAD: usize = 4;

pub(crate) struct OptStack {
    backend: Backend,
    bypass: bool,
    slots: Slots,
    slack: SlackTree,
    markers: MarkerTree,
}

impl OptStack {
    pub fn new(backend: Backend, bypass: bool) -> Result<Self> {
        let (slack, markers) = (SlackTree::build(0, 1, std::iter::empty())?, MarkerTree::new(0, 2)?);
        Ok(Self { backend, bypass, slots: Slots::new()?, slack, markers })
    }

    fn renumber(&mut self, objects: usize, requests: usize) -> Result<()> {
        // One depth serves both trees, so that the loop is compiled once a depth and not once a pair.
        let depth = Levels::covering(objects + requests).depth.max(2);
        let leaves = LANES.pow(depth as u32 - 1);
        let wanted = (6 * objects + 8 * requests + 2).min(leaves.saturating_mul(LEAF));

        let live = self.slots.live()?;
        let marked = SlotSet::of(self.slots.next() as usize, self.markers.slots())?;
        let kept = live.union(&marked)?;
        let (renumbering, limit) = self.slots.renumber(&kept, wanted)?;
        self.markers =
            self.markers.renumbered(&renumbering, (2 * objects).min(leaves.saturating_mul(LANES)), depth)?;

        let reserved = i32::from(!self.bypass);
        let mut surplus = -reserved;
        let slacks = kept.iter().map(|slot| {
            let is_live = i32::from(live.contains(slot));
            surplus += is_live - i32::from(marked.contains(slot));
            surplus + reserved * (1 - is_live)
        });
        self.slack = SlackTree::build(limit, depth - 1, std::iter::once(0).chain(slacks))?;
        Ok(())
    }
}

impl Kernel for OptStack {
    fn distances(&mut self, ids: &[u32], objects: usize, out: &mut Vec<u32>) -> Result<()> {
        if self.slots.lack_room_for(ids.len()) || objects > self.markers.capacity {
            self.renumber(objects, ids.len())?;
        }
        let now = self.slots.next();
        self.slots.advance(ids, objects, !self.bypass, out)?;
        self.backend.run(Pass { stack: self, now, requests: out });
        Ok(())
    }
}

/// Turns each request's previous slot into its distance.
struct Pass<'a> {
    stack: &'a mut OptStack,
    now: u32,
    requests: &'a mut [u32],
}

impl Task for Pass<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, simd: impl Simd) {
        let depth = self.stack.markers.depth();
        unrolled!(depth => self.run_at(simd, depth));
    }
}

impl Pass<'_> {
    #[inline(always)]
    fn run_at(self, simd: impl Simd, depth: usize) {
        let Self { stack, mut now, requests } = self;
        let (mut slack, mut markers) = (stack.slack.view(depth - 1), stack.markers.view(depth));
        let (bypass, reserved) = (stack.bypass, u32::from(!stack.bypass));
        for index in 0..requests.len() {
            if let Some(&coming) = requests.get(index + AHEAD) {
                slack.prefetch(coming);
            }
            let previous = requests[index];
            if previous == NEVER {
                if bypass || now > 1 {
                    markers.push(now);
                }
                requests[index] = COLD;
            } else if !bypass && is_repeat(previous, now) {
                requests[index] = 1;
                continue;
            } else {
                // After this step no earlier slot is at zero, so the search can start at the root.
                slack.add_before::<1>(simd, previous + reserved);
                let position = markers.first_at_most(simd, slack.first_zero());
                slack.add_before::<-1>(simd, markers.slot(position));
                markers.advance(simd, position, now);
                // Markers tend to be taken in order.
                slack.prefetch(markers.slot(position + 1));
                requests[index] = position as u32 + 1 + reserved;
            }
            now += 1;
        }
    }
}
