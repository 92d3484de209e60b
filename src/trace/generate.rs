//! Synthetic traces.

use super::{
    event::{DetailSet, Event, Operation},
    keys::mix,
    source::Trace,
};
use crate::error::{Error, Result};
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Zipf, weighted::WeightedAliasIndex};
use rand_pcg::Pcg64;

/// A random or regular source of requests. Keys are numbered from 1.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Model {
    /// Key `i` is requested with probability in proportion to `1 / i^skew`.
    Zipf {
        /// The number of keys.
        objects: u64,
        /// The exponent; 0 is uniform.
        skew: f64,
    },
    /// Each of so many keys is equally likely.
    Uniform(u64),
    /// So many keys in order, over and over.
    Loop(u64),
    /// Every request is for a new key.
    Scan,
    /// Independent requests: key `i` has the `i`-th weight.
    Independent(Vec<f64>),
    /// The LRU stack model: a request's LRU distance is `d` with the `d`-th weight.
    LruStack(Vec<f64>),
}

/// A recipe for a synthetic trace.
///
/// ```
/// use cachecurve::{Generator, Model};
///
/// let trace = Generator::new(Model::Loop(100), 1_000).trace()?;
/// assert_eq!(cachecurve::stats(trace)?.objects, 100);
/// # Ok::<(), cachecurve::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Generator {
    /// Where the keys come from.
    pub model: Model,
    /// The length of the trace.
    pub requests: u64,
    /// The same seed gives the same trace.
    pub seed: u64,
    /// Gives each object a size in this range of bytes, evenly spread on a log scale.
    pub object_sizes: Option<std::ops::RangeInclusive<u64>>,
    /// Makes the requests into the timed events of a key-value cache.
    pub traffic: Option<Traffic>,
}

/// The sets, deletes and lifetimes of a synthetic trace. The default is 1,000 gets a second, and nothing else.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Traffic {
    /// The share of the events that are sets.
    pub writes: f64,
    /// The share that are deletes. The rest are gets.
    pub deletes: f64,
    /// Each key has one of these lifetimes, in seconds, with equal chance. 0 is for ever.
    pub ttls: Vec<f64>,
    /// Events a second.
    pub rate: f64,
}

impl Default for Traffic {
    fn default() -> Self {
        Self { writes: 0.0, deletes: 0.0, ttls: Vec::new(), rate: 1000.0 }
    }
}

impl Traffic {
    fn check(&self) -> Result<()> {
        let fault = if !(self.writes >= 0.0 && self.deletes >= 0.0 && self.writes + self.deletes <= 1.0) {
            "--writes and --deletes must add up to at most 100%"
        } else if !(self.rate > 0.0 && self.rate.is_finite()) {
            "--rate must be above 0"
        } else if !self.ttls.iter().all(|ttl| ttl.is_finite() && *ttl >= 0.0) {
            "a TTL must be at least 0"
        } else {
            return Ok(());
        };
        Err(Error::usage(fault))
    }

    /// Hashes stand in for random numbers, so that the keys are those of the same trace without traffic.
    fn event(&self, number: u64, key: u64, size: u64, salt: u64) -> Event {
        let chance = mix(number ^ mix(!salt)) as f64 / u64::MAX as f64;
        let time = number as f64 / self.rate;
        if chance < self.deletes {
            return Event::new(Operation::Delete).at(time);
        }
        let operation = if chance < self.deletes + self.writes { Operation::Set } else { Operation::Get };
        let ttl = self.ttls.get((mix(mix(key ^ salt)) % self.ttls.len().max(1) as u64) as usize).copied();
        Event { operation, time: Some(time), size, ttl }
    }
}

type Keys = Box<dyn FnMut(&mut Pcg64, u64) -> u64 + Send>;

impl Generator {
    /// A recipe with seed 0 and no sizes.
    pub fn new(model: Model, requests: u64) -> Self {
        Self { model, requests, seed: 0, object_sizes: None, traffic: None }
    }

    /// The trace, which is made as it is read.
    pub fn trace(&self) -> Result<Trace<'static>> {
        let (mut next_key, max_key) = self.keys()?;
        let sizes = self.object_sizes.clone().map(|range| range.into_inner());
        if self.requests == 0 {
            return Err(Error::usage("a trace needs at least 1 request"));
        }
        if sizes.is_some_and(|(least, most)| least == 0 || least > most) {
            return Err(Error::usage("object sizes must rise from at least 1, as in 100..1MB"));
        }
        let (mut random, salt, mut times) =
            (Pcg64::seed_from_u64(self.seed), mix(self.seed), 0..self.requests);
        let size_of = move |key: u64, (least, most): (u64, u64)| {
            let place = mix(key ^ salt) as f64 / u64::MAX as f64;
            ((least as f64 * (most as f64 / least as f64).powf(place)).round() as u64).clamp(least, most)
        };
        let (traffic, has_events) = (self.traffic.clone(), self.traffic.is_some());
        traffic.iter().try_for_each(Traffic::check)?;
        let has_ttls = traffic.as_ref().is_some_and(|traffic| !traffic.ttls.is_empty());
        let has = DetailSet {
            sizes: sizes.is_some(),
            times: has_events,
            ops: has_events,
            ttls: has_ttls,
            ..DetailSet::NONE
        };
        let trace = Trace::from_filler("synthetic", has, Some(max_key), move |batch| {
            for time in times.by_ref().take(batch.room()) {
                let key = next_key(&mut random, time);
                let size = sizes.map_or(0, |sizes| size_of(key, sizes));
                match &traffic {
                    Some(traffic) => batch.push_event(key, traffic.event(time, key, size, salt)),
                    None => batch.push_sized(key, size),
                }
            }
            Ok(())
        });
        Ok(if has_events { trace.with_events() } else { trace })
    }

    /// The source of keys, and the largest key that it can give.
    fn keys(&self) -> Result<(Keys, u64)> {
        let weighted = |weights: &[f64]| {
            WeightedAliasIndex::new(weights.to_vec()).map_err(|_| {
                Error::usage("probabilities must be at least 0, and not all 0; write them like 0.5,0.3,0.2")
            })
        };
        Ok(match self.model {
            Model::Zipf { objects: 0, .. } | Model::Uniform(0) | Model::Loop(0) => {
                return Err(Error::usage("a trace needs at least 1 object"));
            }
            Model::Zipf { objects, skew } => {
                let zipf = Zipf::new(objects as f64, skew).ok().filter(|_| skew.is_finite());
                let zipf =
                    zipf.ok_or_else(|| Error::usage(format!("the skew must be at least 0, not {skew}")))?;
                (Box::new(move |random, _| (zipf.sample(random) as u64).min(objects)), objects)
            }
            Model::Uniform(objects) => (Box::new(move |random, _| random.random_range(1..=objects)), objects),
            Model::Loop(objects) => (Box::new(move |_, time| time % objects + 1), objects),
            Model::Scan => (Box::new(|_, time| time + 1), self.requests),
            Model::Independent(ref weights) => {
                let keys = weighted(weights)?;
                (Box::new(move |random, _| keys.sample(random) as u64 + 1), weights.len() as u64)
            }
            Model::LruStack(ref weights) => {
                let (depths, mut stack) = (weighted(weights)?, Vec::from_iter(1..=weights.len() as u64));
                let draw = move |random: &mut Pcg64, _| {
                    stack[..=depths.sample(random)].rotate_right(1);
                    stack[0]
                };
                (Box::new(draw), weights.len() as u64)
            }
        })
    }
}
