//! Doing the jobs of a plan. No choice is made here.

use super::{
    band::Reuses,
    byte_curve::ByteDistanceCounter,
    byte_steps::every_byte_step,
    counter::{Counter, DistanceCounter, MissCounter},
    counts::{Count, Counts},
    plan::{Grid, Job, Plan},
    playback::Playback,
    prediction::Prediction,
    prompts::{PromptCounter, RunCounter},
    sets::{self, SetCounter},
};
use crate::{
    access::{Geometry, Missed, Misses},
    cpu::Backend,
    error::{Error, ErrorKind, Result},
    memory::Budget,
    policy::{Policy, Setup, TreeReplay},
    stack::{LruCaches, LruRuns, LruStack, OptCaches, OptRuns, OptStack},
};
use rayon::prelude::*;
use std::sync::{Arc, Mutex, PoisonError};

/// The counter for a job that can be done while the trace is read.
pub(super) fn streaming_counter(
    job: &Job,
    backend: Backend,
    grid: Option<&Grid>,
) -> Result<Box<dyn Counter>> {
    match job {
        Job::LruStack => DistanceCounter::boxed(LruStack::new(backend)?, grid),
        Job::ByteLruStack(capacities) => ByteDistanceCounter::boxed(backend, capacities.as_deref(), grid),
        Job::OptStack { bypass } => DistanceCounter::boxed(OptStack::new(backend, *bypass)?, grid),
        Job::LruCaches(capacities) => Ok(MissCounter::boxed(LruCaches::new(capacities)?, capacities)),
        Job::OptCaches { bypass, capacities } => {
            Ok(MissCounter::boxed(OptCaches::new(capacities, *bypass)?, capacities))
        }
        Job::LruRuns => RunCounter::boxed(LruRuns::default(), false, grid),
        Job::OptRuns => RunCounter::boxed(OptRuns::new()?, true, grid),
        Job::OnPrompts(job, order) => {
            Ok(PromptCounter::boxed(streaming_counter(job, backend, grid)?, *order))
        }
        Job::Split(job, grid) => streaming_counter(job, backend, Some(grid)),
        Job::Sets(kernels, geometries) => SetCounter::boxed(*kernels, geometries, backend),
        Job::Tree(_)
        | Job::SetReplay { .. }
        | Job::PriorityStack(_)
        | Job::Replay { .. }
        | Job::Server { .. }
        | Job::Band(_)
        | Job::EveryByteStep => Err(not_held()),
    }
}

pub(super) fn not_held() -> Error {
    Error::usage("this needs a second pass, but the trace was not kept")
}

/// Puts together what each task found, by the index of its policy.
pub(super) fn by_policy(policies: usize, found: impl IntoIterator<Item = (usize, Counts)>) -> Vec<Counts> {
    let mut counts: Vec<Counts> = (0..policies).map(|_| Counts::default()).collect();
    found.into_iter().for_each(|(index, found)| counts[index].merge(found));
    counts
}

/// Works on the tasks in order, on so many threads, and keeps their order.
pub(super) fn in_parallel<T: Sync, R: Send>(
    threads: usize,
    tasks: &[T],
    work: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let pool =
        if threads > 1 { rayon::ThreadPoolBuilder::new().num_threads(threads).build().ok() } else { None };
    let Some(pool) = pool else { return tasks.iter().map(work).collect() };
    // The bridge hands tasks out in order, where an indexed iterator would split them in halves.
    let numbered = |(index, task)| work(task).map(|done| (index, done));
    let mut done =
        pool.install(|| tasks.iter().enumerate().par_bridge().map(numbered).collect::<Result<Vec<_>>>())?;
    done.sort_by_key(|&(index, _)| index);
    Ok(done.into_iter().map(|(_, done)| done).collect())
}

fn replayed(policy: &Policy, misses: Misses) -> Count {
    if policy.is_random() { Count::Trials(vec![misses]) } else { Count::Exact(misses) }
}

pub(super) struct Runner {
    pub playback: Playback,
    pub prediction: Option<Arc<Prediction>>,
    pub seed: u64,
    pub effort: f64,
    pub memory: Budget,
    /// Found by the first job that bounds the optimum, and shared by the rest.
    pub reuses: Mutex<Option<Arc<Reuses>>>,
}

impl Runner {
    pub fn carry_out(&self, plan: &Plan, policies: &[Policy]) -> Result<Vec<Counts>> {
        let commands = self.prediction.as_ref().map(|prediction| prediction.server.commands());
        let work = commands.unwrap_or(self.playback.held.len).saturating_mul(plan.tasks.len() as u64);
        self.playback.progress.begin("replaying", Some(work));
        let run = |(index, job): &(usize, Job)| Ok((*index, self.run(&policies[*index], job)?));
        Ok(by_policy(policies.len(), in_parallel(plan.threads, &plan.tasks, run)?))
    }

