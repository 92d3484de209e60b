//! Gauges: things that take requests in order, and end with the misses of some caches.

use super::stack_curve::{Hits, StackCurve};
use crate::{
    Result,
    stack::{Caches, Histogram, Kernel, Misses},
    trace::UNSIZED,
};
use std::{borrow::Cow, collections::BTreeMap};

/// A batch of requests that are all warm-up, or all counted.
pub(super) struct Requests<'a> {
    pub ids: Cow<'a, [u32]>,
    /// Empty when objects are simulated and not bytes.
    pub sizes: Cow<'a, [u64]>,
    /// More than any id so far.
    pub objects: usize,
    pub is_counted: bool,
}

impl Requests<'_> {
    /// Without the requests of unknown size, which no cache sees.
    pub fn sized(&self) -> Requests<'_> {
        if !self.sizes.contains(&0) {
            return Requests { ids: self.ids[..].into(), sizes: self.sizes[..].into(), ..*self };
        }
        let ids = self.ids.iter().copied().filter(|&id| id != UNSIZED).collect();
        Requests { ids, sizes: self.sizes.iter().copied().filter(|&size| size > 0).collect(), ..*self }
    }
}

/// What was found at one capacity.
#[derive(Clone)]
pub(super) enum Measurement {
    /// The cache is too small to hold anything.
    Nothing,
    Exact(Misses),
    /// One for each seed.
    Trials(Vec<Misses>),
    Band {
        lower: Misses,
        upper: Misses,
    },
}

/// What is known of one policy, by simulated capacity.
#[derive(Default)]
pub(super) struct Measured {
    pub curve: Option<StackCurve>,
    pub points: BTreeMap<u64, Measurement>,
    pub has_refused: bool,
}

impl Measured {
    pub fn of(points: impl IntoIterator<Item = (u64, Misses)>) -> Self {
        Self {
            points: points
                .into_iter()
                .map(|(capacity, misses)| (capacity, Measurement::Exact(misses)))
                .collect(),
            ..Self::default()
        }
    }

    pub fn at(&self, capacity: u64) -> Option<Measurement> {
        self.points
            .get(&capacity)
            .cloned()
            .or_else(|| self.curve.as_ref()?.at(capacity).map(Measurement::Exact))
    }

    pub fn merge(&mut self, other: Self) {
        self.curve = self.curve.take().or(other.curve);
        self.has_refused |= other.has_refused;
        for (capacity, measurement) in other.points {
            match (self.points.get_mut(&capacity), measurement) {
                (Some(Measurement::Trials(runs)), Measurement::Trials(more)) => runs.extend(more),
                (_, measurement) => _ = self.points.insert(capacity, measurement),
            }
        }
    }
}

pub(super) trait Gauge: Send {
    fn feed(&mut self, requests: &Requests<'_>) -> Result<()>;
    fn finish(self: Box<Self>) -> Measured;
}

/// Every capacity, from a histogram of distances.
pub(super) struct StackGauge<K> {
    kernel: K,
    histogram: Histogram,
    distances: Vec<u32>,
    requests: u64,
}

impl<K: Kernel + 'static> StackGauge<K> {
    pub fn boxed(kernel: K) -> Result<Box<dyn Gauge>> {
        Ok(Box::new(Self { kernel, histogram: Histogram::new()?, distances: Vec::new(), requests: 0 }))
    }
}

impl<K: Kernel> Gauge for StackGauge<K> {
    fn feed(&mut self, requests: &Requests<'_>) -> Result<()> {
        self.kernel.distances(&requests.ids, requests.objects, &mut self.distances)?;
        if requests.is_counted {
            self.requests += requests.ids.len() as u64;
            self.histogram.add(&self.distances, requests.objects)?;
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Measured {
        let curve = StackCurve {
            total: Misses { requests: self.requests, bytes: 0 },
            hits: Hits::Objects(self.histogram.into_hits()),
        };
        Measured { curve: Some(curve), ..Measured::default() }
    }
}

/// Given capacities, from one of the one-size kernels.
pub(super) struct CachesGauge<C> {
    caches: C,
    capacities: Vec<u64>,
    misses: Vec<Misses>,
}

impl<C: Caches + 'static> CachesGauge<C> {
    pub fn boxed(caches: C, capacities: &[u64]) -> Box<dyn Gauge> {
        Box::new(Self {
            caches,
            capacities: capacities.to_vec(),
            misses: vec![Misses::default(); capacities.len()],
        })
    }
}

impl<C: Caches> Gauge for CachesGauge<C> {
    fn feed(&mut self, requests: &Requests<'_>) -> Result<()> {
        let sized = requests.sized();
        self.caches.play(&sized.ids, &sized.sizes, sized.objects, &mut self.misses)?;
        for misses in &mut self.misses {
            misses.requests += (requests.ids.len() - sized.ids.len()) as u64;
            if !requests.is_counted {
                *misses = Misses::default();
            }
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Measured {
        Measured::of(self.capacities.into_iter().zip(self.misses))
    }
}
