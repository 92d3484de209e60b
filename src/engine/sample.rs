//! Following a sample of the keys.
//!
//! This is SHARDS, from Waldspurger, Park, Garthwaite and Ahmad, "Efficient MRC construction with SHARDS" (2015).

use super::warmup::{request_indices, requests_before};
use crate::trace::{Batch, Key, OpSet, mix};
use twox_hash::XxHash3_64;

/// The sample is cut by hash into so many slices, each a smaller sample of the same design.
pub(crate) const SLICES: u8 = 16;

pub(super) struct Sampler {
    threshold: u64,
    salt: u64,
    kept: Vec<usize>,
    requests: OpSet,
    seen: u64,
    /// The slice of each event that the latest batch kept.
    pub slices: Vec<u8>,
    /// The place in the trace of each kept request, if they are asked for.
    positions: Option<Vec<u64>>,
    /// The sizes that the requests state: of all of them, and of those kept.
    stated_bytes: [u128; 2],
}

impl Sampler {
    pub fn new(rate: f64, seed: u64, requests: OpSet, keeps_positions: bool) -> Self {
        let (threshold, positions) = ((rate * 2f64.powi(64)) as u64, keeps_positions.then(Vec::new));
        Self {
            threshold,
            salt: mix(seed),
            kept: Vec::new(),
            requests,
            seen: 0,
            slices: Vec::new(),
            positions,
            stated_bytes: [0; 2],
        }
    }

    /// How many of the trace's first `requests` were kept.
    pub fn kept_before(&self, requests: u64) -> u64 {
        self.positions
            .as_ref()
            .map_or(0, |positions| positions.partition_point(|&position| position < requests)) as u64
    }

    /// The bytes of the whole trace, from those of the sample. Dividing by the rate would be far
    /// off whenever a hot key is in the sample or out of it.
    pub fn all_bytes(&self, sampled_bytes: u64) -> u64 {
        let [all, kept] = self.stated_bytes;
        (all as f64 * (sampled_bytes as f64 / kept.max(1) as f64)).round() as u64
    }

    /// Drops the events of other keys, and returns how many of the first `position` are left.
    pub fn filter(&mut self, batch: &mut Batch, position: usize) -> usize {
        let (threshold, salt) = (self.threshold, self.salt);
        let hash = |key: Key<'_>| match key {
            // Each key is as likely as any other, but neighbours are picked at even intervals and
            // not independently. That makes the sample of a run of blocks far steadier.
            Key::Int(key) => {
                mix((key >> 12) ^ salt).wrapping_add((key & 0xfff).wrapping_mul(0x9e37_79b9_7f4a_7c15))
            }
            Key::Text(text) => XxHash3_64::oneshot_with_seed(salt, text),
        };
        self.kept.clear();
        match batch.integer_keys() {
            Some(keys) => {
                self.kept.extend((0..keys.len()).filter(|&index| hash(Key::Int(keys[index])) < threshold))
            }
            None => self.kept.extend((0..batch.len()).filter(|&index| hash(batch.key(index)) < threshold)),
        }
        let slice = |&index: &usize| (hash(batch.key(index)) / threshold.div_ceil(SLICES.into())) as u8;
        self.slices = self.kept.iter().map(slice).collect();
        if let Some(positions) = &mut self.positions {
            let mut kept = self.kept.iter().peekable();
            for (position, index) in (self.seen..).zip(request_indices(batch, self.requests)) {
                while kept.next_if(|&&other| other < index).is_some() {}
                positions.extend((kept.peek() == Some(&&index)).then_some(position));
            }
        }
        self.seen += requests_before(batch.len(), batch, self.requests);
        let bytes_of = |batch: &Batch| batch.sizes.iter().copied().map(u128::from).sum::<u128>();
        self.stated_bytes[0] += bytes_of(batch);
        batch.select(&self.kept);
        self.stated_bytes[1] += bytes_of(batch);
        self.kept.partition_point(|&index| index < position)
    }
}
