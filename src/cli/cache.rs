//! The arguments that choose the kind of cache.

use crate::{
    analysis::Options,
    error::Result,
    model::{CacheKind, TokenSize, Ttl},
    units,
};
use clap::Args;
use std::path::PathBuf;

pub(super) const PREFIX: &str = "The KV cache of an LLM server (--cache prefix)";

#[derive(Args)]
pub(super) struct CacheChoice {
    /// The kind of cache: textbook, key-value, redis, memcached, nginx or prefix, with any parameters, as in redis:hz=20; see `cachecurve caches` [default: textbook]
    #[arg(long, value_name = "MODEL")]
    cache: Option<CacheKind>,
    /// Give every object this lifetime, such as 10min, or none to ignore the trace's; several give rows of their own. With no --cache, it implies key-value
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    ttl: Vec<Ttl>,
}

impl CacheChoice {
    pub fn applied_to(&self, options: Options) -> Options {
        Options { cache: self.cache, ttls: self.ttl.clone(), ..options }
    }
}

/// What only the commands that simulate a cache need to know of it.
#[derive(Args)]
pub(super) struct CacheShape {
    /// The model's config.json, which tells what a token takes, so that sizes can be in bytes
    #[arg(long, value_name = "CONFIG.json", help_heading = PREFIX)]
    model: Option<PathBuf>,
    /// What a token takes, in place of --model
    #[arg(long, value_name = "N", conflicts_with = "model", value_parser = units::parse_bytes, help_heading = PREFIX)]
    token_bytes: Option<u64>,
}

impl CacheShape {
    pub fn applied_to(&self, options: Options) -> Result<Options> {
        let token_size = self.model.as_ref().map(TokenSize::of_model).transpose()?;
        Ok(Options { token_size: token_size.or(self.token_bytes.map(TokenSize::from)), ..options })
    }
}
