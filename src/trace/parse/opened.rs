//! A file that is ready to be read.

use super::{prompt::Prompts, sink::Sink, tally::Tally};
use crate::{
    error::Result,
    trace::event::{DetailSet, OpSet},
};

/// A source of requests.
pub(crate) trait Rows: Send {
    /// Reads at least one row into an empty batch, unless there are no more.
    fn read(&mut self, sink: &mut Sink<'_>) -> Result<()>;
}

impl<F: FnMut(&mut Sink<'_>) -> Result<()> + Send> Rows for F {
    fn read(&mut self, sink: &mut Sink<'_>) -> Result<()> {
        self(sink)
    }
}

/// A check of a whole file against what its start promised. It gives the cache size, if the file names one.
pub(crate) type Ending = Box<dyn FnOnce(&Tally) -> Result<Option<u64>> + Send>;

pub(crate) struct Opened<'a> {
    pub rows: Box<dyn Rows + 'a>,
    /// How rows become requests, in a few words.
    pub requests: String,
    pub has: DetailSet,
    /// The operations that are requests unless `--ops` says otherwise.
    pub default_ops: OpSet,
    /// The size of every object, if the format gives them all one.
    pub block_size: Option<u64>,
    /// Set when every key is an integer no larger than this.
    pub max_key: Option<u64>,
    /// Whether some sizes may be those of error pages.
    pub has_failed_reads: bool,
    /// Whether it is the log of a store with sets and deletes.
    pub is_key_value: bool,
    /// Whether it holds a processor's accesses to memory.
    pub is_of_memory: bool,
    pub prompts: Prompts,
    /// Whether its keys, which are numbers, mean nothing in another file.
    pub has_local_keys: bool,
    /// Whether its rows hold what users wrote.
    pub is_private: bool,
    /// The names that `--where` can test, and the indices of the conditions that the rows do test.
    pub fields: Vec<String>,
    pub tested: Vec<usize>,
    /// Whether the rows name their own groups for `--by`.
    pub is_grouped: bool,
    pub ending: Option<Ending>,
    pub warnings: Vec<String>,
}

impl<'a> Opened<'a> {
    pub fn new(rows: impl Rows + 'a, requests: impl Into<String>, has: DetailSet) -> Self {
        Self {
            rows: Box::new(rows),
            requests: requests.into(),
            has,
            default_ops: OpSet::ALL,
            block_size: None,
            max_key: None,
            has_failed_reads: false,
            is_key_value: false,
            is_of_memory: false,
            prompts: Prompts::None,
            has_local_keys: false,
            is_private: false,
            fields: Vec::new(),
            tested: Vec::new(),
            is_grouped: false,
            ending: None,
            warnings: Vec::new(),
        }
    }
}
