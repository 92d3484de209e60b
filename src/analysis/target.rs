//! What a cache is asked to achieve.

use super::{options::Options, point::Point, sizes::Sizes, unit::Unit};
use crate::{
    error::{Error, Result},
    units,
};
use serde::{Deserialize, Serialize};

/// What a cache must achieve.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Target {
    /// At least this fraction of the requests hit.
    HitRatio(f64),
    /// At least this fraction of the requested bytes hit. Capacities are then in bytes.
    ByteHitRatio(f64),
    /// The mean access time is at most so many seconds. It needs the times of a hit and a miss.
    Latency(f64),
}

impl std::fmt::Display for Target {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let kind = match self {
            Self::HitRatio(_) => "hit ratio",
            Self::ByteHitRatio(_) => "byte hit ratio",
            Self::Latency(_) => "mean access time",
        };
        write!(f, "a {kind} of {}", self.figure())
    }
}

impl Target {
    /// The ratio, or the seconds.
    pub(crate) fn level(self) -> f64 {
        let (Self::HitRatio(level) | Self::ByteHitRatio(level) | Self::Latency(level)) = self;
        level
    }

    pub(crate) fn figure(self) -> String {
        match self {
            Self::HitRatio(ratio) | Self::ByteHitRatio(ratio) => {
                format!("{}%", units::significant(100.0 * ratio, 8))
            }
            Self::Latency(seconds) => units::time(seconds),
        }
    }

    /// For a level that was measured, and not typed.
    pub(crate) fn figure_rounded(self) -> String {
        if let Self::Latency(_) = self { self.figure() } else { units::percent(self.level()) }
    }

    pub(super) fn difficulty(self) -> f64 {
        if let Self::Latency(seconds) = self { -seconds } else { self.level() }
    }

    pub(super) fn options(self, options: &Options) -> Result<Options> {
        let fault = match self {
            Self::HitRatio(ratio) | Self::ByteHitRatio(ratio) if !(0.0..=1.0).contains(&ratio) => {
                "a hit ratio must be from 0 to 1"
            }
            Self::ByteHitRatio(_) if options.unit.is_some_and(|unit| unit != Unit::Bytes) => {
                "--byte-hit-ratio needs capacities in bytes; leave --unit out"
            }
            Self::Latency(seconds) if seconds.is_nan() => "--latency must be a time",
            Self::Latency(_)
                if !options.hit_time.zip(options.miss_time).is_some_and(|(hit, miss)| hit < miss) =>
            {
                "--latency needs --hit-time, and a --miss-time that is longer"
            }
            _ => {
                let unit = if let Self::ByteHitRatio(_) = self { Some(Unit::Bytes) } else { options.unit };
                return Ok(Options { unit, sizes: Sizes::default(), tiers: None, ..options.clone() });
            }
        };
        Err(Error::usage(fault))
    }

    pub(super) fn is_met(self, point: &Point) -> bool {
        let hit_ratio = |all: f64, missed: f64| (all - missed) / all;
        match self {
            Self::HitRatio(ratio) => hit_ratio(point.requests as f64, point.mean_misses()) >= ratio,
            Self::ByteHitRatio(ratio) => point
                .request_bytes
                .zip(point.miss_bytes)
                .is_some_and(|(all, missed)| hit_ratio(all as f64, missed as f64) >= ratio),
            // The allowance is for rounding, where the target is met exactly.
            Self::Latency(seconds) => {
                point.mean_access_time.is_some_and(|time| time <= seconds * (1.0 + 1e-14))
            }
        }
    }

    /// Whether a row meets the target, or does as well as a cache with only the unavoidable misses.
    pub(super) fn suffices(self, point: &Point, best: &Point) -> bool {
        let is_best = match self {
            Self::ByteHitRatio(_) => point.miss_bytes <= best.miss_bytes,
            _ => point.mean_misses() <= best.mean_misses(),
        };
        is_best || self.is_met(point)
    }

    /// The same kind of target, at the level that a point achieves.
    pub(crate) fn achieved_by(self, point: &Point) -> Self {
        match self {
            Self::HitRatio(_) => Self::HitRatio(1.0 - point.miss_ratio),
            Self::ByteHitRatio(_) => Self::ByteHitRatio(1.0 - point.byte_miss_ratio.unwrap_or(1.0)),
            Self::Latency(_) => Self::Latency(point.mean_access_time.unwrap_or(0.0)),
        }
    }
}
