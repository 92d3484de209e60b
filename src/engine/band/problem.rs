//! The choice of which reuses to keep, at one capacity.

use crate::{
    access::Misses,
    cpu::{Pages, prefetch},
    error::Result,
    trace::mix,
};

/// The time from a read or a write of an object to the next read of that value.
#[derive(Clone, Copy)]
pub(super) struct Reuse {
    pub start: u32,
    pub end: u32,
    pub size: u64,
}

/// What a hit earns.
#[derive(Clone, Copy)]
pub(super) enum Goal {
    Requests,
    Bytes,
}

impl Goal {
    #[inline]
    pub fn value(self, reuse: &Reuse) -> u64 {
        match self {
            Self::Requests => 1,
            Self::Bytes => reuse.size,
        }
    }

    /// A cost for each byte, as one for each unit that the reuse earns.
    #[inline(always)]
    pub fn per_value(self, per_byte: f64, reuse: &Reuse) -> f64 {
        match self {
            Self::Requests => per_byte * reuse.size as f64,
            Self::Bytes => per_byte,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    /// For each access: when the reuse that it starts ends, or its own time if it starts none.
    pub ends: &'a [u32],
    pub sizes: &'a [u64],
    pub capacity: u64,
    pub goal: Goal,
}

impl Problem<'_> {
    pub fn len(&self) -> u32 {
        self.ends.len() as u32
    }

    /// A reuse for each access, with whether it is a real one, of an object that fits. A loop then needs no branch.
    #[inline(always)]
    pub fn each(&self) -> impl Iterator<Item = (Reuse, bool)> {
        self.each_from(0)
    }

    #[inline(always)]
    pub fn each_from(&self, first: usize) -> impl Iterator<Item = (Reuse, bool)> {
        let capacity = self.capacity;
        let reuse = move |(index, (&end, &size)): (usize, (&u32, &u64))| {
            let start = (first + index) as u32;
            (Reuse { start, end, size }, (end != start) & (size <= capacity))
        };
        self.ends[first..].iter().zip(&self.sizes[first..]).enumerate().map(reuse)
    }
}

/// What the reuses that fit have in common, whatever the goal.
pub(super) struct Census {
    /// Their number and their bytes.
    pub all: Misses,
    /// The capacity that keeps them all.
    pub peak: u64,
    /// Those that prices are learned from, and their share.
    pub sample: Vec<Reuse>,
    pub share: f64,
    /// Up to as many others, to judge those prices by.
    pub others: Vec<Reuse>,
}

impl Census {
    pub fn of(problem: &Problem<'_>, sample_size: f64) -> Result<Self> {
        let (mut all, mut used, mut peak, mut kept) = (Misses::default(), 0, 0, Kept::none(problem)?);
        for (reuse, fits) in problem.each() {
            kept.prefetch_after(problem, reuse.start);
            let size = reuse.size * u64::from(fits);
            used = used - reuse.size * u64::from(kept.has(reuse.start)) + size;
            kept.flip_if(fits, reuse.end);
            (all.requests, all.bytes, peak) =
                (all.requests + u64::from(fits), all.bytes + size, used.max(peak));
        }
        let share = (sample_size / all.requests.max(1) as f64).min(1.0);
        let threshold = (share * u64::MAX as f64) as u64;
        let drawn = problem.each().filter(|(reuse, fits)| (mix(reuse.start.into()) / 2 <= threshold) & fits);
        let (sample, others) =
            drawn.map(|(reuse, _)| reuse).partition(|reuse| mix(reuse.start.into()) <= threshold);
        Ok(Self { all, peak, sample, share, others })
    }
}

/// One bit for each access: whether its object was kept since its previous one.
pub(super) struct Kept(Pages<u64>);

impl Kept {
    pub fn none(problem: &Problem<'_>) -> Result<Self> {
        Pages::zeroed(problem.ends.len().div_ceil(64)).map(Self)
    }

    #[inline(always)]
    pub fn has(&self, end: u32) -> bool {
        self.0[end as usize / 64] >> (end % 64) & 1 == 1
    }

    /// Asks for the bit of a reuse that starts a little after `now`.
    #[inline(always)]
    pub fn prefetch_after(&self, problem: &Problem<'_>, now: u32) {
        if let Some(&end) = problem.ends.get(now as usize + 32) {
            prefetch(&self.0, end as usize / 64);
        }
    }

    #[inline(always)]
    pub fn flip_if(&mut self, does: bool, end: u32) {
        self.0[end as usize / 64] ^= u64::from(does) << (end % 64);
    }
}
