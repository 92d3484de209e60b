//! One policy, request by request.

use super::{
    phases::PhaseClock,
    sequence::{Paging, Sequence},
};
use crate::{
    access::NEVER_AGAIN,
    error::{Error, Result},
    policy::Policy,
    trace::{Reading, Trace},
    units,
};
use serde::Serialize;
use std::{cmp::Reverse, collections::BinaryHeap, ops::RangeBounds};

/// How much of the stack is followed. Each request costs time in proportion to this.
const STACK_DEPTH: u64 = 64;

/// The most frames × requests in one table.
const MAX_CELLS: u64 = 10_000_000;

/// A table of frames against time.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Steps {
    /// The trace's name.
    pub trace: String,
    /// The policy's name.
    pub policy: String,
    /// The cache size.
    pub size: u64,
    /// The requests in the whole trace.
    pub requests: u64,
    /// The misses among the steps shown.
    pub misses: u64,
    /// The frames just before the first step.
    pub initial: Vec<Option<String>>,
    /// The requests in the window.
    pub steps: Vec<Step>,
    /// How each file was read.
    pub readings: Vec<Reading>,
    /// Doubts about the input.
    pub warnings: Vec<String>,
    /// Whether tables for people show marks and phases. For `lru` they do not, unless this is set.
    #[serde(skip)]
    pub shows_marks: bool,
}

/// The tables of several policies on one trace.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StepTables {
    /// One for each policy.
    pub tables: Vec<Steps>,
}

/// One request, and the cache just after it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// The number of the request, from 1.
    pub time: u64,
    /// The key requested.
    pub key: String,
    /// Whether it hit.
    pub hit: bool,
    /// What each frame holds. A loaded item takes the first frame that is free.
    pub frames: Vec<Option<String>>,
    /// The keys evicted.
    pub victims: Vec<String>,
    /// Why they were, or why the key was not loaded.
    pub reason: Option<String>,
    /// For a marking algorithm: the marked keys.
    pub marked: Option<Vec<String>>,
    /// For a marking algorithm: the phase, from 1.
    pub phase: Option<u64>,
    /// For a stack algorithm: the top 64 places of the stack.
    pub stack: Option<Vec<String>>,
    /// The other residents that the policy ranks as low as the victim, which was the least recently requested of them.
    pub tied: Vec<String>,
    /// For `clock`: the keys whose bit is set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub referenced: Option<Vec<String>>,
    /// For `clock`: the frame that the hand points at, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hand: Option<u64>,
}

/// The frames, and each resident's history. Time 0 is before the trace.
struct Frames {
    contents: Vec<Option<u32>>,
    free: BinaryHeap<Reverse<usize>>,
    /// By id: the frame, and the times of loading and of the latest request.
    residents: Vec<(usize, usize, usize)>,
}

impl Frames {
    fn serve(&mut self, id: u32, time: usize, is_loaded: bool, victims: &[u32]) {
        for &victim in victims {
            self.contents[self.residents[victim as usize].0] = None;
            self.free.push(Reverse(self.residents[victim as usize].0));
        }
        self.residents[id as usize].2 = time;
        if is_loaded && let Some(Reverse(frame)) = self.free.pop() {
            (self.contents[frame], self.residents[id as usize]) = (Some(id), (frame, time, time));
        }
    }

    fn keys(&self, sequence: &Sequence) -> Vec<Option<String>> {
        self.contents.iter().map(|id| id.map(|id| sequence.key(id))).collect()
    }
}

/// Plays a policy, and records the requests whose times are in `window`.
///
/// ```
/// use cachecurve::{Trace, theory::{self, Paging}};
///
/// let steps = theory::steps(Trace::from_text("7 0 1 2"), &"fifo".parse()?, &Paging::new(3), ..)?;
/// assert_eq!(steps.steps[3].victims, ["7"]);
/// # Ok::<(), cachecurve::Error>(())
/// ```
pub fn steps(
    trace: Trace<'_>,
    policy: &Policy,
    paging: &Paging,
    window: impl RangeBounds<u64>,
) -> Result<Steps> {
    table_of(&Sequence::read(trace, paging, None)?, policy, &window)
}

/// The same for several policies, with one reading of the trace.
pub fn steps_of_each(
    trace: Trace<'_>,
    policies: &[Policy],
    paging: &Paging,
    window: impl RangeBounds<u64>,
) -> Result<StepTables> {
    if policies.is_empty() {
        return Err(Error::usage("no policy was given"));
    }
    let sequence = Sequence::read(trace, paging, None)?;
    Ok(StepTables {
        tables: policies.iter().map(|policy| table_of(&sequence, policy, &window)).collect::<Result<_>>()?,
    })
}

