//! A segmented LRU, with room for one more list beside it.

use super::lists::Lists;
use crate::{error::Result, policy::cache::Cache};

pub(in crate::policy) struct Segments {
    pub lists: Lists<3>,
    pub protected_share: u64,
}

impl Segments {
    pub const PROBATION: usize = 0;
    const PROTECTED: usize = 1;
    pub const SPARE: usize = 2;

    pub fn new(objects: usize, protected_share: u64) -> Result<Self> {
        Ok(Self { lists: Lists::new(objects)?, protected_share })
    }

    pub fn weight(&self) -> u64 {
        self.lists.weight(Self::PROBATION) + self.lists.weight(Self::PROTECTED)
    }

    /// Protects an object, and puts those that it displaces back on probation.
    #[inline]
    pub fn protect(&mut self, object: u32, cache: &Cache<'_>) {
        self.lists.push(Self::PROTECTED, object, cache);
        while self.lists.weight(Self::PROTECTED) > self.protected_share {
            self.lists.shift(Self::PROTECTED, Self::PROBATION, cache);
        }
    }

    #[inline]
    pub fn victim(&self) -> Option<u32> {
        self.lists.oldest(Self::PROBATION).or_else(|| self.lists.oldest(Self::PROTECTED))
    }
}
