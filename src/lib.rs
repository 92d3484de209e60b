//! Exact LRU and optimal miss-ratio curves of cache traces.
#![allow(dead_code, unused_imports)]
mod cpu;
mod error;
mod progress;
mod stack;
pub use error::{Error, ErrorKind, Result};
pub use progress::Progress;
