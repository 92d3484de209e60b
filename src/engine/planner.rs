//! Every choice of method, streaming and threads. Nothing here sees a trace.

use super::{
    plan::{FirstPass, Foreseen, Grid, Job, Plan, PromptOrder, Search, Shape, Wanted},
    question::{Method, Question},
    warmup::Warmup,
};
use crate::{
    access::{Geometry, Ways},
    error::{Error, Result},
    model::Playing,
    policy::{Kernels, Policy},
};

use std::collections::BTreeSet;

/// The most that any one kernel or policy keeps for each object, with room for its arrays to grow.
pub(crate) const BYTES_PER_OBJECT: u64 = 48;

/// What the optimum's bounds keep for each access: once, and again for each capacity under way.
pub(super) const BAND_BYTES_SHARED: u64 = 28;
pub(super) const BAND_BYTES_EACH: u64 = 16;

/// What a replay in sets keeps for each access.
const SET_BYTES_EACH: u64 = 12;

/// Up to this many sizes, the one-size kernel for the optimum beats the all-sizes one.
const FEW_SIZES: usize = 4;

/// One replay through a heap costs about as much as carrying an object this far down a stack.
const DEPTH_PER_REPLAY: u64 = 100;

/// Each of the optimum's caches keeps a byte for each object, so a kernel takes only so many.
const CACHES_PER_KERNEL: usize = 32;

const MAX_REPLAYS: usize = 1_000_000;

#[derive(Clone, Debug)]
pub(crate) struct Planner {
    pub method: Method,
    pub trials: u32,
    pub whole_curves: bool,
    pub threads: usize,
    /// The budget, in bytes.
    pub memory: u64,
    /// Whether capacities are in bytes, and objects may differ in size.
    pub has_sizes: bool,
    pub playing: Playing,
    /// For a processor's cache, once the trace has been read.
    pub ways: Option<Ways>,
    /// Whether counts are split by cell.
    pub is_split: bool,
    /// Why the trace must be kept whatever the policies, if it must.
    pub reason_to_hold: Option<&'static str>,
}

impl Planner {
    pub fn new(question: &Question) -> Self {
        let &Question { method, trials, whole_curves, threads, .. } = question;
        let reason_to_hold = match (question.sample, question.warmup) {
            _ if question.cache.is_server() => Some("a server is played again for each size"),
            (Some(_), _) => Some("a sample's error is found by playing parts of it again"),
            (_, Warmup::Share(_)) => Some("the warm-up is a share of the trace's length"),
            _ => None,
        };
        let (memory, has_sizes) = (question.memory.bytes(), question.variants[0].has_sizes);
        let (playing, is_split) = (question.cache.spec().playing, question.splitting.is_wanted());
        Self {
            method,
            trials,
            whole_curves,
            threads,
            memory,
            has_sizes,
            playing,
            ways: None,
            is_split,
            reason_to_hold,
        }
    }

    /// Whether the optimum can only be bounded.
    pub fn is_band(&self, policy: &Policy) -> bool {
        self.has_sizes && policy.is_optimum()
    }

    /// Whether a larger cache is sure to hold what a smaller one does.
    pub fn has_inclusion(&self, policy: &Policy) -> bool {
        policy.is_stack_algorithm() && !self.has_sizes && self.ways.is_none_or(|ways| ways == Ways::Full)
    }

    /// Whether a policy can be asked for [`Wanted::EveryStep`].
    pub fn finds_every_step(&self, policy: &Policy) -> bool {
        self.method != Method::Replay
            && self.playing != Playing::Sets
            && (self.has_inclusion(policy) || policy.kernels() == Some(Kernels::Lru))
    }

    /// A third of the budget, so that the policies have room to run beside the trace.
    fn room_to_hold(&self) -> u64 {
        self.memory / 3
    }

