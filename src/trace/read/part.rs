//! One file of a trace, or one run of keys that were given directly.

use super::{
    grouper::Grouper,
    head::Fresh,
    liner::{Liner, USUAL_LINE_SIZE},
    opening::{self, NEED_TIMES, apply_options, check_needs, check_prompts},
    selector::Selector,
    stream::{Allowance, Outline, Run, Span, Stream, Times},
};
use crate::{
    error::{Error, Result},
    times,
    trace::{
        detect::{self, KeyCheck},
        event::{BATCH, Batch, DetailSet, Op, OpSet},
        input::Sample,
        keys::mix,
        options::ReadOptions,
        parse::{Ahead, Oddity, Opened, Preview, Prompts, Rules, Sink, Tally, Test},
        reading::{Reading, place},
        source::{Origin, Part},
    },
    units,
};

pub(super) struct OpenPart<'a> {
    number: usize,
    opened: Opened<'a>,
    options: ReadOptions,
    reading: Reading,
    rules: Rules,
    tally: Tally,
    recorded: DetailSet,
    selector: Option<Selector>,
    grouper: Option<Grouper>,
    liner: Option<Liner>,
    key_check: Option<KeyCheck>,
    /// The start of a file whose format was guessed, for the refusal if its keys do not bear that out.
    guessed_from: Option<Sample>,
    /// Whether each request must have a time, and the latest one that did.
    needs_times: bool,
    last_time: f64,
    /// How often a time was before the one before it.
    falls: u64,
    /// Rows that were read early, to learn when the file starts.
    early: Option<(Batch, Option<Preview>)>,
    is_ended: bool,
}

impl<'a> OpenPart<'a> {
    /// `None` if the file is empty.
    pub fn open(part: Part<'a>, number: usize, times: Times, run: &mut Run) -> Result<Option<Self>> {
        let Part { name, origin, mut options } = part;
        if options.lines {
            let size = *options.block_size.get_or_insert(USUAL_LINE_SIZE);
            if *run.line_size.get_or_insert(size) != size {
                return Err(Error::usage("traces that are joined need one --block-size"));
            }
        }
        let here = |error: Error| error.at(place(&name));
        let mut reading = Reading { name: name.clone(), ..Reading::default() };
        let is_file = !matches!(origin, Origin::Ready(..));
        let found = opening::find(origin, &options, &run.progress, &mut reading)?;
        let Some((mut opened, guessed_from)) = found else {
            run.readings.push((number, Reading { format: "empty".into(), ..reading }));
            return Ok(None);
        };

        check_prompts(&opened, &options).map_err(here)?;
        let are_prompts = opened.prompts == Prompts::Read;
        if *run.has_prompts.get_or_insert(are_prompts) != are_prompts {
            return Err(here(Error::usage(
                "prompts cannot be joined with plain keys; if all are prompts, add --cache prefix",
            )));
        }
        if are_prompts {
            run.wanted = run.wanted.with(DetailSet::BASIC);
        }
        let selector = Selector::new(&options, &opened).map_err(here)?;
        let grouper = Grouper::new(&options, &opened, place(&name), is_file).map_err(here)?;
        let selecting = selector.as_ref().map_or(DetailSet::NONE, Selector::needs);
        let needs_times = selecting.times || times == Times::Merged;
        let are_blocks = opened.block_size.is_some();
        let liner = (options.lines && !are_blocks).then(|| Liner::new(&options, opened.has.sizes));
        let ops = apply_options(&mut opened, &options, &reading.format).map_err(here)?;
        check_needs(&opened, &reading.format, run.needs_sizes, needs_times).map_err(here)?;
        reading.requests_from = std::mem::take(&mut opened.requests);
        let recorded = DetailSet {
            times: run.wanted.times || needs_times || (times == Times::Compared && opened.has.times),
            ops: run.wanted.ops
                || selecting.ops
                || matches!(grouper, Some(Grouper::Op))
                || (run.wanted.sizes && opened.has_failed_reads),
            sizes: run.wanted.sizes || liner.as_ref().is_some_and(Liner::checks_sizes),
            ..run.wanted
        };
        // A selection may rightly leave any keys at all.
        let is_checked = is_file && !are_prompts && selector.is_none() && options.conditions.is_empty();
        let key_check = is_checked.then(|| KeyCheck::new(are_blocks));
        Ok(Some(Self {
            number,
            rules: Rules {
                ops,
                skip_bad_rows: options.skip_bad_rows,
                needs_known_ops: options.events && !opened.has_failed_reads,
                block_tokens: options.block_tokens,
                is_private: opened.is_private,
                has_lines: options.lines,
            },
            key_check: key_check.transpose()?,
            opened,
            options,
            reading,
            tally: Tally::default(),
            recorded,
            selector,
            grouper,
            liner,
            guessed_from,
            needs_times,
            last_time: f64::NAN,
            falls: 0,
            early: None,
            is_ended: false,
        }))
    }

