//! An open trace.

use super::{
    concat::Concat,
    folder,
    head::{Head, HeadRow},
    merge::Merge,
    part::OpenPart,
    stream::{Allowance, Opener, Run, Stream, Times},
};
use crate::{
    error::{Error, Result},
    file,
    progress::Progress,
    trace::{
        event::{Batch, DetailSet, OpSet},
        parse::{Crew, Prompts},
        reading::{Reading, place},
        source::{Content, Origin, Part, Trace},
    },
};

const EMPTY: &str = "the trace is empty, with no requests";

/// More helpers than this would only wait for the one thread that takes their requests.
const MAX_HELPERS: usize = 8;

pub(crate) struct Reader<'a> {
    pub name: String,
    pub progress: Progress,
    /// What the first file has, besides keys.
    pub has: DetailSet,
    /// Set when every object is known beforehand to have this size.
    pub block_size: Option<u64>,
    /// Set when every key is known beforehand to be an integer no larger than this.
    pub max_key: Option<u64>,
    /// Whether some sizes may be those of error pages.
    pub has_failed_reads: bool,
    /// Whether the first file has sets, deletes or lifetimes.
    pub is_key_value: bool,
    /// Whether it holds a processor's accesses to memory.
    pub is_of_memory: bool,
    /// The size of a line, if the trace is read as a processor's.
    pub line_size: Option<u64>,
    /// The events that end a request, as a limit counts them.
    pub request_ends: OpSet,
    pub prompts: Prompts,
    /// Whether its keys mean nothing in another trace.
    pub has_local_keys: bool,
    /// The most threads that may parse, counting the one that calls `fill`.
    pub threads: usize,
    /// These two are complete once `fill` has reached the end.
    pub readings: Vec<Reading>,
    pub warnings: Vec<String>,
    is_derived: bool,
    requests_left: u64,
    has_requests: bool,
    /// `None` after the end.
    stream: Option<Box<dyn Stream + 'a>>,
    run: Run,
}

impl<'a> Reader<'a> {
    /// A reader that records the `wanted` details where the trace has them.
    /// With `needs_sizes`, it fails on a trace that has no sizes.
    pub fn open(trace: Trace<'a>, wanted: DetailSet, needs_sizes: bool) -> Result<Self> {
        let Trace { name, content, limit, threads, progress, history } = trace;
        if limit == Some(0) || threads == Some(0) {
            return Err(Error::usage(format!(
                "--{} must be at least 1",
                if limit == Some(0) { "limit" } else { "threads" }
            )));
        }
        let mut lengths = Vec::new();
        let open = opener(content, Times::Unused, &mut lengths)?;
        if lengths.is_empty() {
            return Err(Error::usage("no trace was given"));
        }
        progress.begin("reading", lengths.into_iter().sum());
        let mut run = Run {
            wanted,
            needs_sizes,
            has_prompts: None,
            line_size: None,
            progress: progress.clone(),
            crew: Crew::default(),
            start: None,
            head: Head::default(),
            readings: Vec::new(),
            warnings: Vec::new(),
            reasons: Vec::new(),
            matched: 0,
            unmatched: Vec::new(),
        };
        let stream = open(&mut run)?.ok_or_else(|| Error::input(EMPTY).at(place(&name)))?;
        let (outline, is_derived) = (stream.outline(), history.is_some());
        let (readings, warnings) = history.unwrap_or_default();
        Ok(Self {
            name,
            progress,
            has: outline.has,
            block_size: outline.block_size,
            max_key: outline.max_key,
            has_failed_reads: outline.has_failed_reads,
            is_key_value: outline.is_key_value,
            is_of_memory: outline.is_of_memory,
            line_size: run.line_size,
            request_ends: if outline.prompts == Prompts::Read { OpSet::PROMPT_ENDS } else { OpSet::ALL },
            prompts: outline.prompts,
            has_local_keys: outline.has_local_keys,
            threads: threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from)),
            readings,
            warnings,
            is_derived,
            requests_left: limit.unwrap_or(u64::MAX),
            has_requests: false,
            stream: Some(stream),
            run,
        })
    }

    /// Notes how so many of the first rows become requests.
    pub fn keep_head(&mut self, rows: usize) {
        self.run.head.wanted = rows;
    }

    pub fn head(&self) -> &[HeadRow] {
        &self.run.head.rows
    }

    /// The parsing that `fill` leaves for other threads. What they do not take up, it does itself.
    pub fn crew(&self) -> Crew {
        self.run.crew.clone()
    }

    /// Replaces the batch with the next requests, and says whether there were any.
    pub fn fill(&mut self, batch: &mut Batch) -> Result<bool> {
        let has_parts = self.request_ends != OpSet::ALL;
        let allowance = match self.requests_left {
            // A request may be many events. One thread keeps how far it reads the same.
            left if has_parts && left < u64::MAX / 2 => Allowance { requests: u64::MAX, threads: 1 },
            requests => Allowance { requests, threads: self.threads },
        };
        if let Some(stream) = self.stream.as_mut().filter(|_| self.requests_left > 0)
            && stream.fill(batch, allowance, &mut self.run)?
        {
            self.requests_left -= if has_parts {
                keep_requests(batch, self.request_ends, self.requests_left)
            } else {
                batch.len() as u64
            };
            self.has_requests = true;
            self.progress.advance(0, batch.len());
            return Ok(true);
        }
        batch.truncate(0);
        self.close().map(|()| false)
    }

    /// Passes each batch to `take`, while other threads parse the ones to come.
    pub fn for_each(&mut self, mut take: impl FnMut(&Batch) -> Result<()>) -> Result<()> {
        self.threads = self.threads.min(MAX_HELPERS + 1);
        self.crew().with_helpers(self.threads - 1, || {
            let mut batch = Batch::default();
            while self.fill(&mut batch)? {
                take(&batch)?;
            }
            Ok(())
        })
    }

    fn close(&mut self) -> Result<()> {
        let Some(stream) = self.stream.take() else { return Ok(()) };
        let (run, name) = (&mut self.run, place(&self.name));
        stream.close(run)?;
        if !self.has_requests {
            let reasons: Vec<&str> =
                run.unmatched.iter().chain(&run.reasons).take(5).map(String::as_str).collect();
            let cause =
                if reasons.is_empty() { EMPTY.into() } else { format!("{EMPTY}: {}", reasons.join("; ")) };
            return Err(Error::input(cause).at(name));
        }
        run.readings.sort_by_key(|&(number, _)| number);
        self.readings.extend(run.readings.drain(..).filter(|_| !self.is_derived).map(|(_, reading)| reading));
        self.warnings.append(&mut run.warnings);
        self.warnings.extend(run.unmatched.iter().map(|warning| format!("{name}: {warning}")));
        Ok(())
    }
}