    /// Streams if every policy can.
    pub fn first_pass(&self, policies: &[Policy], foreseen: &Foreseen) -> FirstPass {
        let mut tasks = Vec::new();
        for (index, policy) in policies.iter().enumerate() {
            match self.streaming_jobs(policy, foreseen) {
                Ok(jobs) => tasks.extend(jobs.into_iter().map(|job| (index, job))),
                Err(reason) => return FirstPass::Hold { reason, max_bytes: self.room_to_hold() },
            }
        }
        // The causes of misses are told by a fully associative LRU cache of each size. It is a job of its own, for a
        // thread of its own, and counts as one more policy if there is no LRU.
        if let Foreseen::Geometries(geometries) = foreseen {
            let full =
                BTreeSet::from_iter(geometries.iter().map(|geometry| Ways::Full.geometry(geometry.lines())));
            let lru = policies
                .iter()
                .position(|policy| policy.kernels() == Some(Kernels::Lru))
                .unwrap_or(policies.len());
            for (_, job) in &mut tasks {
                if let Job::Sets(Kernels::Lru, own) = job {
                    own.retain(|geometry| !full.contains(geometry));
                }
            }
            tasks.push((lru, Job::Sets(Kernels::Lru, full.into_iter().collect())));
        }
        FirstPass::Stream(Plan { tasks, threads: self.threads })
    }

    /// The jobs that measure a policy while the trace is read, or why there are none.
    fn streaming_jobs(&self, policy: &Policy, foreseen: &Foreseen) -> Result<Vec<Job>, String> {
        let capacities =
            if let Foreseen::Listed(capacities) = foreseen { Some(&capacities[..]) } else { None };
        let reason = match (self.reason_to_hold, policy.kernels()) {
            (Some(reason), _) => reason,
            (_, None) => return Err(format!("{policy} is played after the trace has been read")),
            (_, Some(kernels)) if self.playing == Playing::Sets => match foreseen {
                _ if self.method == Method::Replay => "each set is replayed by itself",
                Foreseen::Geometries(geometries) => return Ok(vec![Job::Sets(kernels, geometries.clone())]),
                _ => "the sizes to simulate depend on the trace",
            },
            _ if self.is_band(policy) => "the optimum's bounds need the whole trace",
            _ if capacities.is_some_and(<[u64]>::is_empty) => "no size holds an object",
            _ if self.has_sizes && matches!(foreseen, Foreseen::Unknown | Foreseen::Searched) => {
                "in bytes, only sizes that are known beforehand are exact in one pass"
            }
            _ if self.is_split && *foreseen == Foreseen::Unknown => {
                "groups and windows are counted at sizes that depend on the trace"
            }
            (_, Some(kernels)) if !self.prefers_caches(kernels, capacities) => {
                return Ok(vec![self.stack_job(kernels, capacities)]);
            }
            (_, Some(kernels)) => match capacities {
                Some(capacities) if capacities.len() <= CACHES_PER_KERNEL => {
                    return Ok(self.cache_jobs(kernels, capacities));
                }
                Some(_) => "there are too many sizes to simulate at once",
                None => "the sizes to simulate depend on the trace",
            },
        };
        Err(reason.into())
    }

    /// The passes over a trace that was kept.
    pub fn later_passes(&self, policies: &[Policy], wanted: &[Wanted], shape: Shape) -> Result<Plan> {
        let mut tasks = Vec::new();
        for (index, (policy, wanted)) in policies.iter().zip(wanted).enumerate() {
            let jobs = match wanted {
                Wanted::At(capacities) => self.jobs_at(policy, capacities, shape)?,
                Wanted::EveryStep if self.has_sizes => vec![Job::EveryByteStep],
                Wanted::EveryStep => vec![
                    policy
                        .kernels()
                        .map_or(Job::PriorityStack(None), |kernels| self.stack_job(kernels, None)),
                ],
                Wanted::ForSearch => Vec::from_iter(self.job_before_search(policy)),
            };
            tasks.extend(jobs.into_iter().map(|job| (index, job)));
        }
        // Long jobs go first, so that they do not finish last. Replays are the shortest, and those of small caches most of all.
        tasks.sort_by_key(
            |(_, job)| if let Job::Replay { capacity, .. } = job { u64::MAX - capacity } else { 0 },
        );
        Ok(Plan { threads: self.threads_for(tasks.len(), policies, shape), tasks })
    }

    /// As many threads as there are tasks, cores and memory for.
    pub fn threads_for(&self, tasks: usize, policies: &[Policy], shape: Shape) -> usize {
        let banded = if policies.iter().any(|policy| self.is_band(policy)) { shape.accesses } else { 0 };
        let sorted = if self.playing == Playing::Sets { shape.accesses } else { 0 };
        let each =
            shape.objects as u64 * BYTES_PER_OBJECT + banded * BAND_BYTES_EACH + sorted * SET_BYTES_EACH;
        let room = self.memory.saturating_sub(self.held_in_memory(shape) + banded * BAND_BYTES_SHARED);
        self.threads.min(tasks).min((room / each.max(1)) as usize).max(1)
    }

