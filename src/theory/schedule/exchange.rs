//! The exchange argument, carried out: it proves that farthest in future is optimal.

use super::moves::{Move, moves_of};
use crate::{error::Result, names::named, theory::sequence::Sequence};
use serde::Serialize;

/// One exchange, at the first request where the schedule and the optimum part.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ExchangeStep {
    /// The time of that request.
    pub time: u64,
    /// The item e that the schedule evicted.
    pub evicted: String,
    /// The item f that the optimum evicts, and now the schedule too.
    pub opt_evicts: String,
    /// What ended the difference between the two caches.
    pub case: Case,
    /// When that happened; `None` if the trace ended first.
    pub case_time: Option<u64>,
    /// The loads after this step.
    pub loads: u64,
}

/// How an exchange ends. The old schedule holds f where the new one holds e.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Case {
    /// The old one evicts f for a third item, so the new one evicts e.
    ThirdItem,
    /// e is requested and the old one evicts f for it, so the new one saves a load.
    LoadSaved,
    /// e is requested and the old one evicts another item, so the new one loads f in its place and is then reduced.
    Reloaded,
    /// The trace ends first.
    TraceEnds,
}
named!(Case, "a case": ThirdItem = "third-item", LoadSaved = "load-saved", Reloaded = "reloaded", TraceEnds = "trace-ends");

/// What a reduced schedule that evicts only to make room does at one request.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    Hit,
    Load,
    Replace(u32),
}

fn actions(moves: &[Move], len: usize) -> Vec<Action> {
    let mut actions = vec![Action::Hit; len];
    moves
        .iter()
        .for_each(|step| actions[step.time as usize - 1] = step.evict.map_or(Action::Load, Action::Replace));
    actions
}

pub(super) struct Exchanged {
    pub moves: Vec<Move>,
    pub loads: u64,
    pub opt_loads: u64,
    pub agrees_with_opt: bool,
    pub steps: Vec<ExchangeStep>,
}

pub(super) fn exchange(reduced: &[Move], sequence: &Sequence, max_steps: usize) -> Result<Exchanged> {
    let (requests, opt_moves) = (sequence.requests(), moves_of(sequence, &"opt".parse()?)?);
    let (mut own, opt) = (actions(reduced, requests.len()), actions(&opt_moves, requests.len()));
    let (mut loads, mut steps) = (reduced.len() as u64, Vec::new());
    sequence.each(requests.len(), |index, _| {
        // Up to here the two caches are the same, so they can differ only in their victims.
        if let (Action::Replace(e), Action::Replace(f)) = (own[index], opt[index])
            && e != f
            && steps.len() < max_steps
        {
            own[index] = opt[index];
            let (case, after) = mimic(&mut own[index + 1..], &requests[index + 1..], e, f, &mut loads);
            let (time, evicted, opt_evicts) = (index as u64 + 1, sequence.key(e), sequence.key(f));
            steps.push(ExchangeStep {
                time,
                evicted,
                opt_evicts,
                case,
                case_time: after.map(|after| time + 1 + after as u64),
                loads,
            });
            sequence.progress.check()?;
        }
        Ok(())
    })?;

    let as_move = |((time, &id), action): ((u64, &u32), &Action)| {
        let evict = if let Action::Replace(victim) = *action { Some(victim) } else { None };
        (*action != Action::Hit).then_some(Move { time, load: Some(id), evict })
    };
    let moves = (1..).zip(requests).zip(&own).filter_map(as_move).collect();
    Ok(Exchanged { moves, loads, opt_loads: opt_moves.len() as u64, agrees_with_opt: own == opt, steps })
}

/// Rewrites the rest of a schedule for a cache that holds `extra` where it expected `missing`.
/// Returns the case, and the index at which it arose.
fn mimic(
    actions: &mut [Action],
    requests: &[u32],
    mut extra: u32,
    missing: u32,
    loads: &mut u64,
) -> (Case, Option<usize>) {
    let mut ending = None;
    for (index, (action, &id)) in actions.iter_mut().zip(requests).enumerate() {
        let mut end_with = |case| *ending.get_or_insert((case, Some(index)));
        match *action {
            Action::Replace(victim) if id == extra => {
                (*action, *loads) = (Action::Hit, *loads - 1);
                if victim == missing {
                    return end_with(Case::LoadSaved);
                }
                // The proof loads `missing` here. Reducing puts that off until it is requested.
                end_with(Case::Reloaded);
                extra = victim;
            }
            Action::Replace(victim) if victim == missing => {
                *action = Action::Replace(extra);
                return end_with(Case::ThirdItem);
            }
            _ if id == missing => {
                (*action, *loads) = (Action::Replace(extra), *loads + 1);
                return end_with(Case::Reloaded);
            }
            _ => {}
        }
    }
    ending.unwrap_or((Case::TraceEnds, None))
}
