//! Turning a question into a plan, and a plan into counts.
//!
//! `planner` makes every choice of method, streaming and threads, and returns it as a plain value from
//! `plan`. `first_pass` and `runner` carry plans out, and choose nothing. `simulation` ties them together.
//! Capacities here are those that are simulated: a sample's are scaled down, and blocks are counted.

mod band;
mod byte_curve;
mod byte_steps;
mod cells;
mod counter;
mod counts;
mod first_pass;
mod grid;
mod pipeline;
mod plan;
mod planner;
mod playback;
mod prediction;
mod prompts;
mod question;
mod runner;
mod sample;
mod search;
mod sets;
mod simulation;
mod split;
mod warmup;

pub(crate) use {
    byte_curve::ROUND_SIZES,
    cells::{Cells, Splitting},
    counts::{Count, Counts, Hits, StackCurve},
    first_pass::Observer,
    grid::{COARSE_RESOLUTION, RESOLUTION, coarse_grid},
    plan::{FirstPass, Foreseen, Job, Wanted},
    planner::{BYTES_PER_OBJECT, Planner},
    question::Question,
    sample::SLICES,
    search::{Smallest, whole_sets},
    simulation::{Simulation, Workload, simulate},
    split::Split,
};
pub use {cells::Every, question::Method, warmup::Warmup};
