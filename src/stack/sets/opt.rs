//! The optimum in sets, with no look-ahead.
//!
//! As in `opt_caches`, a reuse hits if some track has been free since the line's previous access, and takes the one that
//! fell free latest. A cache's tracks are among those of any with more ways, so each set keeps one list of them.

use super::{Lines, Outcome, SetKernel};
use crate::{
    access::{Accesses, set_of},
    cpu::{Backend, Pages},
    error::Result,
    stack::{
        kernel::{COLD, Kernel},
        opt::OptStack,
    },
};

pub(crate) struct OptInSets {
    sets: u64,
    bypass: bool,
    /// For each number of tracks that a reuse needs, less one: how many of the caches have too few.
    missed: Vec<u32>,
    /// For each set: the time at which its latest line came, and then since when each track has been free.
    times: Pages<u64>,
}

impl OptInSets {
    pub fn new(sets: u64, ways: &[u64], bypass: bool) -> Result<Self> {
        let tracks_of = |ways: u64| ways - u64::from(!bypass);
        let most = ways.last().map_or(0, |&ways| tracks_of(ways));
        let missed: Vec<u32> =
            (0..=most).map(|place| ways.partition_point(|&ways| tracks_of(ways) <= place) as u32).collect();
        Ok(Self { sets, bypass, times: Pages::zeroed(sets as usize * missed.len())?, missed })
    }
}

impl SetKernel for OptInSets {
    fn play(&mut self, lines: &Lines<'_>, chosen: &[u32], outcome: &mut Outcome) -> Result<()> {
        let (width, times) = (self.missed.len(), &mut *self.times);
        for &index in chosen {
            let (previous, now) = (lines.previous[index as usize], lines.start + u64::from(index));
            let set = set_of(lines.numbers[lines.ids[index as usize] as usize], self.sets);
            let (latest, tracks) = times[set * width..][..width].split_at_mut(1);
            if !self.bypass && previous != 0 && latest[0] <= previous {
                continue;
            }
            outcome.passed.push(index);
            // Without bypass the line has a frame of its own while it is accessed, so its track falls free sooner.
            let before = std::mem::replace(&mut latest[0], now);
            let first_free = tracks.iter().position(|&since| since <= previous).filter(|_| previous != 0);
            if let Some(place) = first_free {
                let mut carried =
                    std::mem::replace(&mut tracks[place], if self.bypass { now } else { before });
                for since in tracks[place + 1..].iter_mut().filter(|since| **since <= previous) {
                    (*since, carried) = (carried.min(*since), carried.max(*since));
                }
            }
            let missed = self.missed[first_free.unwrap_or(width - 1)];
            outcome.misses.extend((missed > 0).then_some((index, missed)));
        }
        Ok(())
    }
}

/// One set may have very many ways, so it has the kernel of the textbook cache.
pub(crate) struct OptInOneSet {
    stack: OptStack,
    ways: Vec<u64>,
    distances: Vec<u32>,
}

impl OptInOneSet {
    pub fn new(backend: Backend, ways: &[u64], bypass: bool) -> Result<Self> {
        Ok(Self { stack: OptStack::new(backend, bypass)?, ways: ways.to_vec(), distances: Vec::new() })
    }
}

impl SetKernel for OptInOneSet {
    fn play(&mut self, lines: &Lines<'_>, chosen: &[u32], outcome: &mut Outcome) -> Result<()> {
        let ids: Vec<u32> = chosen.iter().map(|&index| lines.ids[index as usize]).collect();
        self.stack.distances(&Accesses::reads(&ids, lines.numbers.len()), &mut self.distances)?;
        for (&index, &distance) in chosen.iter().zip(&self.distances) {
            let missed = self.ways.partition_point(|&ways| distance == COLD || ways < distance.into());
            outcome.misses.extend((missed > 0).then_some((index, missed as u32)));
        }
        outcome.passed.extend(chosen);
        Ok(())
    }
}