/// Cuts a batch after at most so many requests, and returns how many end in it.
fn keep_requests(batch: &mut Batch, ends: OpSet, most: u64) -> u64 {
    let ends = (1..).zip(&batch.ops).filter(|&(_, &op)| ends.has(op)).map(|(end, _)| end);
    let (requests, end) = (1..=most).zip(ends).last().unwrap_or_default();
    if requests == most {
        batch.truncate(end);
    }
    requests
}

/// Checks what can be checked unopened, and adds each file's length, if it has one, to `lengths`.
fn opener<'a>(content: Content<'a>, times: Times, lengths: &mut Vec<Option<u64>>) -> Result<Opener<'a>> {
    fn boxed<'a>(stream: Option<impl Stream + 'a>) -> Option<Box<dyn Stream + 'a>> {
        stream.map(|stream| Box::new(stream) as _)
    }
    let mut openers = |contents: Vec<Content<'a>>, joining: Times| {
        let contents: Vec<_> = contents
            .into_iter()
            .map(with_folder_spread)
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect();
        let times = if contents.len() > 1 && joining > times { joining } else { times };
        contents.into_iter().map(|content| opener(content, times, lengths)).collect::<Result<Vec<_>>>()
    };
    Ok(match content {
        Content::Part(ref part) if part.folder().is_some() => {
            return opener(Content::Concat(vec![content]), times, lengths);
        }
        Content::Part(part) => {
            part.options.check()?;
            let number = lengths.len();
            let found = if let Origin::Path(path) = &part.origin { path.metadata().ok() } else { None };
            lengths.push(found.filter(|found| found.is_file()).map(|found| found.len()));
            Box::new(move |run| OpenPart::open(*part, number, times, run).map(boxed))
        }
        Content::Concat(contents) => {
            let openers = openers(contents, Times::Compared)?;
            Box::new(|run| Concat::open(openers, run).map(boxed))
        }
        Content::Merge(contents) => match openers(contents, Times::Merged)? {
            openers if openers.len() < 2 => Box::new(|run| Concat::open(openers, run).map(boxed)),
            openers => Box::new(|run| Merge::open(openers, run).map(boxed)),
        },
    })
}

/// A folder's files, which are joined as the folder itself would be; and anything else as it is.
fn with_folder_spread(content: Content<'_>) -> Result<Vec<Content<'_>>> {
    let Content::Part(part) = &content else { return Ok(vec![content]) };
    let Some(folder) = part.folder() else { return Ok(vec![content]) };
    let file = |path: std::path::PathBuf| Part {
        name: file::shown(&path),
        origin: Origin::Path(path),
        options: part.options.clone(),
    };
    Ok(folder::parts(folder)?.into_iter().map(|path| Content::Part(Box::new(file(path)))).collect())
}
