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
    cpu::{Pages, Simd},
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

    pub fn slots(&self) -> impl Iterator<Item = u32> {
        self.slots[..self.len as usize].iter().copied()
    }

    /// Adds markers that stand before every slot, until there are so many.
    pub fn grow_to(&mut self, markers: usize) -> Result<()> {
        let (old, singles) = (self.len as usize, self.singles());
        if markers > old {
            self.slots.grow_to(markers + 1)?;
            (old..markers.min(singles)).for_each(|marker| self.entries.fill(marker, NEVER));
            if markers > singles {
                self.entries.fill(2 * singles - 1, NEVER);
            }
            self.len = markers as u32;
            self.starts[singles] = self.len.max(singles as u32);
        }
        Ok(())
    }

    pub fn renumber(&mut self, renumbering: &Renumbering) -> Result<()> {
        self.slots[..self.len as usize].iter_mut().for_each(|slot| *slot = renumbering.apply(*slot));
        self.rebuild(self.entries.levels)
    }

    /// Whether the most moved run has come into use, so that [`deepen`](Self::deepen) must be called.
    #[inline(always)]
    pub fn is_out_of_runs(&self) -> bool {
        self.starts[0] != self.starts[1]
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
            self.entries.fill(entry, self.slots[marker]);
        }
        Ok(())
    }

    /// The entry of the first marker that is at most `bound`, and its slot. There must be one, and
    /// the caller must [`advance`](Self::advance) it before searching again.
    #[inline(always)]
    pub fn first_at_most(&mut self, simd: impl Simd, levels: Levels, bound: u32) -> (usize, u32) {
        // In a sequential stretch of a trace, each request takes the marker after the one before.
        let is_next = (bound <= self.bound) & (self.entries.get(levels, self.following) <= bound);
        let entry = if is_next { self.following } else { self.entries.first_at_most(simd, levels, bound) };
        self.bound = bound;
        (entry, self.entries.get(levels, entry))
    }

    /// Moves an entry's marker to slot `now`. Returns which marker it is, and the entry's new slot.
    #[inline(always)]
    pub fn advance(&mut self, simd: impl Simd, levels: Levels, entry: usize, now: u32) -> (u32, u32) {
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
                    self.entries.set(simd, levels, entry - 1, now);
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
        self.entries.set(simd, levels, entry, slot);
        (marker, slot)
    }
}
