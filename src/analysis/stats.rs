//! What is in a trace, whatever the cache.

use crate::{
    cpu::{Pages, prefetch},
    error::Result,
    model::{CacheKind, PromptShape, Totals},
    trace::{Batch, DetailSet, HeadRow, Names, Op, Reader, Reading},
    units,
};
use serde::{Deserialize, Serialize};
use std::{
    cmp::Reverse,
    collections::{BTreeMap, HashSet},
};

const HOTTEST: usize = 10;

/// A description of a trace. Each object has the first size seen for it, as in a curve in bytes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stats {
    /// The trace's name.
    pub trace: String,
    /// The number of requests.
    pub requests: u64,
    /// The number of distinct keys.
    pub objects: u64,
    /// The miss ratio of a cache that holds everything: in the textbook cache, objects over requests.
    pub cold_miss_ratio: f64,
    /// The objects that are requested only once.
    pub one_hit_objects: u64,
    /// The exponent of the Zipf law that best fits the popular objects' counts.
    pub zipf_skew: Option<f64>,
    /// The most requested keys, most first.
    pub hottest: Vec<HotKey>,
    /// The sum over requests of the object's size.
    pub request_bytes: Option<u64>,
    /// The sum of the objects' sizes: the footprint in bytes.
    pub object_bytes: Option<u64>,
    /// The requests that gave a size other than their object's.
    pub resized_requests: Option<u64>,
    /// The sizes of the objects.
    pub object_sizes: Option<SizeDistribution>,
    /// The requests of each operation, if the trace has operations.
    pub operations: BTreeMap<String, u64>,
    /// The earliest time, in seconds.
    pub start_time: Option<f64>,
    /// The seconds from the earliest time to the latest.
    pub time_span: Option<f64>,
    /// How each file was read.
    pub readings: Vec<Reading>,
    /// Doubts about the input.
    pub warnings: Vec<String>,
    /// The first rows, from [`stats_with_head`](super::stats_with_head).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub head: Vec<HeadRow>,
    /// For a key-value cache, from [`stats_for`](super::stats_for).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub presence: Option<Presence>,
    /// For a prefix cache. The requests are then tokens, and the objects are blocks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub prompts: Option<PromptShape>,
}

impl Stats {
    /// Counts tokens, and leaves out what means nothing for the hashes of blocks.
    pub(super) fn of_prompts(self, prompts: PromptShape, totals: Totals) -> Self {
        let requests = prompts.tokens(totals);
        let unavoidable = prompts.tokens(Totals { requests: totals.unavoidable, ..totals });
        let [cold_misses, expired_misses] =
            [totals.cold, totals.after_expiry].map(|blocks| blocks * prompts.block_tokens);
        Self {
            requests,
            objects: prompts.blocks,
            cold_miss_ratio: units::ratio(unavoidable, requests),
            one_hit_objects: 0,
            zipf_skew: None,
            hottest: Vec::new(),
            object_bytes: None,
            object_sizes: None,
            operations: BTreeMap::new(),
            presence: self.presence.map(|presence| Presence { cold_misses, expired_misses, ..presence }),
            prompts: Some(prompts),
            ..self
        }
    }
}

/// What a key-value cache with no limit would miss and hold.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Presence {
    /// The gets of keys that had never been present.
    pub cold_misses: u64,
    /// The gets of keys that had been deleted.
    pub deleted_misses: u64,
    /// The gets of keys that had expired.
    pub expired_misses: u64,
    /// The most objects that were present at once.
    pub peak_objects: u64,
    /// The most bytes, if the trace has sizes.
    pub peak_bytes: Option<u64>,
}

/// A key and its requests.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HotKey {
    /// The key, with any control characters escaped.
    pub key: String,
    /// How often it is requested.
    pub requests: u64,
}

/// The spread of the known object sizes, in bytes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SizeDistribution {
    /// The smallest.
    pub min: u64,
    /// Half are no larger.
    pub median: u64,
    /// Nine in ten are no larger.
    pub p90: u64,
    /// All but one in a hundred are no larger.
    pub p99: u64,
    /// The largest.
    pub max: u64,
    /// The mean.
    pub mean: f64,
    /// The objects that these figures leave out, because no size was given for them.
    #[serde(default)]
    pub unknown: u64,
}

pub(super) struct Census {
    has: DetailSet,
    cache: CacheKind,
    /// Each object's requests and size.
    objects: Pages<[u64; 2]>,
    /// The objects whose size so far is only that of an error page.
    stand_ins: HashSet<u32>,
    request_bytes: u128,
    resized: u64,
    operations: [u64; Op::ALL.len()],
    /// The earliest and the latest; NaN until there is one.
    times: (f64, f64),
}

impl Census {
    pub const BYTES_PER_OBJECT: u64 = 48;

    pub fn new(has: DetailSet, cache: CacheKind) -> Result<Self> {
        Ok(Self {
            has,
            cache,
            objects: Pages::zeroed(0)?,
            stand_ins: HashSet::new(),
            request_bytes: 0,
            resized: 0,
            operations: [0; _],
            times: (f64::NAN, f64::NAN),
        })
    }

