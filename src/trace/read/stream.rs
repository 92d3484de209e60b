//! What single files and joined ones have in common.

use super::head::Head;
use crate::{
    error::Result,
    progress::Progress,
    trace::{
        event::{Batch, DetailSet},
        parse::{Crew, Prompts},
        reading::Reading,
    },
};

/// What is known of some requests before they are read.
#[derive(Clone, Copy)]
pub(super) struct Outline {
    pub has: DetailSet,
    /// Set when every object has this size.
    pub block_size: Option<u64>,
    /// Set when every key is an integer no larger than this.
    pub max_key: Option<u64>,
    /// Whether some sizes may be those of error pages.
    pub has_failed_reads: bool,
    /// Whether it has sets, deletes or lifetimes.
    pub is_key_value: bool,
    pub is_of_memory: bool,
    pub prompts: Prompts,
    /// Whether its keys mean nothing in another file.
    pub has_local_keys: bool,
}

/// The times that some requests cover.
#[derive(Clone)]
pub(super) struct Span {
    pub name: String,
    pub first: f64,
    pub last: f64,
}

/// What joining asks of the times of a file's requests.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Times {
    Unused,
    Compared,
    Merged,
}

/// What all the files of a trace share.
pub(super) struct Run {
    pub wanted: DetailSet,
    pub needs_sizes: bool,
    /// Whether the first file was read as prompts, as all must then be.
    pub has_prompts: Option<bool>,
    /// That of the first file, if it is read as a processor's lines.
    pub line_size: Option<u64>,
    pub progress: Progress,
    pub crew: Crew,
    /// The time of the trace's first row, once it is known.
    pub start: Option<f64>,
    pub head: Head,
    /// Each with its file's place in the trace.
    pub readings: Vec<(usize, Reading)>,
    pub warnings: Vec<String>,
    /// Why some rows made no requests, in case none did.
    pub reasons: Vec<String>,
    /// The values of `--where` that some row had, and a warning for those that none had so far.
    pub matched: u64,
    pub unmatched: Vec<String>,
}

/// How much a stream may read.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    pub requests: u64,
    pub threads: usize,
}

pub(super) trait Stream: Send {
    fn outline(&self) -> Outline;

    /// The time of the first row, which may take reading it.
    fn start(&mut self, run: &mut Run) -> Result<Option<f64>>;

    /// Replaces the batch with the next requests, and says whether there were any.
    fn fill(&mut self, batch: &mut Batch, allowance: Allowance, run: &mut Run) -> Result<bool>;

    /// Adds to the run's account, whether or not the end was reached.
    fn close(self: Box<Self>, run: &mut Run) -> Result<Option<Span>>;
}

/// Opens a part of a trace when its turn comes. `None` if that is an empty file.
pub(super) type Opener<'a> = Box<dyn FnOnce(&mut Run) -> Result<Option<Box<dyn Stream + 'a>>> + Send + 'a>;

/// A warning, if a file's details are not those of the first, which decides the ones that are used.
pub(super) fn mismatch(first: Outline, later: Outline, run: &Run) -> Option<String> {
    let basic = |outline: Outline| DetailSet { ttls: false, ..outline.has };
    (run.wanted.sizes && run.wanted.times && basic(first) != basic(later)).then(|| {
        "the traces differ in having sizes, times or operations; the first decides which are used".into()
    })
}
