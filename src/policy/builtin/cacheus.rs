//! Rodriguez and others, "Learning cache replacement with CACHEUS" (2021). Its experts are a scan-resistant LRU, and an LFU
//! that evicts the most recent among equals. A ghost keeps its count.

use super::prelude::*;
use bytemuck::{Pod, Zeroable};
use rand::RngExt;

pub(super) static CACHEUS: Spec = Spec {
    replay: Some(replay),
    is_random: true,
    ..Spec::new(
        "cacheus",
        "As lecar, with experts that resist scans and loops, and a learning rate that adapts.",
        "Rodriguez and others 2021",
        "the choice of one of its two experts",
    )
};

// The paper's SR, from which the first expert evicts, and R.
const PROBATION: usize = 0;
const REUSED: usize = 1;

const RATES: std::ops::RangeInclusive<f64> = 1e-3..=1.0;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct State {
    count: u32,
    /// Whether it has not been requested since it was first loaded, and whether it came to `PROBATION` from `REUSED`.
    is_new: u16,
    is_demoted: u16,
}

struct Cacheus {
    experts: Experts,
    lists: Lists<2>,
    /// A rank is the count, above the complement of the time of the latest request.
    frequency: Heap,
    states: Pages<State>,
    probation_share: u64,
    /// How many residents are demoted, and how many of the first expert's ghosts were new.
    demoted: u64,
    new_ghosts: u64,
    time: u64,
    rate: Rate,
}

/// The learning rate, which climbs towards more hits.
struct Rate {
    period: u64,
    value: f64,
    earlier: f64,
    hits: u64,
    earlier_hits: u64,
    poor_periods: u32,
}

fn replay<'a>(setup: &Setup<'a>) -> Started<'a> {
    let (objects, period) = (setup.objects(), setup.entries());
    let value = (2.0 * 2f64.ln() / period as f64).sqrt().clamp(*RATES.start(), *RATES.end());
    let cacheus = Cacheus {
        experts: Experts::new(setup)?,
        lists: Lists::new(objects)?,
        frequency: Heap::new(objects)?,
        states: Pages::zeroed(objects)?,
        probation_share: (setup.capacity / 100).max(1),
        demoted: 0,
        new_ghosts: 0,
        time: 0,
        rate: Rate { period, value, earlier: 0.0, hits: 0, earlier_hits: 0, poor_periods: 0 },
    };
    start(setup, cacheus)
}

impl Rate {
    fn end_period(&mut self, experts: &mut Experts) {
        let hits = std::mem::take(&mut self.hits);
        let gain = hits as f64 - std::mem::replace(&mut self.earlier_hits, hits) as f64;
        let change = self.value - std::mem::replace(&mut self.earlier, self.value);
        if change != 0.0 && gain != 0.0 {
            self.value = (self.value + (self.value * change).copysign(gain * change))
                .clamp(*RATES.start(), *RATES.end());
            self.poor_periods = 0;
        } else if gain <= 0.0 {
            self.poor_periods += 1;
        }
        if self.poor_periods == 10 {
            (self.value, self.poor_periods) = (experts.random.random_range(RATES), 0);
        }
    }
}

impl Cacheus {
    /// Puts the requested object in a list, and returns its rank.
    fn place(&mut self, object: u32, list: usize, state: State, cache: &Cache<'_>) -> u128 {
        self.states[object as usize] = state;
        self.lists.push(list, object, cache);
        while self.lists.weight(REUSED) > cache.capacity() - self.probation_share
            && let Some(demoted) = self.lists.shift(REUSED, PROBATION, cache)
        {
            self.states[demoted as usize].is_demoted = 1;
            self.demoted += 1;
        }
        self.time += 1;
        if self.time.is_multiple_of(self.rate.period) {
            self.rate.end_period(&mut self.experts);
        }
        u128::from(state.count) << 64 | u128::from(!self.time)
    }

    fn take_out(&mut self, object: u32, cache: &Cache<'_>) {
        self.lists.remove(object, cache);
        self.frequency.remove(object);
        let state = &mut self.states[object as usize];
        self.demoted -= u64::from(std::mem::take(&mut state.is_demoted));
        state.is_new &= u16::from(self.experts.histories.list_of(object) == Some(0));
        self.new_ghosts += u64::from(state.is_new);
    }
}

impl Evictor for Cacheus {
    fn hit(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        let State { count, is_demoted, .. } = self.states[object as usize];
        if is_demoted == 1 {
            let step = (self.new_ghosts / self.demoted).max(1).saturating_mul(cache.size_of(object));
            (self.probation_share, self.demoted) =
                (self.probation_share.saturating_sub(step).max(1), self.demoted - 1);
        }
        self.rate.hits += 1;
        let rank =
            self.place(object, REUSED, State { count: count.saturating_add(1), ..State::zeroed() }, cache);
        self.frequency.update(object, rank);
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        let (earlier, blamed) = (self.states[object as usize], self.experts.histories.remove(object, cache));
        if let Some(expert) = blamed {
            self.experts.blame(expert, self.rate.value);
        }
        if blamed.is_some() && earlier.is_new == 1 {
            let step = (self.demoted / self.new_ghosts).max(1).saturating_mul(cache.size_of(object));
            self.probation_share =
                self.probation_share.saturating_add(step).min((cache.capacity() - 1).max(1));
            self.new_ghosts -= 1;
        }
        cache.replace(|cache| {
            let oldest = self.lists.oldest(PROBATION).or_else(|| self.lists.oldest(REUSED))?;
            let victim = self.experts.choose([oldest, self.frequency.lowest()?], cache);
            self.take_out(victim, cache);
            Some(victim)
        })?;
        while let Some(forgotten) = self.experts.forget_one(cache) {
            self.new_ghosts -= u64::from(self.states[forgotten as usize].is_new);
        }
        let rank = match blamed {
            Some(_) => self.place(
                object,
                REUSED,
                State { count: earlier.count.saturating_add(1), ..State::zeroed() },
                cache,
            ),
            None => self.place(object, PROBATION, State { count: 1, is_new: 1, is_demoted: 0 }, cache),
        };
        self.frequency.push(object, rank);
        Ok(())
    }

    fn remove(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.take_out(object, cache);
        Ok(())
    }

    fn resized(&mut self, object: u32, old_size: u64, cache: &Cache<'_>) {
        self.experts.histories.resized(object, old_size, cache);
    }

    fn prefetch(&self, object: u32) {
        self.lists.prefetch(object);
        self.frequency.prefetch(object);
        self.experts.histories.prefetch(object);
        prefetch(&self.states, object as usize);
    }
}
