//! An open trace: its parts in turn, in batches, with an account of how each was read.

use super::{
    BATCH, Batch, Fields, Format, Op, ReadOptions, Trace,
    format::{self, Opened, Sink, Tally},
    input::Input,
    source::{Origin, Part},
};
use crate::{Error, Progress, Result, file, units};
use serde::{Deserialize, Serialize};
use std::io::Read;

/// How one file was read.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reading {
    /// The file.
    pub name: String,
    /// The name of the format.
    pub format: String,
    /// `gzip`, `zstd`, `xz` or `bzip2`.
    pub compression: Option<String>,
    /// The text encoding, where it had to be converted.
    pub encoding: Option<String>,
    /// How rows became requests.
    pub requests_from: String,
    /// The rows that were read, without headers, banners and empty rows.
    pub rows: u64,
    /// The rows that made no request, because of their operation or a length of 0.
    pub rows_left_out: u64,
    /// The malformed rows that were skipped.
    pub rows_skipped: u64,
}

pub(crate) struct Reader<'a> {
    pub name: String,
    pub progress: Progress,
    /// What the first part has, besides keys.
    pub has: Fields,
    /// Set when every object is known beforehand to have this size.
    pub block_size: Option<u64>,
    /// Set when every key is known beforehand to be an integer no larger than this.
    pub max_key: Option<u64>,
    /// These two are complete once `fill` has reached the end.
    pub readings: Vec<Reading>,
    pub warnings: Vec<String>,
    is_derived: bool,
    wanted: Fields,
    needs_sizes: bool,
    requests_left: u64,
    current: Option<OpenPart<'a>>,
    pending: std::vec::IntoIter<Part<'a>>,
}

impl<'a> Reader<'a> {
    /// A reader that records the `wanted` details where the trace has them.
    /// With `needs_sizes`, it fails on a trace that has no sizes.
    pub fn open(trace: Trace<'a>, wanted: Fields, needs_sizes: bool) -> Result<Self> {
        let Trace { name, parts, limit, progress, history } = trace;
        if limit == Some(0) {
            return Err(Error::usage("--limit must be at least 1"));
        }
        if parts.iter().any(|part| part.options.block_size == Some(0)) {
            return Err(Error::usage("--block-size must be at least 1"));
        }
        let length = |part: &Part<'_>| match &part.origin {
            Origin::Path(path) => {
                path.metadata().ok().filter(|found| found.is_file()).map(|found| found.len())
            }
            _ => None,
        };
        progress.begin("reading", parts.iter().map(length).sum());
        let is_single = parts.len() == 1;
        let mut pending = parts.into_iter();
        let first = pending.next().ok_or_else(|| Error::usage("no trace was given"))?;
        let first = OpenPart::new(first, needs_sizes, &progress)?;
        Ok(Self {
            name,
            progress,
            has: first.opened.has,
            block_size: first.opened.block_size.filter(|_| is_single),
            max_key: first.opened.max_key.filter(|_| is_single),
            is_derived: history.is_some(),
            readings: history.clone().unwrap_or_default().0,
            warnings: history.unwrap_or_default().1,
            wanted,
            needs_sizes,
            requests_left: limit.unwrap_or(u64::MAX),
            current: Some(first),
            pending,
        })
    }

    /// Replaces the batch with the next requests, and says whether there were any.
    pub fn fill(&mut self, batch: &mut Batch) -> Result<bool> {
        batch.reset(self.wanted, self.requests_left.min(BATCH as u64) as usize);
        while let Some(part) = &mut self.current {
            self.progress.check()?;
            if self.requests_left > 0 {
                part.fill(batch).map_err(|error| error.at(place(&part.reading.name)))?;
                batch.truncate(self.requests_left.try_into().unwrap_or(usize::MAX));
            }
            if !batch.is_empty() {
                self.requests_left -= batch.len() as u64;
                self.progress.advance(0, batch.len());
                return Ok(true);
            }
            self.next_part()?;
        }
        Ok(false)
    }

    fn next_part(&mut self) -> Result<()> {
        if let Some(part) = self.current.take() {
            let name = place(&part.reading.name).to_owned();
            let (reading, warnings) = part.close().map_err(|error| error.at(&name))?;
            self.readings.extend((!self.is_derived).then_some(reading));
            self.warnings.extend(warnings.iter().map(|warning| format!("{name}: {warning}")));
        }
        let next = self.pending.next().filter(|_| self.requests_left > 0);
        self.current = next.map(|part| OpenPart::new(part, self.needs_sizes, &self.progress)).transpose()?;
        if let Some(part) = &self.current
            && self.wanted == Fields::ALL
            && part.opened.has != self.has
        {
            let name = &part.reading.name;
            self.warnings.push(format!("{name}: it differs from the first trace in having sizes, times or operations; the first decides which are used"));
        }
        Ok(())
    }
}

/// A trace's name as a sentence uses it.
pub(crate) fn place(name: &str) -> &str {
    if name == "-" { "standard input" } else { name }
}

struct OpenPart<'a> {
    opened: Opened<'a>,
    reading: Reading,
    ops: &'static [Op],
    skip_bad_rows: bool,
    tally: Tally,
    has_requests: bool,
}

