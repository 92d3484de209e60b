//! The frame of every marking algorithm, which leaves open only the choice among the unmarked.

use crate::{
    cpu::Pages,
    error::Result,
    policy::{cache::Cache, evictor::Evictor, setup::Setup},
};
use std::collections::VecDeque;

pub(in crate::policy) struct Marking<F> {
    /// Takes the next resident to consider out of the candidates.
    pick: F,
    evicts_all_unmarked: bool,
    /// The residents from earlier phases that have not been considered, in the order they were loaded.
    candidates: VecDeque<u32>,
    /// Those that were considered and found marked, then those loaded in this phase.
    spared: Vec<u32>,
    loaded: Vec<u32>,
    marked: Pages<u8>,
    /// For each object and in all, the entries above that stand for a removed value. They come before any live one.
    stale: Pages<u32>,
    all_stale: usize,
}

impl<F: FnMut(&mut VecDeque<u32>) -> Option<u32> + Send> Marking<F> {
    pub fn new(setup: &Setup<'_>, evicts_all_unmarked: bool, pick: F) -> Result<Self> {
        let marked = Pages::zeroed(setup.objects())?;
        Ok(Self {
            pick,
            evicts_all_unmarked,
            candidates: VecDeque::new(),
            spared: Vec::new(),
            loaded: Vec::new(),
            marked,
            stale: Pages::zeroed(setup.objects())?,
            all_stale: 0,
        })
    }

    fn next_unmarked(&mut self) -> Option<u32> {
        loop {
            let object = (self.pick)(&mut self.candidates)?;
            if self.all_stale > 0 && self.stale[object as usize] > 0 {
                self.stale[object as usize] -= 1;
                self.all_stale -= 1;
            } else if self.marked[object as usize] == 0 {
                return Some(object);
            } else {
                self.spared.push(object);
            }
        }
    }

    fn forget_stale(&mut self) {
        let mut is_live = |&object: &u32| {
            let stale = &mut self.stale[object as usize];
            std::mem::replace(stale, stale.saturating_sub(1)) == 0
        };
        if std::mem::take(&mut self.all_stale) > 0 {
            self.spared.retain(&mut is_live);
            self.candidates.retain(&mut is_live);
            self.loaded.retain(&mut is_live);
        }
    }

    fn begin_phase(&mut self) {
        self.forget_stale();
        self.candidates.extend(self.spared.drain(..).chain(self.loaded.drain(..)));
        self.candidates.iter().for_each(|&object| self.marked[object as usize] = 0);
    }
}

impl<F: FnMut(&mut VecDeque<u32>) -> Option<u32> + Send> Evictor for Marking<F> {
    fn hit(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.marked[object as usize] = 1;
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        let flushes = self.evicts_all_unmarked && !cache.has_room();
        cache.replace(|_| {
            self.next_unmarked().or_else(|| {
                self.begin_phase();
                self.next_unmarked()
            })
        })?;
        while flushes && let Some(victim) = self.next_unmarked() {
            cache.evict(victim)?;
        }
        self.loaded.push(object);
        self.hit(object, cache)
    }

    fn remove(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.stale[object as usize] += 1;
        self.all_stale += 1;
        if self.all_stale as u64 > cache.used() {
            self.forget_stale();
        }
        Ok(())
    }

    fn preloaded(&mut self) {
        self.begin_phase();
    }
}