    /// Nothing, if the trace is so long that it goes to disk.
    pub fn held_in_memory(&self, shape: Shape) -> u64 {
        if shape.held_bytes <= self.room_to_hold() { shape.held_bytes } else { 0 }
    }

    /// About the most that one job takes.
    pub fn memory_of(&self, job: &Job, shape: Shape) -> u64 {
        match job {
            Job::Band(_) => shape.accesses * (BAND_BYTES_SHARED + BAND_BYTES_EACH),
            Job::SetReplay { .. } => {
                shape.objects as u64 * BYTES_PER_OBJECT + shape.accesses * SET_BYTES_EACH
            }
            Job::Sets(_, geometries) => {
                let levels = geometries.chunk_by(|a, b| a.sets == b.sets).filter_map(<[Geometry]>::last);
                shape.objects as u64 * BYTES_PER_OBJECT
                    + levels.map(|deepest| 8 * deepest.lines()).sum::<u64>()
            }
            _ => shape.objects as u64 * BYTES_PER_OBJECT,
        }
    }

    pub fn search(&self, policy: &Policy) -> Search {
        match policy.kernels().filter(|_| self.has_sizes) {
            Some(Kernels::Lru) => Search::ByteLru,
            Some(Kernels::Opt { .. }) => Search::Band,
            None if let Some(Ways::Count(ways)) = self.ways => Search::Sets(ways.into()),
            None if self.playing == Playing::Script => Search::Limits,
            None => Search::CurveOrBisection,
        }
    }

    /// The jobs for one step of a bisection.
    pub fn probe(&self, policy: &Policy, capacity: u64) -> Vec<Job> {
        match policy.kernels() {
            _ if let Some(ways) = self.ways => self.set_jobs(policy, ways, &[capacity]),
            _ if self.is_band(policy) => vec![Job::Band(capacity)],
            Some(kernels) => self.cache_jobs(kernels, &[capacity]),
            None => self.replays(policy, &[capacity]),
        }
    }

    fn job_before_search(&self, policy: &Policy) -> Option<Job> {
        match (policy.kernels(), self.method) {
            (_, Method::Replay) => None,
            _ if self.playing == Playing::Sets => None,
            (Some(kernels), _) if !self.is_band(policy) => Some(self.stack_job(kernels, Some(&[]))),
            (None, Method::Stack) => Some(self.split(Job::PriorityStack(None), None)),
            _ => None,
        }
    }

    fn jobs_at(&self, policy: &Policy, capacities: &[u64], shape: Shape) -> Result<Vec<Job>> {
        if policy.is_random() && capacities.len() * self.trials as usize > MAX_REPLAYS {
            return Err(Error::usage(
                "the sizes times --trials come to over 1,000,000 replays; ask for fewer of either",
            ));
        }
        Ok(match policy.kernels() {
            _ if capacities.is_empty() => Vec::new(),
            _ if let Some(ways) = self.ways => self.set_jobs(policy, ways, capacities),
            _ if self.is_band(policy) => capacities.iter().copied().map(Job::Band).collect(),
            Some(kernels) if self.prefers_caches(kernels, Some(capacities)) => {
                self.cache_jobs(kernels, capacities)
            }
            Some(kernels) => vec![self.stack_job(kernels, Some(capacities))],
            None if self.prefers_priority_stack(policy, capacities, shape)? => {
                vec![self.split(Job::PriorityStack(Some(capacities.to_vec())), Some(capacities))]
            }
            None => self.replays(policy, capacities),
        })
    }

    fn set_jobs(&self, policy: &Policy, ways: Ways, capacities: &[u64]) -> Vec<Job> {
        match policy.kernels().filter(|_| self.method != Method::Replay) {
            Some(kernels) => {
                vec![Job::Sets(kernels, capacities.iter().map(|&lines| ways.geometry(lines)).collect())]
            }
            None => self.replays(policy, capacities),
        }
    }

    fn prefers_caches(&self, kernels: Kernels, capacities: Option<&[u64]>) -> bool {
        let is_few = capacities.is_some_and(|capacities| capacities.len() <= FEW_SIZES);
        let is_cheaper =
            kernels != Kernels::Lru && self.playing != Playing::Prompts && is_few && !self.whole_curves;
        self.method == Method::Replay || (self.method == Method::Auto && is_cheaper)
    }

