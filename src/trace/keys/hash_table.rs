//! A hash table from 64-bit keys to 32-bit values, made for prefetching.
//!
//! A general-purpose map cannot be asked where a key will be, and on a large trace nearly every
//! look-up is a miss to memory.

use crate::{
    cpu::{Pages, prefetch},
    error::Result,
};
use bytemuck::{Pod, Zeroable};

const WAYS: usize = 5;

/// One cache line. A full bucket overflows into the next.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Bucket {
    keys: [u64; WAYS],
    values: [u32; WAYS],
    len: u32,
}

impl Bucket {
    #[inline(always)]
    fn get(&self, key: u64) -> Option<u32> {
        // No branch for each way: which one matches cannot be predicted.
        let matches = (0..WAYS).fold(0u32, |mask, way| mask | u32::from(self.keys[way] == key) << way);
        let way = (matches | 1 << WAYS).trailing_zeros();
        (way < self.len).then(|| self.values[way as usize])
    }

    #[inline(always)]
    fn is_full(&self) -> bool {
        self.len as usize >= WAYS
    }

    #[inline(always)]
    fn push(&mut self, key: u64, value: u32) {
        (self.keys[self.len as usize], self.values[self.len as usize]) = (key, value);
        self.len += 1;
    }

    fn entries(&self) -> impl Iterator<Item = (u64, u32)> {
        self.keys.into_iter().zip(self.values).take(self.len as usize)
    }
}

pub(crate) struct HashTable {
    buckets: Pages<Bucket>,
    /// A key's home is the top bits of its hash, so growing sweeps both tables in order.
    shift: u32,
    len: usize,
}

impl HashTable {
    pub fn new() -> Result<Self> {
        Self::with_buckets(16)
    }

    fn with_buckets(buckets: usize) -> Result<Self> {
        Ok(Self { buckets: Pages::zeroed(buckets)?, shift: 64 - buckets.ilog2(), len: 0 })
    }

    /// Makes room for so many insertions.
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        let needed = (self.len + more) * 10 / (7 * WAYS);
        if needed < self.buckets.len() {
            return Ok(());
        }
        // Small tables grow faster, where the room to spare costs little.
        let mut larger =
            Self::with_buckets((needed + 1).next_power_of_two() * if needed < 1 << 17 { 2 } else { 1 })?;
        for (key, value) in self.entries() {
            let mut index = larger.home(key);
            while larger.buckets[index].is_full() {
                index = larger.after(index);
            }
            larger.buckets[index].push(key, value);
        }
        *self = Self { len: self.len, ..larger };
        Ok(())
    }

    #[inline(always)]
    fn home(&self, key: u64) -> usize {
        let spread = (key ^ key >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((spread ^ spread >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93) >> self.shift) as usize
    }

    #[inline(always)]
    fn after(&self, index: usize) -> usize {
        (index + 1) & (self.buckets.len() - 1)
    }

    #[inline(always)]
    pub fn prefetch(&self, key: u64) {
        let home = self.home(key);
        prefetch(&self.buckets, home);
        prefetch(&self.buckets, home + 1);
    }

    /// The key's value if it is in its home bucket. Good enough for prefetching what it points to.
    #[inline(always)]
    pub fn peek(&self, key: u64) -> Option<u32> {
        self.buckets[self.home(key)].get(key)
    }

    /// The key's value, which is `fresh` if the key is new. There must be room.
    #[inline(always)]
    pub fn get_or_insert(&mut self, key: u64, fresh: u32) -> u32 {
        let mut index = self.home(key);
        loop {
            let bucket = &mut self.buckets[index];
            if let Some(value) = bucket.get(key) {
                return value;
            }
            if !bucket.is_full() {
                bucket.push(key, fresh);
                self.len += 1;
                return fresh;
            }
            index = self.after(index);
        }
    }

    /// Numbers keys from 0 in the order that they are first seen. There must be room.
    #[inline]
    pub fn number(&mut self, key: u64) -> u32 {
        self.get_or_insert(key, self.len as u32)
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn entries(&self) -> impl Iterator<Item = (u64, u32)> {
        self.buckets.iter().flat_map(Bucket::entries)
    }
}

/// The finaliser of SplitMix64: a fixed one-to-one scramble, for when results depend on a hash.
#[inline]
pub(crate) fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}
