//! Watching and cancelling a run from another thread.

use crate::error::{Error, ErrorKind, Result};
use std::sync::{
    Arc, Mutex, PoisonError,
    atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
};

/// A handle on the work done on a [`Trace`](crate::Trace). Clones watch the same run.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    stage: Mutex<&'static str>,
    done: AtomicU64,
    /// 0 while unknown.
    total: AtomicU64,
    requests: AtomicU64,
    cancelled: AtomicBool,
}

impl Progress {
    /// A word for what the run is doing, such as `reading` or `replaying`.
    pub fn stage(&self) -> &'static str {
        *self.0.stage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How much of the stage is done, from 0 to 1. `None` where the end is unknown, as on a pipe.
    pub fn fraction(&self) -> Option<f64> {
        let total = self.0.total.load(Relaxed);
        (total > 0).then(|| (self.0.done.load(Relaxed) as f64 / total as f64).min(1.0))
    }

    /// The requests handled in this stage.
    pub fn requests(&self) -> u64 {
        self.0.requests.load(Relaxed)
    }

    /// Makes the run return soon, with [`ErrorKind::Cancelled`].
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// Starts a stage of `total` units of work, in whatever unit `advance` will count.
    pub(crate) fn begin(&self, stage: &'static str, total: Option<u64>) {
        *self.0.stage.lock().unwrap_or_else(PoisonError::into_inner) = stage;
        self.0.total.store(total.unwrap_or(0), Relaxed);
        self.0.done.store(0, Relaxed);
        self.0.requests.store(0, Relaxed);
    }

    pub(crate) fn advance(&self, work: usize, requests: usize) {
        self.0.done.fetch_add(work as u64, Relaxed);
        self.0.requests.fetch_add(requests as u64, Relaxed);
    }

    /// Counts requests as work done, and fails if the run was cancelled.
    pub(crate) fn played(&self, requests: usize) -> Result<()> {
        self.advance(requests, requests);
        self.check()
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.0.cancelled.load(Relaxed) {
            return Err(Error::new(ErrorKind::Cancelled, "the run was cancelled"));
        }
        Ok(())
    }
}
