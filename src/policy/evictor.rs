//! The trait of a policy that names its victims.

use super::cache::Cache;
use crate::error::{Error, ErrorKind, Result};

/// A policy that is told of each request, and decides what to evict.
///
/// Objects are numbered from 0 in the order of their first request, so state fits in arrays of
/// [`Setup::objects`](super::Setup::objects) items. A request for an object larger than the cache is not passed on.
pub trait Evictor: Send {
    /// The object is in the cache.
    fn hit(&mut self, object: u32, cache: &Cache<'_>) -> Result<()>;

    /// The object is not in the cache. Call [`Cache::load`] unless you refuse the object, and
    /// evict enough that the cache is within its capacity when you return.
    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()>;

    /// The object is in the cache, but has been deleted, has expired or is about to be overwritten. Forget it as
    /// a resident: the cache takes it out when you return. After an overwrite comes a [`miss`](Self::miss).
    ///
    /// Only a key-value cache calls this, and without it a policy cannot run in one.
    fn remove(&mut self, _object: u32, _cache: &Cache<'_>) -> Result<()> {
        let advice = "implement Evictor::remove, or use the textbook cache";
        Err(Error::new(
            ErrorKind::Policy,
            format!("it cannot lose an object that is deleted, expired or overwritten; {advice}"),
        ))
    }

    /// An object that is not in the cache is about to miss with a new size, which [`Cache::size_of`] already gives.
    /// This matters only to a policy that adds up the sizes of objects that it has evicted.
    fn resized(&mut self, _object: u32, _old_size: u64, _cache: &Cache<'_>) {}

    /// A hint that the object will soon be requested, for fetching its state ahead of time.
    #[inline(always)]
    fn prefetch(&self, _object: u32) {}

    /// The requests so far only gave the cache its initial contents.
    fn preloaded(&mut self) {}

    /// For step tables: the residents that were as good a victim as the latest.
    #[doc(hidden)]
    fn ties(&self) -> Vec<u32> {
        Vec::new()
    }

    /// For step tables, if the policy is a clock: its residents from the hand onward, each with its bit.
    #[doc(hidden)]
    fn dial(&self) -> Option<Vec<(u32, bool)>> {
        None
    }
}
