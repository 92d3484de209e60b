//! Checking a schedule, and reducing it.

use super::moves::Move;
use crate::{
    access::{Accesses, Missed},
    error::{Error, Result},
    escape::excerpt,
    stack::{Caches, OptCaches},
    theory::sequence::Sequence,
    trace::{BATCH, Reading},
    units,
};
use serde::Serialize;
use std::collections::VecDeque;

/// The verdict on a schedule.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// Whether every request finds its item, and the cache never holds too many.
    pub valid: bool,
    /// Whether it is valid, and loads an item only at a request for it that would otherwise miss.
    pub reduced: bool,
    /// The loads in the schedule.
    pub loads: u64,
    /// The fewest loads that any valid schedule has.
    pub opt_loads: u64,
    /// The first thing that makes it invalid.
    pub fault: Option<ScheduleFault>,
    /// The time of the first load that makes a valid schedule unreduced.
    pub first_early_load: Option<u64>,
    /// How each file of the trace was read.
    pub readings: Vec<Reading>,
    /// Doubts about the trace.
    pub warnings: Vec<String>,
}

/// Why a schedule is invalid.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ScheduleFault {
    /// The request at which it goes wrong.
    pub time: u64,
    /// What goes wrong.
    pub cause: String,
}

impl std::fmt::Display for ScheduleFault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "at time {}, {}", self.time, self.cause)
    }
}

/// The contents of a cache.
struct Contents {
    holds: Vec<bool>,
    len: u64,
}

impl Contents {
    fn initial(sequence: &Sequence) -> Self {
        let mut holds = vec![false; sequence.held.objects];
        sequence.parts().0.iter().for_each(|&id| holds[id as usize] = true);
        Self { holds, len: sequence.preloaded as u64 }
    }

    /// Whether that changed anything.
    fn set(&mut self, id: u32, holds: bool) -> bool {
        let changes = std::mem::replace(&mut self.holds[id as usize], holds) != holds;
        self.len = if holds { self.len + u64::from(changes) } else { self.len - u64::from(changes) };
        changes
    }
}

/// What following a valid schedule gives.
struct Followed {
    reduced: Vec<Move>,
    first_early_load: Option<u64>,
}

/// Follows the schedule's cache on paper. Beside it a real cache loads an item only when it is
/// requested and absent, and evicts, only when full, an item that the paper cache no longer holds.
fn follow(moves: &[Move], sequence: &Sequence) -> Result<Followed, ScheduleFault> {
    let (mut paper, mut real) = (Contents::initial(sequence), Contents::initial(sequence));
    let (mut moves, mut gone_on_paper) = (moves.iter().peekable(), VecDeque::new());
    let mut followed = Followed { reduced: Vec::new(), first_early_load: None };
    let key = |id: u32| excerpt(sequence.key(id));
    for (time, &id) in (1..).zip(sequence.requests()) {
        let fault = |cause: String| Err(ScheduleFault { time, cause });
        let mut may_load = !paper.holds[id as usize];
        while let Some(step) = moves.next_if(|step| step.time == time) {
            if let Some(victim) = step.evict {
                if !paper.set(victim, false) {
                    return fault(format!("it evicts {}, which is not in the cache", key(victim)));
                }
                gone_on_paper.push_back(victim);
            }
            if let Some(loaded) = step.load {
                if !paper.set(loaded, true) {
                    return fault(format!("it loads {}, which is already in the cache", key(loaded)));
                }
                if !(loaded == id && std::mem::take(&mut may_load)) {
                    followed.first_early_load.get_or_insert(time);
                }
            }
        }
        if paper.len > sequence.size {
            return fault(format!("the cache holds {} items, but has room for {}", paper.len, sequence.size));
        }
        if !paper.holds[id as usize] {
            return fault(format!("{} is requested, but is not in the cache", key(id)));
        }
        if real.set(id, true) {
            let mut gone = std::iter::from_fn(|| gone_on_paper.pop_front());
            let evict = if real.len > sequence.size {
                gone.find(|&gone| !paper.holds[gone as usize] && real.set(gone, false))
            } else {
                None
            };
            followed.reduced.push(Move { time, load: Some(id), evict });
        }
    }
    let requests = units::counted(sequence.requests().len() as u64, "request");
    moves.next().map_or(Ok(followed), |step| {
        Err(ScheduleFault {
            time: step.time,
            cause: format!("it has a row, but the trace has only {requests}"),
        })
    })
}

pub(super) fn check(moves: &[Move], loads: u64, sequence: Sequence) -> Result<Check> {
    let (mut opt, mut misses) = (OptCaches::new(&[sequence.size], false)?, [Missed::default()]);
    for ids in sequence.held.ids(0..sequence.held.len)?.chunks(BATCH) {
        opt.play(&Accesses::reads(ids, sequence.held.objects), &mut misses)?;
        sequence.progress.check()?;
    }
    let followed = follow(moves, &sequence);
    Ok(Check {
        valid: followed.is_ok(),
        reduced: followed.as_ref().is_ok_and(|followed| followed.first_early_load.is_none()),
        loads,
        opt_loads: misses[0].all.requests - sequence.preloaded as u64,
        first_early_load: followed.as_ref().ok().and_then(|followed| followed.first_early_load),
        fault: followed.err(),
        readings: sequence.readings,
        warnings: sequence.warnings,
    })
}

pub(super) fn reduced(moves: &[Move], sequence: &Sequence) -> Result<Vec<Move>> {
    let followed = follow(moves, sequence)
        .map_err(|fault| Error::input(format!("the schedule is not valid: {fault}")))?;
    Ok(followed.reduced)
}
