//! The one pass over the input, in which events become accesses and are counted or kept.

use super::{
    cells::Sorter,
    pipeline::{self, Consumer},
    question::Question,
    sample::Sampler,
    warmup::{Warming, Warmup, requests_before},
};
use crate::{
    access::Accesses,
    error::{Error, Result},
    model::{Events, Model, Totals},
    trace::{BATCH, Batch, Interner, OpSet, Reader, place},
};

/// Is shown each event before any model is.
pub(crate) type Observer<'a> = &'a mut (dyn FnMut(&Events<'_>) -> Result<()> + Send);

/// What is kept for each cell, and again for each policy, with a dozen sizes.
const BYTES_PER_CELL: u64 = 300;

/// One of a question's variants.
pub(super) struct Lane {
    pub model: Box<dyn Model>,
    /// The totals at the end of the warm-up, unless that is a share.
    pub warmup: Totals,
    /// The slice of the sample that each access is in; empty if there is no sample.
    pub slices: Vec<u8>,
}

/// The stage that takes events as far as accesses.
pub(super) struct EventStage<'a> {
    pub lanes: Vec<Lane>,
    pub interner: Interner,
    pub sampler: Option<Sampler>,
    pub sorter: Sorter,
    /// The most cells that there is memory for.
    max_cells: u64,
    /// The requests in the whole trace, sampled or not, and those of them that are warm-up.
    pub requests: u64,
    pub warmup_requests: u64,
    request_ops: OpSet,
    warming: Warming,
    observer: Observer<'a>,
    slice_of_key: Vec<u8>,
    /// In the batch under way: how far it has been taken, and where counting starts.
    offset: usize,
    first_counted: usize,
}

impl<'a> EventStage<'a> {
    /// `bytes_per_key` is what the consumers and all later work will keep.
    pub fn new(question: &Question, bytes_per_key: u64, observer: Observer<'a>) -> Result<Self> {
        let (cache, is_share) = (question.cache, matches!(question.warmup, Warmup::Share(_)));
        let lane = |&settings| {
            Ok(Lane { model: cache.start(settings)?, warmup: Totals::default(), slices: Vec::new() })
        };
        let in_models: u64 = question.variants.iter().map(|&settings| cache.bytes_per_key(settings)).sum();
        Ok(Self {
            lanes: question.variants.iter().map(lane).collect::<Result<_>>()?,
            interner: Interner::new(question.memory, bytes_per_key + in_models)?,
            sampler: question
                .sample
                .map(|rate| Sampler::new(rate, question.seed, cache.requests(), is_share)),
            sorter: Sorter::new(question.splitting, cache.requests())?,
            max_cells: question.memory.bytes()
                / (BYTES_PER_CELL * (1 + question.policies.len() * question.variants.len()) as u64),
            requests: 0,
            warmup_requests: 0,
            request_ops: cache.requests(),
            warming: Warming::new(question.warmup),
            observer,
            slice_of_key: Vec::new(),
            offset: 0,
            first_counted: 0,
        })
    }

    /// Reads the trace to its end. Each consumer is given the accesses of every lane.
    pub fn run(
        &mut self,
        reader: &mut Reader<'_>,
        consumers: Vec<Consumer<'_, Vec<Accesses<'static>>>>,
    ) -> Result<()> {
        let name = place(&reader.name).to_owned();
        let prepare = |batch: &mut Batch| self.prepare(batch).map_err(|error| error.at(&name));
        let (crew, threads) = (reader.crew(), reader.threads);
        pipeline::run(Box::new(|batch| reader.fill(batch)), Box::new(prepare), consumers, crew, threads)
    }

    fn begin_batch(&mut self, batch: &mut Batch) {
        self.requests += requests_before(batch.len(), batch, self.request_ops);
        self.first_counted = self.warming.take(batch, self.request_ops);
        self.warmup_requests += requests_before(self.first_counted, batch, self.request_ops);
        if let Some(sampler) = &mut self.sampler {
            self.first_counted = sampler.filter(batch, self.first_counted);
        }
    }

    /// Each lane's accesses for the next stretch of a batch, and whether that used it up.
    fn prepare(&mut self, batch: &mut Batch) -> Result<(Vec<Accesses<'static>>, bool)> {
        if self.offset == 0 {
            self.begin_batch(batch);
        }
        let is_counted = self.offset >= self.first_counted;
        let range =
            self.offset..(self.offset + BATCH).min(if is_counted { batch.len() } else { self.first_counted });
        let mut keys = Vec::with_capacity(range.len());
        self.interner.intern(batch, range.clone(), &mut keys)?;
        let cells = self.sorter.sort(batch, range.clone())?;
        if self.sorter.cells.places.len() as u64 > self.max_cells {
            return Err(Error::memory(
                "there are too many groups or windows to count each; choose a coarser --by, or a longer --every",
            ));
        }
        let slices = self.sampler.as_ref().map(|sampler| &sampler.slices[range.clone()]);
        if let Some(slices) = slices {
            self.slice_of_key.resize(self.interner.len(), 0);
            keys.iter().zip(slices).for_each(|(&key, &slice)| self.slice_of_key[key as usize] = slice);
        }

        let events = Events { batch, start: range.start, keys, cells, key_count: self.interner.len() };
        (self.observer)(&events)?;
        let mut made = Vec::new();
        for (events, lane) in std::iter::repeat_n(events, self.lanes.len()).zip(&mut self.lanes) {
            let accesses = Accesses { is_counted, ..lane.model.accesses(events)? };
            self.interner.check(accesses.objects)?;
            if !is_counted {
                lane.warmup = lane.model.totals();
            }
            match slices {
                Some(slices) if accesses.kinds.is_empty() && slices.len() == accesses.ids.len() => {
                    lane.slices.extend(slices)
                }
                Some(_) => {
                    lane.slices.extend(accesses.ids.iter().map(|&key| self.slice_of_key[key as usize]))
                }
                None => {}
            }
            made.push(accesses);
        }
        let is_used_up = range.end == batch.len();
        self.offset = if is_used_up { 0 } else { range.end };
        Ok((made, is_used_up))
    }
}
