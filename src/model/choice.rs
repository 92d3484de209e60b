//! A kind of cache, as the user chooses it.

use super::{
    caches::REGISTRY,
    settings::Settings,
    spec::{Model, Playing, Spec},
};
use crate::{
    error::{Error, Result},
    parameters::Parameters,
    trace::{DetailSet, OpSet, Reader, Trace, WantsPrompts},
};

/// The kind of cache that is simulated: `textbook` by default. It parses from a name with any
/// parameters, such as `key-value` or `redis:maxmemory-samples=10`.
///
/// ```
/// use cachecurve::{Options, Trace};
///
/// let log = "op,key\nset,a\nget,a\ndelete,a\nget,a\n";
/// let mut options = Options::default();
/// options.cache = Some("key-value".parse()?);
/// let results = cachecurve::curve(Trace::from_reader("log", log.as_bytes()), &options)?;
/// assert_eq!((results.points[0].requests, results.points[0].misses), (2, 1));
/// # Ok::<(), cachecurve::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct CacheKind(&'static Spec, Parameters);

impl CacheKind {
    /// Every kind of cache.
    pub fn all() -> Vec<Self> {
        REGISTRY.iter().map(|spec| Self(spec, Parameters::default())).collect()
    }

    /// What `--cache` calls it, without its parameters.
    pub fn name(&self) -> &'static str {
        self.0.name
    }

    /// What it does, in a sentence.
    pub fn summary(&self) -> &'static str {
        self.0.summary
    }

    /// Whether it plays writes, deletes and lifetimes, which [`ReadOptions::events`](crate::ReadOptions::events) keeps.
    pub fn reads_events(&self) -> bool {
        self.0.reads_events
    }

    /// The simplest kind in which objects can expire.
    pub(crate) fn with_lifetimes() -> Self {
        Self::all().into_iter().find(Self::reads_events).unwrap_or_default()
    }

    /// The cache whose counts hold at every capacity: the ideal key-value one for a server, and otherwise this.
    pub(crate) fn ideal(self) -> Self {
        if self.is_server() { Self::with_lifetimes() } else { self }
    }

    pub(crate) fn is_server(&self) -> bool {
        self.0.playing == Playing::Script
    }

    pub(crate) fn is_prefix(&self) -> bool {
        self.0.playing == Playing::Prompts
    }

    pub(crate) fn prefix() -> Self {
        Self::all().into_iter().find(Self::is_prefix).unwrap_or_default()
    }

    pub(crate) fn has_sets(&self) -> bool {
        self.0.playing == Playing::Sets
    }

    pub(crate) fn processor() -> Self {
        Self::all().into_iter().find(Self::has_sets).unwrap_or_default()
    }

    fn reading<'a>(&self, trace: Trace<'a>) -> Trace<'a> {
        match self.0.playing {
            Playing::Prompts => trace.with_prompts(WantsPrompts::Yes),
            Playing::Sets => trace.with_lines(),
            _ if self.reads_events() => trace.with_events(),
            _ => trace,
        }
    }

    /// The trace as this cache reads it, so that a converted copy keeps all that it needs.
    pub fn for_converting<'a>(&self, trace: Trace<'a>) -> Result<Trace<'a>> {
        if self.is_server() {
            return Err(Error::usage(format!(
                "a converted trace has no clients or key lengths, which --cache {} needs; convert with --cache key-value",
                self.name()
            )));
        }
        Ok(self.reading(trace))
    }

    pub(crate) fn spec(&self) -> &'static Spec {
        self.0
    }

    pub(crate) fn parameters(&self) -> Parameters {
        self.1
    }

    pub(crate) fn requests(&self) -> OpSet {
        (self.0.requests)(self.1)
    }

    /// Opens a trace for this kind of cache, which may need more than the `wanted` details.
    pub(crate) fn open<'a>(
        &self,
        trace: Trace<'a>,
        wanted: DetailSet,
        needs_sizes: bool,
    ) -> Result<Reader<'a>> {
        let trace = self.reading(trace);
        // A server's model can be given sizes, or estimate them.
        let mut reader = Reader::open(trace, wanted.with(self.0.details), needs_sizes && !self.is_server())?;
        if self.has_sets() {
            (reader.request_ends, reader.block_size) = (self.requests(), reader.line_size);
        }
        Ok(reader)
    }

    pub(crate) fn bytes_per_key(&self, settings: Settings) -> u64 {
        (self.0.bytes_per_key)(settings)
    }

    pub(crate) fn start(&self, settings: Settings) -> Result<Box<dyn Model>> {
        (self.0.start)(settings)
    }
}

impl Default for CacheKind {
    fn default() -> Self {
        Self(REGISTRY[0], Parameters::default())
    }
}

impl PartialEq for CacheKind {
    fn eq(&self, other: &Self) -> bool {
        self.to_string() == other.to_string()
    }
}

impl std::str::FromStr for CacheKind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let simple = |name: &str| name.trim().to_lowercase().replace(['-', '_'], "");
        let mut parts = text.split(':');
        let name = parts.next().unwrap_or_default();
        match REGISTRY.iter().find(|spec| simple(spec.name) == simple(name)) {
            Some(spec) => Ok(Self(spec, Parameters::parse(spec.name, spec.parameters, parts)?)),
            None => {
                let names: Vec<_> = Self::all().iter().map(Self::name).collect();
                Err(Error::usage(format!(
                    "{name:?} is not a kind of cache; choose from {}",
                    names.join(", ")
                )))
            }
        }
    }
}

impl std::fmt::Display for CacheKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&format!("{}{}", self.name(), self.1))
    }
}

impl std::fmt::Debug for CacheKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}
