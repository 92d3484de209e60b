//! The LRU curve in bytes, which is exact also where some objects do not fit.

use super::{
    gauge::{Gauge, Measured, Requests},
    sizes::ROUND_SIZES,
    stack_curve::{Hits, StackCurve},
    study::Study,
};
use crate::{
    Error, Result,
    cpu::Backend,
    stack::{ByteLruStack, Misses},
    units,
};
use std::collections::BTreeMap;

/// Distances in bytes are too many to count one by one. They are counted by *rungs*: the numbers
/// with at most this many binary digits after their first.
const RUNG_BITS: u32 = 8;
pub(super) const RESOLUTION: f64 = 1.0 / (1 << RUNG_BITS) as f64;
const RUNGS: usize = (65 - RUNG_BITS as usize) << RUNG_BITS;

/// The most requests that listing every step may play, over all its passes.
const MAX_WORK_FOR_ALL: u64 = 2_000_000_000;

/// The number of the first rung at or above a distance, which must be at least 1.
#[inline]
fn rung_of(distance: u64) -> usize {
    let shift = ((distance - 1) | 1 << RUNG_BITS).ilog2() - RUNG_BITS;
    (((distance - 1) >> shift) + (u64::from(shift) << RUNG_BITS)) as usize
}

fn rung(number: usize) -> u64 {
    let shift = (number >> RUNG_BITS).saturating_sub(1);
    u64::try_from(((number - (shift << RUNG_BITS)) as u128 + 1) << shift).unwrap_or(u64::MAX)
}

pub(super) struct ByteGauge {
    stack: ByteLruStack,
    distances: Vec<u64>,
    /// The rungs and the capacities asked for, each with the hits that need more than the one before.
    edges: Vec<(u64, Misses)>,
    first_edge_of_rung: Vec<u32>,
    total: Misses,
    largest: u64,
    footprint: u64,
    /// The capacities that every object so far fits in, falling.
    unforked: Vec<u64>,
    forked: BTreeMap<u64, Misses>,
    wants_round_sizes: bool,
}

impl ByteGauge {
    /// Without capacities it follows the powers of two that may turn out to be the default sizes.
    pub fn boxed(backend: Backend, capacities: Option<&[u64]>) -> Result<Box<dyn Gauge>> {
        let mut unforked =
            capacities.map_or_else(|| (0..64).map(|power| 1 << power).collect(), <[u64]>::to_vec);
        unforked.sort_unstable_by(|a, b| b.cmp(a));
        let mut edges: Vec<u64> = (0..RUNGS).map(rung).chain(unforked.iter().copied()).collect();
        edges.sort_unstable();
        edges.dedup();
        let after = |number: usize| {
            number.checked_sub(1).map_or(0, |below| edges.partition_point(|&edge| edge <= rung(below)) as u32)
        };
        Ok(Box::new(Self {
            stack: ByteLruStack::new(backend, u64::MAX)?,
            distances: Vec::new(),
            first_edge_of_rung: (0..RUNGS).map(after).collect(),
            edges: edges.into_iter().map(|edge| (edge, Misses::default())).collect(),
            total: Misses::default(),
            largest: 0,
            footprint: 0,
            unforked,
            forked: BTreeMap::new(),
            wants_round_sizes: capacities.is_none(),
        }))
    }

    fn fork_below(&mut self, size: u64) {
        let (mut edges, mut misses) = (self.edges.iter().peekable(), self.total);
        while let Some(capacity) = self.unforked.pop_if(|capacity| *capacity < size) {
            while let Some(&(_, hits)) = edges.next_if(|(edge, _)| *edge <= capacity) {
                misses = misses - hits;
            }
            self.forked.insert(capacity, misses);
            self.stack.fork(capacity);
        }
        if self.wants_round_sizes {
            let least = self.footprint >> ROUND_SIZES;
            self.stack.retain_forks(|capacity| capacity >= least);
            self.forked.retain(|&capacity, _| capacity >= least);
        }
    }
}

