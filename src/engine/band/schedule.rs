//! A schedule that fits, for the upper bound.

use super::{prices::Prices, problem::Problem};
use crate::{
    access::Misses,
    cpu::Pages,
    error::{Error, ErrorKind, Result},
};

/// Costs are sorted into this many classes, 32 to each doubling.
const CLASSES: usize = 1024;

/// One bit for each request: whether its object was kept since its previous request.
struct Kept(Pages<u64>);

impl Kept {
    #[inline]
    fn has(&self, end: u32) -> bool {
        self.0[end as usize / 64] >> (end % 64) & 1 == 1
    }

    /// The bytes that are freed at the requests from `*now` to `until`. Moves `now` past them.
    #[inline]
    fn freed(&self, sizes: &[u64], now: &mut u32, until: u32) -> u64 {
        (std::mem::replace(now, until + 1)..until + 1)
            .map(|time| sizes[time as usize] * u64::from(self.has(time)))
            .sum()
    }

    #[inline]
    fn flip(&mut self, end: u32) {
        self.0[end as usize / 64] ^= 1 << (end % 64);
    }
}

/// The hits of a schedule that the prices suggest.
pub(super) fn hits(problem: &Problem<'_>, prices: &Prices) -> Result<Misses> {
    check(problem, &choose(problem, prices)?)
}

/// Goes through time keeping every object, and drops the costliest whenever the cache overflows.
fn choose(problem: &Problem<'_>, prices: &Prices) -> Result<Kept> {
    let mut kept = Kept(Pages::zeroed((problem.len as usize).div_ceil(64))?);
    // An entry whose end has passed is stale, and is thrown away when it is met.
    let mut classes: Vec<Vec<(u32, u64)>> = vec![Vec::new(); CLASSES];
    let (mut costliest, mut used, mut now) = (0, 0, 0);
    for reuse in problem.fitting() {
        used -= kept.freed(problem.sizes, &mut now, reuse.start);
        let class = class_of(prices.cost_per_value(problem, reuse));
        if class >= costliest
            && used + reuse.size > problem.capacity
            && classes[costliest].last().is_some_and(|&(end, _)| end > reuse.start)
        {
            continue;
        }
        classes[class].push((reuse.end, reuse.size));
        kept.flip(reuse.end);

        (costliest, used) = (costliest.max(class), used + reuse.size);
        while used > problem.capacity {
            match classes[costliest].pop() {
                Some((end, size)) if end > reuse.start => {
                    kept.flip(end);

                    used -= size;
                }
                Some(_) => {}
                None => costliest -= 1,
            }
        }
    }
    Ok(kept)
}

/// A float's leading bits are a logarithm. A cost of 1 is in the middle class.
#[inline]
fn class_of(cost: f64) -> usize {
    let logarithm = |value: f64| (value.to_bits() >> 47) as usize;
    (logarithm(cost) + CLASSES / 2).saturating_sub(logarithm(1.0)).min(CLASSES - 1)
}

/// Replays the choice from nothing but its bits, and counts its hits if the cache never overflows.
fn check(problem: &Problem<'_>, kept: &Kept) -> Result<Misses> {
    let (mut hits, mut used, mut now) = (Misses::default(), 0, 0);
    for reuse in problem.reuses.iter().filter(|reuse| kept.has(reuse.end)) {
        used = used - kept.freed(problem.sizes, &mut now, reuse.start) + reuse.size;
        if used > problem.capacity {
            return Err(Error::new(
                ErrorKind::Policy,
                format!("its schedule overflows the cache at request {now}; please report this"),
            ));
        }
        hits.count(reuse.size);
    }
    Ok(hits)
}