    fn prefers_priority_stack(&self, policy: &Policy, capacities: &[u64], shape: Shape) -> Result<bool> {
        if !self.has_inclusion(policy) || self.method != Method::Auto {
            return Ok(self.method == Method::Stack);
        }
        if policy.is_random() && self.trials > 1 {
            return Ok(false);
        }
        let depth = capacities.last().map_or(0, |&largest| largest.min(shape.footprint));
        // A list that reorders is scanned at every miss of every replay.
        Ok(depth <= DEPTH_PER_REPLAY * capacities.len() as u64 || policy.reorders_others(shape.objects)?)
    }

    fn stack_job(&self, kernels: Kernels, capacities: Option<&[u64]>) -> Job {
        let job = match kernels {
            Kernels::Lru if self.playing == Playing::Prompts => Job::LruRuns,
            Kernels::Opt { bypass: false } if self.playing == Playing::Prompts => Job::OptRuns,
            Kernels::Lru if self.has_sizes => Job::ByteLruStack(capacities.map(<[u64]>::to_vec)),
            Kernels::Lru => Job::LruStack,
            Kernels::Opt { bypass } => self.fitted(Job::OptStack { bypass }, kernels),
        };
        self.split(job, capacities)
    }

    /// A stack's job, which also counts each cell if that is wanted.
    fn split(&self, job: Job, capacities: Option<&[u64]>) -> Job {
        let grid = match capacities {
            _ if !self.is_split => return job,
            Some(capacities @ [_, ..]) => Grid::Listed(capacities.to_vec()),
            None if self.has_sizes => Grid::Listed((0..64).map(|power| 1 << power).collect()),
            _ => Grid::Fine,
        };
        Job::Split(Box::new(job), grid)
    }

    /// A kernel's job, as the kind of cache needs it.
    fn fitted(&self, job: Job, kernels: Kernels) -> Job {
        let order = match kernels {
            _ if self.playing != Playing::Prompts => return job,
            Kernels::Lru => PromptOrder::ThenBackwards,
            Kernels::Opt { bypass: false } => PromptOrder::Twice,
            Kernels::Opt { bypass: true } => PromptOrder::Once,
        };
        Job::OnPrompts(Box::new(job), order)
    }

    /// The capacities in groups, one for each thread where there are enough.
    fn cache_jobs(&self, kernels: Kernels, capacities: &[u64]) -> Vec<Job> {
        let groups =
            capacities.chunks(capacities.len().div_ceil(self.threads).clamp(FEW_SIZES, CACHES_PER_KERNEL));
        let job = |capacities: Vec<u64>| match kernels {
            Kernels::Lru => Job::LruCaches(capacities),
            Kernels::Opt { bypass } => Job::OptCaches { bypass, capacities },
        };
        groups.map(|group| self.fitted(job(group.to_vec()), kernels)).collect()
    }

