//! Cache models, which turn a trace's events into reads, writes and drops.

mod caches;
mod choice;
mod deadlines;
mod objects;
mod settings;
mod spec;
mod timing;
mod totals;

pub use {
    choice::CacheKind,
    settings::{Resize, Ttl},
};
pub(crate) use {
    settings::Settings,
    spec::{Events, Model},
    totals::{SizeSummary, Totals},
};
