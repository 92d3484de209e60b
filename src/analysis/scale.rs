//! Converting between the cache that is asked about and the one that is simulated.
//!
//! A sample has the correction of SHARDS: misses are set against the requests that the sample should
//! have had, since a surplus or a lack of requests comes mostly from a few hot keys, which hit.

use crate::access::Misses;

/// How the simulated cache relates to the real one.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    pub rate: Option<f64>,
    /// Set when capacities are in bytes but every object has this size, so objects are simulated.
    pub block: Option<u64>,
    /// Set when requests are tokens, and blocks of them are simulated.
    pub tokens: Option<TokenScale>,
}

#[derive(Clone, Copy)]
pub(super) struct TokenScale {
    pub in_block: u64,
    /// Those in the prompts' last blocks, which are computed at any capacity.
    pub last: u64,
    pub bytes_each: u64,
}

impl Scale {
    /// The bytes of every request, if they are all alike.
    pub fn request_bytes(self) -> Option<u64> {
        self.tokens.map(|tokens| tokens.bytes_each).or(self.block)
    }

    /// The real requests that some simulated ones stand for.
    pub fn requests(self, simulated: u64) -> u64 {
        self.count(simulated) * self.tokens.map_or(1, |tokens| tokens.in_block)
    }

    pub fn simulated(self, capacity: u64) -> u64 {
        let capacity = capacity / self.block.unwrap_or(1);
        self.rate.map_or(capacity, |rate| ((capacity as f64 * rate).round() as u64).max(capacity.min(1)))
    }

    /// The distinct simulated capacities that hold anything, for some real ones that rise.
    pub fn all_simulated(self, capacities: &[u64]) -> Vec<u64> {
        let mut simulated: Vec<u64> = capacities
            .iter()
            .map(|&capacity| self.simulated(capacity))
            .filter(|&capacity| capacity > 0)
            .collect();
        simulated.dedup();
        simulated
    }

    pub fn real(self, simulated: u64) -> u64 {
        self.count(simulated).saturating_mul(self.block.unwrap_or(1))
    }

    pub fn count(self, simulated: u64) -> u64 {
        self.rate.map_or(simulated, |rate| (simulated as f64 / rate).round() as u64)
    }

    /// Real misses, out of at most `total`.
    pub fn misses(self, simulated: Misses, total: Misses) -> Misses {
        let requests = (self.requests(simulated.requests) + self.tokens.map_or(0, |tokens| tokens.last))
            .min(total.requests);
        Misses {
            requests,
            bytes: self.request_bytes().map_or(
                self.rate.map_or(simulated.bytes, |_| self.count(simulated.bytes).min(total.bytes)),
                |block| requests * block,
            ),
        }
    }
}
