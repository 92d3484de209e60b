//! The trace formats. Each is one file and one line of the list below, with its samples in `samples`.

mod spec;
mod writer;

use crate::{
    error::{Error, Result},
    names::registry,
    trace::table::names::simplify,
};
use spec::Spec;
pub(super) use {
    spec::Fit,
    writer::{Out, Output, Plan},
};

registry! {
    text: FORMAT;
    csv: FORMAT;
    jsonl: FORMAT;
    parquet: FORMAT;
    bare: U32LE, U32BE, U64LE, U64BE;
    oracle_general: FORMAT;
    lcs: FORMAT;
    vscsi: FORMAT;
    arc: FORMAT;
    webcachesim: FORMAT;
    twitter: FORMAT;
    meta_kv: FORMAT;
    msr: FORMAT;
    spc: FORMAT;
    alibaba: FORMAT;
    address: FORMAT;
    lackey: FORMAT;
    dinero: FORMAT;
    access_log: FORMAT;
    redis_monitor: FORMAT;
    mooncake: FORMAT;
    w3c: FORMAT;
    squid: FORMAT;
    haproxy: FORMAT;
    alb: FORMAT;
    s3: FORMAT;
    caddy: FORMAT;
    traefik: FORMAT;
    cloudflare: FORMAT;
    meta_cdn: FORMAT;
    wiki_cdn: FORMAT;
    tencent_photo: FORMAT;
    ibm_object: FORMAT;
    memcached_watch: FORMAT;
    blkparse: FORMAT;
    fio: FORMAT;
    systor: FORMAT;
    meta_storage: FORMAT;
    disksim: FORMAT;
    tencent_block: FORMAT;
    address_op: FORMAT;
    pin: FORMAT;
    words: WORDS, CONTEST;
    nginx_cache: FORMAT;
    dynamo: FORMAT;
    lmcache: FORMAT;
    kv_cache_tester: FORMAT;
    openai: FORMAT;
    champsim: FORMAT;
}

/// A trace format, known by its name: `"oracle-general".parse()`.
#[derive(Clone, Copy)]
pub struct Format(pub(super) &'static Spec);

impl Format {
    /// Every format that can be read.
    pub fn all() -> impl Iterator<Item = Self> {
        REGISTRY.iter().copied().map(Self)
    }

    /// The name that `--format` takes.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// Whether any trace can be written in this format. Prompts, and only they, can also be written as `mooncake`.
    pub fn is_writable(self) -> bool {
        self.0.output.is_some()
    }

    pub(crate) fn is_for_writing_prompts(self) -> bool {
        std::ptr::eq(self.0, &mooncake::FORMAT)
    }

    /// Whether the format is text, and not binary.
    pub fn is_text(self) -> bool {
        self.0.is_text
    }
}

pub(super) fn names(formats: impl Iterator<Item = Format>) -> String {
    formats.map(Format::name).collect::<Vec<_>>().join(", ")
}

impl std::str::FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::all().find(|format| simplify(format.name()) == simplify(name));
        found.ok_or_else(|| {
            Error::usage(format!("{name:?} is not a format; choose from {}", names(Self::all())))
        })
    }
}

impl std::fmt::Debug for Format {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

impl std::fmt::Display for Format {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

impl PartialEq for Format {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Format {}
