//! One marker slot for each capacity, under "move the first marker at or before a slot to now".
//!
//! The optimum's curve is convex, so no marker has been moved more often than the one before it.
//! Markers that have been moved equally often therefore form a *run*, whose slots rise, and only
//! the first of a run can be found. Moving it makes it the last of the run before.
//!
//! So the search tree has an entry for each of the first few markers, and then just one for each
//! count of moves. That is about 2√N entries for N requests, few enough to stay in the fastest cache.

use super::{
    levels::Levels,
    minima::{EMPTY, Minima},
    slots::{NEVER, Renumbering},
};
use crate::{
    cpu::{Pages, Simd, prefetch},
    error::Result,
};

pub(super) struct Markers {
    slots: Pages<u32>,
    /// The first half of the entries is single markers, and the second is runs.
    entries: Minima,

    /// The first marker of each run, from the most moved to the never moved, and then the number of markers.
    starts: Vec<u32>,
    len: u32,
    /// Every entry before `following` is later than `bound`, as the last search showed.
    following: usize,
    bound: u32,
}

impl Markers {
    pub fn new() -> Result<Self> {
        let levels = Levels { depth: 1 };
        let singles = levels.lanes() / 2;
        let starts = vec![singles as u32; singles + 1];
        Ok(Self {
            slots: Pages::zeroed(0)?,
            entries: Minima::new(levels)?,
            starts,
            len: 0,
            following: 0,
            bound: 0,
        })
    }

    pub fn depth(&self) -> usize {
        self.entries.levels.depth
    }

    /// The number of single markers, which is also the number of runs.
    #[inline(always)]
    fn singles(&self) -> usize {
        self.starts.len() - 1
    }

    /// The markers after these have never been moved.
    fn moved(&self) -> usize {
        self.starts[self.singles() - 1].min(self.len) as usize
    }

    pub fn slots(&self) -> impl Iterator<Item = u32> {
        self.slots[..self.moved()].iter().copied()
    }

    /// Adds markers that stand before every slot, until there are so many.
    pub fn grow_to(&mut self, markers: usize) -> Result<()> {
        let (old, singles, levels) = (self.len as usize, self.singles(), self.entries.levels);
        if markers > old {
            self.slots.grow_to(markers + 1)?;
            (old..markers.min(singles)).for_each(|marker| self.entries.fill(levels, marker, NEVER));
            if markers > singles {
                self.entries.fill(levels, 2 * singles - 1, NEVER);
            }
            self.len = markers as u32;
            self.starts[singles] = self.len.max(singles as u32);
        }
        Ok(())
    }

    #[inline(always)]
    pub fn renumber(&mut self, renumbering: &Renumbering) -> Result<()> {
        let moved = self.moved();
        for slot in &mut self.slots[..moved] {
            *slot = renumbering.apply(*slot);
        }
        self.rebuild(self.entries.levels)
    }

    /// Whether so many moves are sure to find a run to join. If one is not, [`deepen`](Self::deepen) must be called.
    #[inline(always)]
    pub fn has_runs_for(&self, moves: usize) -> bool {
        self.starts[0] == self.starts[moves]
    }

    /// Makes 16 times as many single markers and runs.
    pub fn deepen(&mut self) -> Result<()> {
        let levels = Levels { depth: self.depth() + 1 };
        let (runs, singles) = (self.singles(), levels.lanes() / 2);
        let old_starts = self.starts.iter().map(|&start| start.max(singles as u32));
        self.starts = std::iter::repeat_n(singles as u32, singles - runs).chain(old_starts).collect();
        self.rebuild(levels)
    }

    fn rebuild(&mut self, levels: Levels) -> Result<()> {
        (self.entries, self.following, self.bound) = (Minima::new(levels)?, 0, 0);
        let singles = self.singles();
        let runs = self
            .starts
            .windows(2)
            .enumerate()
            .filter(|(_, ends)| ends[0] < ends[1])
            .map(|(run, ends)| (singles + run, ends[0] as usize));
        for (entry, marker) in (0..singles.min(self.len as usize)).map(|marker| (marker, marker)).chain(runs)
        {
            self.entries.fill(levels, entry, self.slots[marker]);
        }
        Ok(())
    }

    /// For each bound, the entry of the first marker that is at most that. There must be one.
    #[inline(always)]
    pub fn first_at_most<const N: usize>(
        &self,
        simd: impl Simd,
        levels: Levels,
        bounds: [u32; N],
    ) -> [usize; N] {
        self.entries.first_at_most(simd, levels, bounds)
    }

    /// The same, and quicker in a sequential stretch of a trace, where each request takes the marker after the one before.
    #[inline(always)]
    pub fn next_at_most(&self, simd: impl Simd, levels: Levels, bound: u32) -> usize {
        let is_next = (bound <= self.bound) & (self.slot(levels, self.following) <= bound);
        if is_next { self.following } else { self.first_at_most(simd, levels, [bound])[0] }
    }

    #[inline(always)]
    pub fn slot(&self, levels: Levels, entry: usize) -> u32 {
        self.entries.get(levels, entry)
    }

    #[inline(always)]
    pub fn prefetch(&self, levels: Levels, entry: usize) {
        prefetch(&self.slots, self.starts[entry.saturating_sub(levels.lanes() / 2)] as usize + 1);
    }

    /// The slots of the markers that are next in turn after the last move, if that was of a run.
    #[inline(always)]
    pub fn following(&self, levels: Levels) -> &[u32] {
        match self.following.checked_sub(levels.lanes() / 2) {
            Some(run) => &self.slots[self.starts[run] as usize..self.starts[run + 1] as usize],
            None => &[],
        }
    }

    /// Moves the first of the [`following`](Self::following) markers to some rising slots. Returns the first one's number.
    #[inline(always)]
    pub fn advance_following(
        &mut self,
        simd: impl Simd,
        levels: Levels,
        slots: impl ExactSizeIterator<Item = u32>,
    ) -> u32 {
        let (entry, run) = (self.following, self.following - levels.lanes() / 2);
        let (first, next) = (self.starts[run], self.starts[run] + slots.len() as u32);
        self.slots[first as usize..].iter_mut().zip(slots).for_each(|(own, slot)| *own = slot);
        self.starts[run] = next;
        if self.starts[run - 1] == first {
            self.entries.fill(levels, entry - 1, self.slots[first as usize]);
        }
        let slot = if next < self.starts[run + 1] { self.slots[next as usize] } else { EMPTY };
        self.entries.postpone(simd, levels, entry, slot);
        first
    }

    /// Moves the marker that is the first at most `bound` to slot `now`. Returns which marker it is, and its entry's new slot.
    #[inline(always)]
    pub fn advance(
        &mut self,
        simd: impl Simd,
        levels: Levels,
        (entry, bound): (usize, u32),
        now: u32,
    ) -> (u32, u32) {
        self.bound = bound;
        let (marker, slot) = match entry.checked_sub(levels.lanes() / 2) {
            None => {
                self.following = entry + 1;
                (entry as u32, now)
            }
            Some(run) => {
                let marker = self.starts[run];
                self.starts[run] = marker + 1;
                self.following = entry;
                if self.starts[run - 1] == marker {
                    self.entries.fill(levels, entry - 1, now);
                }
                (
                    marker,
                    std::hint::select_unpredictable(
                        marker + 1 < self.starts[run + 1],
                        self.slots[marker as usize + 1],
                        EMPTY,
                    ),
                )
            }
        };
        self.slots[marker as usize] = now;
        self.entries.postpone(simd, levels, entry, slot);
        (marker, slot)
    }
}
