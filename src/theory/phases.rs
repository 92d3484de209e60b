//! The phases of marking algorithms: longest stretches with at most k distinct items.

use super::{
    bounds::{self, Bound, Figures},
    phase::{Competitor, Phase},
    sequence::{Paging, Sequence},
};
use crate::{
    error::Result,
    policy::Policy,
    trace::{Names, Reading, Trace},
};
use serde::Serialize;

/// The phases of a trace, and the bounds that follow from them.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Phases {
    /// The trace's name.
    pub trace: String,
    /// The cache size k.
    pub size: u64,
    /// The number of requests.
    pub requests: u64,
    /// The number of phases, r.
    pub phases: u64,
    /// The fresh items of all phases, Σc(j).
    pub fresh: u64,
    /// The optimum's misses, f.
    pub opt_misses: u64,
    /// The exact expected misses of randomised marking.
    pub random_marking_expected_misses: f64,
    /// The optimum, LRU, and the marking algorithms. The randomised one is a single seeded run.
    pub policies: Vec<Competitor>,
    /// Each bound, with the two sides that it compares.
    pub bounds: Vec<Bound>,
    /// How each file was read.
    pub readings: Vec<Reading>,
    /// Doubts about the input.
    pub warnings: Vec<String>,
    /// Each phase in turn.
    #[serde(skip)]
    pub details: Vec<Phase>,
    /// Each phase's distinct items in turn, with whether they are fresh.
    #[serde(skip)]
    items: Vec<(u32, bool)>,
    #[serde(skip)]
    names: Names,
}

/// Tells the phase of each request. The initial contents count as requested in phase 0.
pub(super) struct PhaseClock {
    size: u64,
    /// One more than the latest phase in which each item was requested, or 0.
    stamps: Vec<u64>,
    pub phase: u64,
    distinct: u64,
}

impl PhaseClock {
    pub fn new(sequence: &Sequence) -> Self {
        let mut stamps = vec![0; sequence.held.objects];
        sequence.parts().0.iter().for_each(|&id| stamps[id as usize] = 1);
        Self { size: sequence.size, stamps, phase: 1, distinct: 0 }
    }

    pub fn is_marked(&self, id: u32) -> bool {
        self.stamps[id as usize] == self.phase + 1
    }

    /// For the first request of an item in its phase, whether the item is fresh.
    pub fn request(&mut self, id: u32) -> Option<bool> {
        if self.is_marked(id) {
            return None;
        }
        if self.distinct == self.size {
            (self.phase, self.distinct) = (self.phase + 1, 0);
        }
        self.distinct += 1;
        Some(std::mem::replace(&mut self.stamps[id as usize], self.phase + 1) != self.phase)
    }
}

/// Splits a trace into phases, and sets the bounds beside the real misses.
pub fn phases(trace: Trace<'_>, paging: &Paging) -> Result<Phases> {
    let sequence = Sequence::read(trace, paging, None)?;
    let (size, len) = (sequence.size, sequence.requests().len());
    let (mut clock, mut details, mut items) = (PhaseClock::new(&sequence), Vec::<Phase>::new(), Vec::new());
    sequence.each(len, |index, id| {
        let (is_fresh, time) = (clock.request(id), index as u64 + 1);
        if clock.phase > details.len() as u64 {
            details.push(Phase {
                phase: clock.phase,
                start: time,
                first_item: items.len(),
                ..Phase::default()
            });
        }
        let phase = &mut details[clock.phase as usize - 1];
        phase.end = time;
        items.extend(is_fresh.map(|is_fresh| (id, is_fresh)));
        if is_fresh == Some(true) {
            phase.fresh += 1;
            phase.random_marking_expected_misses += 1.0;
        } else if is_fresh.is_some() {
            // The items that fresh ones have displaced are a uniform sample of the stale ones not yet requested.
            let at_start = if clock.phase == 1 { sequence.preloaded as u64 } else { size };
            let displaced = phase.fresh.saturating_sub(size - at_start);
            phase.random_marking_expected_misses += displaced as f64 / (at_start - phase.stale) as f64;
            phase.stale += 1;
        }
        Ok(())
    })?;

    let mut policies = Vec::new();
    let markers = Policy::all().into_iter().filter(Policy::is_marking);
    for policy in std::iter::once("opt".parse()?).chain(markers) {
        let (mut replay, mut misses, mut most_in_a_phase) = (sequence.replay(&policy)?, 0, 0);
        sequence.progress.begin("replaying", Some(len as u64));
        for phase in &mut details {
            let requests = &sequence.requests()[phase.start as usize - 1..phase.end as usize];
            let mut missed = crate::access::Missed::default();
            replay.play(&crate::access::Accesses::reads(requests, sequence.held.objects), &mut missed)?;
            let in_phase = missed.all.requests;
            (misses, most_in_a_phase) = (misses + in_phase, in_phase.max(most_in_a_phase));
            if policies.is_empty() {
                phase.opt_misses = in_phase;
                phase.random_marking_bound = bounds::random_marking_in_a_phase(size, phase.fresh);
            }
            sequence.progress.played(requests.len())?;
        }
        let opt_misses = policies.first().map_or(misses, |opt: &Competitor| opt.misses);
        let competitive_ratio = (opt_misses > 0).then(|| misses as f64 / opt_misses as f64);
        policies.push(Competitor { policy: policy.to_string(), misses, competitive_ratio, most_in_a_phase });
    }

    let Sequence { name, names, readings, warnings, .. } = sequence;
    let mut phases = Phases {
        trace: name,
        size,
        requests: len as u64,
        phases: details.len() as u64,
        fresh: details.iter().map(|phase| phase.fresh).sum(),
        opt_misses: policies[0].misses,
        random_marking_expected_misses: details
            .iter()
            .map(|phase| phase.random_marking_expected_misses)
            .sum(),
        policies,
        bounds: Vec::new(),
        readings,
        warnings,
        details,
        items,
        names,
    };
    let Phases { size, fresh, opt_misses, random_marking_expected_misses, .. } = phases;
    let (policies, details) = (&phases.policies[..], &phases.details[..]);
    phases.bounds = bounds::all(&Figures {
        size,
        phases: phases.phases,
        fresh,
        opt_misses,
        random_marking_expected_misses,
        policies,
        details,
    });
    Ok(phases)
}

impl Phases {
    /// The keys of a phase's fresh items, in the order requested.
    pub fn fresh_items(&self, phase: &Phase) -> impl Iterator<Item = String> {
        self.items_of(phase, true)
    }

    /// The keys of a phase's stale items, in the order requested.
    pub fn stale_items(&self, phase: &Phase) -> impl Iterator<Item = String> {
        self.items_of(phase, false)
    }

    fn items_of(&self, phase: &Phase, fresh: bool) -> impl Iterator<Item = String> {
        let items = self
            .items
            .get(phase.first_item..)
            .unwrap_or_default()
            .iter()
            .take((phase.fresh + phase.stale) as usize);
        items.filter(move |&&(_, is_fresh)| is_fresh == fresh).map(|&(id, _)| self.names.key(id).to_string())
    }
}

impl std::fmt::Debug for Phases {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Phases")
            .field("phases", &self.phases)
            .field("bounds", &self.bounds)
            .finish_non_exhaustive()
    }
}
