//! What holds for a trace at every capacity.

use crate::{
    access::{Access, HeldTrace, Misses, tally},
    error::{Error, Result},
};

/// Sums over the first part of a trace, or over the rest.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Totals {
    pub accesses: u64,
    pub requests: Misses,
    /// The requests that miss at any capacity. Those that are none of the next three had no size.
    pub unavoidable: Misses,
    pub cold: u64,
    pub after_delete: u64,
    pub after_expiry: u64,
    /// In a prefix cache, whose requests here are blocks: the tokens in the prompts' last blocks, which are always computed.
    pub last_tokens: u64,
}

impl Totals {
    /// `sizes` is empty if objects have none.
    pub fn add(&mut self, kinds: &[Access], sizes: &[u64]) {
        self.accesses += kinds.len() as u64;
        self.requests += tally(kinds, sizes, Access::is_read);
        self.unavoidable += tally(kinds, sizes, |kind| kind.is_read() && kind != Access::READ);
        self.cold += tally(kinds, &[], |kind| kind == Access::FIRST_READ).requests;
        self.after_delete += tally(kinds, &[], |kind| kind == Access::READ_AFTER_DELETE).requests;
        self.after_expiry += tally(kinds, &[], |kind| kind == Access::READ_AFTER_EXPIRY).requests;
    }

    /// Of the accesses up to the end of so many requests, given which accesses end one.
    pub fn of_start(held: &HeldTrace, requests: u64, ends_request: fn(Access) -> bool) -> Result<Self> {
        let (mut totals, mut left) = (Self::default(), requests);
        for accesses in held.batches(0..held.len, true) {
            let accesses = accesses?;
            let is_within = |kind: &&Access| {
                left.checked_sub(1).inspect(|_| left -= u64::from(ends_request(**kind))).is_some()
            };
            let len = accesses.kinds.iter().take_while(is_within).count();
            totals.add(&accesses.kinds[..len], accesses.sizes.get(..len).unwrap_or_default());
            if len < accesses.kinds.len() {
                break;
            }
        }
        Ok(totals)
    }

    pub fn after(self, start: Self) -> Self {
        Self {
            accesses: self.accesses - start.accesses,
            requests: self.requests - start.requests,
            unavoidable: self.unavoidable - start.unavoidable,
            cold: self.cold - start.cold,
            after_delete: self.after_delete - start.after_delete,
            after_expiry: self.after_expiry - start.after_expiry,
            last_tokens: self.last_tokens - start.last_tokens,
        }
    }

    pub fn without_size(self) -> u64 {
        self.unavoidable.requests - self.cold - self.after_delete - self.after_expiry
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SizeSummary {
    /// The most that was present at once: in bytes if objects have sizes, and otherwise in objects.
    pub footprint: u64,
    pub sized_objects: u64,
    pub request_bytes: u64,
    pub smallest: u64,
    pub largest: u64,
    /// Requests that gave a size other than their object's, to no effect.
    pub resized: u64,
    pub unsized_requests: u64,
    /// Keys that stood for an error page first, and then for the real object.
    pub restarted: u64,
    pub prompts: Option<PromptShape>,
}

/// What a trace of prompts holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct PromptShape {
    /// The number of prompts.
    pub prompts: u64,
    /// The distinct full blocks.
    pub blocks: u64,
    /// The tokens in a block.
    pub block_tokens: u64,
    /// The blocks of the longest prompt, with any partial one.
    pub longest_blocks: u64,
    /// What a token takes in the cache, if that was given.
    pub token_bytes: Option<u64>,
}

impl PromptShape {
    /// The tokens of so many blocks that could hit, and of the last blocks.
    pub(crate) fn tokens(&self, totals: Totals) -> u64 {
        totals.requests.requests * self.block_tokens + totals.last_tokens
    }
}

impl SizeSummary {
    pub const NONE: Self = Self {
        footprint: 0,
        sized_objects: 0,
        request_bytes: 0,
        smallest: u64::MAX,
        largest: 0,
        resized: 0,
        unsized_requests: 0,
        restarted: 0,
        prompts: None,
    };

    #[inline]
    pub fn note(&mut self, size: u64) {
        (self.smallest, self.largest) = (self.smallest.min(size), self.largest.max(size));
    }

    /// The size of every object, if they all have the same.
    pub fn only_size(&self) -> Option<u64> {
        (self.smallest == self.largest && self.unsized_requests == 0).then_some(self.largest)
    }
}

#[cold]
pub(super) fn too_many_bytes() -> Error {
    Error::input("the requests add up to over 2⁶⁴ bytes; check the size column")
}
