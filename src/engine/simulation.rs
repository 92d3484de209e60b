//! A trace that has been read under one model, and what can be asked of it.

use super::{
    cells::{CellCensus, Cells},
    counter::Counter,
    counts::{Count, Counts},
    first_pass::{EventStage, Lane, Observer},
    pipeline::Consumer,
    plan::{FirstPass, Plan, Shape, Wanted},
    planner::{BYTES_PER_OBJECT, Planner},
    playback::Playback,
    prediction::Prediction,
    question::{Method, Question},
    runner::{Runner, by_policy, in_parallel, not_held, streaming_counter},
    search::{Searcher, Smallest},
    warmup::Warmup,
};
use crate::{
    access::{Accesses, Holder, UNSIZED, Ways},
    cpu::{Backend, Pages},
    error::{Error, Result},
    model::{SizeSummary, Totals},
    policy::{Kernels, Policy},
    trace::{Interner, Reader, place},
    units,
};
use std::sync::Arc;

/// What holds at every capacity.
#[derive(Clone, Copy)]
pub(crate) struct Workload {
    /// The requests in the whole trace, those of them that are warm-up, and their bytes if objects have sizes.
    pub requests: u64,
    pub warmup_requests: u64,
    pub bytes: u64,
    /// The rest is of the sample, if there is one.
    pub objects: usize,
    pub counted: Totals,
    pub sizes: SizeSummary,
    /// The simulated capacity that holds everything.
    pub footprint: u64,
    /// Set if objects turned out to have one size, so that they are counted in place of their bytes.
    pub only_size: Option<u64>,
}

pub(crate) struct Simulation {
    pub workload: Workload,
    pub planner: Planner,
    pub shape: Shape,
    /// The model's own.
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
    /// For a real server. The workload is then its own, and this has the totals of the ideal cache beside it.
    pub prediction: Option<(Arc<Prediction>, Totals)>,
    /// The requests of the warm-up as `--warmup` counts them, which in a prefix cache are prompts.
    pub warmup_as_read: u64,
    /// For each cell, the totals of all but the warm-up; for a server, those of the ideal cache beside it.
    counted_by_cell: Vec<Totals>,
    /// By policy, if they were counted while the trace was read.
    streamed: Option<Vec<Counts>>,
    /// For a processor's cache, likewise: fully associative LRU.
    streamed_reference: Option<Counts>,
    runner: Option<Arc<Runner>>,
    slices: Vec<u8>,
}

/// Where one lane's accesses go while the trace is read.
enum Destination {
    /// Each with the index of its policy.
    Counters(Vec<(usize, Box<dyn Counter>)>, Option<CellCensus>),
    Holder(Box<Holder>),
    Nowhere {
        would_hold: bool,
    },
}

impl Destination {
    fn new(first: &FirstPass, question: &Question, backend: Backend) -> Result<Self> {
        let lanes = question.variants.len() as u64;
        Ok(match first {
            FirstPass::Stream(plan) => {
                let counters = plan
                    .tasks
                    .iter()
                    .map(|(index, job)| Ok((*index, streaming_counter(job, backend, None)?)));
                Self::Counters(counters.collect::<Result<_>>()?, census_for(question))
            }
            FirstPass::Hold { max_bytes, .. } => Self::Holder(Box::new(Holder::new(max_bytes / lanes)?)),
            &FirstPass::Survey { would_hold } => Self::Nowhere { would_hold },
        })
    }

