//! A trace that has not been read yet.

use super::{
    event::{Batch, DetailSet, Event, OpSet, TraceKey},
    options::{ReadOptions, WantsPrompts},
    parse::{Opened, Parsed, Prompt, Prompts, Sink, split_keys},
};
use crate::{error::Result, progress::Progress, trace::reading::Reading};
use std::{
    io::Read,
    path::{Path, PathBuf},
};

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
    pub(super) content: Content<'a>,
    pub(super) limit: Option<u64>,
    pub(super) threads: Option<usize>,
    pub(super) progress: Progress,
    /// For a trace made from another: how that one was read, and the warnings.
    pub(super) history: Option<(Vec<Reading>, Vec<String>)>,
}

pub(super) enum Content<'a> {
    Part(Box<Part<'a>>),
    Concat(Vec<Self>),
    Merge(Vec<Self>),
}

impl Content<'_> {
    fn change_options(&mut self, change: &impl Fn(&mut ReadOptions)) {
        match self {
            Self::Part(part) => change(&mut part.options),
            Self::Concat(contents) | Self::Merge(contents) => {
                contents.iter_mut().for_each(|content| content.change_options(change))
            }
        }
    }

    fn any_options(&self, test: fn(&ReadOptions) -> bool) -> bool {
        match self {
            Self::Part(part) => test(&part.options),
            Self::Concat(contents) | Self::Merge(contents) => {
                contents.iter().any(|content| content.any_options(test))
            }
        }
    }
}

pub(super) struct Part<'a> {
    pub name: String,
    pub origin: Origin<'a>,
    pub options: ReadOptions,
}

impl Part<'_> {
    pub fn folder(&self) -> Option<&Path> {
        if let Origin::Path(path) = &self.origin {
            Some(path.as_path()).filter(|path| path.is_dir())
        } else {
            None
        }
    }
}

pub(super) enum Origin<'a> {
    Path(PathBuf),
    Stream(Box<dyn Read + Send + 'a>),
    /// Requests that need no parsing, and a word for where they come from.
    Ready(&'static str, Opened<'a>),
}

impl<'a> Trace<'a> {
    fn new(name: String, origin: Origin<'a>) -> Self {
        let part = Part { name: name.clone(), origin, options: ReadOptions::default() };
        Self::of(name, Content::Part(Box::new(part)))
    }

    fn of(name: String, content: Content<'a>) -> Self {
        Self { name, content, limit: None, threads: None, progress: Progress::default(), history: None }
    }

