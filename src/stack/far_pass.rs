//! The second half of a batch in the optimum's kernel: the reuses that need the slacks and the markers.
//!
//! A search is a long chain of loads, but a reuse changes few slacks, so it seldom changes what the next will find.
//! So a group is searched for at once, and is cut short at the first search that an earlier reuse of it would have changed.
//! In a sequential stretch each reuse does depend on the last, but takes the next marker, which needs no search.

use super::{
    levels::Levels,
    markers::Markers,
    nearest::Reuse,
    slack::{Climb, Ends, LEAF, Slack, SlackTree},
};
use crate::cpu::{Simd, Task};
use wide::i32x8;

const GROUP: usize = 8;

/// After two groups that were cut short at once, so many reuses are taken singly or in stretches, and after
/// each further one twice as many.
const ONE_BY_ONE: usize = 64;

/// Fewer are quicker taken singly.
const LEAST_STRETCH: usize = 3;

/// A reuse takes so long that a few are enough to hide a miss to memory.
const AHEAD: usize = 2 * GROUP;

/// Finds the distances of some reuses, until the markers need more room.
pub(super) struct FarPass<'a> {
    pub slack: &'a mut SlackTree,
    pub markers: &'a mut Markers,
    pub reuses: &'a [Reuse],
    /// That of the first marker.
    pub least_distance: u32,
    pub distances: &'a mut [u32],
}

impl Task for FarPass<'_> {
    /// The number of reuses done.
    type Output = usize;

    #[inline(always)]
    fn run(self, simd: impl Simd) -> usize {
        let Self { slack, markers, reuses, least_distance, distances } = self;
        // Only the usual depths of the two trees are worth a loop of their own, since each is much to compile.
        macro_rules! at_depths {
            ($($usual:pat => $depths:expr,)*) => {
                match (slack.depth, markers.depth()) {
                    $($usual => {
                        let (slack, levels) = (slack.view($depths.0), Levels { depth: $depths.1 });
                        Search { simd, slack, markers, levels, reuses, least_distance, distances }.run()
                    })*
                }
            };
        }
        at_depths! {
            (4, 2) => (4, 2),
            (4, 3) => (4, 3),
            (4, 4) => (4, 4),
            (5, 2) => (5, 2),
            (5, 3) => (5, 3),
            (5, 4) => (5, 4),
            (6, 3) => (6, 3),
            (6, 4) => (6, 4),
            others => others,
        }
    }
}

struct Search<'a, S> {
    simd: S,
    slack: Slack<'a>,
    markers: &'a mut Markers,
    levels: Levels,
    /// Those that are not yet done.
    reuses: &'a [Reuse],
    least_distance: u32,
    distances: &'a mut [u32],
}