    /// Counts the batch's requests from `start` on, whose ids are given.
    pub fn add(&mut self, batch: &Batch, start: usize, ids: &[u32]) -> Result<()> {
        self.objects.grow_to(ids.iter().max().map_or(0, |&id| id as usize + 1))?;
        let request_ops = self.cache.requests();
        for (index, &id) in ids.iter().enumerate() {
            prefetch(&self.objects, ids.get(index + 16).copied().unwrap_or(0) as usize);
            let ([requests, size], details) = (&mut self.objects[id as usize], batch.details(start + index));
            *requests += u64::from(request_ops.has(details.op));
            let is_failed = details.op == Op::FailedRead;
            if details.size != 0 && *size == 0 {
                *size = details.size;
                self.stand_ins.extend(is_failed.then_some(id));
            } else if details.size != 0
                && !is_failed
                && !self.stand_ins.is_empty()
                && self.stand_ins.remove(&id)
            {
                *size = details.size;
            }
            self.resized += u64::from(
                details.size != 0 && details.size != *size && (!is_failed || self.stand_ins.contains(&id)),
            );
            self.request_bytes += u128::from(*size);
            self.operations[details.op.class() as usize] += 1;
            self.times = (self.times.0.min(details.time), self.times.1.max(details.time));
        }
        Ok(())
    }

    pub fn finish(self, reader: &Reader<'_>, names: &Names) -> Stats {
        let mut by_count: Vec<(Reverse<u64>, u32)> = self
            .objects
            .iter()
            .map(|&[requests, _]| Reverse(requests))
            .zip(0..)
            .filter(|(count, _)| count.0 > 1)
            .collect();
        by_count.sort_unstable();
        let (requests, objects) =
            (self.objects.iter().map(|&[requests, _]| requests).sum(), self.objects.len() as u64);
        let once = (0..)
            .zip(self.objects.iter())
            .filter(|(_, object)| object[0] == 1)
            .map(|(id, _)| (Reverse(1), id));
        let hottest = by_count.iter().copied().chain(once.clone()).take(HOTTEST);

        let mut sizes: Vec<u64> =
            self.objects.iter().map(|&[_, size]| size).filter(|&size| size > 0).collect();
        sizes.sort_unstable();
        let object_bytes: u128 = sizes.iter().copied().map(u128::from).sum();
        let if_sized = |bytes: u128| u64::try_from(bytes).ok().filter(|_| !sizes.is_empty());
        let quantile = |percent: usize| sizes[(sizes.len() * percent).div_ceil(100).max(1) - 1];
        let operations = Op::ALL.iter().zip(self.operations).filter(|&(_, count)| self.has.ops && count > 0);
        let keeps_first_size = !self.cache.reads_events();
        Stats {
            trace: reader.name.clone(),
            requests,
            objects,
            cold_miss_ratio: units::ratio(objects, requests),
            one_hit_objects: once.clone().count() as u64,
            zipf_skew: zipf_skew(&by_count.iter().map(|(count, _)| count.0).collect::<Vec<_>>()),
            hottest: hottest
                .map(|(Reverse(requests), id)| HotKey { key: names.key(id).to_string(), requests })
                .collect(),
            request_bytes: if_sized(self.request_bytes).filter(|_| keeps_first_size),
            object_bytes: if_sized(object_bytes),
            resized_requests: if_sized(self.resized.into()).filter(|_| keeps_first_size),
            object_sizes: (!sizes.is_empty()).then(|| SizeDistribution {
                min: quantile(0),
                median: quantile(50),
                p90: quantile(90),
                p99: quantile(99),
                max: quantile(100),
                mean: object_bytes as f64 / sizes.len() as f64,
                unknown: objects - sizes.len() as u64,
            }),
            operations: operations.map(|(op, count)| (op.to_string(), count)).collect(),
            start_time: Some(self.times.0).filter(|time| time.is_finite()),
            time_span: Some(self.times.1 - self.times.0).filter(|span| span.is_finite()),
            readings: reader.readings.clone(),
            warnings: reader.warnings.clone(),
            head: reader.head().to_vec(),
            presence: None,
            prompts: None,
        }
    }
}

/// The slope of log count against log rank, by least squares, from counts that fall.
///
/// Ranks are taken evenly on the log scale, or the long tail would outvote the head. Counts under
/// 10 are mostly noise, and are left out where there are enough others.
fn zipf_skew(counts: &[u64]) -> Option<f64> {
    let steady = counts.partition_point(|&count| count >= 10);
    let last = if steady >= 10 { steady } else { counts.len() };
    let ranks = std::iter::successors(Some(1usize), |rank| Some(rank + rank.div_ceil(10)))
        .take_while(|&rank| rank <= last);
    let points: Vec<(f64, f64)> =
        ranks.map(|rank| ((rank as f64).ln(), (counts[rank - 1] as f64).ln())).collect();
    let mean_x = points.iter().map(|(x, _)| x).sum::<f64>() / points.len() as f64;
    let (xy, xx) =
        points.iter().fold((0.0, 0.0), |(xy, xx), (x, y)| (xy + (x - mean_x) * y, xx + (x - mean_x).powi(2)));
    (points.len() > 1).then(|| (xy / xx * 1e4).round().abs() / 1e4)
}
