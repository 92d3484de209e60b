//! What a run assumed, and what its trace held.

use super::{stats::Stats, unit::Unit, variant::Variant};
use crate::{
    access::Ways,
    engine::Warmup,
    model::{CacheKind, PromptShape, Resize},
    trace::Reading,
    units::{self, counted, significant, time},
};
use serde::{Deserialize, Serialize};

/// The options that decide the counts. Caches always start empty, and cold misses count.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CacheModel {
    /// What capacities count.
    pub unit: Unit,
    /// The requests that were not counted.
    pub warmup: Warmup,
    /// The rule for a key whose size changes.
    pub resize: Resize,
    /// The share of keys that was followed.
    pub sample: Option<f64>,
    /// The seed of the first trial, and of the sample.
    pub seed: u64,
    /// The runs of each randomised policy.
    pub trials: u32,
    /// In seconds.
    pub hit_time: Option<f64>,
    /// In seconds.
    pub miss_time: Option<f64>,
    /// The [`CacheKind`], with any parameters.
    #[serde(default = "default_cache")]
    pub cache: String,
}

fn default_cache() -> String {
    CacheKind::default().to_string()
}

/// What one trace held. From a sample, all but the counts of requests are estimates.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TraceSummary {
    /// The name that its points carry.
    pub name: String,
    /// How each of its files was read.
    pub readings: Vec<Reading>,
    /// All of its requests.
    pub requests: u64,
    /// How many of those were warm-up.
    pub warmup: u64,
    /// Its distinct objects.
    pub objects: u64,
    /// The capacity past which memory buys nothing: that of all its objects, or in a key-value cache the most present at once.
    pub footprint: u64,
    /// The counted requests that miss at any capacity: the first for each key, and the three kinds below.
    pub cold_misses: u64,
    /// Their bytes, when the unit is bytes.
    pub cold_miss_bytes: Option<u64>,
    /// Those of them that are not the first for their key, and miss only because no size was known before.
    /// For a server they are the repeats of keys that it did not store, and for a prefix cache the tokens of each prompt's last block.
    #[serde(default)]
    pub unsized_misses: u64,
    /// Present if [`Options::stats`](super::Options::stats) asked for it, and every key was followed under its own name.
    pub stats: Option<Stats>,
    /// Those of `cold_misses` that follow a delete.
    #[serde(default)]
    pub deleted_misses: u64,
    /// Those of `cold_misses` that follow an expiry.
    #[serde(default)]
    pub expired_misses: u64,
    /// As for [`Point::ttl`](super::Point::ttl). A trace has a summary for each.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ttl: Option<f64>,
    /// The name of the [`CacheKind`] that it was played in, which may differ between joined results.
    #[serde(default = "default_cache")]
    pub cache: String,
    /// For a real server whose log says which requests hit: how many of the counted ones did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub recorded_hits: Option<u64>,
    /// The counted requests that the log says that of.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub recorded_requests: Option<u64>,
    /// For a prefix cache, whose requests are tokens and whose objects are blocks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub prompts: Option<PromptShape>,
    /// As for [`Point::ways`](super::Point::ways). A trace has a summary for each.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ways: Option<Ways>,
    /// For a processor's cache, the bytes of a line.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line_size: Option<u64>,
}

impl TraceSummary {
    /// The name of the real server that its rows predict, if they do.
    pub(crate) fn server(&self) -> Option<&'static str> {
        self.cache.parse().ok().filter(CacheKind::is_server).map(|cache| cache.name())
    }

    pub(crate) fn requests_noun(&self) -> &'static str {
        if self.prompts.is_some() { "tokens" } else { "requests" }
    }

    /// Whether objects may be deleted or expire.
    pub(crate) fn has_drops(&self) -> bool {
        self.cache != default_cache() && self.ways.is_none()
    }

    /// Whether a row or a curve with this trace name and variant is its own.
    pub(crate) fn owns(&self, trace: &str, variant: Variant) -> bool {
        self.name == trace && self.variant() == variant
    }

    pub(crate) fn variant(&self) -> Variant {
        Variant { ttl: self.ttl, ways: self.ways }
    }

    /// Whether people call its objects blocks.
    pub(crate) fn has_blocks(&self) -> bool {
        self.prompts.is_some() || self.ways.is_some()
    }

    /// The share of the counted requests that are the first for their keys.
    pub(crate) fn first_request_ratio(&self) -> f64 {
        units::ratio(
            [self.unsized_misses, self.deleted_misses, self.expired_misses]
                .into_iter()
                .fold(self.cold_misses, u64::saturating_sub),
            self.requests.saturating_sub(self.warmup),
        )
    }

    /// The miss ratio of a cache that holds everything.
    pub fn cold_miss_ratio(&self) -> f64 {
        units::ratio(self.cold_misses, self.requests.saturating_sub(self.warmup))
    }
}

impl std::fmt::Display for CacheModel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let is_prefix = self.cache.parse().is_ok_and(|cache: CacheKind| cache.is_prefix());
        write!(
            f,
            "a {} cache with capacities in {}; it starts empty",
            self.cache,
            self.unit.shown(is_prefix)
        )?;
        match self.warmup {
            Warmup::Requests(0) => write!(f, " and cold misses count")?,
            Warmup::Requests(requests) => write!(
                f,
                " and warms up on {}",
                counted(requests, if is_prefix { "prompt" } else { "request" })
            )?,
            Warmup::Time(seconds) => write!(f, " and warms up for {}", units::span(seconds))?,
            Warmup::Share(share) => {
                write!(f, " and warms up on {}% of the trace", significant(100.0 * share, 6))?
            }
        }
        match (self.resize, self.unit) {
            (Resize::NewObject, _) => write!(f, "; a key with a new size is a new object")?,
            (_, Unit::Bytes) if self.cache == default_cache() => {
                write!(f, "; an object keeps its first size")?
            }
            _ => {}
        }
        if let Some(rate) = self.sample {
            write!(f, "; {}% of the keys sampled", significant(100.0 * rate, 6))?;
        }
        if let Some((hit, miss)) = self.hit_time.zip(self.miss_time) {
            write!(f, "; a hit takes {} and a miss {}", time(hit), time(miss))?;
        }
        write!(f, "; seed {}", self.seed)?;
        if self.trials > 1 { write!(f, "; {} trials", self.trials) } else { Ok(()) }
    }
}