impl Gauge for ByteGauge {
    fn feed(&mut self, requests: &Requests<'_>) -> Result<()> {
        let sized = requests.sized();
        self.largest = sized.sizes.iter().copied().fold(self.largest, u64::max);
        self.fork_below(self.largest);
        self.stack.distances(&sized.ids, &sized.sizes, sized.objects, &mut self.distances)?;
        let unknown = (requests.ids.len() - sized.ids.len()) as u64;
        for (capacity, misses) in self.stack.take_fork_misses() {
            if requests.is_counted {
                *self.forked.entry(capacity).or_default() +=
                    Misses { requests: misses.requests + unknown, ..misses };
            }
        }
        for (&distance, &size) in self.distances.iter().zip(&*sized.sizes) {
            if distance == 0 {
                self.footprint += size;
            } else if requests.is_counted {
                let mut edge = self.first_edge_of_rung[rung_of(distance)] as usize;
                while self.edges[edge].0 < distance {
                    edge += 1;
                }
                self.edges[edge].1.count(size);
            }
        }
        if requests.is_counted {
            self.total += Misses { requests: requests.ids.len() as u64, bytes: sized.sizes.iter().sum() };
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Measured {
        let mut hits = Misses::default();
        for (_, more) in &mut self.edges {
            hits += *more;
            *more = hits;
        }
        self.edges.retain(|&(edge, _)| (self.largest..self.footprint).contains(&edge));
        self.edges.push((self.footprint, hits));
        Measured {
            curve: Some(StackCurve { total: self.total, hits: Hits::Bytes(self.edges) }),
            ..Measured::of(self.forked)
        }
    }
}

impl Study {
    /// Calls `reuse` with the distance and the size of each counted request that is not cold.
    ///
    /// Objects over `largest_kept` add to no other's distance. So the distances are exact for the
    /// capacities that hold just the same objects, and no larger than the truth for larger ones.
    fn byte_distances(&self, largest_kept: u64, mut reuse: impl FnMut(u64, u64)) -> Result<()> {
        let (mut stack, mut distances) = (ByteLruStack::new(self.backend, largest_kept)?, Vec::new());
        self.play(true, |requests| {
            let sized = requests.sized();
            stack.distances(&sized.ids, &sized.sizes, sized.objects, &mut distances)?;
            let reuses = distances
                .iter()
                .zip(&*sized.sizes)
                .filter(|&(&distance, _)| distance > 0 && requests.is_counted);
            reuses.for_each(|(&distance, &size)| reuse(distance, size));
            Ok(())
        })
    }

    /// The misses at `first`, and wherever they fall up to `last`, of a stack that keeps objects up to a size.
    fn byte_steps(
        &self,
        largest_kept: u64,
        first: u64,
        last: u64,
    ) -> Result<impl Iterator<Item = (u64, Misses)> + use<>> {
        let mut hits = BTreeMap::from([(first, Misses::default())]);
        self.byte_distances(largest_kept, |distance, size| {
            if distance <= last {
                hits.entry(distance.max(first)).or_default().count(size);
            }
        })?;
        Ok(hits.into_iter().scan(self.counted.all, |misses, (capacity, hits)| {
            *misses = *misses - hits;
            Some((capacity, *misses))
        }))
    }

    fn distinct_sizes(&self) -> Result<Vec<u64>> {
        let mut sizes: Vec<u64> = self.held()?.sizes.iter().copied().filter(|&size| size > 0).collect();
        sizes.sort_unstable();
        sizes.dedup();
        Ok(sizes)
    }

    /// Each capacity at which the curve changes. It takes a pass for each distinct object size.
    pub(super) fn every_byte_step(&self) -> Result<Measured> {
        let sizes = self.distinct_sizes()?;
        if (sizes.len() as u64).saturating_mul(self.held()?.len) > MAX_WORK_FOR_ALL {
            let passes = units::count(sizes.len() as u64);
            return Err(Error::usage(format!(
                "--sizes all in bytes needs a pass for each of {passes} object sizes; ask for a range such as 1MiB..1GiB/1000"
            )));
        }
        let (mut steps, mut last) = (Vec::new(), self.counted.all);
        for (index, &size) in sizes.iter().enumerate() {
            let until = sizes.get(index + 1).map_or(u64::MAX, |next| next - 1);
            steps.extend(
                self.byte_steps(size, size, until)?
                    .filter(|&(_, misses)| std::mem::replace(&mut last, misses) != misses),
            );
        }
        Ok(Measured::of(if steps.is_empty() { vec![(sizes[0], last)] } else { steps }))
    }

    /// The smallest capacity whose misses pass a test, which the cold misses alone must pass.
    ///
    /// The curve may rise where an object starts to fit, so this cannot bisect. Each round instead
    /// finds a capacity below which the test must fail, until that capacity admits no new object.
    pub(super) fn smallest_byte_lru(&self, passes: impl Fn(Misses) -> bool) -> Result<(u64, Misses)> {
        let (sizes, mut least) = (self.distinct_sizes()?, 1);
        let admits_more = |from: u64, to: u64| {
            sizes.partition_point(|&size| size <= from) < sizes.partition_point(|&size| size <= to)
        };
        loop {
            let mut by_rung = vec![Misses::default(); RUNGS];
            self.byte_distances(least, |distance, size| by_rung[rung_of(distance.max(least))].count(size))?;
            let mut misses = self.counted.all;
            let found = by_rung.into_iter().position(|hits| {
                misses = misses - hits;
                passes(misses)
            });
            let number = found.unwrap_or(RUNGS - 1);
            let mut bound = number.checked_sub(1).map_or(1, |below| rung(below) + 1).max(least);
            if !admits_more(least, bound) {
                let step = self
                    .byte_steps(least, bound, rung(number).max(bound))?
                    .find(|&(_, misses)| passes(misses));
                let step = step.unwrap_or((self.workload.summary.footprint, self.counted.cold));
                if !admits_more(least, step.0) {
                    return Ok(step);
                }
                bound = step.0;
            }
            least = bound;
        }
    }
}

#[test]
fn each_distance_lies_between_its_rung_and_the_one_before() {
    let near_powers = (1..64).flat_map(|power| [(1u64 << power) - 1, 1 << power, (1 << power) + 1]);
    for distance in (1..5000).chain(near_powers).chain([u64::MAX]) {
        let number = rung_of(distance);
        assert!(
            number < RUNGS && distance <= rung(number) && (number == 0 || rung(number - 1) < distance),
            "{distance}"
        );
    }
}
