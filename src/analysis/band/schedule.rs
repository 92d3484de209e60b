//! A schedule that fits, for the upper bound.

use super::{Problem, prices::Prices};
use crate::{Error, ErrorKind, Result, cpu::Pages, stack::Misses};

/// Costs are sorted into this many classes, 32 to each doubling.
const CLASSES: usize = 1024;

/// One bit for each request: whether its object was kept since its previous request.
struct Kept(Pages<u64>);

impl Kept {
    #[inline]
    fn has(&self, end: u32) -> bool {
        self.0[end as usize / 64] >> (end % 64) & 1 == 1
    }

    #[inline]
    fn flip(&mut self, end: u32) {
        self.0[end as usize / 64] ^= 1 << (end % 64);
    }
}

/// The hits of a schedule that the prices suggest.
pub(super) fn hits(problem: &Problem<'_>, prices: &Prices) -> Result<Misses> {
    let mut freed_at = Pages::zeroed(problem.len as usize)?;
    let kept = choose(problem, prices, &mut freed_at)?;
    freed_at.fill(0);
    check(problem, &kept, &mut freed_at)
}

/// Goes through time keeping every object, and drops the costliest whenever the cache overflows.
fn choose(problem: &Problem<'_>, prices: &Prices, freed_at: &mut [u64]) -> Result<Kept> {
    let mut kept = Kept(Pages::zeroed((problem.len as usize).div_ceil(64))?);
    // An entry whose end has passed is stale, and is thrown away when it is met.
    let mut classes: Vec<Vec<(u32, u64)>> = vec![Vec::new(); CLASSES];
    let (mut costliest, mut used, mut now) = (0, 0, 0);
    for reuse in problem.fitting() {
        used -= freed_at[now..=reuse.start as usize].iter().sum::<u64>();
        now = reuse.start as usize + 1;
        let class = class_of(prices.cost_per_value(problem, reuse));
        if class >= costliest
            && used + reuse.size > problem.capacity
            && classes[costliest].last().is_some_and(|&(end, _)| end > reuse.start)
        {
            continue;
        }
        classes[class].push((reuse.end, reuse.size));
        kept.flip(reuse.end);
        freed_at[reuse.end as usize] = reuse.size;
        (costliest, used) = (costliest.max(class), used + reuse.size);
        while used > problem.capacity {
            match classes[costliest].pop() {
                Some((end, size)) if end > reuse.start => {
                    kept.flip(end);
                    freed_at[end as usize] = 0;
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
fn check(problem: &Problem<'_>, kept: &Kept, freed_at: &mut [u64]) -> Result<Misses> {
    let (mut hits, mut used, mut now) = (Misses::default(), 0, 0);
    for reuse in problem.reuses.iter().filter(|reuse| kept.has(reuse.end)) {
        used = used - freed_at[now..=reuse.start as usize].iter().sum::<u64>() + reuse.size;
        (now, freed_at[reuse.end as usize]) = (reuse.start as usize + 1, reuse.size);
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
