//! Turning a question into a plan, and a plan into counts.
//!
//! `planner` makes every choice of method, streaming and threads, and returns it as a plain value from
//! `plan`. `first_pass` and `runner` carry plans out, and choose nothing. `simulation` ties them together.
//! Capacities here are those that are simulated: a sample's are scaled down, and blocks are counted.

mod band;
mod byte_curve;
mod byte_steps;
mod counter;
mod counts;
mod first_pass;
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
mod simulation;
mod warmup;

pub(crate) use {
    byte_curve::{RESOLUTION, ROUND_SIZES},
    counts::{Count, Counts, Hits, StackCurve},
    first_pass::Observer,
    plan::{FirstPass, Foreseen, Job, Wanted},
    planner::{BYTES_PER_OBJECT, Planner},
    question::Question,
    sample::SLICES,
    search::Smallest,
    simulation::{Simulation, Workload, simulate},
};
pub use {question::Method, warmup::Warmup};
