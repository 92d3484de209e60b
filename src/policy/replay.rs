//! The one loop that plays requests against any policy.

use super::{cache::Cache, evictor::Evictor, setup::Setup};
use crate::{
    access::{Access, Accesses, Missed, UNSIZED},
    error::Result,
};

const AHEAD: usize = 16;

/// One policy running at one capacity.
pub(crate) trait Replay: Send {
    /// Serves one request, and says whether it hit.
    fn request(&mut self, object: u32) -> Result<bool>;
    /// Adds the reads that miss to `misses`.
    fn play(&mut self, accesses: &Accesses<'_>, misses: &mut Missed) -> Result<()>;
    /// Gives the cache its initial contents, as if they had been requested in this order.
    fn preload(&mut self, objects: &[u32]) -> Result<()>;
    /// Before an access of a trace with writes and drops: takes out any old value, and says whether the object may now be requested.
    fn prepare(&mut self, object: u32, kind: Access, size: u64) -> Result<bool>;
    /// Serves a miss of which the policy is not told.
    fn refuse(&mut self, object: u32) -> Result<()>;
    fn cache(&self) -> &Cache<'_>;
    fn policy(&self) -> &dyn Evictor;
}

pub(super) type Started<'a> = Result<Box<dyn Replay + 'a>>;

/// Compiles the loop for one policy, so that only a batch and not a request costs a dynamic call.
pub(super) fn start<'a>(setup: &Setup<'a>, policy: impl Evictor + 'a) -> Started<'a> {
    Ok(Box::new(Running { policy, cache: Cache::new(setup)? }))
}

struct Running<'a, P> {
    policy: P,
    cache: Cache<'a>,
}

impl<P: Evictor> Running<'_, P> {
    fn play_with_drops(&mut self, accesses: &Accesses<'_>, misses: &mut Missed) -> Result<()> {
        for (index, (&object, &kind)) in accesses.ids.iter().zip(&*accesses.kinds).enumerate() {
            if let Some(&coming) = accesses.ids.get(index + AHEAD) {
                self.cache.prefetch(coming);
                self.policy.prefetch(coming);
            }
            let size = accesses.sizes.get(index).copied().unwrap_or(1);
            if !(self.prepare(object, kind, size)? && self.request(object)?) && kind.is_read() {
                misses.count(&accesses.cells, index, size);
            }
        }
        Ok(())
    }
}

impl<P: Evictor> Replay for Running<'_, P> {
    #[inline(always)]
    fn request(&mut self, object: u32) -> Result<bool> {
        if self.cache.contains(object) {
            self.policy.hit(object, &self.cache)?;
            return Ok(true);
        }
        self.cache.begin_miss(object);
        if object != UNSIZED && self.cache.size_of(object) <= self.cache.capacity() {
            self.policy.miss(object, &mut self.cache)?;
            self.cache.end_miss()?;
        }
        Ok(false)
    }

    fn play(&mut self, accesses: &Accesses<'_>, misses: &mut Missed) -> Result<()> {
        if !accesses.kinds.is_empty() {
            return self.play_with_drops(accesses, misses);
        }
        let (objects, cells) = (&*accesses.ids, &*accesses.cells);
        for (index, &object) in objects.iter().enumerate() {
            if let Some(&coming) = objects.get(index + AHEAD) {
                self.cache.prefetch(coming);
                self.policy.prefetch(coming);
            }
            if !self.request(object)? {
                misses.count(cells, index, self.cache.size_of(object));
            }
        }
        Ok(())
    }

    fn preload(&mut self, objects: &[u32]) -> Result<()> {
        self.play(&Accesses::reads(objects, 0), &mut Missed::default())?;
        self.policy.preloaded();
        Ok(())
    }

    #[inline(always)]
    fn prepare(&mut self, object: u32, kind: Access, size: u64) -> Result<bool> {
        if !kind.is_read() && self.cache.contains(object) {
            self.policy.remove(object, &self.cache)?;
            self.cache.remove(object);
        }
        let can_load = kind != Access::DROP && (1..=self.cache.capacity()).contains(&size);
        let old_size = self.cache.size_of(object);
        if can_load && size != old_size {
            self.cache.resize(object, size);
            self.policy.resized(object, old_size, &self.cache);
        }
        Ok(can_load)
    }

    fn refuse(&mut self, object: u32) -> Result<()> {
        self.cache.begin_miss(object);
        self.cache.end_miss()
    }

    fn policy(&self) -> &dyn Evictor {
        &self.policy
    }

    fn cache(&self) -> &Cache<'_> {
        &self.cache
    }
}
