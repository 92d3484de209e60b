//! A schedule that fits, for the upper bound.

use super::{
    prices::Prices,
    problem::{Kept, Problem, Reuse},
};
use crate::{
    access::Misses,
    error::{Error, ErrorKind, Result},
};
use std::hint::select_unpredictable;

/// Costs are sorted into this many classes, 32 to each doubling.
const CLASSES: usize = 1024;

const STRETCH: usize = 1024;
const SHORT_TRACE: usize = 1 << 18;

/// A reuse that costs under this share of what it earns is hardly ever dropped, so a first try does not list it.
const CHEAP: f64 = 0.1;

/// That try is given up once more than one access in so many has found nothing listed to drop.
const RARE: usize = 100_000;

/// The hits of a schedule that the prices suggest.
#[inline(always)]
pub(super) fn hits(problem: &Problem<'_>, prices: &Prices) -> Result<Misses> {
    for least_class in [class_of(CHEAP), class_of(CHEAP * CHEAP), 0] {
        if let Some(kept) = choose(problem, prices, least_class)? {
            return check(problem, &kept);
        }
    }
    Ok(Misses::default())
}

/// Goes through time keeping every object, and drops the costliest whenever the cache overflows.
#[inline(always)]
fn choose(problem: &Problem<'_>, prices: &Prices, least_class: usize) -> Result<Option<Kept>> {
    let mut kept = Kept::none(problem)?;
    // An entry whose end has passed is stale, and is thrown away when it is met.
    let mut lists: Vec<Vec<(u32, u64)>> = vec![Vec::new(); CLASSES];
    let (mut costliest, mut used, mut allowance) = (least_class, 0, problem.ends.len() / RARE);
    let mut classes = [0u16; STRETCH];
    // The short cut rounds costs otherwise, and in a short trace the ties that this decides can move the bound far.
    let constant = prices.constant().filter(|_| problem.ends.len() > SHORT_TRACE);
    // A bit for each list that may not be empty.
    let mut filled = [0u64; CLASSES / 64];
    for first in (0..problem.ends.len()).step_by(STRETCH) {
        let stretch = || problem.each_from(first);
        // This has no branch to mispredict, so it is done apart.
        match constant {
            Some(price) => classes.iter_mut().zip(stretch()).for_each(|(class, (reuse, _))| {
                *class = class_of(problem.goal.per_value(price * f64::from(reuse.end - reuse.start), &reuse))
                    as u16
            }),
            None => classes.iter_mut().zip(stretch()).for_each(|(class, (reuse, _))| {
                *class = class_of(prices.cost_per_value(problem.goal, &reuse)) as u16
            }),
        }
        for (class, (reuse, fits)) in classes.iter().map(|&class| usize::from(class)).zip(stretch()) {
            kept.prefetch_after(problem, reuse.start);
            used -= reuse.size * u64::from(kept.has(reuse.start));
            let is_taken = fits & ((class < costliest) | (reuse.size <= problem.capacity - used));
            used += reuse.size * u64::from(is_taken);
            kept.flip_if(is_taken, reuse.end);
            if select_unpredictable(is_taken, class + 1, 0) > least_class {
                lists[class].push((reuse.end, reuse.size));
                filled[class / 64] |= 1 << (class % 64);
                costliest = costliest.max(class);
            }
            while used > problem.capacity {
                let (end, size) = match lists[costliest].pop() {
                    Some((end, size)) if end > reuse.start => (end, size),
                    Some(_) => continue,
                    None if costliest > least_class => {
                        filled[costliest / 64] &= !(1 << (costliest % 64));
                        let word = filled[..=costliest / 64].iter().rposition(|&bits| bits != 0);
                        costliest =
                            word.map_or(least_class, |word| 64 * word + filled[word].ilog2() as usize);
                        continue;
                    }
                    None if allowance == 0 => return Ok(None),
                    None => {
                        allowance -= 1;
                        (reuse.end, reuse.size)
                    }
                };
                kept.flip_if(true, end);
                used -= size;
            }
        }
    }
    Ok(Some(kept))
}

/// A float's leading bits are a logarithm. A cost of 1 is in the middle class.
#[inline(always)]
fn class_of(cost: f64) -> usize {
    let logarithm = |value: f64| (value.to_bits() >> 47) as usize;
    (logarithm(cost) + CLASSES / 2).saturating_sub(logarithm(1.0)).min(CLASSES - 1)
}

/// Replays the choice from nothing but its bits, and counts its hits if the cache never overflows.
#[inline(always)]
fn check(problem: &Problem<'_>, kept: &Kept) -> Result<Misses> {
    let (mut hits, mut used) = (Misses::default(), 0);
    for (Reuse { start: now, end, size }, fits) in problem.each() {
        kept.prefetch_after(problem, now);
        let is_kept = u64::from(fits & kept.has(end));
        used = used - size * u64::from(kept.has(now)) + size * is_kept;
        if used > problem.capacity {
            return Err(Error::new(
                ErrorKind::Policy,
                format!("its schedule overflows the cache at request {now}; please report this"),
            ));
        }
        (hits.requests, hits.bytes) = (hits.requests + is_kept, hits.bytes + size * is_kept);
    }
    Ok(hits)
}
