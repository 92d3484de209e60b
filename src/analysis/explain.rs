//! The plan for a run, for people to read.

use super::{curve, options::Options, run::Prepared, size, target::Target};
use crate::{
    engine::{FirstPass, Job, Wanted},
    error::{Error, Result},
    trace::Trace,
};
use serde::Serialize;

/// How a run would be done.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The trace's name.
    pub trace: String,
    /// The name of the kind of cache.
    pub cache: String,
    /// The reads, writes and drops that each pass plays.
    pub accesses: u64,
    /// The distinct objects among them.
    pub objects: u64,
    /// Why the trace is kept for later passes; `None` if all is counted while it is read.
    pub kept_because: Option<String>,
    /// The memory that keeping it takes: 0 if it is not kept, or goes to a temporary file.
    pub kept_bytes: u64,
    /// How many threads do the work.
    pub threads: usize,
    /// How many times the plan is carried out: once for each TTL, and for each associativity if the trace is kept.
    pub repeats: usize,
    /// The plan for each policy.
    pub policies: Vec<PolicyPlan>,
}

/// How one policy would be measured.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PolicyPlan {
    /// The policy's name.
    pub policy: String,
    /// The method, in a few words.
    pub method: String,
    /// The passes over the accesses; `None` where that depends on what they find.
    pub passes: Option<u64>,
    /// About the most that one pass takes.
    pub memory_bytes: u64,
}

/// The plan that [`curve`](super::curve) would follow, or with targets [`size_for_each`](super::size_for_each).
///
/// The trace is read once to learn its size, but no cache is simulated.
pub fn explain(trace: Trace<'_>, targets: &[Target], options: &Options) -> Result<Explanation> {
    let options = Options { stats: false, ..options.clone() };
    let mut prepared = match targets {
        [] => Prepared::new(trace, &options, curve::foresee)?,
        _ => size::prepare(trace, targets, &options)?.0,
    };
    let first_pass = prepared.first_pass.clone();
    prepared.first_pass = FirstPass::Survey { would_hold: matches!(first_pass, FirstPass::Hold { .. }) };
    let runs = prepared.read()?;
    let run = runs
        .iter()
        .max_by_key(|run| run.simulation.shape.accesses)
        .ok_or_else(|| Error::usage("no trace was given"))?;
    let (policies, planner, shape) = (&run.options.policies, run.planner(), run.simulation.shape);
    let wanted =
        if targets.is_empty() { curve::wanted(run)? } else { vec![Wanted::ForSearch; policies.len()] };
    let (plan, kept_because) = match first_pass {
        FirstPass::Stream(plan) => (plan, None),
        FirstPass::Hold { reason, .. } => (run.simulation.plan(policies, &wanted)?, Some(reason)),
        FirstPass::Survey { .. } => (run.simulation.plan(policies, &wanted)?, None),
    };

    let is_streamed = kept_because.is_none();
    let is_searching = !targets.is_empty() && kept_because.is_some();
    let mut plans = Vec::new();
    for (index, policy) in policies.iter().enumerate() {
        let mut jobs: Vec<Job> =
            plan.tasks.iter().filter(|(own, _)| *own == index).map(|(_, job)| job.clone()).collect();
        let is_searched = is_searching && (jobs.is_empty() || run.has_unequal_sizes());
        if jobs.is_empty() && is_searched {
            jobs = planner.probe(policy, shape.footprint);
        }
        let method = jobs.first().map_or("none, since no size holds an object", Job::method);
        plans.push(PolicyPlan {
            policy: policy.to_string(),
            method: if is_searched { format!("search by {method}") } else { method.into() },
            passes: (!is_searched && !jobs.contains(&Job::EveryByteStep)).then_some(jobs.len() as u64),
            memory_bytes: jobs.first().map_or(0, |job| planner.memory_of(job, shape)),
        });
    }
    Ok(Explanation {
        trace: run.source.name.clone(),
        cache: run.options.settled_cache().to_string(),
        accesses: shape.accesses,
        objects: shape.objects as u64,
        kept_bytes: if kept_because.is_some() { planner.held_in_memory(shape) } else { 0 },
        kept_because,
        threads: if is_searching {
            planner.threads_for(policies.len() * targets.len(), policies, shape)
        } else {
            plan.threads
        },
        repeats: if is_streamed && run.variant.ways.is_some() { 1 } else { runs.len() },
        policies: plans,
    })
}
