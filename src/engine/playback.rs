//! Playing a kept trace again.

use crate::{
    access::{Accesses, HeldTrace},
    cpu::Backend,
    error::Result,
    model::Totals,
    progress::Progress,
};

pub(super) struct Playback {
    pub held: HeldTrace,
    /// The totals of all but the warm-up.
    pub counted: Totals,
    pub footprint: u64,
    pub backend: Backend,
    pub progress: Progress,
}

impl Playback {
    /// The position of the first access that is counted.
    pub fn warmup(&self) -> u64 {
        self.held.len - self.counted.accesses
    }

    pub fn play(&self, with_sizes: bool, mut feed: impl FnMut(&Accesses<'_>) -> Result<()>) -> Result<()> {
        for (range, is_counted) in [(0..self.warmup(), false), (self.warmup()..self.held.len, true)] {
            for accesses in self.held.batches(range, with_sizes) {
                let accesses = Accesses { footprint: self.footprint, is_counted, ..accesses? };
                self.progress.played(accesses.ids.len())?;
                feed(&accesses)?;
            }
        }
        Ok(())
    }
}
