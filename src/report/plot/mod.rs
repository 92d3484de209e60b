//! Pictures of results: on a terminal, and as a figure.

mod axis;
pub(super) mod boxes;
mod canvas;
pub(super) mod cells;
mod chart;
pub(super) mod figure;
mod pdf;
pub(super) mod picture;
pub(super) mod raster;
pub(super) mod strips;
pub(super) mod terminal;

pub(super) use {
    axis::Axis,
    chart::{JOINED_WITHIN, PALETTE, Panel, thinned_points},
};
