//! A trace that has been read, with what is needed to measure it further and to report on it.

use super::{
    Kind, Options, Point, Results, Spread, TraceSummary, Unit, Warmup,
    gauge::{Gauge, Measured, Measurement, Requests},
    pipeline::Consume,
    sample::Scale,
    workload::{self, Totals, Workload},
};
use crate::{
    Error, Policy, Progress, Result,
    cpu::{Backend, Pages},
    memory::Budget,
    stack::Misses,
    trace::{DetailSet, HeldTrace, Holder, Reader, Reading, Resize, Trace, place},
    units,
};

/// The most that any one kernel or policy keeps for each object, with room for its arrays to grow.
pub(super) const BYTES_PER_OBJECT: u64 = 48;

/// What is known before the trace is read.
pub(super) struct Setting {
    pub options: Options,
    pub scale: Scale,
    pub backend: Backend,
    /// Notes on the policies of `all` that were left out.
    left_out: Vec<String>,
}

impl Setting {
    /// Whether the simulation counts bytes, which it need not when all objects have one size.
    pub fn is_weighted(&self) -> bool {
        self.options.settled_unit() == Unit::Bytes && self.scale.block.is_none()
    }
}

pub(super) struct Study {
    setting: Setting,
    pub name: String,
    pub progress: Progress,
    pub workload: Workload,
    /// The simulated requests that are warm-up, and the totals of the rest.
    pub warmup: u64,
    pub counted: Totals,
    held: Option<HeldTrace>,
    pub readings: Vec<Reading>,
    reading_warnings: Vec<String>,
}

impl std::ops::Deref for Study {
    type Target = Setting;

    fn deref(&self) -> &Setting {
        &self.setting
    }
}

/// The gauges that can measure a policy while the trace streams by; `None` if there are none.
pub(super) type Streaming<'a> = &'a dyn Fn(&Setting, &Policy) -> Result<Option<Vec<Box<dyn Gauge>>>>;

