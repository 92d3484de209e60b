//! Exact miss-ratio curves of cache traces.

mod cpu;
mod error;
mod escape;
mod file;
mod memory;
mod names;
mod progress;
mod stack;
mod trace;
mod units;
mod policy;
mod analysis;
mod theory;

pub use error::{Error, ErrorKind, Result};
pub use progress::Progress;
pub use trace::*; pub use {analysis::*, policy::Policy};
