//! Choosing how to measure a policy, and running those choices in parallel within the memory budget.

use super::{
    Method,
    band::Reuses,
    byte_lru::ByteGauge,
    gauge::{CachesGauge, Gauge, Measured, Measurement, StackGauge},
    study::{BYTES_PER_OBJECT, Setting, Study},
};
use crate::{
    Error, ErrorKind, Policy, Result,
    memory::Budget,
    policy::{Fast, Setup},
    stack::{LruCaches, LruStack, Misses, OptCaches, OptStack},
};
use rayon::prelude::*;

/// Up to this many sizes, the one-size kernel for the optimum beats the all-sizes one.
const FEW_SIZES: usize = 4;

/// One replay through a heap costs about as much as carrying an object this far down a stack.
const DEPTH_PER_REPLAY: u64 = 100;

/// Each of the optimum's caches keeps a byte for each object, so a kernel takes only so many.
const CACHES_PER_KERNEL: usize = 32;

const MAX_REPLAYS: usize = 1_000_000;

impl Setting {
    /// The gauges for a policy that has its own kernels. Without capacities, all are wanted.
    pub fn fast_gauges(
        &self,
        policy: &Policy,
        capacities: Option<&[u64]>,
    ) -> Result<Option<Vec<Box<dyn Gauge>>>> {
        let Some(fast) = policy.fast().filter(|&fast| fast == Fast::Lru || !self.is_weighted()) else {
            return Ok(None);
        };
        if !self.replays(fast, capacities) {
            return self.stack_gauge(fast, capacities).map(|gauge| Some(vec![gauge]));
        }
        let groups = capacities
            .filter(|capacities| capacities.len() <= CACHES_PER_KERNEL)
            .map(|capacities| self.groups(capacities));
        groups.map(|groups| groups.map(|group| caches_gauge(fast, group)).collect()).transpose()
    }

    fn replays(&self, fast: Fast, capacities: Option<&[u64]>) -> bool {
        let is_few = capacities.is_some_and(|capacities| capacities.len() <= FEW_SIZES);
        let is_cheaper = fast != Fast::Lru && is_few && !self.options.whole_curves;
        self.options.method == Method::Replay || (self.options.method == Method::Auto && is_cheaper)
    }

    fn groups<'a>(&self, capacities: &'a [u64]) -> std::slice::Chunks<'a, u64> {
        capacities.chunks(
            capacities.len().div_ceil(self.options.thread_count()).clamp(FEW_SIZES, CACHES_PER_KERNEL),
        )
    }

    fn stack_gauge(&self, fast: Fast, capacities: Option<&[u64]>) -> Result<Box<dyn Gauge>> {
        match fast {
            Fast::Lru if self.is_weighted() => ByteGauge::boxed(self.backend, capacities),
            Fast::Lru => StackGauge::boxed(LruStack::new(self.backend)?),
            Fast::Opt { bypass } => StackGauge::boxed(OptStack::new(self.backend, bypass)?),
        }
    }
}

fn caches_gauge(fast: Fast, capacities: &[u64]) -> Result<Box<dyn Gauge>> {
    Ok(match fast {
        Fast::Lru => CachesGauge::boxed(LruCaches::new(capacities)?, capacities),
        Fast::Opt { bypass } => CachesGauge::boxed(OptCaches::new(capacities, bypass)?, capacities),
    })
}

