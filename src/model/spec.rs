//! What a cache model provides.

use super::{
    settings::Settings,
    totals::{SizeSummary, Totals},
};
use crate::{
    access::{Accesses, HeldTrace},
    cpu::Pages,
    error::{Error, Result},
    parameters::{Parameter, Parameters},
    server::Server,
    trace::{Batch, DetailSet, OpSet},
};

/// Some of a batch's events, with their keys numbered.
#[derive(Clone)]
pub(crate) struct Events<'a> {
    pub batch: &'a Batch,
    /// The index in the batch of the first.
    pub start: usize,
    pub keys: Vec<u32>,
    /// Empty unless counts are split. An access has the cell of the event that made it.
    pub cells: Vec<u32>,
    /// The distinct keys so far.
    pub key_count: usize,
}

/// Turns events into accesses. What it does must not depend on any capacity.
///
/// A model either makes just one read of each event and gives no kinds, or gives each object the number of its key.
pub(crate) trait Model: Send {
    fn accesses(&mut self, events: Events<'_>) -> Result<Accesses<'static>>;

    /// Once the trace has ended: the server to play it against, for a model that makes no accesses.
    fn take_server(&mut self) -> Result<Option<Server>> {
        Ok(None)
    }

    /// The totals so far.
    fn totals(&self) -> Totals;

    /// The totals up to the end of so many requests, given all that this model made.
    fn totals_of_start(&self, held: &HeldTrace, requests: u64) -> Result<Totals>;

    /// More than any object's id.
    fn objects(&self) -> usize;

    fn summary(&self) -> SizeSummary;

    /// In a prefix cache, the tokens in each prompt's last block.
    fn last_tokens(&self) -> &[u32] {
        &[]
    }

    /// What may make the counts mislead.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// Each object's last size; empty if objects have none.
    fn take_sizes(&mut self) -> Result<Pages<u64>>;
}

pub(crate) struct Spec {
    pub name: &'static str,
    pub summary: &'static str,
    pub parameters: &'static [&'static Parameter],
    pub policies: Policies,
    /// What it needs of each event, whatever else is asked.
    pub details: DetailSet,
    pub playing: Playing,
    /// Why a sample of the keys cannot stand for the whole, if it cannot.
    pub unsampled_because: Option<&'static str>,
    /// Whether it plays every operation with its time and lifetime. If not, each row that a format keeps is a read.
    pub reads_events: bool,
    /// The events that are counted as requests.
    pub requests: fn(Parameters) -> OpSet,
    /// What it keeps for each key.
    pub bytes_per_key: fn(Settings) -> u64,
    /// Fails on settings that mean nothing to it.
    pub start: fn(Settings) -> Result<Box<dyn Model>>,
}

impl Spec {
    /// What a kind of cache has unless it says otherwise.
    pub const PLAIN: Self = Self {
        name: "",
        summary: "",
        parameters: &[],
        policies: Policies {
            default: &["lru", "opt"],
            own: &[],
            added: &[],
            are_own_random: false,
            general: None,
        },
        details: DetailSet::NONE,
        playing: Playing::Accesses,
        unsampled_because: None,
        reads_events: false,
        requests: |_| OpSet::ALL,
        bytes_per_key: |_| 0,
        start: |_| Err(Error::usage("this kind of cache has no model")),
    };
}

/// What a cache's policies are played on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Playing {
    Accesses,
    /// A real server's commands. Its capacity is a limit in bytes.
    Script,
    /// Accesses that come in prompts. Requests are tokens.
    Prompts,
    /// A processor's lines, each in its own set.
    Sets,
}

/// The policies of a kind of cache, by name.
pub(crate) struct Policies {
    pub default: &'static [&'static str],
    /// Those that it plays in a way of its own.
    pub own: &'static [&'static str],
    /// Those that are written as any other, but that only it has.
    pub added: &'static [&'static str],
    pub are_own_random: bool,
    /// Those of the general ones that it takes, unless it takes them all.
    pub general: Option<&'static [&'static str]>,
}
