//! Each request's stack distances.

use super::sequence::{Paging, Sequence};
use crate::{
    access::{Accesses, HeldTrace},
    cpu::Backend,
    error::{Error, Result},
    policy::{Kernels, Policy, Setup},
    stack::{COLD, Kernel, LruStack, OptStack},
    trace::{BATCH, Names, Reading, Trace},
    units,
};
use serde::Serialize;
use std::num::NonZeroU32;

/// Three distances for each request. `None` is infinite.
#[non_exhaustive]
pub struct Distances {
    /// The least capacity at which each request hits under LRU.
    pub lru: Vec<Option<NonZeroU32>>,
    /// The least capacity at which each request hits under the optimal policy.
    pub opt: Vec<Option<NonZeroU32>>,
    /// The distinct keys requested after each request, up to and including the next for its key.
    pub forward: Vec<Option<NonZeroU32>>,
    /// From [`distances_under`]: each other policy's name, and the least capacity at which each request hits under it.
    pub others: Vec<(String, Vec<Option<NonZeroU32>>)>,
    /// How each file was read.
    pub readings: Vec<Reading>,
    /// Doubts about the input.
    pub warnings: Vec<String>,
    ids: Vec<u32>,
    names: Names,
}

/// How many requests fell at each distance.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DistanceHistogram {
    /// The number of requests.
    pub requests: u64,
    /// Each distance that occurs, rising, and last the infinite one.
    pub counts: Vec<DistanceCount>,
    /// The same for any other policies.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub others: Vec<PolicyCounts>,
    /// How each file was read.
    pub readings: Vec<Reading>,
}

/// One policy's column of a histogram, with an item for each of its `counts`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PolicyCounts {
    /// The policy's name.
    pub policy: String,
    /// The requests at each distance.
    pub requests: Vec<u64>,
    /// The hit ratio at each capacity.
    pub success: Vec<f64>,
}

/// One distance d, with n(d) and the success function F(d).
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DistanceCount {
    /// `None` for the cold misses.
    pub distance: Option<u32>,
    /// The requests at this LRU distance, which is also the number at this forward distance.
    pub lru: u64,
    /// The requests at this distance under the optimal policy.
    pub opt: u64,
    /// LRU's hit ratio at this capacity.
    pub lru_success: f64,
    /// The optimum's hit ratio at this capacity.
    pub opt_success: f64,
}

/// The distances of a trace, read backwards if `reverse` is set.
///
/// ```
/// let distances = cachecurve::theory::distances(cachecurve::Trace::from_text("a b c a"), false)?;
/// assert_eq!(distances.lru[3].map(u32::from), Some(3));
/// assert_eq!(distances.opt[3].map(u32::from), Some(2));
/// # Ok::<(), cachecurve::Error>(())
/// ```
pub fn distances(trace: Trace<'_>, reverse: bool) -> Result<Distances> {
    distances_under(trace, &[], reverse)
}