fn table_of(sequence: &Sequence, policy: &Policy, window: &impl RangeBounds<u64>) -> Result<Steps> {
    let (initial, requests) = sequence.parts();
    let frame_count = sequence.size.min((sequence.held.objects as u64).max(8)) as usize;
    let (first, last) = shown(window, requests.len(), frame_count)?;

    let mut frames = Frames {
        contents: vec![None; frame_count],
        free: (0..frame_count).map(Reverse).collect(),
        residents: vec![(0, 0, 0); sequence.held.objects],
    };
    let (mut replay, mut clock) = (sequence.replay(policy)?, PhaseClock::new(sequence));
    let mut stack =
        policy.is_stack_algorithm().then(|| policy.stack(sequence.setup(STACK_DEPTH))).transpose()?;
    let (next_uses, mut next_use) = (sequence.held.next_uses()?, vec![NEVER_AGAIN; sequence.held.objects]);
    for (position, &id) in initial.iter().enumerate() {
        frames.serve(id, 0, replay.cache().contains(id), &[]);
        next_use[id as usize] = next_uses[position];
        stack.as_mut().map(|stack| stack.request(id)).transpose()?;
    }

    let (mut before, mut steps) = (Vec::new(), Vec::new());
    sequence.each(last, |index, id| {
        let time = index + 1;
        if time == first {
            before = frames.keys(sequence);
        }
        let hit = replay.request(id)?;
        let (victims, is_loaded) =
            (if hit { &[] } else { replay.cache().evicted() }, !hit && replay.cache().contains(id));
        frames.serve(id, time, is_loaded, victims);
        next_use[id as usize] = next_uses[initial.len() + index];
        clock.request(id);
        stack.as_mut().map(|stack| stack.request(id)).transpose()?;
        if time < first {
            return Ok(());
        }

        let history = |id: u32| {
            let (_, loaded, requested) = frames.residents[id as usize];
            let past = match (loaded, requested) {
                (0, 0) => "there from the start".into(),
                (0, _) => format!("last requested at {requested}"),
                _ => format!("loaded at {loaded}, last requested at {requested}"),
            };
            match next_use[id as usize] {
                NEVER_AGAIN => format!("{past}, never again"),
                next => format!("{past}, next at {}", next as usize + 1 - initial.len()),
            }
        };
        let keys = |ids: &mut dyn Iterator<Item = &u32>| -> Vec<String> {
            ids.map(|&id| sequence.key(id)).collect()
        };
        let (ties, dial) =
            (if victims.is_empty() { Vec::new() } else { replay.policy().ties() }, replay.policy().dial());
        let tied = keys(
            &mut frames.contents.iter().flatten().filter(|&&other| other != id && ties.contains(&other)),
        );
        let tie = match &tied[..] {
            [] => String::new(),
            few @ ([_] | [_, _] | [_, _, _]) => {
                format!("; tied with {}, and the least recent goes", few.join(", "))
            }
            many => format!("; tied with {} others, and the least recent goes", many.len()),
        };
        let reason = match victims {
            [] if hit || is_loaded => None,
            [] if policy.has_loading_rules() => Some("not loaded, since it was not admitted".into()),
            [] => Some("not loaded, since it ranks below every resident".into()),
            [victim] => Some(format!("{} ({}){tie}", policy.victim_rule(), history(*victim))),
            _ => Some(policy.victim_rule().into()),
        };
        // Until the cache is full, the hand waits at the next free frame.
        let hand = dial.as_ref().map(|dial| {
            let oldest = dial.first().map_or(0, |&(oldest, _)| frames.residents[oldest as usize].0);
            1 + frames.free.peek().map_or(oldest, |free| free.0) as u64
        });
        steps.push(Step {
            time: time as u64,
            key: sequence.key(id),
            hit,
            frames: frames.keys(sequence),
            victims: keys(&mut victims.iter()),
            reason,
            marked: policy
                .is_marking()
                .then(|| keys(&mut frames.contents.iter().flatten().filter(|&&id| clock.is_marked(id)))),
            phase: policy.is_marking().then_some(clock.phase),
            tied,
            referenced: dial.map(|dial| keys(&mut dial.iter().filter(|(_, bit)| *bit).map(|(id, _)| id))),
            hand,
            stack: stack.as_ref().map(|stack| keys(&mut stack.objects().iter())),
        });
        Ok(())
    })?;

    Ok(Steps {
        trace: sequence.name.clone(),
        policy: policy.to_string(),
        size: sequence.size,
        requests: requests.len() as u64,
        misses: steps.iter().filter(|step| !step.hit).count() as u64,
        initial: before,
        steps,
        readings: sequence.readings.clone(),
        warnings: sequence.warnings.clone(),
        shows_marks: !policy.is_stack_algorithm(),
    })
}

/// The first and the last time of a window that is within the trace and not too large.
pub(super) fn shown(window: &impl RangeBounds<u64>, len: usize, frames: usize) -> Result<(usize, usize)> {
    let mut times = (1..=len).filter(|&time| window.contains(&(time as u64)));
    let first = times
        .next()
        .ok_or_else(|| Error::usage(format!("--window holds no request; the times run from 1 to {len}")))?;
    let last = times.next_back().unwrap_or(first);
    if (last - first + 1) as u64 * (frames as u64 + STACK_DEPTH) > MAX_CELLS {
        let (requests, most) =
            (units::count((last - first + 1) as u64), MAX_CELLS / (frames as u64 + STACK_DEPTH));
        return Err(Error::usage(format!(
            "a table of {requests} requests is too large at this size; choose up to {most} with --window, as in 1..40"
        )));
    }
    Ok((first, last))
}
