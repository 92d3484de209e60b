//! A trace that has not been read yet.

use super::{
    Batch, Fields, ReadOptions, Reading, TraceKey,
    format::{self, Opened, Sink},
};
use crate::{Progress, Result};
use std::{io::Read, path::PathBuf};

/// A sequence of requests, and how to read it. Nothing is read until it is analysed.
///
/// ```
/// use cachecurve::Trace;
///
/// let file = Trace::from_path("requests.csv.zst");
/// let typed = Trace::from_text("7 0 1 2 0 3");
/// let words = Trace::from_keys(["a", "b", "a"]);
/// let batches = Trace::from_batches([vec![1, 2, 3], vec![1, 2]]);
/// ```
pub struct Trace<'a> {
    pub(super) name: String,
    pub(super) parts: Vec<Part<'a>>,
    pub(super) limit: Option<u64>,
    pub(super) progress: Progress,
    /// For a trace made from another: how that one was read, and the warnings.
    pub(super) history: Option<(Vec<Reading>, Vec<String>)>,
}

pub(super) struct Part<'a> {
    pub name: String,
    pub origin: Origin<'a>,
    pub options: ReadOptions,
}

pub(super) enum Origin<'a> {
    Path(PathBuf),
    Stream(Box<dyn Read + Send + 'a>),
    /// Requests that need no parsing, and a word for where they come from.
    Ready(&'static str, Opened<'a>),
}

impl<'a> Trace<'a> {
    fn new(name: String, origin: Origin<'a>) -> Self {
        let parts = vec![Part { name: name.clone(), origin, options: ReadOptions::default() }];
        Self { name, parts, limit: None, progress: Progress::default(), history: None }
    }

    /// A file in any [`Format`](super::Format), compressed or not.
    pub fn from_path(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self::new(crate::file::shown(&path), Origin::Path(path))
    }

    /// The contents of a trace file, such as standard input gives.
    pub fn from_reader(name: &str, reader: impl Read + Send + 'a) -> Self {
        Self::new(crate::escape::printable(name), Origin::Stream(Box::new(reader)))
    }

    /// Keys separated by spaces or commas, as in `"7 0 1 2"`.
    pub fn from_text(keys: &str) -> Self {
        Self::from_keys(format::split_keys(keys.as_bytes()).map(<[u8]>::to_vec).collect::<Vec<_>>())
    }

    /// Integers or strings, one for each request.
    pub fn from_keys(keys: impl IntoIterator<Item: TraceKey, IntoIter: Send + 'a>) -> Self {
        let mut keys = keys.into_iter().fuse();
        Self::from_filler("keys", Fields::NONE, None, move |batch| {
            while !batch.is_full()
                && let Some(key) = keys.next()
            {
                batch.push(key);
            }
            Ok(())
        })
    }

    /// Batches of keys of any length, such as a channel gives.
    pub fn from_batches<B>(batches: impl IntoIterator<Item = B, IntoIter: Send + 'a>) -> Self
    where
        B: IntoIterator<Item: TraceKey, IntoIter: Send + 'a> + 'a,
    {
        Self::from_keys(batches.into_iter().flatten())
    }

    /// Calls `fill` for more requests until it adds none. This is the way to give sizes, or to
    /// fail part of the way through.
    ///
    /// ```
    /// let mut log = [("/logo.png", 4096), ("/", 512), ("/logo.png", 4096)].into_iter();
    /// let trace = cachecurve::Trace::from_fn(move |batch| {
    ///     while !batch.is_full() && let Some((url, bytes)) = log.next() {
    ///         batch.push_sized(url, bytes);
    ///     }
    ///     Ok(())
    /// });
    /// assert_eq!(cachecurve::stats(trace)?.object_bytes, Some(4608));
    /// # Ok::<(), cachecurve::Error>(())
    /// ```
    pub fn from_fn(fill: impl FnMut(&mut Batch) -> Result<()> + Send + 'a) -> Self {
        Self::from_filler("keys", Fields { sizes: true, ..Fields::NONE }, None, fill)
    }

    /// `max_key` is set when every key is an integer no larger than it.
    pub(crate) fn from_filler(
        source: &'static str,
        has: Fields,
        max_key: Option<u64>,
        mut fill: impl FnMut(&mut Batch) -> Result<()> + Send + 'a,
    ) -> Self {
        let rows = move |sink: &mut Sink<'_>| {
            fill(sink.batch)?;
            sink.tally.rows += sink.batch.len() as u64;
            Ok(())
        };
        Self::new(
            source.to_owned(),
            Origin::Ready(source, Opened { max_key, ..Opened::new(rows, "each key", has) }),
        )
    }

    /// One trace after another, as a single trace. Each keeps its options, except for the limit.
    pub fn concat(traces: impl IntoIterator<Item = Self>) -> Self {
        let (names, parts): (Vec<_>, Vec<_>) =
            traces.into_iter().map(|trace| (trace.name, trace.parts)).unzip();
        let name = match &names[..] {
            [first, _, _, .., last] => format!("{first}+…+{last}"),
            _ => names.join("+"),
        };
        Self {
            name,
            parts: parts.into_iter().flatten().collect(),
            limit: None,
            progress: Progress::default(),
            history: None,
        }
    }

    /// Sets how the trace is read.
    pub fn with_options(mut self, options: &ReadOptions) -> Self {
        self.parts.iter_mut().for_each(|part| part.options = options.clone());
        Self { limit: options.limit, ..self }
    }

    /// Sets the name that results carry.
    pub fn with_name(self, name: &str) -> Self {
        Self { name: crate::escape::printable(name), ..self }
    }

    /// The name that results carry: the path, unless another was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A handle for watching or cancelling the work on this trace.
    pub fn progress(&self) -> Progress {
        self.progress.clone()
    }
}

impl std::fmt::Debug for Trace<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Trace").field(&self.name).finish()
    }
}
