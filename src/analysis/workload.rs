//! The one pass over the input: it feeds the gauges, and counts what the trace holds.

use super::{
    Options, Stats, Warmup,
    gauge::Requests,
    pipeline::{self, Consume},
    sample::Sampler,
    stats::Census,
};
use crate::{
    Error, Result,
    cpu::Pages,
    memory::Budget,
    stack::Misses,
    trace::{BATCH, Batch, HeldTrace, Interner, Objects, Reader, Resize, SizeSummary, UNSIZED, place},
    units,
};

/// Sums over some of the simulated requests.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub all: Misses,
    /// Those that miss at any capacity.
    pub cold: Misses,
}

impl Totals {
    pub fn after(self, start: Self) -> Self {
        Self { all: self.all - start.all, cold: self.cold - start.cold }
    }

    /// The totals of a held trace's first requests.
    pub fn of_start(held: &HeldTrace, requests: u64) -> Result<Self> {
        let (mut totals, mut seen) = (Self::default(), vec![false; held.objects]);
        for ids in held.batches(0..requests) {
            for &id in ids?.iter() {
                let size = held.sizes.get(id as usize).copied().unwrap_or(0);
                totals.all.count(size);
                if id == UNSIZED || !std::mem::replace(&mut seen[id as usize], true) {
                    totals.cold.count(size);
                }
            }
        }
        Ok(totals)
    }
}

pub(super) struct Workload {
    /// The requests in the trace, sampled or not.
    pub requests: u64,
    /// Their bytes, if objects have sizes.
    pub bytes: u64,
    /// The rest is of the sample, if there is one.
    pub objects: usize,
    pub whole: Totals,
    /// Up to the end of a warm-up that is given in requests.
    pub warmup: Totals,
    /// The requests in the warm-up, however it is given: in the sample, and in the whole trace.
    pub warmup_requests: u64,
    pub real_warmup: u64,
    /// The counted requests that are the first for their keys.
    pub first_requests: u64,
    /// The slice of the sample that each request is in; empty if there is no sample.
    pub slices: Vec<u8>,
    pub summary: SizeSummary,
    pub stats: Option<Stats>,
}

/// How much of the warm-up is left.
enum Warming {
    Requests(u64),
    /// So many seconds from the first request, and when that is over once it is known.
    Time(f64, Option<f64>),
}

impl Warming {
    /// How many of a batch's first requests are warm-up.
    fn take(&mut self, batch: &Batch) -> usize {
        match self {
            Self::Requests(left) => {
                let taken = (*left).min(batch.len() as u64);
                *left -= taken;
                taken as usize
            }
            Self::Time(seconds, end) => {
                let is_past = |&time: &f64| !time.is_nan() && time >= *end.get_or_insert(time + *seconds);
                let first_counted = batch.times.iter().position(is_past);
                first_counted.inspect(|_| *self = Self::Requests(0)).unwrap_or(batch.len())
            }
        }
    }
}

/// The stage that turns keys into ids.
struct Preparer {
    objects: Objects,
    is_weighted: bool,
    sampler: Option<Sampler>,
    census: Option<Census>,
    warming: Warming,
    real_warmup: u64,
    /// How many keys there are so far, and how many of them came in a warm-up of known length.
    keys: [u64; 2],
    /// Where each key first came, when only the end of the trace will tell how long the warm-up is.
    first_places: Option<Vec<u64>>,
    requests: u64,
    simulated: u64,
    warmup: Totals,
    /// In the batch under way: how far it has been taken, and where counting starts.
    offset: usize,
    first_counted: usize,
}

impl Preparer {
    fn prepare(&mut self, batch: &mut Batch) -> Result<(Requests<'static>, bool)> {
        if self.offset == 0 {
            self.requests += batch.len() as u64;
            self.first_counted = self.warming.take(batch);
            self.real_warmup += self.first_counted as u64;
            if let Some(sampler) = &mut self.sampler {
                self.first_counted = sampler.filter(batch, self.first_counted);
            }
        }
        let is_counted = self.offset >= self.first_counted;
        let range =
            self.offset..(self.offset + BATCH).min(if is_counted { batch.len() } else { self.first_counted });
        let mut ids = self.objects.identify(batch, range.clone())?;
        if let Some(census) = &mut self.census {
            census.add(batch, range.start, &ids)?;
        }
        if let Some(places) = &mut self.first_places {
            for (place, &id) in (self.simulated..).zip(&ids) {
                places.extend((id as usize == places.len()).then_some(place));
            }
        }
        let sizes = self.objects.weigh(&mut ids, batch, range.start)?;
        self.simulated += ids.len() as u64;
        self.keys[0] = self.objects.len() as u64 - self.objects.summary.restarted;
        if !is_counted {
            (self.warmup, self.keys[1]) = (self.totals(), self.keys[0]);
        }
        let is_used_up = range.end == batch.len();
        self.offset = if is_used_up { 0 } else { range.end };
        Ok((
            Requests { ids: ids.into(), sizes: sizes.into(), objects: self.objects.len(), is_counted },
            is_used_up,
        ))
    }

