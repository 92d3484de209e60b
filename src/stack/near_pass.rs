//! The first half of a batch in the optimum's kernel: the reuses that the nearest capacities take.

use super::{
    kernel::COLD,
    nearest::{Nearest, Reuse, TRACKS},
    slack::{LEAF, SlackTree},
    slots::{NEVER, is_repeat},
};
use crate::cpu::{Simd, Task};
use std::hint::select_unpredictable;

/// What the nearest capacities leave of a batch.
#[derive(Default)]
pub(super) struct Packed {
    /// The first `left` are those that found no track.
    reuses: Vec<Reuse>,
    left: usize,
    /// The first slot of the leaf in which the batch starts.
    base: u32,
    /// For each slot from there on, the tracks that are in use.
    loads: Vec<i16>,
    /// The starts of the packed reuses that reach back before it. There is at most one for each track.
    early_starts: Vec<u32>,
}

impl Packed {
    pub fn left(&self) -> &[Reuse] {
        &self.reuses[..self.left]
    }

    /// The task of taking the packed reuses from the slacks that they cover.
    pub fn charged_to<'a>(&'a self, slack: &'a mut SlackTree) -> impl Task<Output = ()> {
        Charge(self, slack)
    }
}

struct Charge<'a>(&'a Packed, &'a mut SlackTree);

impl Task for Charge<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, simd: impl Simd) {
        let Self(Packed { base, loads, early_starts, .. }, slack) = self;
        let mut slack = slack.view(slack.depth);
        for &start in early_starts {
            let raised = slack.raise(simd, start);
            slack.lower(simd, *base, raised);
        }
        slack.subtract(simd, *base as usize / LEAF, loads.as_chunks().0);
    }
}

/// Turns each request's previous slot into its distance, unless that is past the nearest capacities.
pub(super) struct NearPass<'a> {
    pub bypass: bool,
    pub nearest: &'a mut Nearest,
    pub packed: &'a mut Packed,
    pub now: &'a mut u32,
    pub requests: &'a mut [u32],
}

impl Task for NearPass<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, _: impl Simd) {
        let Self { bypass, nearest, packed, now: next, requests } = self;
        let Packed { reuses, loads, early_starts, .. } = packed;
        let (reserved, first) = (u32::from(!bypass), *next);
        reuses.resize(requests.len().max(reuses.len()), Reuse::default());
        let (mut now, mut count) = (first, 0);
        for (index, request) in (0..).zip(&mut *requests) {
            let (previous, is_free) = (*request, !bypass & is_repeat(*request, now));
            reuses[count] = Reuse { start: previous + reserved, end: now, index };
            count += usize::from((previous != NEVER) & !is_free);
            now += u32::from(!is_free);
            *request = if is_free { 1 } else { COLD };
        }
        *next = now;

        let base = first - first % LEAF as u32;
        early_starts.clear();
        loads.clear();
        loads.resize(((now - base) as usize).next_multiple_of(LEAF), 0);
        nearest.pack(
            &mut reuses[..count],
            first,
            #[inline(always)]
            |reuse, tracks| {
                let fits = tracks < TRACKS;
                requests[reuse.index as usize] = tracks as u32 + 1 + reserved;
                if fits & (reuse.start < base) {
                    early_starts.push(reuse.start);
                }
                loads[reuse.start.saturating_sub(base) as usize] += i16::from(fits);
                loads[(reuse.end - base) as usize] -= i16::from(fits);
                reuse.start = select_unpredictable(fits, NEVER, reuse.start);
            },
        );
        let mut load = 0;
        for change in loads.iter_mut() {
            load += *change;
            *change = load;
        }

        let mut left = 0;
        for place in 0..count {
            let reuse = reuses[place];
            reuses[left] = reuse;
            left += usize::from(reuse.start != NEVER);
        }
        (packed.left, packed.base) = (left, base);
    }
}
