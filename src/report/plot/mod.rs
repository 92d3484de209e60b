//! Pictures of results: on a terminal, and as a figure.

mod axis;
mod chart;
pub(super) mod figure;
pub(super) mod raster;
pub(super) mod terminal;

pub(super) use chart::{JOINED_WITHIN, PALETTE, Panel, thinned_points};
