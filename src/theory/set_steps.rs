//! A processor's cache, access by access.

use super::steps::shown;
use crate::{
    access::{Geometry, Ways},
    analysis::{HeldLines, Options, Size},
    error::{Error, Result},
    names::named,
    policy::Policy,
    trace::{DetailSet, OpSet, Reading, Trace},
};
use serde::Serialize;
use std::{collections::BTreeMap, ops::RangeBounds};

/// What became of each access in a set-associative cache.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SetSteps {
    /// The trace's name.
    pub trace: String,
    /// The policy's name.
    pub policy: String,
    /// The number of sets.
    pub sets: u64,
    /// The lines in each.
    pub ways: u64,
    /// The bytes of a line.
    pub line_size: u64,
    /// The requests in the whole trace. An access that touches two lines is two.
    pub requests: u64,
    /// The misses among the steps shown.
    pub misses: u64,
    /// What each set that is not empty holds just before the first step.
    pub initial: BTreeMap<u64, Vec<Option<Line>>>,
    /// The requests in the window.
    pub steps: Vec<SetStep>,
    /// How each file was read.
    pub readings: Vec<Reading>,
    /// Doubts about the input.
    pub warnings: Vec<String>,
}

/// One request, and its set just after it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SetStep {
    /// The number of the request, from 1.
    pub time: u64,
    /// Whether it is a store, if the trace says.
    pub is_store: Option<bool>,
    /// The address of its first byte, unless the trace has only the numbers of lines.
    pub address: Option<u64>,
    /// The address over the size of a line.
    pub line: u64,
    /// The line over the number of sets.
    pub tag: u64,
    /// The remainder of that.
    pub set: u64,
    /// The byte within the line.
    pub offset: Option<u64>,
    /// Why it missed; `None` for a hit.
    pub miss: Option<Cause>,
    /// The lines that were evicted. The dirty ones are written back.
    pub victims: Vec<Line>,
    /// What each way holds, as far as the last that has been used. A loaded line takes the first way that is free.
    pub contents: Vec<Option<Line>>,
}

/// A line in a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Line {
    /// What tells it from the others that may come to its set.
    pub tag: u64,
    /// Whether it has been stored to since it was loaded.
    pub is_dirty: bool,
}

/// Why a line missed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// It had never been requested.
    Cold,
    /// A fully associative LRU cache of the same size misses too.
    Capacity,
    /// That cache hits.
    Conflict,
}
named!(Cause, "a cause": Cold = "cold", Capacity = "capacity", Conflict = "conflict");

/// Plays a policy in a processor's cache, and records the requests whose times are in `window`.
///
/// Of the options, only one of `ways`, and `unit`, `seed` and `memory` matter.
///
/// ```
/// use cachecurve::{Options, Trace, Ways, theory};
///
/// let mut options = Options::default();
/// options.ways = vec![Ways::Count(1)];
/// let trace = Trace::from_text("0x104 0x204 0x108");
/// let table = theory::set_steps(trace, &"lru".parse()?, "256B".parse()?, &options, ..)?;
/// let last = &table.steps[2];
/// assert_eq!((last.tag, last.set, last.offset, last.miss), (1, 0, Some(8), Some(theory::Cause::Conflict)));
/// # Ok::<(), cachecurve::Error>(())
/// ```
pub fn set_steps(
    trace: Trace<'_>,
    policy: &Policy,
    size: Size,
    options: &Options,
    window: impl RangeBounds<u64>,
) -> Result<SetSteps> {
    if options.cache.is_some_and(|cache| cache.requests() == OpSet::ACCESS_ENDS) {
        return Err(Error::usage(
            "steps has a row for each line that an access touches, so leave out count=accesses",
        ));
    }
    let (mut offsets, mut time) = (Vec::new(), 0);
    let lines = HeldLines::read(
        trace,
        policy,
        size,
        options,
        DetailSet { logged: true, ..DetailSet::NONE },
        |batch, _| {
            let is_shown = |_: &Option<u16>| {
                time += 1;
                window.contains(&time)
            };
            offsets.extend(batch.logged.iter().map(|logged| logged.offset).filter(is_shown));
        },
    )?;
    let (Geometry { sets, ways }, held) = (lines.geometry, &lines.held);
    let (first, last) = shown(&window, held.len as usize, ways.min(held.objects as u64) as usize)?;

    let (mut misses, mut misses_anyway) = (BTreeMap::new(), vec![false; last]);
    lines.replay(policy, |miss| {
        misses
            .extend((miss.position < last).then(|| (miss.position, (miss.is_loaded, miss.victims.to_vec()))))
    })?;
    lines.replay_as(Ways::Full.geometry(sets * ways), &"lru".parse()?, |miss| {
        misses_anyway.get_mut(miss.position).into_iter().for_each(|missed| *missed = true);
    })?;

    let (ids, stores) = (held.ids(0..last as u64)?, held.stores(0..last as u64)?);
    let (mut contents, mut initial) = (BTreeMap::<u64, Vec<Option<Line>>>::new(), BTreeMap::new());
    let (mut steps, mut seen) = (Vec::new(), 0);
    for (position, (&id, &is_store)) in ids.iter().zip(&*stores).enumerate() {
        if position + 1 == first {
            initial = contents.clone();
        }
        let (line, miss) = (held.lines[id as usize], misses.remove(&position));
        let (is_loaded, gone) =
            miss.as_ref().map_or((false, &[][..]), |(is_loaded, gone)| (*is_loaded, gone));
        let victim = |&(id, is_dirty): &(u32, bool)| Line { tag: held.lines[id as usize] / sets, is_dirty };
        let victims: Vec<Line> = gone.iter().map(victim).collect();
        let own = contents.entry(line % sets).or_default();
        serve(own, Line { tag: line / sets, is_dirty: is_store != 0 }, is_loaded, &victims);
        let cause = match misses_anyway[position] {
            _ if id == seen => Cause::Cold,
            true => Cause::Capacity,
            false => Cause::Conflict,
        };
        seen = seen.max(id + 1);
        if position + 1 >= first {
            let offset = offsets[steps.len()].map(u64::from);
            steps.push(SetStep {
                time: position as u64 + 1,
                is_store: lines.reader.has.ops.then_some(is_store != 0),
                address: offset.and_then(|offset| line.checked_mul(lines.line_size)?.checked_add(offset)),
                line,
                tag: line / sets,
                set: line % sets,
                offset,
                miss: miss.map(|_| cause),
                victims,
                contents: own.clone(),
            });
        }
    }
    Ok(SetSteps {
        trace: lines.reader.name.clone(),
        policy: policy.to_string(),
        sets,
        ways,
        line_size: lines.line_size,
        requests: held.len,
        misses: steps.iter().filter(|step| step.miss.is_some()).count() as u64,
        initial,
        steps,
        readings: lines.reader.readings.clone(),
        warnings: lines.reader.warnings.clone(),
    })
}

fn serve(set: &mut Vec<Option<Line>>, line: Line, is_loaded: bool, victims: &[Line]) {
    for way in set.iter_mut() {
        way.take_if(|held| victims.iter().any(|victim| victim.tag == held.tag));
        way.iter_mut().for_each(|held| held.is_dirty |= line.is_dirty && held.tag == line.tag);
    }
    match set.iter_mut().find(|way| way.is_none()) {
        _ if !is_loaded => {}
        Some(free) => *free = Some(line),
        None => set.push(Some(line)),
    }
}