    fn totals(&self) -> Totals {
        let summary = self.objects.summary;
        let cold = if self.is_weighted {
            summary.sized_objects + summary.unsized_requests
        } else {
            self.objects.len() as u64
        };
        Totals {
            all: Misses { requests: self.simulated, bytes: summary.request_bytes },
            cold: Misses { requests: cold, bytes: summary.footprint },
        }
    }
}

/// Reads the trace to its end. With `is_weighted` objects have sizes, which are returned by id.
/// `bytes_per_object` is what the consumers and all later work will keep.
pub(super) fn read<'a>(
    reader: &mut Reader<'_>,
    options: &Options,
    is_weighted: bool,
    bytes_per_object: u64,
    consumers: Vec<Consume<'a, Requests<'static>>>,
) -> Result<(Workload, Pages<u64>)> {
    let wants_stats = options.stats && options.sample.is_none() && options.resize == Resize::First;
    let extra_bytes = 24 * u64::from(is_weighted)
        + Census::BYTES_PER_OBJECT * u64::from(wants_stats)
        + 55 * u64::from(options.resize != Resize::First);
    let interner = Interner::new(Budget(options.memory), bytes_per_object + extra_bytes)?;
    let mut preparer = Preparer {
        objects: Objects::new(interner, options.resize, is_weighted)?,
        is_weighted,
        sampler: options
            .sample
            .map(|rate| Sampler::new(rate, options.seed, matches!(options.warmup, Warmup::Share(_)))),
        census: wants_stats.then(|| Census::new(reader.has)).transpose()?,
        warming: match options.warmup {
            Warmup::Requests(requests) => Warming::Requests(requests),
            Warmup::Share(_) => Warming::Requests(0),
            Warmup::Time(seconds) => Warming::Time(seconds, None),
        },
        real_warmup: 0,
        keys: [0; 2],
        first_places: (is_weighted && matches!(options.warmup, Warmup::Share(_))).then(Vec::new),
        requests: 0,
        simulated: 0,
        warmup: Totals::default(),
        offset: 0,
        first_counted: 0,
    };
    let name = place(&reader.name).to_owned();
    let prepare = |batch: &mut Batch| preparer.prepare(batch).map_err(|error| error.at(&name));
    // Taking the consumers apart lets their lifetime shrink to that of the other stages.
    let consumers = consumers.into_iter().map(|consume| consume as Consume<'_, _>).collect();
    let (crew, threads) = (reader.crew(), reader.threads);
    pipeline::run(Box::new(|batch| reader.fill(batch)), Box::new(prepare), consumers, crew, threads)?;

    let (whole, summary) = (preparer.totals(), preparer.objects.summary);
    let Preparer { mut objects, census, requests, warmup, sampler, keys, first_places, real_warmup, .. } =
        preparer;
    let (real_warmup, warmup_requests) = match options.warmup {
        Warmup::Share(share) => {
            // The nudge keeps 29% of 100 from being 28.
            let real = (requests as f64 * share * (1.0 + 2.0 * f64::EPSILON)) as u64;
            (real, sampler.as_ref().map_or(real, |sampler| sampler.kept_before(real)))
        }
        _ => (real_warmup, warmup.all.requests),
    };
    let warm_keys = first_places
        .map_or(keys[1], |places| places.partition_point(|&place| place < warmup_requests) as u64);
    if real_warmup >= requests {
        return Err(Error::input(format!(
            "{name}: the warm-up takes all of its {}; shorten --warmup",
            units::counted(requests, "request")
        )));
    }
    if whole.all.requests == warmup_requests {
        return Err(Error::input(format!("{name}: the sample holds no request; raise --sample")));
    }
    if is_weighted && summary.footprint == 0 {
        return Err(Error::input(format!(
            "{name}: no request has a size; give capacities in objects, or use --block-size"
        )));
    }
    let (count, sizes) = (objects.len(), objects.take_sizes()?);
    let stats = census.map(|census| census.finish(reader, &objects.into_names()));
    let bytes = sampler.as_ref().map_or(whole.all.bytes, |sampler| sampler.all_bytes(whole.all.bytes));
    let (first_requests, slices) = (keys[0] - warm_keys, sampler.map_or(Vec::new(), Sampler::into_slices));
    Ok((
        Workload {
            requests,
            bytes,
            objects: count,
            whole,
            warmup,
            warmup_requests,
            real_warmup,
            first_requests,
            slices,
            summary,
            stats,
        },
        sizes,
    ))
}
