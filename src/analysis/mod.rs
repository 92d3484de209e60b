//! Turning distances and evictions into answers.

mod band;
mod byte_lru;
mod curve;
mod doubts;
mod gauge;
mod measure;
mod misses_of;
mod options;
mod pipeline;
mod point;
mod results;
mod sample;
mod sample_error;
mod size;
mod sizes;
mod stack_curve;
mod stats;
mod study;
mod tiers;
mod workload;

pub(crate) use point::gap_closed;
pub use {
    curve::curve,
    misses_of::misses_of,
    options::{Method, Options, Unit, Warmup},
    point::{Kind, Point, Spread},
    results::{CacheModel, Results, TraceSummary},
    size::{Target, size, size_for_each},
    sizes::{Size, Sizes},
    stack_curve::Curve,
    stats::{HotKey, SizeDistribution, Stats, stats, stats_with_head},
    tiers::{Hierarchy, Level, Tiers},
};
