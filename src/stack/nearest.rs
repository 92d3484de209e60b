//! The optimum at the first few capacities, where most reuses of a trace with locality hit.
//!
//! A cache packs reuses into *tracks*, each on the one that fell free latest before its start. The tracks of one
//! capacity end where those of the capacity before do, and at one slot more, so a list of ends holds them all. A reuse
//! goes down the list carrying its own end, and swaps that for each end that would fit it better. Its first swap is its
//! distance. That takes no search and no branch, so many reuses go down the list at once, each a stretch behind the last.

use std::array::from_fn;

pub(super) const TRACKS: usize = STRETCHES * STRETCH;

/// Each stretch of the list is a lane of the vectors.
const STRETCHES: usize = 32;
const STRETCH: usize = 4;

/// The reuses between one stretch and the next. With fewer, a load would have to wait for a store that it overlaps.
const ROWS: usize = 8;

/// So many slots, after the old ends, can be numbered in 15 bits.
pub(super) const MAX_SLOTS: usize = 1 << 14;

type Lanes = [i16; STRETCHES];

/// It covers the slots from `start` up to `end`, which is that of its read.
#[derive(Clone, Copy, Default)]
pub(super) struct Reuse {
    pub start: u32,
    pub end: u32,
    /// The read's place in its batch.
    pub index: u32,
}

pub(super) struct Nearest {
    ends: [u32; TRACKS],
    /// The places of the reuses that some track might take.
    hopeful: Vec<u16>,
    /// For each of those, at [`Layout::cell`]: its start with the sign flipped, how far before that the end that it carries is,
    /// and how many ends it has passed since its first swap. An end after the start wraps round to far before it.
    starts: Vec<i16>,
    carried: Vec<i16>,
    passed: Vec<i16>,
}

/// Rows that run backwards, so that the reuses which are in the list together lie side by side.
#[derive(Clone, Copy)]
struct Layout {
    columns: usize,
}

impl Layout {
    #[inline(always)]
    fn width(self) -> usize {
        self.columns + 2 * STRETCHES
    }

    #[inline(always)]
    fn cell(self, reuse: usize) -> usize {
        reuse % ROWS * self.width() + self.columns + STRETCHES - reuse / ROWS
    }
}

impl Nearest {
    pub fn new() -> Self {
        Self {
            ends: [0; TRACKS],
            hopeful: Vec::new(),
            starts: Vec::new(),
            carried: Vec::new(),
            passed: Vec::new(),
        }
    }

    pub fn renumber(&mut self, new_end: impl Fn(u32) -> u32) {
        self.ends = self.ends.map(new_end);
    }

    /// Calls `packed` with each reuse that might fit, and how many tracks it needs beside its own. That is [`TRACKS`] if
    /// it does not fit after all. The reuses end in order, in the [`MAX_SLOTS`] from `first`.
    #[inline(always)]
    pub fn pack(&mut self, reuses: &mut [Reuse], first: u32, mut packed: impl FnMut(&mut Reuse, usize)) {
        let mut old = self.ends;
        old.sort_unstable();
        let number = |slot: u32| match slot.checked_sub(first) {
            Some(since) => (TRACKS as u32 + 1 + since) as i16,
            None => old.partition_point(|&end| end <= slot) as i16,
        };

        self.hopeful.resize(reuses.len().max(self.hopeful.len()), 0);
        let mut count = 0;
        for (place, reuse) in reuses.iter().enumerate() {
            self.hopeful[count] = place as u16;
            count += usize::from(reuse.start >= old[0]);
        }
        let layout = Layout { columns: count.div_ceil(ROWS) };
        // A cell with no reuse carries the best fit there is, so it swaps nothing.
        for (cells, blank) in [(&mut self.starts, 0), (&mut self.carried, i16::MIN), (&mut self.passed, 0)] {
            cells.clear();
            cells.resize(ROWS * layout.width(), blank);
        }
        for (nth, &place) in self.hopeful[..count].iter().enumerate() {
            let reuse = reuses[usize::from(place)];
            let (cell, start) = (layout.cell(nth), number(reuse.start) ^ i16::MIN);
            let end = (TRACKS as u32 + 1 + reuse.end - first) as i16;
            (self.starts[cell], self.carried[cell]) = (start, start.wrapping_sub(end));
        }

        let ends =
            self.sweep(from_fn(|step| from_fn(|lane| number(self.ends[lane * STRETCH + step]))), layout);
        self.ends = from_fn(|track| {
            let number = ends[track % STRETCH][track / STRETCH] as usize;
            if number > TRACKS { first + (number - TRACKS - 1) as u32 } else { old[number - 1] }
        });
        for (nth, &place) in self.hopeful[..count].iter().enumerate() {
            packed(&mut reuses[usize::from(place)], TRACKS - self.passed[layout.cell(nth)] as usize);
        }
    }

    #[inline(always)]
    fn sweep(&mut self, mut ends: [Lanes; STRETCH], layout: Layout) -> [Lanes; STRETCH] {
        const WIDE: &str = "a row has room for the list at each side";
        for nth in 0..(layout.columns + STRETCHES) * ROWS {
            let cell = layout.cell(nth);
            let starts: Lanes = *self.starts[cell..].first_chunk().expect(WIDE);
            let all_carried: &mut Lanes = self.carried[cell..].first_chunk_mut().expect(WIDE);
            let all_passed: &mut Lanes = self.passed[cell..].first_chunk_mut().expect(WIDE);
            let (mut carried, mut passed) = (*all_carried, *all_passed);
            for ends in &mut ends {
                for lane in 0..STRETCHES {
                    let own = starts[lane].wrapping_sub(ends[lane]);
                    ends[lane] = starts[lane].wrapping_sub(own.max(carried[lane]));
                    carried[lane] = own.min(carried[lane]);
                    passed[lane] = passed[lane].wrapping_sub(carried[lane] >> 15);
                }
            }
            (*all_carried, *all_passed) = (carried, passed);
        }
        ends
    }
}
