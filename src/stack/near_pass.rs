//! The first half of a batch in the optimum's kernel: the reuses that the nearest capacities take.

use super::{
    kernel::COLD,
    nearest::{Nearest, Reuse, TRACKS},
    slack::{LEAF, SlackTree},
    slots::{NEVER, is_repeat},
};
use crate::cpu::{Simd, Task};
use std::hint::select_unpredictable;

#[derive(Default)]
pub(super) struct Scratch {
    pub reuses: Vec<Reuse>,
    /// For each new slot, the tracks that are in use there.
    loads: Vec<i16>,
}

/// Turns each request's previous slot into its distance, unless that is past the nearest capacities.
pub(super) struct NearPass<'a> {
    pub bypass: bool,
    pub slack: &'a mut SlackTree,
    pub nearest: &'a mut Nearest,
    pub scratch: &'a mut Scratch,
    pub now: &'a mut u32,
    pub requests: &'a mut [u32],
}

impl Task for NearPass<'_> {
    /// The number of reuses that are left, at the start of `Scratch::reuses`.
    type Output = usize;

    #[inline(always)]
    fn run(self, simd: impl Simd) -> usize {
        let Self { bypass, slack, nearest, scratch: Scratch { reuses, loads }, now: next, requests } = self;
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

        let (mut slack, base) = (slack.view(slack.depth), first - first % LEAF as u32);
        loads.clear();
        loads.resize(((now - base) as usize).next_multiple_of(LEAF), 0);
        nearest.pack(
            &mut reuses[..count],
            first,
            #[inline(always)]
            |reuse, tracks| {
                let fits = tracks < TRACKS;
                requests[reuse.index as usize] = tracks as u32 + 1 + reserved;
                // No more than one for each track can reach back into the leaves of earlier batches.
                if fits & (reuse.start < base) {
                    let raised = slack.raise(simd, reuse.start);
                    slack.lower(simd, base, raised);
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
        slack.subtract(simd, base as usize / LEAF, loads.as_chunks().0);

        let mut left = 0;
        for place in 0..count {
            let reuse = reuses[place];
            reuses[left] = reuse;
            left += usize::from(reuse.start != NEVER);
        }
        left
    }
}
