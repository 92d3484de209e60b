//! Cache models, which turn a trace's events into reads, writes and drops.

mod caches;
mod choice;
mod deadlines;
mod objects;
mod settings;
mod spec;
mod timing;
mod token_size;
mod totals;

pub(crate) use {
    caches::ELEMENT_BYTES,
    settings::Settings,
    spec::{Events, Model, Playing},
    totals::{SizeSummary, Totals},
};
pub use {
    choice::CacheKind,
    settings::{Resize, Ttl},
    token_size::TokenSize,
    totals::PromptShape,
};
