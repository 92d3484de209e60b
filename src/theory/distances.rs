//! Each request's stack distances.

use super::sequence::{Paging, Sequence};
use crate::{
    access::Accesses,
    cpu::Backend,
    error::Result,
    stack::{COLD, Kernel, LruStack, OptStack},
    trace::{BATCH, Key, Names, Reading, Trace},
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
    /// How each file was read.
    pub readings: Vec<Reading>,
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
    let (sequence, backend) = (Sequence::read(trace, &Paging::new(1), None)?, Backend::select()?);
    let mut ids = sequence.requests().to_vec();
    sequence.progress.begin("measuring", Some(3 * ids.len() as u64));
    let measure = |kernel: &mut dyn Kernel, ids: &[u32]| {
        const { assert!(COLD == 0) };
        let (mut all, mut some) = (Vec::with_capacity(ids.len()), Vec::new());
        for ids in ids.chunks(BATCH) {
            kernel.distances(&Accesses::reads(ids, sequence.held.objects), &mut some)?;
            all.extend(some.iter().copied().map(NonZeroU32::new));
            sequence.progress.played(ids.len())?;
        }
        Ok::<_, crate::error::Error>(all)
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
    let Sequence { names, readings, warnings, .. } = sequence;
    Ok(Distances { lru, opt, forward, readings, warnings, ids, names })
}

impl Distances {
    /// The key of each request, with any control characters escaped.
    pub fn keys(&self) -> impl ExactSizeIterator<Item = String> {
        self.exact_keys().map(|key| key.to_string())
    }

    pub(crate) fn exact_keys(&self) -> impl ExactSizeIterator<Item = Key<'_>> + Clone {
        self.ids.iter().map(|&id| self.names.key(id))
    }

    /// The counts and the success functions.
    pub fn histogram(&self) -> DistanceHistogram {
        let mut counts = vec![[0; 2]; self.names.len() + 1];
        for (policy, distances) in [&self.lru, &self.opt].into_iter().enumerate() {
            distances.iter().for_each(|distance| counts[distance.map_or(0, u32::from) as usize][policy] += 1);
        }
        let (requests, mut hits) = (self.ids.len() as u64, [0; 2]);
        let finite = (1..)
            .zip(&counts[1..])
            .filter(|(_, counts)| **counts != [0; 2])
            .map(|(distance, counts)| (Some(distance), counts));
        let row = |(distance, &[lru, opt]): (Option<u32>, &[u64; 2])| {
            if distance.is_some() {
                hits = [hits[0] + lru, hits[1] + opt];
            }
            let [lru_success, opt_success] = hits.map(|hits| units::ratio(hits, requests));
            DistanceCount { distance, lru, opt, lru_success, opt_success }
        };
        DistanceHistogram {
            requests,
            counts: finite.chain([(None, &counts[0])]).map(row).collect(),
            readings: self.readings.clone(),
        }
    }
}

impl std::fmt::Debug for Distances {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Distances").field("requests", &self.ids.len()).finish_non_exhaustive()
    }
}
