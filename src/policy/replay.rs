//! The one loop that plays requests against any policy.

use super::{Cache, Evictor, Setup};
use crate::{Result, stack::Misses, trace::UNSIZED};

const AHEAD: usize = 16;

/// One policy running at one capacity.
pub(crate) trait Replay: Send {
    /// Serves one request, and says whether it hit.
    fn request(&mut self, object: u32) -> Result<bool>;
    fn play(&mut self, objects: &[u32]) -> Result<Misses>;
    /// Gives the cache its initial contents, as if they had been requested in this order.
    fn preload(&mut self, objects: &[u32]) -> Result<()>;
    fn cache(&self) -> &Cache<'_>;
}

pub(super) type Started<'a> = Result<Box<dyn Replay + 'a>>;

/// Compiles the loop for one policy, so that only a batch and not a request costs a dynamic call.
pub(super) fn start<'a>(setup: &Setup<'a>, policy: impl Evictor + 'a) -> Started<'a> {
    Ok(Box::new(Running { policy, cache: Cache::new(setup.capacity, setup.objects(), &setup.trace.sizes)? }))
}

struct Running<'a, P> {
    policy: P,
    cache: Cache<'a>,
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

    fn play(&mut self, objects: &[u32]) -> Result<Misses> {
        let mut misses = Misses::default();
        for (index, &object) in objects.iter().enumerate() {
            if let Some(&coming) = objects.get(index + AHEAD) {
                self.cache.prefetch(coming);
                self.policy.prefetch(coming);
            }
            if !self.request(object)? {
                misses.count(self.cache.size_of(object));
            }
        }
        Ok(misses)
    }

    fn preload(&mut self, objects: &[u32]) -> Result<()> {
        self.play(objects)?;
        self.policy.preloaded();
        Ok(())
    }

    fn cache(&self) -> &Cache<'_> {
        &self.cache
    }
}
