//! A kind of cache, as the user chooses it.

use super::{
    caches::REGISTRY,
    settings::Settings,
    spec::{Model, Spec},
};
use crate::{
    error::{Error, Result},
    trace::{DetailSet, OpSet, Reader, Trace},
};

/// The kind of cache that is simulated: `textbook` by default, or `key-value`.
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
pub struct CacheKind(&'static Spec);

impl CacheKind {
    /// Every kind of cache.
    pub fn all() -> Vec<Self> {
        REGISTRY.iter().copied().map(Self).collect()
    }

    /// What `--cache` calls it.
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

    pub(crate) fn requests(&self) -> OpSet {
        self.0.requests
    }

    /// Opens a trace for this kind of cache, which may need more than the `wanted` details.
    pub(crate) fn open<'a>(
        &self,
        trace: Trace<'a>,
        wanted: DetailSet,
        needs_sizes: bool,
    ) -> Result<Reader<'a>> {
        match self.reads_events() {
            true => Reader::open(
                trace.with_events(),
                DetailSet { sizes: wanted.sizes, ..DetailSet::ALL },
                needs_sizes,
            ),
            false => Reader::open(trace, wanted, needs_sizes),
        }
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
        Self(REGISTRY[0])
    }
}

impl PartialEq for CacheKind {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl std::str::FromStr for CacheKind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let simple = |name: &str| name.trim().to_lowercase().replace(['-', '_'], "");
        let (name, parameters) = text.split_once(':').map_or((text, None), |(name, rest)| (name, Some(rest)));
        let found = Self::all().into_iter().find(|kind| simple(kind.name()) == simple(name));
        match (found, parameters) {
            (Some(kind), None) => Ok(kind),
            (Some(kind), Some(_)) => Err(Error::usage(format!("the {kind} cache takes no parameters"))),
            (None, _) => {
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
        f.pad(self.name())
    }
}

impl std::fmt::Debug for CacheKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}
