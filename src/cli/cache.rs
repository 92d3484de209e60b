//! The arguments that choose the kind of cache.

use crate::{
    analysis::Options,
    model::{CacheKind, Ttl},
};
use clap::Args;

#[derive(Args)]
pub(super) struct CacheChoice {
    /// The kind of cache: textbook; key-value to play sets, deletes and TTLs; or a real redis, memcached or nginx, with any parameters, as in redis:samples=10. See `cachecurve caches` [default: textbook]
    #[arg(long, value_name = "MODEL")]
    cache: Option<CacheKind>,
    /// Give every object this lifetime, such as 10min, or none to ignore the trace's; several give rows of their own. Implies --cache key-value
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    ttl: Vec<Ttl>,
}

impl CacheChoice {
    pub fn applied_to(&self, options: Options) -> Options {
        Options { cache: self.cache, ttls: self.ttl.clone(), ..options }
    }
}
