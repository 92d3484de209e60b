//! The contents of a simulated cache, which every policy shares and none can corrupt.

use super::setup::Setup;
use crate::{
    access::Misses,
    cpu::Pages,
    error::{Error, ErrorKind, Result},
};
use std::borrow::Cow;

/// A cache as an [`Evictor`](super::Evictor) sees it. Amounts are in objects or in bytes, as the run is.
pub struct Cache<'a> {
    capacity: u64,
    used: u64,
    resident: Pages<u64>,
    /// Empty when capacities are in objects.
    sizes: Cow<'a, [u64]>,
    requested: u32,
    evicted: Vec<u32>,
    has_refused: bool,
    loads: Misses,
}

impl<'a> Cache<'a> {
    pub(super) fn new(setup: &Setup<'a>) -> Result<Self> {
        let (resident, sizes) =
            (Pages::zeroed(setup.objects().div_ceil(64))?, Cow::Borrowed(&*setup.trace.sizes));
        let (capacity, loads) = (setup.capacity, Misses::default());
        Ok(Self {
            capacity,
            used: 0,
            resident,
            sizes,
            requested: 0,
            evicted: Vec::new(),
            has_refused: false,
            loads,
        })
    }

    /// The most that the cache may hold.
    #[inline]
    pub fn capacity(&self) -> u64 {
        self.capacity
    }

    /// What the cache holds now.
    #[inline]
    pub fn used(&self) -> u64 {
        self.used
    }

    /// An object's size, which is 1 when capacities are in objects.
    #[inline]
    pub fn size_of(&self, object: u32) -> u64 {
        self.sizes.get(object as usize).copied().unwrap_or(self.sizes.is_empty().into())
    }

    /// Whether an object is in the cache.
    #[inline]
    pub fn contains(&self, object: u32) -> bool {
        self.resident.get(object as usize / 64).is_some_and(|word| word >> (object % 64) & 1 == 1)
    }

    /// Whether the requested object could be loaded with no more evictions.
    #[inline]
    pub fn has_room(&self) -> bool {
        self.used + self.size_of(self.requested) <= self.capacity
    }

    /// Puts the requested object in the cache, unless it is there already.
    #[inline]
    pub fn load(&mut self) {
        if !self.contains(self.requested) {
            self.resident[self.requested as usize / 64] |= 1 << (self.requested % 64);
            self.used += self.size_of(self.requested);
        }
    }

    /// Takes an object out of the cache. It is an error if it is not there.
    #[inline]
    pub fn evict(&mut self, object: u32) -> Result<()> {
        if !self.contains(object) {
            return Err(broken(format!("it evicted object {object}, which is not in the cache")));
        }
        self.resident[object as usize / 64] &= !(1 << (object % 64));
        self.used -= self.size_of(object);
        if object != self.requested {
            self.evicted.push(object);
        }
        Ok(())
    }

    /// Evicts what `victim` returns until the requested object fits, and then loads it.
    #[inline]
    pub fn replace(&mut self, mut victim: impl FnMut(&Self) -> Option<u32>) -> Result<()> {
        while !self.has_room() {
            self.evict(
                victim(self).ok_or_else(|| broken("the cache is full, but it named no victim".into()))?,
            )?;
        }
        self.load();
        Ok(())
    }

    /// What the latest miss evicted.
    pub(crate) fn evicted(&self) -> &[u32] {
        &self.evicted
    }

    /// Whether a missed object that fits has ever been left out.
    pub(crate) fn has_refused(&self) -> bool {
        self.has_refused
    }

    /// The objects that have been stored so far, and their sizes.
    pub(crate) fn loads(&self) -> Misses {
        self.loads
    }

    /// Takes out a resident that no policy chose.
    #[inline]
    pub(super) fn remove(&mut self, object: u32) {
        self.resident[object as usize / 64] &= !(1 << (object % 64));
        self.used -= self.size_of(object);
    }

    /// Gives a new size to an object that is not in the cache.
    pub(super) fn resize(&mut self, object: u32, size: u64) {
        self.sizes.to_mut()[object as usize] = size;
    }

    #[inline]
    pub(super) fn begin_miss(&mut self, object: u32) {
        self.requested = object;
        self.evicted.clear();
    }

    #[inline]
    pub(super) fn end_miss(&mut self) -> Result<()> {
        if self.contains(self.requested) {
            self.loads.count(self.size_of(self.requested))
        } else {
            self.has_refused = true
        }
        if self.used > self.capacity {
            return Err(broken(format!("it left {} in a cache of {}", self.used, self.capacity)));
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, object: u32) {
        crate::cpu::prefetch(&self.resident, object as usize / 64);
        if !self.sizes.is_empty() {
            crate::cpu::prefetch(&self.sizes, object as usize);
        }
    }
}

#[cold]
fn broken(how: String) -> Error {
    Error::new(ErrorKind::Policy, how)
}

impl std::fmt::Debug for Cache<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Cache")
            .field("capacity", &self.capacity)
            .field("used", &self.used)
            .finish_non_exhaustive()
    }
}
