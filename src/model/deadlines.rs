//! The keys that are waiting to expire.
//!
//! A heap of a million deadlines would miss the processor's cache at every level. So those beyond the
//! batch under way wait unsorted, in a radix heap that is opened once a batch, and only the rest are sorted.

use std::{cmp::Reverse, collections::BinaryHeap};

/// A time as an integer of the same order. No time is 0.
pub(super) type Instant = u64;

#[inline]
pub(super) fn instant(seconds: f64) -> Instant {
    // Adding 0 makes the two zeros one.
    let bits = (seconds + 0.0).to_bits();
    if bits >> 63 == 1 { !bits } else { bits | 1 << 63 }
}

type Entry = (Instant, u32);

pub(super) struct Deadlines {
    /// The end of the batch under way.
    horizon: Instant,
    /// Those past the horizon, by the highest bit in which they differ from it.
    far: [Vec<Entry>; 64],
    /// Those that the horizon passed when it last moved, latest first.
    due: Vec<Entry>,
    /// Those that were set within the horizon.
    soon: BinaryHeap<Reverse<Entry>>,
    /// The earliest in `due` and `soon`.
    next: Instant,
}

impl Deadlines {
    pub fn new() -> Self {
        Self {
            horizon: 0,
            far: std::array::from_fn(|_| Vec::new()),
            due: Vec::new(),
            soon: BinaryHeap::new(),
            next: Instant::MAX,
        }
    }

    pub fn len(&self) -> usize {
        self.far.iter().map(Vec::len).sum::<usize>() + self.due.len() + self.soon.len()
    }

    /// Gets ready for a clock that will run up to `horizon`.
    pub fn look_ahead_to(&mut self, horizon: Instant) {
        if horizon <= self.horizon {
            return;
        }
        let highest = (std::mem::replace(&mut self.horizon, horizon) ^ horizon).ilog2() as usize;
        self.far[..highest].iter_mut().for_each(|passed| self.due.extend(std::mem::take(passed)));
        for entry in std::mem::take(&mut self.far[highest]) {
            if entry.0 <= horizon { self.due.push(entry) } else { self.push(entry.0, entry.1) }
        }
        // Equal deadlines go by key, so that where batches are cut changes nothing.
        self.due
            .sort_unstable_by_key(|&(deadline, key)| Reverse(u128::from(deadline) << 32 | u128::from(key)));
        self.find_next();
    }

    #[inline]
    pub fn push(&mut self, deadline: Instant, key: u32) {
        if deadline <= self.horizon {
            self.soon.push(Reverse((deadline, key)));
            self.next = self.next.min(deadline);
        } else {
            self.far[(deadline ^ self.horizon).ilog2() as usize].push((deadline, key));
        }
    }

    #[inline(always)]
    pub fn any_by(&self, clock: Instant) -> bool {
        self.next <= clock
    }

    /// Takes the earliest deadline within the horizon.
    #[inline]
    pub fn pop(&mut self) -> Option<Entry> {
        let is_due_first =
            self.soon.peek().is_none_or(|soon| self.due.last().is_some_and(|due| *due <= soon.0));
        let entry = if is_due_first { self.due.pop() } else { self.soon.pop().map(|soon| soon.0) };
        self.find_next();
        entry
    }

    /// A key that is about so many places from the front, for prefetching.
    #[inline]
    pub fn coming(&self, places: usize) -> Option<u32> {
        self.due.get(self.due.len().wrapping_sub(places)).map(|&(_, key)| key)
    }

    #[inline]
    fn find_next(&mut self) {
        let due = self.due.last().map_or(Instant::MAX, |entry| entry.0);
        self.next = due.min(self.soon.peek().map_or(Instant::MAX, |entry| entry.0.0));
    }
}