    /// Reads some rows, or just one while the head is wanted.
    fn read_rows(&mut self, batch: &mut Batch, allowance: Allowance, run: &Run) -> Result<Option<Preview>> {
        let mut preview = run.head.wants_more().then(Preview::default);
        let most = if preview.is_some() { 1 } else { allowance.requests.min(BATCH as u64) as usize };
        batch.reset(self.recorded, most);
        // Near a limit, reading ahead would wait on a slow pipe for rows that are not wanted.
        let may_hurry = allowance.threads > 1 && preview.is_none() && allowance.requests > 64 * BATCH as u64;
        let ahead = may_hurry.then_some(Ahead {
            crew: &run.crew,
            threads: allowance.threads,
            requests_left: allowance.requests,
        });
        let rows = self.tally.rows;
        self.opened.rows.read(&mut Sink {
            batch,
            tally: &mut self.tally,
            rules: self.rules,
            ahead,
            preview: preview.as_mut(),
        })?;
        self.is_ended = self.tally.rows == rows;

        match &mut self.liner {
            Some(liner) => liner.number(batch)?,
            None if self.options.lines && batch.integer_keys().is_none() => {
                return Err(Error::usage(
                    "a processor's cache has one space of addresses, so they cannot come with a volume or a second column",
                ));
            }
            None => {}
        }
        if let Some(size) = self.opened.block_size {
            batch.sizes.fill(size);
        }
        if self.opened.has_local_keys && self.number > 0 {
            batch.change_numbered_keys(|key| key ^ mix(mix(self.number as u64)));
        }
        if self.options.events && !self.opened.has.ops {
            batch.ops.fill(Op::Read);
        }
        self.tally.first_time =
            self.tally.first_time.or_else(|| batch.times.iter().copied().find(|time| !time.is_nan()));
        if self.needs_times {
            self.fill_in_times(batch)?;
        } else if let Some(&last) = batch.times.iter().rfind(|time| !time.is_nan()) {
            self.last_time = last;
        }
        Ok(preview)
    }

    /// A request with no time takes that of the one before it.
    fn fill_in_times(&mut self, batch: &mut Batch) -> Result<()> {
        for time in &mut batch.times {
            *time = if time.is_nan() { self.last_time } else { *time };
            self.falls += u64::from(*time < self.last_time);
            self.last_time = *time;
        }
        if batch.times.first().is_some_and(|time| time.is_nan()) {
            let cause = self
                .tally
                .warning_of(Oddity::UnknownTime)
                .map_or(String::new(), |warning| format!(" ({warning})"));
            return Err(Error::input(format!("the first request has no time{cause}; {NEED_TIMES}")));
        }
        Ok(())
    }

    fn fill_once(&mut self, batch: &mut Batch, allowance: Allowance, run: &mut Run) -> Result<()> {
        let (preview, rows_before) = match self.early.take() {
            Some((early, preview)) => {
                *batch = early;
                (preview, 0)
            }
            None => {
                let rows_before = self.tally.rows;
                (self.read_rows(batch, allowance, run)?, rows_before)
            }
        };
        run.start = run.start.or(self.tally.first_time);
        let start = run.start.unwrap_or(f64::NAN);
        let kept =
            self.selector.as_ref().map(|selector| selector.select(batch, start, &mut self.tally.matched));
        if let Some(preview) = preview.filter(|_| run.head.wants_more()) {
            let fresh = Fresh {
                file: &self.reading.name,
                batch,
                kept: kept.as_deref(),
                has: self.opened.has,
                rows_before,
            };
            run.head.add(&fresh, preview);
        }
        if let Some(kept) = kept {
            self.reading.requests_left_out += (batch.len() - kept.len()) as u64;
            batch.select(&kept);
        }
        batch.truncate(allowance.requests.try_into().unwrap_or(usize::MAX));
        self.grouper.iter().for_each(|grouper| grouper.label(batch));
        self.key_check.as_mut().map_or(Ok(()), |check| check.add(batch))
    }

    fn here(&self, error: Error) -> Error {
        error.at(place(&self.reading.name))
    }

