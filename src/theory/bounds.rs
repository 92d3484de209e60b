//! The competitive bounds of marking algorithms, evaluated on one trace.

use super::phase::{Competitor, Phase};
use serde::Serialize;

/// An inequality with both of its sides worked out.
///
/// In the statements k is the cache size, r the number of phases, f the optimum's misses, c(j) the
/// fresh items of phase j, E the expected misses of randomised marking and H the harmonic number.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bound {
    /// The inequality, as `left ≤ right`. One for each phase is given where it is tightest.
    pub statement: String,
    /// The side that is at most the other.
    pub left: f64,
    /// The other side.
    pub right: f64,
    /// Whether it does hold here, allowing for rounding.
    pub holds: bool,
}

fn bound(statement: impl Into<String>, left: f64, right: f64) -> Bound {
    Bound { statement: statement.into(), left, right, holds: left <= right * (1.0 + 1e-9) }
}

fn harmonic(n: u64) -> f64 {
    if n <= 64 {
        return (1..=n).fold(0.0, |sum, term| sum + 1.0 / term as f64);
    }
    // The next term of this series is below 10⁻¹³.
    let n = n as f64;
    n.ln() + 0.577_215_664_901_532_9 + 0.5 / n - 1.0 / (12.0 * n * n) + 1.0 / (120.0 * n.powi(4))
}

pub(super) fn random_marking_in_a_phase(size: u64, fresh: u64) -> f64 {
    fresh as f64 * (1.0 + (harmonic(size) - harmonic(fresh)))
}

/// What the bounds are worked out from, named as in [`Phases`](super::Phases).
pub(super) struct Figures<'a> {
    pub size: u64,
    pub phases: u64,
    pub fresh: u64,
    pub opt_misses: u64,
    pub random_marking_expected_misses: f64,
    pub policies: &'a [Competitor],
    pub details: &'a [Phase],
}

pub(super) fn all(phases: &Figures<'_>) -> Vec<Bound> {
    let [k, r, f, fresh] =
        [phases.size, phases.phases, phases.opt_misses, phases.fresh].map(|count| count as f64);
    let (details, h) = (phases.details, harmonic(phases.size));
    let tightest = |statement: &str, sides: &mut dyn Iterator<Item = (u64, f64, f64)>| {
        let (phase, left, right) = sides.min_by(|a, b| (a.2 - a.1).total_cmp(&(b.2 - b.1)))?;
        Some(bound(format!("{statement}, at j = {phase}"), left, right))
    };
    let pair = |pair: &[Phase]| {
        (pair[0].phase, pair[1].fresh as f64, (pair[0].opt_misses + pair[1].opt_misses) as f64)
    };
    let expectation =
        |phase: &Phase| (phase.phase, phase.random_marking_expected_misses, phase.random_marking_bound);
    let in_all_phases: f64 = details.iter().map(|phase| phase.random_marking_bound).sum();
    let markers = &phases.policies[1..];

    let mut bounds = vec![bound("r − 1 ≤ f", r - 1.0, f)];
    bounds.extend(tightest("c(j+1) ≤ f(j) + f(j+1)", &mut details.windows(2).map(pair)));
    bounds.push(bound("Σc(j) / 2 ≤ f", fresh / 2.0, f));
    bounds.extend(
        markers
            .iter()
            .map(|marker| marker.most_in_a_phase)
            .max()
            .map(|most| bound("any marker's misses in a phase ≤ k", most as f64, k)),
    );
    bounds.extend(
        markers.iter().map(|marker| bound(format!("{} ≤ k·r", marker.policy), marker.misses as f64, k * r)),
    );
    bounds.push(bound("k·r ≤ k·f + k", k * r, k * f + k));
    bounds.extend(tightest("E(j) ≤ c(j)·(1 + H(k) − H(c(j)))", &mut details.iter().map(expectation)));
    bounds.extend([
        bound("E ≤ Σc(j)·(1 + H(k) − H(c(j)))", phases.random_marking_expected_misses, in_all_phases),
        bound("Σc(j)·(1 + H(k) − H(c(j))) ≤ H(k)·Σc(j)", in_all_phases, h * fresh),
        bound("E ≤ 2·H(k)·f", phases.random_marking_expected_misses, 2.0 * h * f),
    ]);
    bounds
}
