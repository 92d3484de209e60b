//! Schedules: lists of loads and evictions, which can be made, checked and improved.

mod check;
mod exchange;
mod moves;
mod read;

use super::sequence::{Paging, Sequence};
use crate::{
    error::Result,
    file,
    policy::Policy,
    trace::{Key, Names, Reading, Trace},
};
use exchange::Exchanged;
use moves::{Move, moves_of, refuses};
use serde::Serialize;
use std::{io::Read, path::Path};
pub use {
    check::{Check, ScheduleFault},
    exchange::{Case, ExchangeStep},
};

/// A list of loads and evictions, each just before some request.
///
/// As a file it is CSV with the columns `time,load,evict`; see [`Report`](crate::Report).
///
/// ```
/// use cachecurve::{Trace, theory::{Paging, Schedule}};
///
/// let (trace, paging) = (|| Trace::from_text("a b c a b"), Paging::new(2));
/// let fifo = Schedule::make(trace(), &"fifo".parse()?, &paging)?;
/// let check = fifo.check(trace(), &paging)?;
/// assert_eq!((check.valid, check.loads, check.opt_loads), (true, 5, 4));
/// # Ok::<(), cachecurve::Error>(())
/// ```
#[non_exhaustive]
pub struct Schedule {
    /// How each file of the trace that it was made from was read.
    pub readings: Vec<Reading>,
    /// Doubts about that trace.
    pub warnings: Vec<String>,
    /// By time, and in the order given within one time.
    moves: Vec<Move>,
    names: Names,
}

/// A schedule after exchange steps, and what each step did.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Exchange {
    /// The loads of the schedule as it was given.
    pub given_loads: u64,
    /// Its loads once reduced, which comes before the first step.
    pub reduced_loads: u64,
    /// Its loads after the last step.
    pub loads: u64,
    /// The optimum's loads.
    pub opt_loads: u64,
    /// Whether it now makes the optimum's every eviction.
    pub agrees_with_opt: bool,
    /// The steps taken.
    pub steps: Vec<ExchangeStep>,
    /// The schedule that they leave.
    #[serde(skip)]
    pub schedule: Schedule,
}

impl Schedule {
    fn of(moves: Vec<Move>, sequence: Sequence) -> Self {
        Self { readings: sequence.readings, warnings: sequence.warnings, moves, names: sequence.names }
    }

    /// What a policy does on a trace.
    pub fn make(trace: Trace<'_>, policy: &Policy, paging: &Paging) -> Result<Self> {
        if policy.can_refuse() {
            return Err(refuses(policy));
        }
        let sequence = Sequence::read(trace, paging, None)?;
        Ok(Self::of(moves_of(&sequence, policy)?, sequence))
    }

    /// Reads a file with the columns `time,load,evict`, in any order and among any others.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_reader(file::open(path.as_ref())?).map_err(|error| error.at(file::shown(path.as_ref())))
    }

    /// Reads the contents of such a file.
    pub fn from_reader(reader: impl Read + Send) -> Result<Self> {
        let (moves, names) = read::moves(reader)?;
        Ok(Self { readings: Vec::new(), warnings: Vec::new(), moves, names })
    }

    /// Replays the schedule on a trace. An invalid schedule is an answer, not an error.
    ///
    /// Rows of one time apply in order, each evicting before it loads, and the cache must be within
    /// its size after the last of them. Evicting an absent item or loading a present one is a fault.
    pub fn check(&self, trace: Trace<'_>, paging: &Paging) -> Result<Check> {
        check::check(&self.moves, self.loads(), Sequence::read(trace, paging, Some(&self.names))?)
    }

    /// A reduced schedule that evicts only to make room, and has no more loads than this valid one.
    pub fn reduce(&self, trace: Trace<'_>, paging: &Paging) -> Result<Self> {
        let sequence = Sequence::read(trace, paging, Some(&self.names))?;
        Ok(Self::of(check::reduced(&self.moves, &sequence)?, sequence))
    }

    /// Reduces a valid schedule, and applies the exchange step up to `max_steps` times.
    ///
    /// Each step makes it agree with the optimum for longer, and never adds a load.
    pub fn exchange(&self, trace: Trace<'_>, paging: &Paging, max_steps: usize) -> Result<Exchange> {
        let sequence = Sequence::read(trace, paging, Some(&self.names))?;
        let reduced = check::reduced(&self.moves, &sequence)?;
        let Exchanged { moves, loads, opt_loads, agrees_with_opt, steps } =
            exchange::exchange(&reduced, &sequence, max_steps)?;
        let (given_loads, reduced_loads) = (self.loads(), reduced.len() as u64);
        Ok(Exchange {
            given_loads,
            reduced_loads,
            loads,
            opt_loads,
            agrees_with_opt,
            steps,
            schedule: Self::of(moves, sequence),
        })
    }

    /// The number of loads.
    pub fn loads(&self) -> u64 {
        self.moves.iter().filter(|step| step.load.is_some()).count() as u64
    }

    /// Each row's time, the key loaded and the key evicted, with any control characters escaped.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = (u64, Option<String>, Option<String>)> {
        self.exact_rows().map(|(time, keys)| {
            (time, keys[0].map(|key| key.to_string()), keys[1].map(|key| key.to_string()))
        })
    }

    pub(crate) fn exact_rows(&self) -> impl ExactSizeIterator<Item = (u64, [Option<Key<'_>>; 2])> {
        self.moves
            .iter()
            .map(|step| (step.time, [step.load, step.evict].map(|id| id.map(|id| self.names.key(id)))))
    }
}

impl std::fmt::Debug for Schedule {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.rows()).finish()
    }
}
