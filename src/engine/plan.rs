//! Plans: plain values that say what work is to be done.

use crate::{access::Geometry, policy::Kernels};

/// What is known of the capacities before the trace is read.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Foreseen {
    /// These, rising.
    Listed(Vec<u64>),
    /// These caches of a processor, rising.
    Geometries(Vec<Geometry>),
    /// The default ones, which in bytes are powers of two.
    Round,
    /// They depend on the trace.
    Unknown,
    /// They are searched for, so any may be wanted.
    Searched,
}

/// The capacities at which a stack's counts are split by cell.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Grid {
    Listed(Vec<u64>),
    Fine,
}

/// What is wanted of one policy, once the trace has been read.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Wanted {
    /// Its misses at these capacities, which rise from at least 1.
    At(Vec<u64>),
    /// Its misses at each capacity where they change.
    EveryStep,
    /// Its whole curve, if that is cheaper than searching for a capacity.
    ForSearch,
}

/// One pass over the trace for one policy.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Job {
    LruStack,
    /// Exact at these capacities, or at the round ones, and on a fine grid above the largest object.
    ByteLruStack(Option<Vec<u64>>),
    OptStack {
        bypass: bool,
    },
    LruCaches(Vec<u64>),
    OptCaches {
        bypass: bool,
        capacities: Vec<u64>,
    },
    /// A priority list's stack, deep enough for these capacities or for all.
    PriorityStack(Option<Vec<u64>>),
    Replay {
        capacity: u64,
        trial: u32,
    },
    /// A real server's model at one limit.
    Server {
        capacity: u64,
        trial: u32,
    },
    /// The stacks of a prefix cache.
    LruRuns,
    OptRuns,
    /// Any other kernel, on the blocks of prompts.
    OnPrompts(Box<Job>, PromptOrder),
    /// A stack that also counts each cell.
    Split(Box<Job>, Grid),
    /// A tree of prompts at one capacity.
    Tree(u64),
    /// A processor's caches, rising.
    Sets(Kernels, Vec<Geometry>),
    SetReplay {
        geometry: Geometry,
        trial: u32,
    },
    /// Bounds on the optimum at one capacity.
    Band(u64),
    /// LRU in bytes at every capacity. This alone takes more than one pass: one for each object size.
    EveryByteStep,
}

/// How a prompt's blocks are played after they have been read first to last, so that a kernel gives a prefix cache's counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PromptOrder {
    /// No more, for the optimum with bypass.
    Once,
    /// Written last to first, so that LRU evicts a prompt's end before its start.
    ThenBackwards,
    /// Read again, so that the optimum must keep them all until the prompt has ended.
    Twice,
}

impl Job {
    pub fn method(&self) -> &'static str {
        match self {
            Self::LruStack | Self::OptStack { .. } | Self::LruRuns | Self::OptRuns => {
                "stack kernel, all sizes at once"
            }
            Self::ByteLruStack(_) => "stack kernel in bytes",
            Self::LruCaches(_) | Self::OptCaches { .. } => "one-size kernel",
            Self::PriorityStack(_) => "priority stack, all sizes at once",
            Self::OnPrompts(job, _) | Self::Split(job, _) => job.method(),
            Self::Replay { .. } | Self::Tree(_) => "replay of each size",
            Self::Sets(..) => "stacks of the sets, all sizes at once",
            Self::SetReplay { .. } => "replay of each set at each size",
            Self::Server { .. } => "model of the server at each size",
            Self::Band(_) => "bounds at each size",
            Self::EveryByteStep => "stack kernel for each object size",
        }
    }
}

/// Jobs in the order that they start, each with the index of its policy.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plan {
    pub tasks: Vec<(usize, Job)>,
    pub threads: usize,
}

/// What is done while the trace is read.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum FirstPass {
    /// Everything is counted at once.
    Stream(Plan),
    /// The accesses are kept for later passes, in memory up to so many bytes.
    Hold { reason: String, max_bytes: u64 },
    /// The trace is only sized up, for a run that would keep it or not.
    Survey { would_hold: bool },
}

/// How the smallest capacity that passes a test is found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Search {
    /// Off the whole curve if there is one, and otherwise by bisection.
    CurveOrBisection,
    /// A bisection over the limits that a server would be given.
    Limits,
    /// Each power of two of sets in turn.
    Sets(u64),
    /// LRU in bytes, whose curve may rise.
    ByteLru,
    /// A bisection for each of the optimum's bounds.
    Band,
}

/// What the planner needs to know of a trace that has been read.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shape {
    pub accesses: u64,
    pub objects: usize,
    pub footprint: u64,
    /// What the accesses take when they are kept.
    pub held_bytes: u64,
}