    /// A warning about the keys, or an error if they were all the evidence that there was.
    fn doubt_keys(&mut self) -> Result<Option<String>> {
        let Some(doubt) = self.key_check.take().and_then(KeyCheck::finish) else { return Ok(None) };
        if let Some(sample) = self.guessed_from.as_ref().filter(|_| self.is_ended) {
            let cause = format!("these numbers could be {}, but read that way {doubt}", self.reading.format);
            return Err(detect::refusal(&cause, None, sample, &self.reading.name, &self.options));
        }
        let advice = "`cachecurve stats FILE --head 5` shows how rows were read";
        Ok(Some(format!(
            "{doubt}; if that is unexpected, the keys may be from the wrong field, and {advice}"
        )))
    }

    /// Why rows made no requests.
    fn reasons(&self) -> Vec<String> {
        let (left_out, outside) = (self.tally.left_out, self.reading.requests_left_out);
        let advice = match (self.options.conditions.is_empty(), self.rules.ops == OpSet::ALL) {
            (true, true) => "check that they are not empty",
            (true, false) => "try --ops all",
            (false, true) => "check --where",
            (false, false) => "check --where, or try --ops all",
        };
        let span = self.tally.first_time.filter(|_| self.needs_times && !self.last_time.is_nan());
        let span = span.map_or(String::new(), |first| {
            format!(", in rows from {} to {}", times::shown(first), times::shown(self.last_time))
        });
        let reasons = [
            (left_out > 0).then(|| format!("{} left out, so {advice}", units::counted(left_out, "row"))),
            (outside > 0).then(|| {
                format!("{} left out by --from, --until or --where{span}", units::counted(outside, "request"))
            }),
            self.tally.warning_of(Oddity::UnknownOp),
            self.tally.warning_of(Oddity::UnknownCommand),
            self.tally.skips(),
        ];
        reasons.into_iter().flatten().collect()
    }
}

impl Stream for OpenPart<'_> {
    fn outline(&self) -> Outline {
        let Opened { has, block_size, max_key, has_failed_reads, is_key_value, prompts, .. } = self.opened;
        Outline {
            has_local_keys: self.opened.has_local_keys,
            is_of_memory: self.opened.is_of_memory,
            prompts,
            has,
            block_size,
            max_key,
            has_failed_reads,
            is_key_value: is_key_value || has.ttls,
        }
    }

    fn start(&mut self, run: &mut Run) -> Result<Option<f64>> {
        while self.tally.first_time.is_none() && !self.is_ended {
            let mut batch = Batch::default();
            let preview = self
                .read_rows(&mut batch, Allowance { requests: 1, threads: 1 }, run)
                .map_err(|error| self.here(error))?;
            self.early = Some((batch, preview));
        }
        Ok(self.tally.first_time)
    }

    fn fill(&mut self, batch: &mut Batch, allowance: Allowance, run: &mut Run) -> Result<bool> {
        batch.reset(self.recorded, 0);
        while batch.is_empty() && !self.is_ended {
            run.progress.check()?;
            self.fill_once(batch, allowance, run).map_err(|error| self.here(error))?;
        }
        Ok(!batch.is_empty())
    }

    fn close(mut self: Box<Self>, run: &mut Run) -> Result<Option<Span>> {
        if let Some(ending) = self.opened.ending.take().filter(|_| self.is_ended) {
            self.reading.cache_size = ending(&self.tally).map_err(|error| self.here(error))?;
        }
        let doubt = self.doubt_keys().map_err(|error| self.here(error))?;
        let name = place(&self.reading.name).to_owned();
        if run.reasons.is_empty() {
            run.reasons = self.reasons();
        }
        run.matched |= self.tally.matched;
        run.unmatched = Test::of(&self.options.conditions)
            .iter()
            .filter_map(|test| test.unmatched(run.matched))
            .collect();
        let disorder = (4 * self.falls > self.tally.rows.max(8)).then(|| {
            format!("the time falls in {}, so it may not be a clock, or the rows may need sorting; --time-column chooses another column", units::counted(self.falls, "row"))
        });
        let on_lines = self.liner.and_then(|liner| liner.doubt());
        let warnings = self
            .opened
            .warnings
            .into_iter()
            .chain(self.tally.warnings())
            .chain(on_lines)
            .chain(doubt)
            .chain(disorder);
        run.warnings.extend(warnings.map(|warning| format!("{name}: {warning}")));
        let Tally { rows, left_out, skipped, estimated, first_time, .. } = self.tally;
        self.reading.prompts_estimated = Some(estimated).filter(|&prompts| prompts > 0);
        run.readings.push((
            self.number,
            Reading { rows, rows_left_out: left_out, rows_skipped: skipped, ..self.reading },
        ));
        Ok(first_time.filter(|_| !self.last_time.is_nan()).map(|first| Span {
            name,
            first,
            last: self.last_time,
        }))
    }
}
