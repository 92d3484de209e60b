//! Replaying a priority list at one capacity.

use super::{cache::Cache, evictor::Evictor, parts::Heap, setup::Setup};
use crate::{error::Result, stack::Ranking};

pub(super) struct Ranked {
    ranking: Ranking,
    residents: Heap,
    bypass: bool,
}

impl Ranked {
    /// With `bypass` a missed object is not loaded if it ranks below every resident.
    pub fn new(setup: &Setup<'_>, ranking: Ranking, bypass: bool) -> Result<Self> {
        Ok(Self { ranking, residents: Heap::new(setup.objects())?, bypass })
    }
}

impl Evictor for Ranked {
    fn hit(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.residents.update(object, self.ranking.request(object)?);
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        let rank = self.ranking.request(object)?;
        if !cache.has_room() && self.ranking.reorders_others() {
            self.residents.rerank(|resident| self.ranking.rank(resident))?;
        }
        if self.bypass
            && !cache.has_room()
            && self.residents.lowest_rank().is_some_and(|lowest| rank < lowest)
        {
            return Ok(());
        }
        cache.replace(|_| self.residents.pop())?;
        self.residents.push(object, rank);
        Ok(())
    }

    fn remove(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.residents.remove(object);
        Ok(())
    }

    fn ties(&self) -> Vec<u32> {
        self.residents.ties()
    }

    fn prefetch(&self, object: u32) {
        self.residents.prefetch(object);
    }
}