    pub fn run(&self, policy: &Policy, job: &Job) -> Result<Counts> {
        let (job, grid) = if let Job::Split(job, grid) = job { (&**job, Some(grid)) } else { (job, None) };
        let outcome = match job {
            Job::PriorityStack(capacities) => self.priority_stack(policy, capacities.as_deref(), grid),
            &Job::Replay { capacity, trial } => self.replay(policy, capacity, trial),
            &Job::Server { capacity, trial } => self.predict(policy, capacity, trial),
            &Job::Tree(capacity) => self.tree(policy, capacity),
            &Job::SetReplay { geometry, trial } => self.replay_sets(policy, geometry, trial),
            // A later pass has only one associativity, so a capacity says which cache is meant.
            Job::Sets(..) => self.feed(streaming_counter(job, self.playback.backend, None)?).map(|found| {
                let each = |(geometry, counted)| (0, Counts::in_sets(geometry, counted, Count::Exact));
                by_policy(1, found.by_geometry.into_iter().map(each)).swap_remove(0)
            }),
            &Job::Band(capacity) => self.band(capacity),
            Job::EveryByteStep => every_byte_step(&self.playback),
            _ => self.feed(streaming_counter(job, self.playback.backend, grid)?),
        };
        let is_policys = |error: &Error| error.kind() == ErrorKind::Policy;
        outcome.map_err(
            |error| if is_policys(&error) { error.at(format_args!("policy {policy}")) } else { error },
        )
    }

    fn feed(&self, mut counter: Box<dyn Counter>) -> Result<Counts> {
        self.playback.play(true, |accesses| counter.feed(accesses)).map(|()| counter.finish())
    }

    fn setup(&self, capacity: u64, trial: u32) -> Setup<'_> {
        Setup::new(&self.playback.held, capacity, self.seed.wrapping_add(trial.into()))
    }

    fn priority_stack(
        &self,
        policy: &Policy,
        capacities: Option<&[u64]>,
        grid: Option<&Grid>,
    ) -> Result<Counts> {
        let depth = capacities.and_then(<[u64]>::last).copied().unwrap_or(u64::MAX);
        let counts = self.feed(DistanceCounter::boxed(policy.stack(self.setup(depth, 0))?, grid)?)?;
        Ok(match counts.curve.as_ref().zip(capacities) {
            // Past the depth of the stack, its histogram is not the policy's curve.
            Some((curve, capacities)) if depth < self.playback.footprint => {
                let points = Counts::of(
                    capacities.iter().filter_map(|&capacity| Some((capacity, curve.at(capacity)?))),
                );
                Counts { split: counts.split, ..points }
            }
            _ => counts,
        })
    }

    fn replay(&self, policy: &Policy, capacity: u64, trial: u32) -> Result<Counts> {
        // Those of the warm-up, and then those that count.
        let (mut replay, mut missed) =
            (policy.replay(self.setup(capacity, trial))?, <[Missed; 2]>::default());
        let mut warmup_loads = Misses::default();
        self.playback.play(false, |accesses| {
            replay.play(accesses, &mut missed[usize::from(accesses.is_counted)])?;
            warmup_loads = if accesses.is_counted { warmup_loads } else { replay.cache().loads() };
            Ok(())
        })?;
        let [_, counted] = missed;
        Ok(Counts {
            has_refused: replay.cache().has_refused(),
            loads: vec![(capacity, replay.cache().loads() - warmup_loads)],
            ..Counts::simulated(capacity, counted, |misses| replayed(policy, misses))
        })
    }

    fn replay_sets(&self, policy: &Policy, geometry: Geometry, trial: u32) -> Result<Counts> {
        let (counted, has_refused) =
            sets::replay(policy, &self.playback, geometry, self.seed.wrapping_add(trial.into()))?;
        Ok(Counts { has_refused, ..Counts::in_sets(geometry, counted, |misses| replayed(policy, misses)) })
    }

    fn tree(&self, policy: &Policy, capacity: u64) -> Result<Counts> {
        let (mut replay, mut missed) =
            (TreeReplay::new(policy.name(), capacity, self.playback.held.objects)?, Missed::default());
        self.playback.play(false, |accesses| {
            replay.play(accesses, |end, blocks| {
                let requests = if accesses.is_counted { blocks } else { 0 };
                missed.add(accesses.cells.get(end).copied(), Misses { requests, bytes: 0 })
            });
            Ok(())
        })?;
        Ok(Counts::exact([(capacity, missed)]))
    }

    fn predict(&self, policy: &Policy, capacity: u64, trial: u32) -> Result<Counts> {
        let (prediction, seed) =
            (self.prediction.as_ref().ok_or_else(not_held)?, self.seed.wrapping_add(trial.into()));
        prediction.count(policy.name(), capacity, seed, &self.playback.progress)
    }

    fn band(&self, capacity: u64) -> Result<Counts> {
        let reuses = match &mut *self.reuses.lock().unwrap_or_else(PoisonError::into_inner) {
            Some(reuses) => Arc::clone(reuses),
            none => Arc::clone(none.insert(Arc::new(Reuses::of(&self.playback, self.effort, self.memory)?))),
        };
        let band = reuses.band(capacity, &self.playback.progress)?;
        Ok(Counts { points: [(capacity, band)].into(), ..Counts::default() })
    }
}