    pub fn replays(&self, policy: &Policy, capacities: &[u64]) -> Vec<Job> {
        let trials = if policy.is_random() { self.trials } else { 1 };
        let job = |capacity, trial| match self.playing {
            Playing::Accesses => Job::Replay { capacity, trial },
            Playing::Script => Job::Server { capacity, trial },
            Playing::Prompts => Job::Tree(capacity),
            Playing::Sets => {
                Job::SetReplay { geometry: self.ways.unwrap_or(Ways::Full).geometry(capacity), trial }
            }
        };
        capacities.iter().flat_map(|&capacity| (0..trials).map(move |trial| job(capacity, trial))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLANNER: Planner = Planner {
        method: Method::Auto,
        trials: 1,
        whole_curves: true,
        threads: 4,
        memory: 3 << 30,
        has_sizes: false,
        playing: Playing::Accesses,
        ways: None,
        is_split: false,
        reason_to_hold: None,
    };
    const IN_BYTES: Planner = Planner { has_sizes: true, ..PLANNER };
    const SHAPE: Shape =
        Shape { accesses: 10_000_000, objects: 1_000_000, footprint: 1_000_000, held_bytes: 40_000_000 };

    fn streamed(planner: Planner, policies: &str, foreseen: Foreseen) -> Option<Vec<Job>> {
        let FirstPass::Stream(plan) = planner.first_pass(&Policy::list(policies).unwrap(), &foreseen) else {
            return None;
        };
        Some(plan.tasks.into_iter().map(|(_, job)| job).collect())
    }

    fn later(planner: Planner, policy: &str, capacities: &[u64]) -> Plan {
        planner
            .later_passes(&Policy::list(policy).unwrap(), &[Wanted::At(capacities.to_vec())], SHAPE)
            .unwrap()
    }

    #[test]
    fn the_trace_streams_only_if_every_policy_can() {
        let stacks = vec![Job::LruStack, Job::OptStack { bypass: false }];
        assert_eq!(streamed(PLANNER, "lru,opt", Foreseen::Unknown), Some(stacks));
        assert_eq!(streamed(PLANNER, "lru,fifo", Foreseen::Round), None);
        assert_eq!(
            streamed(Planner { reason_to_hold: Some("a sample"), ..PLANNER }, "lru", Foreseen::Round),
            None
        );
    }

    #[test]
    fn in_bytes_only_lru_streams_and_only_at_foreseen_sizes() {
        assert_eq!(streamed(IN_BYTES, "lru", Foreseen::Round), Some(vec![Job::ByteLruStack(None)]));
        assert_eq!(streamed(IN_BYTES, "lru", Foreseen::Unknown), None);
        assert_eq!(streamed(IN_BYTES, "opt", Foreseen::Round), None);
        assert_eq!(later(IN_BYTES, "opt", &[5, 9]).tasks, [(0, Job::Band(5)), (0, Job::Band(9))]);
    }

    #[test]
    fn the_optimum_at_a_few_sizes_needs_no_stack_unless_its_curve_is_drawn() {
        let caches = Job::OptCaches { bypass: false, capacities: vec![10, 20] };
        let few = || Foreseen::Listed(vec![10, 20]);
        assert_eq!(streamed(Planner { whole_curves: false, ..PLANNER }, "opt", few()), Some(vec![caches]));
        assert_eq!(streamed(PLANNER, "opt", few()), Some(vec![Job::OptStack { bypass: false }]));
    }

    #[test]
    fn a_split_streams_at_sizes_that_are_known_or_on_the_fine_grid() {
        let (planner, split) = (Planner { is_split: true, ..PLANNER }, |grid| {
            Some(vec![Job::Split(Box::new(Job::LruStack), grid)])
        });
        assert_eq!(streamed(planner.clone(), "lru", Foreseen::Listed(vec![5])), split(Grid::Listed(vec![5])));
        assert_eq!(streamed(planner.clone(), "lru", Foreseen::Searched), split(Grid::Fine));
        assert_eq!(streamed(planner, "lru", Foreseen::Unknown), None);
    }

    #[test]
    fn a_processors_caches_stream_beside_a_fully_associative_one_of_each_size() {
        let planner = Planner { playing: Playing::Sets, ..PLANNER };
        let [full, two_way] = [Ways::Full, Ways::Count(2)].map(|ways| ways.geometry(8));
        let jobs = |policies| streamed(planner.clone(), policies, Foreseen::Geometries(vec![two_way]));
        let lru = |geometry| Job::Sets(Kernels::Lru, vec![geometry]);
        let opt = Job::Sets(Kernels::Opt { bypass: false }, vec![two_way]);
        assert_eq!(jobs("lru,opt"), Some(vec![lru(two_way), opt.clone(), lru(full)]));
        assert_eq!(jobs("opt"), Some(vec![opt, lru(full)]));
        assert_eq!(jobs("lru,plru"), None);
    }

    #[test]
    fn a_priority_list_is_a_stack_while_that_is_shallow() {
        assert_eq!(later(PLANNER, "mru", &[10, 200]).tasks, [(0, Job::PriorityStack(Some(vec![10, 200])))]);
        let replays = [201, 10].map(|capacity| (0, Job::Replay { capacity, trial: 0 }));
        assert_eq!(later(PLANNER, "mru", &[10, 201]).tasks, replays);
    }

    #[test]
    fn only_as_many_replays_run_at_once_as_fit() {
        let threads = |memory| later(Planner { memory, trials: 9, ..PLANNER }, "random", &[10]).threads;
        assert_eq!([1, 140_000_000, 1 << 30].map(threads), [1, 2, 4]);
    }
}
