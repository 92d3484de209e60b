//! The questions that can be asked of a trace, and their answers.

mod breakdown;
mod choice;
mod comparison;
mod curve;
mod describe;
mod explain;
mod held_lines;
mod hierarchy;
mod loads;
mod misses_of;
mod needs;
mod options;
mod partition;
mod point;
mod remarks;
mod results;
mod rows;
mod run;
mod sample_error;
mod scale;
mod sets;
mod size;
mod sizes;
mod slices;
mod stats;
mod summary;
mod target;
mod tiers;
mod unit;
mod variant;
mod whole_curve;

pub use {
    breakdown::Breakdown,
    comparison::{Comparison, Reduction, compare},
    curve::curve,
    describe::{stats, stats_for, stats_with_head},
    explain::{Explanation, PolicyPlan, explain},
    misses_of::misses_of,
    options::Options,
    partition::{Allotment, Partition, Quotas, Share, partition},
    point::{Kind, Point, Spread},
    results::Results,
    size::{size, size_for_each},
    sizes::{Size, Sizes},
    stats::{HotKey, Presence, SizeDistribution, Stats},
    summary::{CacheModel, TraceSummary},
    target::Target,
    tiers::{Hierarchy, Level, Tiers},
    unit::Unit,
    whole_curve::Curve,
};
pub(crate) use {held_lines::HeldLines, point::gap_closed, variant::Variant};