impl<'a> OpenPart<'a> {
    fn new(part: Part<'a>, needs_sizes: bool, progress: &Progress) -> Result<Self> {
        let Part { name, origin, options } = part;
        let here = |error: Error| error.at(place(&name));
        let mut reading = Reading { name: name.clone(), ..Reading::default() };
        let (mut opened, default_ops) = match origin {
            Origin::Ready(source, opened) => {
                if options.format.is_some() || options.names_columns() {
                    return Err(Error::usage(
                        "--format and the column options are for files, not for keys given directly",
                    ));
                }
                reading.format = source.into();
                (opened, &Op::ALL[..])
            }
            Origin::Stream(stream) => open_stream(stream, None, &options, &mut reading).map_err(here)?,
            Origin::Path(path) => {
                let file = file::open(&path)?;
                let again = file.try_clone().ok().filter(|_| path.is_file());
                open_stream(Metered(file, progress.clone()), again, &options, &mut reading).map_err(here)?
            }
        };

        reading.requests_from = std::mem::take(&mut opened.requests);
        if let (None, Some(size)) = (opened.block_size, options.block_size) {
            reading.requests_from += &format!("; every object taken as {}", units::bytes(size));
            opened.block_size = Some(size);
        }
        opened.has.sizes |= opened.block_size.is_some();
        let format = &reading.format;
        if needs_sizes && !opened.has.sizes {
            let advice = "give them with --block-size or --size-column, or do without capacities in bytes and --resize";
            return Err(here(Error::usage(format!("this {format} trace has no object sizes; {advice}"))));
        }
        let ops = options.ops.map_or(default_ops, |ops| ops.members());
        if ops != Op::ALL {
            if !opened.has.ops {
                return Err(here(Error::usage(format!(
                    "this {format} trace has no operations for --ops to choose from; in a table, --op-column names their column"
                ))));
            }
            let kept = options
                .ops
                .map_or(if ops.contains(&Op::Write) { "data accesses" } else { "reads" }.into(), |ops| {
                    ops.to_string()
                });
            reading.requests_from += &format!("; {kept} only");
        }
        Ok(Self {
            opened,
            reading,
            ops,
            skip_bad_rows: options.skip_bad_rows,
            tally: Tally::default(),
            has_requests: false,
        })
    }

    fn fill(&mut self, batch: &mut Batch) -> Result<()> {
        self.opened.rows.read(&mut Sink::new(batch, &mut self.tally, self.ops, self.skip_bad_rows))?;
        if let Some(size) = self.opened.block_size {
            batch.sizes.fill(size);
        }
        self.has_requests |= !batch.is_empty();
        Ok(())
    }

    fn close(self) -> Result<(Reading, Vec<String>)> {
        let Tally { rows, left_out, skipped, first_skipped, rounded_key, unknown_op, unknown_time, .. } =
            self.tally;
        let skips = first_skipped.map(|first| {
            format!("{} skipped, the first at {first}", units::counted(skipped, "malformed row"))
        });
        let odd_op = unknown_op
            .map(|op| format!("the operation {op} is not known, so it is neither a read nor a write"));
        if !self.has_requests {
            let left_out = (left_out > 0)
                .then(|| format!("{} left out, so try --ops all", units::counted(left_out, "row")));
            let reasons: Vec<String> = [left_out, odd_op, skips].into_iter().flatten().collect();
            return Err(Error::input(if reasons.is_empty() {
                EMPTY.into()
            } else {
                format!("{EMPTY}: {}", reasons.join("; "))
            }));
        }
        let rounded = rounded_key.map(|key| {
            format!("the key {key} looks rounded by a spreadsheet, so distinct keys may have merged; export that column as text")
        });
        let odd_time = unknown_time
            .map(|time| format!("times such as {time} are neither numbers nor ISO 8601, and were ignored"));
        let warnings =
            self.opened.warnings.into_iter().chain([skips, rounded, odd_op, odd_time].into_iter().flatten());
        Ok((
            Reading { rows, rows_left_out: left_out, rows_skipped: skipped, ..self.reading },
            warnings.collect(),
        ))
    }
}

const EMPTY: &str = "the trace is empty, with no requests";

fn open_stream<'a>(
    stream: impl Read + Send + 'a,
    file: Option<std::fs::File>,
    options: &ReadOptions,
    reading: &mut Reading,
) -> Result<(Opened<'a>, &'static [Op])> {
    let mut input = Input::open(stream, options.format.is_none_or(|format| format.0.is_text))?;
    input.file = file;
    let mut sample = input.sample()?;
    sample.name = reading.name.rsplit(['/', '\\']).next().unwrap_or_default().to_lowercase();
    let format = match options.format {
        _ if sample.bytes.is_empty() => return Err(Error::input(EMPTY)),
        _ if let Some(advice) = format::foreign(&sample, options) => return Err(Error::input(advice)),
        None => Format::detect(&sample, options)?,
        Some(format) if format.0.is_text && !sample.is_text => {
            return Err(Error::input(format!(
                "this is binary data, not {format}; leave --format out, or name a binary format"
            )));
        }
        Some(format) if options.names_columns() && !format.0.has_columns => {
            return Err(Error::usage(format!(
                "{format} has fixed fields; the column options are for csv, jsonl and parquet"
            )));
        }
        Some(format) => format,
    };
    reading.format = format.to_string();
    reading.compression = input.compression.map(|compression| compression.to_string());
    reading.encoding = input.encoding.map(str::to_owned);
    Ok(((format.0.open)(input, &sample, options)?, format.0.default_ops))
}

/// Reports the bytes read as progress.
struct Metered<R>(R, Progress);

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(buffer).inspect(|&len| self.1.advance(len, 0))
    }
}