    fn consumers(&mut self, lane: usize, threads: usize) -> Vec<Consumer<'_, Vec<Accesses<'static>>>> {
        type Made = Vec<Accesses<'static>>;
        match self {
            Self::Counters(counters, census) => counters
                .iter_mut()
                .map(|(_, counter)| {
                    let lead = if threads > 1 { counter.split_off_lead() } else { None };
                    let consumer = Consumer::new(move |made: &Made| counter.feed(&made[lane]));
                    match lead {
                        Some(mut lead) => consumer.behind(move |made| lead.lead(&made[lane])),
                        None => consumer,
                    }
                })
                .chain(census.as_mut().map(|census| {
                    Consumer::new(move |made: &Made| {
                        census.add(&made[lane]);
                        Ok(())
                    })
                }))
                .collect(),
            Self::Holder(holder) => vec![Consumer::new(move |made: &Made| holder.extend(&made[lane]))],
            Self::Nowhere { .. } => vec![Consumer::new(|_| Ok(()))],
        }
    }
}

fn census_for(question: &Question) -> Option<CellCensus> {
    question.splitting.is_wanted().then(|| CellCensus::new(question.cache.is_prefix()))
}

/// Reads a trace, and returns a simulation for each of the question's variants or associativities, the keys, and the cells.
pub(crate) fn simulate(
    reader: &mut Reader<'_>,
    question: &Question,
    first: &FirstPass,
    (observer, observed_bytes): (Observer<'_>, u64),
) -> Result<(Vec<Simulation>, Interner, Cells)> {
    let (backend, lanes) = (Backend::select()?, question.variants.len());
    let mut destinations =
        (0..lanes).map(|_| Destination::new(first, question, backend)).collect::<Result<Vec<_>>>()?;
    let consumers: Vec<_> = destinations
        .iter_mut()
        .enumerate()
        .flat_map(|(lane, each)| each.consumers(lane, reader.threads))
        .collect();
    let bytes_per_key = BYTES_PER_OBJECT * (1 + consumers.len() as u64) / 2 + observed_bytes;
    let mut stage = EventStage::new(question, bytes_per_key, observer)?;
    stage.run(reader, consumers)?;

    let lanes = std::mem::take(&mut stage.lanes).into_iter().zip(destinations);
    let simulation =
        |(lane, destination)| Simulation::new(lane, destination, &stage, question, reader, backend);
    let mut simulations: Vec<Simulation> =
        lanes.map(simulation).collect::<Result<_>>().map_err(|error| error.at(place(&reader.name)))?;
    if let Some(all) = simulations.pop_if(|_| !question.ways.is_empty()) {
        simulations.extend(question.ways.iter().map(|&ways| all.with_ways(ways, &question.policies)));
    }
    Ok((simulations, stage.interner, stage.sorter.cells))
}

impl Simulation {
    fn new(
        lane: Lane,
        mut destination: Destination,
        stage: &EventStage<'_>,
        question: &Question,
        reader: &Reader<'_>,
        backend: Backend,
    ) -> Result<Self> {
        let Lane { mut model, mut warmup, slices } = lane;
        let (mut planner, requests) = (Planner::new(question), stage.requests);
        let warmup_requests = match question.warmup {
            // The nudge keeps 29% of 100 from being 28.
            Warmup::Share(share) => (requests as f64 * share * (1.0 + 2.0 * f64::EPSILON)) as u64,
            _ => stage.warmup_requests,
        };
        let prediction =
            model.take_server()?.map(|server| Prediction::new(server, warmup_requests, &reader.progress));
        let prediction = prediction.transpose()?.map(Arc::new);
        if let Some(prediction) = &prediction
            && !question.policies.iter().all(Policy::is_played_by_cache)
        {
            let holder =
                if let Destination::Holder(holder) = &mut destination { Some(&mut **holder) } else { None };
            (model, warmup) = prediction.beside(question.cache.ideal(), holder)?;
        }

        let (whole, sizes, objects) = (model.totals(), model.summary(), model.objects());
        let only_size = sizes.only_size().filter(|_| {
            planner.has_sizes
                && prediction.is_none()
                && matches!(destination, Destination::Holder(_) | Destination::Nowhere { would_hold: true })
        });
        planner.has_sizes &= only_size.is_none();
        let mut census = census_for(question);
        let (streamed, held) = match destination {
            Destination::Counters(counters, filled) => {
                census = filled;
                let found = counters.into_iter().map(|(index, counter)| (index, counter.finish()));
                (
                    Some(by_policy(question.policies.len() + usize::from(!question.ways.is_empty()), found)),
                    None,
                )
            }
            Destination::Holder(holder) => (
                None,
                Some(holder.finish(
                    objects,
                    if planner.has_sizes { model.take_sizes()? } else { Pages::zeroed(0)? },
                )),
            ),
            Destination::Nowhere { .. } => (None, None),
        };

        if let (Warmup::Share(_), Some(held), None) = (question.warmup, &held, &prediction) {
            let sampled = stage
                .sampler
                .as_ref()
                .map_or(warmup_requests, |sampler| sampler.kept_before(warmup_requests));
            warmup = model.totals_of_start(held, sampled)?;
        }
        let (counted, footprint) = (whole.after(warmup), sizes.footprint / only_size.unwrap_or(1));
        let bytes = match &stage.sampler {
            Some(sampler) if !question.cache.reads_events() => sampler.all_bytes(whole.requests.bytes),
            // The rows of gets need not state sizes, so there is only the sample's mean to go by.
            _ => (u128::from(whole.requests.bytes) * u128::from(requests)
                / u128::from(whole.requests.requests.max(1)))
            .try_into()
            .unwrap_or(u64::MAX),
        };
        let mut workload =
            Workload { requests, warmup_requests, bytes, objects, counted, sizes, footprint, only_size };

        let bytes_per_access = 4 * u64::from(planner.is_split)
            + 2 * u64::from(question.cache.has_sets())
            + if question.cache.reads_events() { 5 + 8 * u64::from(planner.has_sizes) } else { 4 };
        let mut shape = Shape {
            accesses: whole.accesses,
            objects,
            footprint,
            held_bytes: whole.accesses * bytes_per_access,
        };
        if let Some(prompts) = sizes.prompts {
            (workload.requests, workload.warmup_requests) = (prompts.tokens(whole), prompts.tokens(warmup));
            workload.objects = prompts.blocks as usize;
        }
        let (mut warnings, mut notes) = (model.warnings(), Vec::new());
        if let Some(Prediction { server, counted, footprint, .. }) = prediction.as_deref() {
            workload =
                Workload { objects: server.keys, counted: *counted, footprint: *footprint, ..workload };
            workload.sizes.unsized_requests = 0;
            // Some gets may have turned out to be deletes.
            workload.requests = requests.min(warmup_requests + counted.requests.requests);
            (shape.accesses, shape.objects) = (server.commands(), server.keys);
            shape.held_bytes += server.held_bytes();
            (warnings, notes) = (server.warnings.clone(), server.notes.clone());
        }
        workload.check()?;

        let runner = held.map(|held| Runner {
            prediction: prediction.clone(),
            playback: Playback { held, counted, footprint, backend, progress: reader.progress.clone() },
            seed: question.seed,
            effort: question.effort,
            memory: question.memory,
            reuses: Default::default(),
        });
        if let Some((census, runner)) = census.as_mut().zip(runner.as_ref()) {
            runner.playback.play(true, |accesses| {
                census.add(accesses);
                Ok(())
            })?;
        }
        let counted_by_cell = census.map_or(Vec::new(), |census| census.finish(model.last_tokens()));
        let prediction = prediction.map(|prediction| (prediction, counted));
        Ok(Self {
            workload,
            planner,
            shape,
            warnings,
            notes,
            prediction,
            warmup_as_read: warmup_requests,
            counted_by_cell,
            streamed,
            streamed_reference: None,
            runner: runner.map(Arc::new),
            slices,
        })
    }

    fn with_ways(&self, ways: Ways, policies: &[Policy]) -> Self {
        let lru = policies
            .iter()
            .position(|policy| policy.kernels() == Some(Kernels::Lru))
            .unwrap_or(policies.len());
        let streamed = self.streamed.as_ref();
        Self {
            planner: Planner { ways: Some(ways), ..self.planner },
            warnings: self.warnings.clone(),
            notes: self.notes.clone(),
            prediction: None,
            counted_by_cell: self.counted_by_cell.clone(),
            streamed: streamed
                .map(|all| all[..policies.len()].iter().map(|counts| counts.with_ways(ways)).collect()),
            streamed_reference: streamed.map(|all| all[lru].with_ways(Ways::Full)),
            runner: self.runner.clone(),
            slices: Vec::new(),
            ..*self
        }
    }

    /// For a processor's cache: the counts of fully associative LRU, at capacities that were measured.
    pub fn reference(&mut self, capacities: Vec<u64>) -> Result<Counts> {
        let Some(runner) = &self.runner else { return self.streamed_reference.take().ok_or_else(not_held) };
        let (planner, lru) = (Planner { ways: Some(Ways::Full), ..self.planner }, ["lru".parse()?]);
        Ok(runner
            .carry_out(&planner.later_passes(&lru, &[Wanted::At(capacities)], self.shape)?, &lru)?
            .swap_remove(0))
    }

    /// The totals of all but the warm-up, in the cache that a policy runs in.
    pub fn counted(&self, policy: &Policy) -> Totals {
        let ideal = self.prediction.as_ref().filter(|_| !policy.is_played_by_cache());
        ideal.map_or(self.workload.counted, |&(_, counted)| counted)
    }

    /// The same for some cells together.
    pub fn counted_in(&self, policy: &Policy, cells: &[u32]) -> Totals {
        let server = self.prediction.as_ref().filter(|_| policy.is_played_by_cache());
        let by_cell = server.map_or(&self.counted_by_cell, |(prediction, _)| &prediction.counted_by_cell);
        let mut totals = Totals::default();
        for own in cells.iter().filter_map(|&cell| by_cell.get(cell as usize)) {
            totals.requests += own.requests;
            totals.unavoidable += own.unavoidable;
            totals.last_tokens += own.last_tokens;
        }
        totals
    }

    /// The counts for the question's own policies, which may have been found while the trace was read.
    pub fn answer(&mut self, policies: &[Policy], wanted: &[Wanted]) -> Result<Vec<Counts>> {
        self.streamed.take().map_or_else(|| self.count(policies, wanted), Ok)
    }

    pub fn plan(&self, policies: &[Policy], wanted: &[Wanted]) -> Result<Plan> {
        self.planner.later_passes(policies, wanted, self.shape)
    }

    /// Plays the trace again for any policies.
    pub fn count(&self, policies: &[Policy], wanted: &[Wanted]) -> Result<Vec<Counts>> {
        self.runner.as_ref().ok_or_else(not_held)?.carry_out(&self.plan(policies, wanted)?, policies)
    }

    /// Replays a policy at some capacities, whatever cheaper method it has, to learn what it loads.
    pub fn replayed(&self, policy: &Policy, capacities: &[u64]) -> Result<Counts> {
        let (policies, jobs) = (std::slice::from_ref(policy), self.planner.replays(policy, capacities));
        let threads = self.planner.threads_for(jobs.len(), policies, self.shape);
        let plan = Plan { tasks: jobs.into_iter().map(|job| (0, job)).collect(), threads };
        Ok(self.runner.as_ref().ok_or_else(not_held)?.carry_out(&plan, policies)?.swap_remove(0))
    }

    /// Tells prefetching which block follows which.
    pub fn number_blocks(&self, blocks: Vec<(u128, u32)>) {
        if let Some(runner) =
            self.runner.as_ref().filter(|runner| runner.playback.held.objects == blocks.len())
        {
            runner.playback.held.blocks.get_or_init(|| blocks);
        }
    }

    /// For each policy and then each of so many tests, the smallest capacity whose count passes.
    pub fn smallest(
        &self,
        policies: &[Policy],
        known: &[Counts],
        tests: usize,
        passes: impl Fn(&Policy, usize, &Count) -> bool + Sync,
    ) -> Result<Vec<Smallest>> {
        let tasks: Vec<_> =
            policies.iter().zip(known).flat_map(|each| (0..tests).map(move |test| (each, test))).collect();
        let threads = self.runner.as_ref().map_or(1, |runner| {
            runner.playback.progress.begin("searching", None);
            self.planner.threads_for(tasks.len(), policies, self.shape)
        });
        in_parallel(threads, &tasks, |&((policy, known), test)| {
            let (planner, runner, footprint) =
                (&self.planner, self.runner.as_deref(), self.workload.footprint);
            Searcher { planner, runner, footprint, policy }
                .smallest(known, &|count| passes(policy, test, count))
        })
    }

    /// Some slices of a sample, as a simulation of their own with one trial. Only their counts are meaningful.
    pub fn part_of_sample(&self, has_slice: impl Fn(u8) -> bool) -> Result<Self> {
        let runner = self.runner.as_ref().ok_or_else(not_held)?;
        let whole = &runner.playback;
        let (mut holder, mut counted, mut slices) =
            (Holder::new(self.planner.memory / 6)?, Totals::default(), &self.slices[..]);
        // Policies are promised ids in the order of their first request.
        let (mut new_ids, mut old_ids) = (vec![None; whole.held.objects], Vec::new());
        whole.play(true, |accesses| {
            let own = slices.split_off(..accesses.ids.len()).unwrap_or_default();
            let mut kept = accesses.filter(|index| has_slice(own[index]));
            for id in kept.ids.to_mut().iter_mut().filter(|id| **id != UNSIZED) {
                *id = *new_ids[*id as usize].get_or_insert_with(|| {
                    old_ids.push(*id);
                    old_ids.len() as u32 - 1
                });
            }
            if kept.is_counted {
                counted.accesses += kept.ids.len() as u64;
                counted.requests += kept.requests();
            }
            holder.extend(&kept)
        })?;
        let mut sizes = Pages::zeroed(old_ids.len().min(whole.held.sizes.len()))?;
        sizes.iter_mut().zip(&old_ids).for_each(|(size, &id)| *size = whole.held.sizes[id as usize]);
        let held = holder.finish(old_ids.len(), sizes);
        Ok(Self {
            workload: Workload { counted, objects: held.objects, ..self.workload },
            planner: Planner { method: Method::Auto, trials: 1, whole_curves: false, ..self.planner },
            shape: Shape { accesses: held.len, objects: held.objects, ..self.shape },
            warnings: Vec::new(),
            notes: Vec::new(),
            prediction: None,
            warmup_as_read: 0,
            counted_by_cell: Vec::new(),
            streamed: None,
            streamed_reference: None,
            runner: Some(Arc::new(Runner {
                playback: Playback { held, counted, progress: whole.progress.clone(), ..*whole },
                reuses: Default::default(),
                prediction: None,
                ..**runner
            })),
            slices: Vec::new(),
        })
    }
}

impl Workload {
    fn check(&self) -> Result<()> {
        let fault: String = if self.requests == 0 {
            "there is no get in it, and only gets are counted".into()
        } else if self.warmup_requests >= self.requests {
            let all =
                self.sizes.prompts.map_or((self.requests, "request"), |shape| (shape.prompts, "prompt"));
            format!("the warm-up takes all of its {}; shorten --warmup", units::counted(all.0, all.1))
        } else if self.sizes.prompts.is_some_and(|shape| shape.blocks == 0) {
            "no prompt fills a block; try a smaller --block-tokens".into()
        } else if self.counted.requests.requests + self.counted.last_tokens == 0 {
            "the sample holds no request; raise --sample".into()
        } else if self.footprint == 0 {
            "no request has a size; give capacities in objects, or use --block-size".into()
        } else {
            return Ok(());
        };
        Err(Error::input(fault))
    }
}
