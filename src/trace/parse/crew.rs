//! Parsing that any idle thread may take up.
//!
//! The crew owns no threads. A pool of its own would compete with the kernels for the cores, and
//! slow the one step that cannot be shared, which is decompression.

use std::{
    collections::VecDeque,
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
};

pub(super) trait Job: Send + Sync {
    fn run(&self);
}

#[derive(Clone, Default)]
pub(crate) struct Crew(Arc<(Mutex<Queue>, Condvar)>);

#[derive(Default)]
struct Queue {
    jobs: VecDeque<Arc<dyn Job>>,
    is_closed: bool,
}

impl Crew {
    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn offer(&self, job: Arc<dyn Job>) {
        self.queue().jobs.push_back(job);
        self.0.1.notify_one();
    }

    pub fn has_work(&self) -> bool {
        !self.queue().jobs.is_empty()
    }

    /// Does the oldest job, and says whether there was one.
    pub fn help(&self) -> bool {
        let job = self.queue().jobs.pop_front();
        job.inspect(|job| job.run()).is_some()
    }

    /// Does `work` while so many other threads help.
    pub fn with_helpers<T>(&self, helpers: usize, work: impl FnOnce() -> T) -> T {
        /// Lets the helpers go however the work ends.
        struct Closing<'a>(&'a Crew);

        impl Drop for Closing<'_> {
            fn drop(&mut self) {
                self.0.queue().is_closed = true;
                self.0.0.1.notify_all();
            }
        }

        std::thread::scope(|scope| {
            let _closing = Closing(self);
            for _ in 0..helpers {
                // If the system has no more threads to give, the reader does the work.
                let _ = std::thread::Builder::new().spawn_scoped(scope, || self.help_until_closed());
            }
            work()
        })
    }

    fn help_until_closed(&self) {
        let is_idle = |queue: &mut Queue| queue.jobs.is_empty() && !queue.is_closed;
        while !self.0.1.wait_while(self.queue(), is_idle).unwrap_or_else(PoisonError::into_inner).is_closed {
            self.help();
        }
    }
}