/// One pass over the held trace.
#[derive(Clone, Copy)]
pub(super) enum Job<'a> {
    /// A fast policy's stack; the capacities matter only in bytes.
    Stack(Fast, Option<&'a [u64]>),
    Caches(Fast, &'a [u64]),
    /// A priority list's stack, at these capacities or to its full depth.
    List(Option<&'a [u64]>),
    Replay {
        capacity: u64,
        trial: u32,
    },
    Band(u64, &'a Reuses),
    EveryByteStep,
}

impl Study {
    /// Whether the optimum can only be bounded.
    pub fn is_band(&self, policy: &Policy) -> bool {
        self.is_weighted() && matches!(policy.fast(), Some(Fast::Opt { .. }))
    }

    /// Whether a larger cache is sure to hold what a smaller one does.
    pub fn has_inclusion(&self, policy: &Policy) -> bool {
        policy.is_stack_algorithm() && !self.is_weighted()
    }

    /// The cheapest jobs that measure a policy at some simulated capacities, which rise from at least 1.
    pub fn jobs<'a>(
        &self,
        policy: &Policy,
        capacities: &'a [u64],
        reuses: Option<&'a Reuses>,
    ) -> Result<Vec<Job<'a>>> {
        if let Some(reuses) = reuses.filter(|_| self.is_band(policy)) {
            return Ok(capacities.iter().map(|&capacity| Job::Band(capacity, reuses)).collect());
        }
        if policy.is_random() && capacities.len() * self.options.trials as usize > MAX_REPLAYS {
            return Err(Error::usage(
                "the sizes times --trials come to over 1,000,000 replays; ask for fewer of either",
            ));
        }
        Ok(match policy.fast() {
            Some(fast) if self.replays(fast, Some(capacities)) => {
                self.groups(capacities).map(|group| Job::Caches(fast, group)).collect()
            }
            Some(fast) => vec![Job::Stack(fast, Some(capacities))],
            None if self.prefers_list(policy, capacities)? => vec![Job::List(Some(capacities))],
            None => self.replay_jobs(policy, capacities),
        })
    }

    /// One simulation for each capacity and trial.
    pub fn replay_jobs<'a>(&self, policy: &Policy, capacities: &'a [u64]) -> Vec<Job<'a>> {
        if let Some(fast) = policy.fast() {
            return vec![Job::Caches(fast, capacities)];
        }
        let trials = if policy.is_random() { self.options.trials } else { 1 };
        capacities
            .iter()
            .flat_map(|&capacity| (0..trials).map(move |trial| Job::Replay { capacity, trial }))
            .collect()
    }

    fn prefers_list(&self, policy: &Policy, capacities: &[u64]) -> Result<bool> {
        if !self.has_inclusion(policy) || self.options.method != Method::Auto {
            return Ok(self.options.method == Method::Stack);
        }
        if policy.is_random() && self.options.trials > 1 {
            return Ok(false);
        }
        let depth = capacities.last().map_or(0, |&largest| largest.min(self.simulated_footprint()));
        // A list that reorders is scanned at every miss of every replay.
        Ok(depth <= DEPTH_PER_REPLAY * capacities.len() as u64
            || (policy.is_own() && policy.stack(self.setup(1, 0)?)?.reorders_others()))
    }

    fn setup(&self, capacity: u64, trial: u32) -> Result<Setup<'_>> {
        Ok(Setup::new(self.held()?, capacity, self.options.seed.wrapping_add(trial.into())))
    }

    pub fn run(&self, policy: &Policy, job: Job<'_>) -> Result<Measured> {
        let gauged = |mut gauge: Box<dyn Gauge>| {
            self.play(true, |requests| gauge.feed(requests)).map(|()| gauge.finish())
        };
        let outcome = match job {
            Job::Stack(fast, capacities) => gauged(self.stack_gauge(fast, capacities)?),
            Job::Caches(fast, capacities) => gauged(caches_gauge(fast, capacities)?),
            Job::List(capacities) => {
                let depth = capacities.and_then(<[u64]>::last).copied().unwrap_or(u64::MAX);
                gauged(StackGauge::boxed(policy.stack(self.setup(depth, 0)?)?)?).map(|measured| {
                    match &measured.curve {
                        // Past the depth of the stack, its histogram is not the policy's curve.
                        Some(curve) if depth < self.simulated_footprint() => Measured::of(
                            capacities
                                .into_iter()
                                .flatten()
                                .filter_map(|&capacity| Some((capacity, curve.at(capacity)?))),
                        ),
                        _ => measured,
                    }
                })
            }
            Job::Replay { capacity, trial } => self.replay(policy, capacity, trial),
            Job::Band(capacity, reuses) => {
                let band = reuses.band(capacity, self.options.effort, &self.progress)?;
                Ok(Measured { points: [(capacity, band)].into(), ..Measured::default() })
            }
            Job::EveryByteStep => self.every_byte_step(),
        };
        outcome.map_err(|error| {
            if error.kind() == ErrorKind::Policy { error.at(format_args!("policy {policy}")) } else { error }
        })
    }

    fn replay(&self, policy: &Policy, capacity: u64, trial: u32) -> Result<Measured> {
        let (mut replay, mut misses) = (policy.replay(self.setup(capacity, trial)?)?, Misses::default());
        self.play(false, |requests| {
            let more = replay.play(&requests.ids)?;
            misses += if requests.is_counted { more } else { Misses::default() };
            Ok(())
        })?;
        let measurement =
            if policy.is_random() { Measurement::Trials(vec![misses]) } else { Measurement::Exact(misses) };
        Ok(Measured {
            curve: None,
            points: [(capacity, measurement)].into(),
            has_refused: replay.cache().has_refused(),
        })
    }

    /// Does the tasks on as many threads as the memory budget allows, and keeps their order.
    pub fn in_parallel<T: Send, R: Send>(
        &self,
        tasks: Vec<T>,
        work: impl Fn(T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let held = self.held()?;
        let banded =
            if self.options.policies.iter().any(|policy| self.is_band(policy)) { held.len } else { 0 };
        let each = held.objects as u64 * BYTES_PER_OBJECT + banded * Reuses::BYTES_PER_REQUEST_AND_BAND;
        let room = Budget(self.options.memory)
            .bytes()
            .saturating_sub(held.bytes_in_memory() + banded * Reuses::BYTES_PER_REQUEST);
        let threads = self.options.thread_count().min(tasks.len()).min((room / each.max(1)) as usize);
        let pool = if threads > 1 {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().ok()
        } else {
            None
        };
        let Some(pool) = pool else { return tasks.into_iter().map(work).collect() };
        // The bridge hands tasks out in order, so long ones that are put first do not finish last.
        let numbered = |(index, task)| work(task).map(|done| (index, done));
        let mut done = pool.install(|| {
            tasks.into_iter().enumerate().par_bridge().map(numbered).collect::<Result<Vec<_>, Error>>()
        })?;
        done.sort_by_key(|&(index, _)| index);
        Ok(done.into_iter().map(|(_, done)| done).collect())
    }

    /// Runs each policy's jobs, and gathers what they found by policy.
    pub fn measure(&self, plans: Vec<(&Policy, Vec<Job<'_>>)>) -> Result<Vec<Measured>> {
        let mut measured: Vec<Measured> = plans.iter().map(|_| Measured::default()).collect();
        let mut tasks: Vec<_> = plans
            .iter()
            .enumerate()
            .flat_map(|(index, (policy, jobs))| jobs.iter().map(move |&job| (index, *policy, job)))
            .collect();
        // Replays are the shortest jobs, and those of large caches take longer.
        tasks.sort_by_key(
            |&(_, _, job)| if let Job::Replay { capacity, .. } = job { u64::MAX - capacity } else { 0 },
        );
        self.progress.begin("replaying", Some(self.held()?.len.saturating_mul(tasks.len() as u64)));
        for (index, found) in
            self.in_parallel(tasks, |(index, policy, job)| Ok((index, self.run(policy, job)?)))?
        {
            measured[index].merge(found);
        }
        Ok(measured)
    }
}
