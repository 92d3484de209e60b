//! Turning answers into text, tables and pictures.

mod account;
mod breakdown;
mod comparison;
mod conclusion;
mod data;
mod explanation;
mod head;
mod layout;
mod look;
mod output;
mod page;
mod part;
mod partition;
mod plot;
mod processor;
mod prompts;
mod readings;
mod results;
mod rows;
mod server;
mod sharing;
mod stats;
mod table;
mod theory;

#[cfg(feature = "cli")]
pub(crate) use {
    data::write_json,
    output::{Render, output_for, supported},
    readings::readings,
    table::Table,
};
pub use {
    look::{PlotOptions, Ratio, Scale},
    output::{Output, Report},
    results::Plot,
};
