//! The arguments that choose the kind of cache, and how it is simulated.

use super::common::Common;
use crate::{
    access::Ways,
    analysis::{Options, Unit},
    engine::{Method, Warmup},
    error::Result,
    model::{CacheKind, Resize, TokenSize, Ttl},
    units,
};
use clap::{Arg, Args};
use std::path::PathBuf;

pub(super) const METHOD: &str = "Method and cost";
const KEY_VALUE: &str = "Lifetimes (--cache key-value, a server or prefix)";
pub(super) const PREFIX: &str = "The KV cache of an LLM server (--cache prefix)";
pub(super) const PROCESSOR: &str = "A processor's cache (--cache processor)";

/// The help of a command that gives no rows for each TTL or number of ways.
pub(super) fn with_one_value(argument: Arg) -> Arg {
    match argument.get_id().as_str() {
        "ttl" => argument.value_name("TIME").help(
            "Give every object this lifetime, such as 10min, or none to ignore the trace's. With no --cache, it implies key-value",
        ),
        "ways" => argument
            .value_name("N")
            .help("The lines in each set, or full. A line has --block-size bytes, 64 by default [default: 8]"),
        _ => argument,
    }
}

/// The help of a command that has no prefix cache.
pub(super) fn without_prompts(argument: Arg) -> Arg {
    if argument.get_help_heading() == Some(PREFIX) { argument.hide(true) } else { argument }
}

#[derive(Args)]
pub(super) struct CacheChoice {
    /// The kind of cache: textbook, key-value, redis, memcached, nginx, prefix or processor, with any parameters, as in redis:hz=20; see `cachecurve caches` [default: textbook]
    #[arg(long, value_name = "MODEL")]
    cache: Option<CacheKind>,
    /// Give every object this lifetime, such as 10min, or none to ignore the trace's; several give rows of their own. With no --cache, it implies key-value
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = KEY_VALUE)]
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
    /// The lines in each set, such as 1,2,8,full; each gives rows of its own. A line has --block-size bytes, 64 by default [default: 8]
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = PROCESSOR)]
    ways: Vec<Ways>,
}

impl CacheShape {
    pub fn applied_to(&self, options: Options) -> Result<Options> {
        let token_size = self.model.as_ref().map(TokenSize::of_model).transpose()?;
        Ok(Options {
            token_size: token_size.or(self.token_bytes.map(TokenSize::from)),
            ways: self.ways.clone(),
            ..options
        })
    }
}

/// What `curve`, `size` and `partition` share.
#[derive(Args)]
pub(super) struct Simulating {
    #[command(flatten)]
    cache: CacheChoice,
    /// What capacities count: objects or bytes, or in a prefix cache blocks or tokens [default: objects; bytes for a server, with --model, or for sizes such as 64MiB]
    #[arg(long)]
    unit: Option<Unit>,
    /// auto picks the cheapest exact method; stack is one pass for all sizes, and replay one for each
    #[arg(long, default_value = "auto", help_heading = METHOD)]
    method: Method,
    /// Play the first requests without counting them: a number, a share such as 20%, or a time such as 30min or 1d
    #[arg(long, value_name = "N|P%|TIME", default_value = "0", hide_default_value = true)]
    warmup: Warmup,
    /// When a key comes with another size: keep the first, or make it a new-object
    #[arg(long, value_name = "RULE", default_value = "first")]
    resize: Resize,
    /// Run each randomised policy this many times, and give the mean and its spread
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = METHOD)]
    trials: u32,
    /// The memory budget; past it, a trace that must be held goes to a temporary file [default: 3/4 of what is free]
    #[arg(long, value_name = "BYTES", value_parser = units::parse_bytes, help_heading = METHOD)]
    memory: Option<u64>,
}

impl Simulating {
    pub fn applied_to(&self, options: Options, common: &Common) -> Options {
        let &Self { unit, method, warmup, resize, trials, memory, .. } = self;
        let (seed, threads) = (common.seed, common.threads.map(|threads| threads as usize));
        Options {
            unit,
            method,
            warmup,
            resize,
            trials,
            memory,
            seed,
            threads,
            ..self.cache.applied_to(options)
        }
    }
}