    /// A file in any [`Format`](super::Format), compressed or not, or a folder of Parquet files.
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
        Self::from_keys(split_keys(keys.as_bytes()).map(<[u8]>::to_vec).collect::<Vec<_>>())
    }

    /// Integers or strings, one for each request.
    pub fn from_keys(keys: impl IntoIterator<Item: TraceKey, IntoIter: Send + 'a>) -> Self {
        let mut keys = keys.into_iter().fuse();
        Self::from_filler("keys", DetailSet::NONE, None, move |batch| {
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
        Self::from_filler("keys", DetailSet { sizes: true, ..DetailSet::NONE }, None, fill)
    }

    /// Keys with their gets, sets and deletes, for a key-value cache.
    ///
    /// ```
    /// use cachecurve::{Event, Operation, Options, Trace};
    ///
    /// let (set, get) = (Event::new(Operation::Set).with_ttl(60.0), Event::new(Operation::Get));
    /// let trace = Trace::from_events([("a", set.at(0.0)), ("a", get.at(59.0)), ("a", get.at(60.0))]);
    /// let mut options = Options::default();
    /// options.cache = Some("key-value".parse()?);
    /// assert_eq!(cachecurve::curve(trace, &options)?.traces[0].expired_misses, 1);
    /// # Ok::<(), cachecurve::Error>(())
    /// ```
    pub fn from_events<K: TraceKey>(
        events: impl IntoIterator<Item = (K, Event), IntoIter: Send + 'a>,
    ) -> Self {
        let mut events = events.into_iter().fuse();
        Self::from_event_fn(move |batch| {
            while !batch.is_full()
                && let Some((key, event)) = events.next()
            {
                batch.push_event(key, event);
            }
            Ok(())
        })
    }

    /// The same as [`from_fn`](Self::from_fn), for a `fill` that calls [`Batch::push_event`].
    pub fn from_event_fn(fill: impl FnMut(&mut Batch) -> Result<()> + Send + 'a) -> Self {
        Self::from_filler("events", DetailSet::ALL, None, fill).with_events()
    }

    /// Prompts for the prefix cache, which they imply. Each is its token ids, and its time in seconds if that is known.
    ///
    /// Blocks have 16 tokens, unless [`ReadOptions::block_tokens`] says otherwise.
    ///
    /// ```
    /// use cachecurve::{Options, Trace};
    ///
    /// let prompts = [(Vec::from_iter(0..40), None), (Vec::from_iter(0..60), None)];
    /// let results = cachecurve::curve(Trace::from_prompts(prompts), &Options::default())?;
    /// let largest = results.points.last().unwrap();
    /// assert_eq!((largest.requests, largest.misses), (100, 68));
    /// # Ok::<(), cachecurve::Error>(())
    /// ```
    pub fn from_prompts<T: AsRef<[u32]> + 'a>(
        prompts: impl IntoIterator<Item = (T, Option<f64>), IntoIter: Send + 'a>,
    ) -> Self {
        Self::from_grouped_prompts(prompts.into_iter().map(|(tokens, time)| (tokens, time, "")))
    }

    /// The same with the name of each prompt's group, which [`Options::by`](crate::Options::by) knows as the field `group`.
    pub fn from_grouped_prompts<T: AsRef<[u32]>, G: AsRef<[u8]>>(
        prompts: impl IntoIterator<Item = (T, Option<f64>, G), IntoIter: Send + 'a>,
    ) -> Self {
        let mut prompts = prompts.into_iter().fuse();
        Self::from_prompt_fn("prompts", false, move |sink| {
            let (tokens, time, group) = prompts.next()?;
            sink.batch.set_group(group);
            Some(Prompt::add_tokens(
                tokens.as_ref(),
                0,
                time.filter(|time| time.is_finite()).unwrap_or(f64::NAN),
                sink,
            ))
        })
    }

    /// `add_next` adds one prompt, or returns `None` at the end.
    pub(super) fn from_prompt_fn(
        source: &'static str,
        has_local_keys: bool,
        mut add_next: impl FnMut(&mut Sink<'_>) -> Option<Parsed> + Send + 'a,
    ) -> Self {
        let rows = move |sink: &mut Sink<'_>| {
            while !sink.is_full() {
                let (before, number) = (sink.batch.len(), sink.tally.rows + 1);
                let Some(outcome) = add_next(sink) else { break };
                sink.settle(outcome, before, None, || format!("prompt {number}"))?;
            }
            Ok(())
        };
        let opened = Opened {
            prompts: Prompts::Read,
            has_local_keys,
            ..Opened::new(rows, "each prompt", DetailSet::BASIC)
        };
        Self::new(source.to_owned(), Origin::Ready(source, opened))
    }

    /// `max_key` is set when every key is an integer no larger than it.
    pub(crate) fn from_filler(
        source: &'static str,
        has: DetailSet,
        max_key: Option<u64>,
        mut fill: impl FnMut(&mut Batch) -> Result<()> + Send + 'a,
    ) -> Self {
        let rows = move |sink: &mut Sink<'_>| {
            let (batch, ops) = (&mut *sink.batch, sink.rules.ops);
            batch.recorded.ops |= ops != OpSet::ALL;
            fill(batch)?;
            sink.tally.rows += batch.len() as u64;
            if ops != OpSet::ALL {
                let kept: Vec<usize> = (0..batch.len()).filter(|&index| ops.has(batch.ops[index])).collect();
                sink.tally.left_out += (batch.len() - kept.len()) as u64;
                batch.select(&kept);
            }
            Ok(())
        };
        Self::new(
            source.to_owned(),
            Origin::Ready(source, Opened { max_key, ..Opened::new(rows, "each key", has) }),
        )
    }

    /// One trace after another, as a single trace. Each keeps its options, except for the limit.
    pub fn concat(traces: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(traces, Content::Concat)
    }

    /// Traces interleaved by time, as one cache behind several servers sees them. Each keeps its own
    /// order and its options, except for the limit. Of requests at the same time, an earlier trace's come first.
    ///
    /// ```
    /// use cachecurve::Trace;
    ///
    /// let east = Trace::from_reader("east", "time,key\n1,a\n4,c\n".as_bytes());
    /// let west = Trace::from_reader("west", "time,key\n2,b\n3,a\n".as_bytes());
    /// let mut keys = Vec::new();
    /// Trace::merge([east, west]).write(&mut keys, "text".parse()?)?;
    /// assert_eq!(keys, b"a\nb\na\nc\n");
    /// # Ok::<(), cachecurve::Error>(())
    /// ```
    pub fn merge(traces: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(traces, Content::Merge)
    }

    fn joined(traces: impl IntoIterator<Item = Self>, join: fn(Vec<Content<'a>>) -> Content<'a>) -> Self {
        let (names, contents): (Vec<_>, Vec<_>) =
            traces.into_iter().map(|trace| (trace.name, trace.content)).unzip();
        let name = match &names[..] {
            [first, _, _, .., last] => format!("{first}+…+{last}"),
            _ => names.join("+"),
        };
        Self::of(name, join(contents))
    }

    /// Sets how the trace is read.
    pub fn with_options(mut self, options: &ReadOptions) -> Self {
        self.content.change_options(&|own| {
            *own = ReadOptions {
                events: own.events || options.events,
                prompts: own.prompts,
                lines: own.lines,
                ..options.clone()
            }
        });
        Self { limit: options.limit, ..self }
    }

    /// Sets the most threads that read it: by default, one for each core. [`Options::threads`](crate::Options::threads) overrides this.
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    pub(crate) fn has_events(&self) -> bool {
        self.content.any_options(|options| options.events)
    }

    pub(crate) fn has_prompts(&self) -> bool {
        self.content.any_options(|options| options.prompts == WantsPrompts::Yes)
    }

    pub(crate) fn with_prompts(mut self, wanted: WantsPrompts) -> Self {
        self.content.change_options(&|own| own.prompts = own.prompts.max(wanted));
        self
    }

    pub(crate) fn with_lines(mut self) -> Self {
        self.content.change_options(&|own| own.lines = true);
        self
    }

    pub(crate) fn grouped_by(mut self, field: Option<&str>) -> Self {
        self.content.change_options(&|own| own.by = field.map(str::to_owned));
        self
    }

    pub(crate) fn with_events(mut self) -> Self {
        self.content.change_options(&|own| own.events = true);
        self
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