impl<S: Simd> Search<'_, S> {
    #[inline(always)]
    fn run(mut self) -> usize {
        let (all, mut short_groups, mut singly) = (self.reuses.len(), 0usize, 0usize);
        while !self.reuses.is_empty() && self.markers.has_runs_for(1) {
            match self.reuses.first_chunk() {
                Some(group) if singly == 0 && self.markers.has_runs_for(GROUP) => {
                    let done = self.take_group(group);
                    short_groups = if done <= 1 { short_groups + 1 } else { 0 };
                    let pause = ONE_BY_ONE << short_groups.saturating_sub(2).min(4);
                    singly = if done == 0 || short_groups >= 2 { pause } else { 0 };
                    self.reuses = &self.reuses[done..];
                }
                _ => {
                    let zero = self.take_one(self.reuses[0]);
                    (self.reuses, singly) = (&self.reuses[1..], singly.saturating_sub(1));
                    while let Some(done) = zero.and_then(|zero| self.take_stretch(zero)) {
                        (self.reuses, singly) = (&self.reuses[done..], ONE_BY_ONE);
                    }
                }
            }
        }
        all - self.reuses.len()
    }

    #[inline(always)]
    fn prefetch(&self, lane: usize) {
        if let Some(coming) = self.reuses.get(AHEAD + lane) {
            self.slack.prefetch(coming.start);
        }
    }

    /// Returns the slot without slack that it found, if there was one before its end.
    #[inline(always)]
    fn take_one(&mut self, Reuse { start, end, index }: Reuse) -> Option<u32> {
        self.prefetch(0);
        let (simd, levels, zero) = (self.simd, self.levels, self.slack.first_zeros([start])[0].min(end - 1));
        let (entry, raised) = (self.markers.next_at_most(simd, levels, zero), self.slack.raise(simd, start));
        self.slack.lower(simd, self.markers.slot(levels, entry), raised);
        let (marker, next_slot) = self.markers.advance(simd, levels, (entry, zero), end);
        self.slack.prefetch(next_slot);
        self.distances[index as usize] = self.least_distance + marker;
        (zero < end - 1).then_some(zero)
    }

    /// Takes several reuses that start in one leaf before the last one's `zero`, if the markers after its own lie in one
    /// leaf too, and all on one side of their starts.
    ///
    /// No earlier marker can serve them, and these can unless that leaves a slack below zero. Returns how many it did.
    #[inline(always)]
    fn take_stretch(&mut self, zero: u32) -> Option<usize> {
        let (simd, levels, slots) = (self.simd, self.levels, self.markers.following(self.levels));
        let shape = |(reuse, &slot): (&Reuse, &u32)| {
            (reuse.start / LEAF as u32, slot / LEAF as u32, slot > reuse.start)
        };
        let pairs = self.reuses.iter().zip(slots).take(Ends::MAX);
        let first = shape(pairs.clone().next()?);
        let len = pairs.take_while(|&pair| shape(pair) == first && pair.0.start.max(*pair.1) <= zero).count();
        if len < LEAST_STRETCH || !self.markers.has_runs_for(1) {
            return None;
        }
        let reuses = &self.reuses[..len];
        let starts = Ends::new(reuses.iter().map(|reuse| reuse.start));
        let slots = Ends::new(slots[..len].iter().copied());
        self.prefetch(len);
        for (raised, lowered, is_undoing) in [(&starts, &slots, false), (&slots, &starts, true)] {
            self.slack.add_below_all::<1>(simd, raised);
            if self.slack.add_below_all::<-1>(simd, lowered) == 0 && !is_undoing {
                let first =
                    self.markers.advance_following(simd, levels, reuses.iter().map(|reuse| reuse.end));
                for (reuse, distance) in reuses.iter().zip(self.least_distance + first..) {
                    self.distances[reuse.index as usize] = distance;
                }
                return Some(len);
            }
        }
        None
    }

    /// Returns how many it did. Each step is a loop of its own, so that what one asks of memory has come by the next.
    #[inline(always)]
    fn take_group(&mut self, group: &[Reuse; GROUP]) -> usize {
        let (simd, levels, starts) = (self.simd, self.levels, group.map(|reuse| reuse.start));
        let zeros = self.slack.first_zeros(starts);
        let (entries, mut slots) = (self.markers.first_at_most(simd, levels, zeros), [0; GROUP]);
        for (slot, entry) in slots.iter_mut().zip(entries) {
            *slot = self.markers.slot(levels, entry);
            self.markers.prefetch(levels, entry);
            self.slack.prefetch(*slot);
        }
        let (sound, mut raised) = (unaffected(starts, zeros, slots, group[0].end), [Climb::default(); GROUP]);
        for lane in 0..sound {
            self.prefetch(lane);
            raised[lane] = self.slack.raise(simd, starts[lane]);
        }
        for lane in 0..sound {
            let (marker, _) =
                self.markers.advance(simd, levels, (entries[lane], zeros[lane]), group[lane].end);
            self.distances[group[lane].index as usize] = self.least_distance + marker;
        }
        for lane in 0..sound {
            self.slack.lower(simd, slots[lane], raised[lane]);
        }
        sound
    }
}

/// How many of a group, from the first, found what they would have found in their turn.
///
/// A reuse changes the slacks between its start and its marker's slot, and moves that marker past `first_end`.
/// A search saw the slacks from its start to its zero.
#[inline(always)]
fn unaffected(starts: [u32; GROUP], zeros: [u32; GROUP], slots: [u32; GROUP], first_end: u32) -> usize {
    let [starts, zeros, slots] = [starts, zeros, slots].map(bytemuck::cast::<_, i32x8>);
    let (lanes, mut stale) =
        (i32x8::from([0, 1, 2, 3, 4, 5, 6, 7]), zeros.simd_gt(i32x8::splat(first_end as i32 - 1)));
    let (lows, highs) = (starts.min(slots).to_array(), starts.max(slots).to_array());
    for earlier in 0..GROUP - 1 {
        let overlaps =
            i32x8::splat(highs[earlier]).simd_gt(starts) & !i32x8::splat(lows[earlier]).simd_gt(zeros);
        stale |= (overlaps | slots.simd_eq(i32x8::splat(slots.to_array()[earlier])))
            & lanes.simd_gt(i32x8::splat(earlier as i32));
    }
    (stale.to_bitmask() | 1 << GROUP).trailing_zeros() as usize
}