/// The same, and those under other stack policies. For those a request takes time in proportion to its distance.
pub fn distances_under(trace: Trace<'_>, policies: &[Policy], reverse: bool) -> Result<Distances> {
    if let Some(policy) = policies.iter().find(|policy| !policy.is_stack_algorithm() || policy.is_random()) {
        return Err(Error::usage(format!(
            "{policy} is not a stack algorithm with a fixed order, so its requests have no distances; `cachecurve policies` marks those that are"
        )));
    }
    let (sequence, backend) = (Sequence::read(trace, &Paging::new(1), None)?, Backend::select()?);
    let mut ids = sequence.requests().to_vec();
    sequence.progress.begin("measuring", Some(((3 + policies.len()) * ids.len()) as u64));
    let measure = |kernel: &mut dyn Kernel, ids: &[u32]| {
        const { assert!(COLD == 0) };
        let (mut all, mut some) = (Vec::with_capacity(ids.len()), Vec::new());
        for ids in ids.chunks(BATCH) {
            kernel.distances(&Accesses::reads(ids, sequence.held.objects), &mut some)?;
            all.extend(some.iter().copied().map(NonZeroU32::new));
            sequence.progress.played(ids.len())?;
        }
        Ok::<_, Error>(all)
    };
    // Forward distances are the LRU distances of the trace read the other way.
    if !reverse {
        ids.reverse();
    }
    let mut forward = measure(&mut LruStack::new(backend)?, &ids)?;
    forward.reverse();
    ids.reverse();
    let (lru, opt) =
        (measure(&mut LruStack::new(backend)?, &ids)?, measure(&mut OptStack::new(backend, false)?, &ids)?);
    let mut others: Vec<(String, _)> = Vec::new();
    for policy in policies.iter().filter(|policy| !["lru", "opt"].contains(&policy.name())) {
        // Policies are promised ids in the order of their first request, also when the trace is read backwards.
        let (mut fresh, mut numbers) = (0.., vec![None; sequence.held.objects]);
        let own: Vec<u32> = ids
            .iter()
            .map(|&id| *numbers[id as usize].get_or_insert_with(|| fresh.next().unwrap_or(0)))
            .collect();
        let held = HeldTrace::in_memory(own.clone(), sequence.held.objects)?;
        let mut kernel: Box<dyn Kernel> = match policy.kernels() {
            Some(Kernels::Opt { bypass }) => Box::new(OptStack::new(backend, bypass)?),
            _ => Box::new(policy.stack(Setup::new(&held, u64::MAX, 0))?),
        };
        if others.iter().all(|(name, _)| name != policy.name()) {
            others.push((policy.to_string(), measure(&mut *kernel, &own)?));
        }
    }
    let Sequence { names, readings, warnings, .. } = sequence;
    Ok(Distances { lru, opt, forward, others, readings, warnings, ids, names })
}

impl Distances {
    /// The key of each request, with any control characters escaped.
    pub fn keys(&self) -> impl ExactSizeIterator<Item = String> {
        self.ids.iter().map(|&id| self.names.key(id).to_string())
    }

    /// The counts and the success functions.
    pub fn histogram(&self) -> DistanceHistogram {
        let (requests, all) = (
            self.ids.len() as u64,
            [&self.lru, &self.opt].into_iter().chain(self.others.iter().map(|other| &other.1)),
        );
        let by_distance = |distances: &Vec<Option<NonZeroU32>>| {
            let mut counts = vec![0; self.names.len() + 1];
            distances.iter().for_each(|distance| counts[distance.map_or(0, u32::from) as usize] += 1);
            counts
        };
        let counted: Vec<Vec<u64>> = all.map(by_distance).collect();
        let occurs = |&distance: &usize| counted.iter().any(|counts| counts[distance] > 0);
        let distances: Vec<usize> = (1..=self.names.len()).filter(occurs).chain([0]).collect();
        let column = |policy: &str, counts: &[u64]| {
            let mut hits = 0;
            let success = distances.iter().map(|&distance| {
                hits += if distance > 0 { counts[distance] } else { 0 };
                units::ratio(hits, requests)
            });
            PolicyCounts {
                policy: policy.into(),
                success: success.collect(),
                requests: distances.iter().map(|&distance| counts[distance]).collect(),
            }
        };
        let (lru, opt) = (column("lru", &counted[0]), column("opt", &counted[1]));
        let row = |(row, &distance): (usize, &usize)| DistanceCount {
            distance: Some(distance as u32).filter(|&distance| distance > 0),
            lru: lru.requests[row],
            opt: opt.requests[row],
            lru_success: lru.success[row],
            opt_success: opt.success[row],
        };
        DistanceHistogram {
            requests,
            counts: distances.iter().enumerate().map(row).collect(),
            others: self
                .others
                .iter()
                .zip(&counted[2..])
                .map(|((policy, _), counts)| column(policy, counts))
                .collect(),
            readings: self.readings.clone(),
        }
    }
}

impl std::fmt::Debug for Distances {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Distances").field("requests", &self.ids.len()).finish_non_exhaustive()
    }
}
