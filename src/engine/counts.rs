//! What the simulations found.

use super::split::Split;
use crate::{
    access::{Geometry, Missed, Misses, Ways},
    cpu::Pages,
    server::MemoryUse,
};
use std::collections::BTreeMap;

/// What was found at one capacity.
#[derive(Clone)]
pub(crate) enum Count {
    /// The cache is too small to hold anything.
    Nothing,
    Exact(Misses),
    /// One for each seed.
    Trials(Vec<Misses>),
    /// A server's, for each seed, and its memory under the first.
    Modelled(Vec<Misses>, MemoryUse),
    Band {
        lower: Misses,
        upper: Misses,
    },
}

/// What one of a processor's caches did.
#[derive(Clone, Default)]
pub(crate) struct SetCount {
    pub missed: Missed,
    pub write_backs: Option<u64>,
}

/// What is known of one policy, by simulated capacity.
#[derive(Default)]
pub(crate) struct Counts {
    pub curve: Option<StackCurve>,
    pub points: BTreeMap<u64, Count>,
    pub has_refused: bool,
    pub split: Split,
    /// For a processor's cache: a capacity and the write-backs there, once for each trial.
    pub write_backs: Vec<(u64, u64)>,
    /// From replays: a capacity and what was stored there after the warm-up, once for each trial.
    pub loads: Vec<(u64, Misses)>,
    /// From a kernel that had several associativities.
    pub by_geometry: BTreeMap<Geometry, SetCount>,
}

impl Counts {
    pub fn of(points: impl IntoIterator<Item = (u64, Misses)>) -> Self {
        Self {
            points: points.into_iter().map(|(capacity, misses)| (capacity, Count::Exact(misses))).collect(),
            ..Self::default()
        }
    }

    /// One simulation's, where `count` says what sort of number it is.
    pub fn simulated(capacity: u64, missed: Missed, count: impl FnOnce(Misses) -> Count) -> Self {
        let split = Split { distances: None, simulated: vec![(capacity, missed.by_cell)] };
        Self { points: [(capacity, count(missed.all))].into(), split, ..Self::default() }
    }

    pub fn exact(simulations: impl IntoIterator<Item = (u64, Missed)>) -> Self {
        let mut counts = Self::default();
        simulations
            .into_iter()
            .for_each(|(capacity, missed)| counts.merge(Self::simulated(capacity, missed, Count::Exact)));
        counts
    }

    pub fn in_sets(geometry: Geometry, counted: SetCount, count: impl FnOnce(Misses) -> Count) -> Self {
        let write_backs = Vec::from_iter(counted.write_backs.map(|lines| (geometry.lines(), lines)));
        Self { write_backs, ..Self::simulated(geometry.lines(), counted.missed, count) }
    }

    /// Those of `by_geometry` that have so many ways.
    pub fn with_ways(&self, ways: Ways) -> Self {
        let mut counts = Self::default();
        let is_own = |geometry: &Geometry| {
            geometry.lines() >= ways.step() && ways.geometry(geometry.lines()) == *geometry
        };
        for (&geometry, counted) in self.by_geometry.iter().filter(|(geometry, _)| is_own(geometry)) {
            counts.merge(Self::in_sets(geometry, counted.clone(), Count::Exact));
        }
        counts
    }

    pub fn at(&self, capacity: u64) -> Option<Count> {
        self.points.get(&capacity).cloned().or_else(|| self.curve.as_ref()?.at(capacity).map(Count::Exact))
    }

    pub fn merge(&mut self, other: Self) {
        self.curve = self.curve.take().or(other.curve);
        self.has_refused |= other.has_refused;
        self.split.merge(other.split);
        self.loads.extend(other.loads);
        self.write_backs.extend(other.write_backs);
        self.by_geometry.extend(other.by_geometry);
        for (capacity, count) in other.points {
            match (self.points.get_mut(&capacity), count) {
                (Some(Count::Trials(runs)), Count::Trials(more))
                | (Some(Count::Modelled(runs, _)), Count::Modelled(more, _)) => runs.extend(more),
                (_, count) => _ = self.points.insert(capacity, count),
            }
        }
    }
}

/// The hits of a stack policy, as the simulation saw them.
pub(crate) struct StackCurve {
    /// The counted requests and their bytes.
    pub total: Misses,
    pub hits: Hits,
    /// The policy is not defined at smaller capacities.
    pub least: u64,
}

pub(crate) enum Hits {
    /// At each capacity from 0.
    Objects(Pages<u64>),
    /// At some capacities, none below the largest object and the last beyond the footprint.
    Bytes(Vec<(u64, Misses)>),
}

impl StackCurve {
    pub fn new(total: Misses, hits: Hits) -> Self {
        Self { total, hits, least: 0 }
    }

    /// `None` at a capacity in bytes that was not measured, or one that is too small.
    pub fn at(&self, capacity: u64) -> Option<Misses> {
        let hits = match &self.hits {
            _ if capacity < self.least => return None,
            Hits::Objects(hits) => {
                Misses { requests: hits[capacity.min(hits.len() as u64 - 1) as usize], bytes: 0 }
            }
            Hits::Bytes(steps) => {
                let (edge, hits) =
                    steps[steps.partition_point(|&(edge, _)| edge <= capacity).checked_sub(1)?];
                (edge == capacity || steps.last()?.1 == hits).then_some(hits)?
            }
        };
        Some(self.total - hits)
    }

    /// The first capacity, and then each at which the misses change.
    pub fn steps(&self) -> impl Iterator<Item = (u64, Misses)> + Clone {
        let (objects, bytes): (&[u64], &[(u64, Misses)]) = match &self.hits {
            Hits::Objects(hits) => (hits, &[]),
            Hits::Bytes(steps) => (&[], steps),
        };
        let in_objects = (0..)
            .zip(objects)
            .skip(self.least.max(1) as usize)
            .map(|(capacity, &requests)| (capacity, Misses { requests, bytes: 0 }));
        let mut last = None;
        let changes = in_objects
            .chain(bytes.iter().copied())
            .filter(move |&(_, hits)| last.replace(hits) != Some(hits));
        changes.map(|(capacity, hits)| (capacity, self.total - hits))
    }

    /// The smallest capacity whose misses pass a test that any fewer would pass too.
    pub fn first_where(&self, passes: impl Fn(Misses) -> bool) -> Option<u64> {
        match &self.hits {
            Hits::Objects(hits) => {
                let failing = hits[1..]
                    .partition_point(|&requests| !passes(self.total - Misses { requests, bytes: 0 }));
                (failing + 1 < hits.len()).then_some(self.least.max(failing as u64 + 1))
            }
            Hits::Bytes(steps) => {
                steps.iter().find(|&&(_, hits)| passes(self.total - hits)).map(|&(edge, _)| edge)
            }
        }
    }
}
