//! The theory of paging, made runnable: step tables, distances, phases and schedules.
//!
//! Everything here counts objects, not bytes, except for a processor's cache. Times count requests from 1.
//!
//! ```
//! use cachecurve::{Trace, theory::{self, Paging}};
//!
//! let trace = Trace::from_text("7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1");
//! let phases = theory::phases(trace, &Paging::new(3))?;
//! assert_eq!(phases.opt_misses, 9);
//! assert!((phases.random_marking_expected_misses - 38.0 / 3.0).abs() < 1e-9);
//! # Ok::<(), cachecurve::Error>(())
//! ```

mod adversary;
mod bounds;
mod distances;
mod forward;
mod judge;
mod phase;
mod phases;
mod schedule;
mod sequence;
mod set_steps;
mod steps;

pub use {
    adversary::adversary,
    bounds::Bound,
    distances::{DistanceCount, DistanceHistogram, Distances, PolicyCounts, distances, distances_under},
    forward::{ForwardDistance, ForwardDistances, forward_distances},
    judge::judge,
    phase::{Competitor, Phase},
    phases::{Phases, phases},
    schedule::{Case, Check, Exchange, ExchangeStep, Schedule, ScheduleFault},
    sequence::Paging,
    set_steps::{Cause, Line, SetStep, SetSteps, set_steps},
    steps::{Step, StepTables, Steps, steps, steps_of_each},
};
