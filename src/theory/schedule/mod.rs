//! Schedules: lists of loads and evictions, which can be made, checked and improved.

mod check;
mod exchange;
mod read;

use super::{Paging, sequence::Sequence};
use crate::{
    error::{Error, Result},
    policy::Policy,
    trace::{Key, Names, Reading, Trace},
};
pub use {
    check::{Check, ScheduleFault},
    exchange::{Case, Exchange, ExchangeStep},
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

#[derive(Clone, Copy, PartialEq, Eq)]
struct Move {
    time: u64,
    load: Option<u32>,
    evict: Option<u32>,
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

fn refuses(policy: &Policy) -> Error {
    Error::usage(format!(
        "{policy} may leave a requested item out of the cache, which no valid schedule does; choose another, such as opt"
    ))
}

fn moves_of(sequence: &Sequence, policy: &Policy) -> Result<Vec<Move>> {
    let (mut replay, mut moves) = (sequence.replay(policy)?, Vec::new());
    sequence.each(sequence.requests().len(), |index, id| {
        if !replay.request(id)? {
            let (time, mut victims) = (index as u64 + 1, replay.cache().evicted().iter().copied());
            let evict = victims.next_back();
            moves.extend(victims.map(|victim| Move { time, load: None, evict: Some(victim) }));
            moves.push(Move { time, load: Some(id), evict });
        }
        Ok(())
    })?;
    if replay.cache().has_refused() { Err(refuses(policy)) } else { Ok(moves) }
}

impl std::fmt::Debug for Schedule {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.rows()).finish()
    }
}