impl Study {
    /// Reads the trace. If every policy can stream, they are measured; otherwise the trace is held.
    pub fn read(
        trace: Trace<'_>,
        options: &Options,
        streaming: Streaming<'_>,
    ) -> Result<(Self, Option<Vec<Measured>>)> {
        let ((options, left_out), backend) = (options.validated()?, Backend::select()?);
        let in_bytes = options.settled_unit() == Unit::Bytes;
        let is_timed = matches!(options.warmup, Warmup::Time(_));
        let needs_sizes = in_bytes || options.resize == Resize::NewObject;
        let wanted = if options.stats {
            DetailSet::BASIC
        } else {
            DetailSet { sizes: needs_sizes, times: is_timed, ..DetailSet::NONE }
        };
        let mut reader = Reader::open(trace, wanted, needs_sizes)?;
        if is_timed && !reader.has.times {
            let advice =
                "give --warmup as a number of requests or a share, or name the times with --time-column";
            return Err(Error::usage(format!("{}: the trace has no times; {advice}", place(&reader.name))));
        }
        reader.threads = options.threads.unwrap_or(reader.threads);
        let scale = Scale { rate: options.sample, block: reader.block_size.filter(|_| in_bytes) };
        let mut setting = Setting { options, scale, backend, left_out };

        let options = &setting.options;
        let can_stream = |policy| {
            // The error of a sample is found by playing parts of it again.
            let must_hold = matches!(options.warmup, Warmup::Share(_)) || options.sample.is_some();
            if must_hold { Ok(None) } else { streaming(&setting, policy) }
        };
        let mut gauges: Option<Vec<_>> = options.policies.iter().map(can_stream).collect::<Result<_>>()?;
        // A third, so that the policies have room to run beside it.
        let mut holder = Holder::new(Budget(options.memory).bytes() / 3);
        let consumers: Vec<Consume<'_, Requests<'static>>> = match &mut gauges {
            Some(gauges) => gauges
                .iter_mut()
                .flatten()
                .map(|gauge| Box::new(|requests: &Requests<'static>| gauge.feed(requests)) as _)
                .collect(),
            None => vec![Box::new(|requests| holder.extend(&requests.ids))],
        };
        let bytes_per_object = BYTES_PER_OBJECT * (1 + consumers.len() as u64) / 2;
        let (workload, mut sizes) =
            workload::read(&mut reader, options, setting.is_weighted(), bytes_per_object, consumers)?;

        let summary = workload.summary;
        if setting.is_weighted()
            && gauges.is_none()
            && summary.smallest == summary.largest
            && summary.unsized_requests == 0
        {
            (setting.scale.block, sizes) = (Some(summary.largest), Pages::zeroed(0)?);
        }
        if setting.is_weighted() {
            setting.left_out.extend(setting.options.fit_unequal_sizes()?);
        }
        let held = gauges.is_none().then(|| holder.finish(workload.objects, sizes));
        let warmup = match (&held, setting.options.warmup) {
            (Some(held), Warmup::Share(_)) => Totals::of_start(held, workload.warmup_requests)?,
            _ => workload.warmup,
        };
        let counted = workload.whole.after(warmup);
        let Reader { name, progress, readings, warnings: reading_warnings, .. } = reader;
        let study = Self {
            setting,
            name,
            progress,
            workload,
            warmup: warmup.all.requests,
            counted,
            held,
            readings,
            reading_warnings,
        };
        if study.scale.block.is_some_and(|block| study.workload.requests.checked_mul(block).is_none()) {
            return Err(Error::input(format!(
                "{}: the requests add up to over 2⁶⁴ bytes; check --block-size",
                study.name
            )));
        }
        let finish = |gauges: Vec<Box<dyn Gauge>>| {
            let mut measured = Measured::default();
            gauges.into_iter().for_each(|gauge| measured.merge(gauge.finish()));
            measured
        };
        Ok((study, gauges.map(|gauges| gauges.into_iter().map(finish).collect())))
    }

    pub fn held(&self) -> Result<&HeldTrace> {
        self.held.as_ref().ok_or_else(|| Error::usage("this needs a second pass, but the trace was not held"))
    }

    /// Plays the held trace. Sizes cost a look-up each, so they come only `with_sizes`.
    pub fn play(&self, with_sizes: bool, mut feed: impl FnMut(&Requests<'_>) -> Result<()>) -> Result<()> {
        let held = self.held()?;
        for (range, is_counted) in [(0..self.warmup, false), (self.warmup..held.len, true)] {
            for ids in held.batches(range) {
                let ids = ids?;
                let sizes = if with_sizes { held.sizes_of(&ids) } else { Vec::new() };
                self.progress.played(ids.len())?;
                feed(&Requests { ids, sizes: sizes.into(), objects: held.objects, is_counted })?;
            }
        }
        Ok(())
    }

    /// The simulated capacity that holds everything.
    pub fn simulated_footprint(&self) -> u64 {
        if self.is_weighted() { self.workload.summary.footprint } else { self.workload.objects as u64 }
    }

    pub fn footprint(&self) -> u64 {
        self.scale.real(self.simulated_footprint())
    }

    /// The real requests that are counted, and their bytes.
    pub fn total(&self) -> Misses {
        let requests = self.workload.requests - self.workload.real_warmup;
        let bytes = match (self.scale.block, self.scale.rate) {
            (Some(block), _) => requests * block,
            (None, Some(_)) => {
                (u128::from(self.workload.bytes) * u128::from(requests) / u128::from(self.workload.requests))
                    as u64
            }
            (None, None) => self.counted.all.bytes,
        };
        Misses { requests, bytes }
    }

    pub fn real(&self, simulated: Misses) -> Misses {
        self.scale.misses(simulated, self.total())
    }

    /// The rows for one measurement: two for a band, and otherwise one.
    pub fn points(&self, policy: &Policy, capacity: u64, measurement: &Measurement) -> Vec<Point> {
        let point = |kind, misses, spread| self.point(policy, capacity, kind, misses, spread);
        match measurement {
            Measurement::Nothing => vec![point(Kind::Exact, self.total(), None)],
            Measurement::Exact(misses) if policy.is_random() => {
                self.points(policy, capacity, &Measurement::Trials(vec![*misses]))
            }
            Measurement::Exact(misses) => vec![point(Kind::Exact, self.real(*misses), None)],
            Measurement::Band { lower, upper } => {
                vec![
                    point(Kind::LowerBound, self.real(*lower), None),
                    point(Kind::UpperBound, self.real(*upper), None),
                ]
            }
            Measurement::Trials(runs) => {
                let (requests, bytes): (Vec<u64>, Vec<u64>) =
                    runs.iter().map(|&run| self.real(run)).map(|run| (run.requests, run.bytes)).unzip();
                let spread = Spread::of(&requests);
                let bytes = (bytes.iter().copied().map(u128::from).sum::<u128>() + bytes.len() as u128 / 2)
                    / bytes.len() as u128;
                vec![point(
                    Kind::Mean,
                    Misses { requests: spread.mean.round() as u64, bytes: bytes as u64 },
                    Some(spread),
                )]
            }
        }
    }

    pub fn point(
        &self,
        policy: &Policy,
        capacity: u64,
        kind: Kind,
        misses: Misses,
        spread: Option<Spread>,
    ) -> Point {
        let (total, unit) = (self.total(), self.options.settled_unit());
        let miss_ratio = spread.map_or(misses.requests as f64, |spread| spread.mean) / total.requests as f64;
        let in_bytes = unit == Unit::Bytes;
        Point {
            trace: self.name.clone(),
            policy: policy.to_string(),
            unit,
            capacity,
            requests: total.requests,
            misses: misses.requests,
            miss_ratio,
            request_bytes: in_bytes.then_some(total.bytes),
            miss_bytes: in_bytes.then_some(misses.bytes),
            byte_miss_ratio: in_bytes.then(|| units::ratio(misses.bytes, total.bytes)),
            // A bound on a sample bounds nothing about the whole.
            kind: if self.scale.rate.is_some() { Kind::Sampled } else { kind },
            mean_access_time: self.options.access_time(miss_ratio),
            spread,
            misses_stddev: spread.and_then(|spread| spread.stddev),
            miss_bytes_stddev: None,
            gap_misses: None,
            target: None,
            gap_closed: None,
            opt_capacity: None,
            meets_target: None,
        }
    }

    /// Results with no rows yet, but with the whole curves of those policies that have one.
    pub fn results(&self, measured: &[Measured]) -> Results {
        let (cold, in_bytes) = (self.real(self.counted.cold), self.options.settled_unit() == Unit::Bytes);
        let summary = TraceSummary {
            name: self.name.clone(),
            readings: self.readings.clone(),
            requests: self.workload.requests,
            warmup: self.workload.real_warmup,
            objects: self.scale.count(self.workload.objects as u64 - self.workload.summary.restarted),
            footprint: self.footprint(),
            cold_misses: cold.requests,
            cold_miss_bytes: in_bytes.then_some(cold.bytes),
            unsized_misses: if self.is_weighted() {
                cold.requests.saturating_sub(self.scale.count(self.workload.first_requests))
            } else {
                0
            },
            stats: self.workload.stats.clone(),
        };
        let total = self.total();
        let real = |capacity, misses| (self.scale.real(capacity), self.scale.misses(misses, total));
        let thinned = |(policy, measured): (&Policy, &Measured)| {
            Some(measured.curve.as_ref().filter(|_| self.options.whole_curves)?.thinned(
                &self.name,
                policy.name(),
                in_bytes,
                real,
            ))
        };
        let curves = self.options.policies.iter().zip(measured).filter_map(thinned).collect();
        Results {
            curves,
            warnings: self.reading_warnings.clone(),
            notes: self.left_out.clone(),
            ..Results::new(&self.options, summary)
        }
    }
}
