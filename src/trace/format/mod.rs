//! The trace formats. Each is one file and one line of the list below.

mod columns;
mod fixed;
mod foreign;
mod records;
mod rows;
mod sink;
mod split;
mod table;

use super::{
    Batch, Fields, Op, ReadOptions,
    input::{Input, Sample},
};
use crate::{Error, Result, names::registry};
pub(super) use foreign::foreign;
pub(super) use rows::Rows;
pub(super) use sink::{Sink, Tally};
pub(crate) use split::Splitter;
use std::io::Write;

#[cfg(feature = "cli")]
pub(crate) use self::parquet::is_reading_parquet;
pub(crate) use text::split_keys;

registry! {
    text: FORMAT;
    csv: FORMAT;
    jsonl: FORMAT;
    parquet: FORMAT;
    bare: U32LE, U32BE, U64LE, U64BE;
    oracle_general: FORMAT;
    lcs: FORMAT;
    vscsi: FORMAT;
    arc: FORMAT;
    webcachesim: FORMAT;
    twitter: FORMAT;
    meta_kv: FORMAT;
    msr: FORMAT;
    spc: FORMAT;
    alibaba: FORMAT;
    address: FORMAT;
    lackey: FORMAT;
    dinero: FORMAT;
    access_log: FORMAT;
    redis_monitor: FORMAT;
    mooncake: FORMAT;
}

/// A trace format, known by its name: `"oracle-general".parse()`.
#[derive(Clone, Copy)]
pub struct Format(pub(super) &'static Spec);

impl Format {
    /// Every format that can be read.
    pub fn all() -> impl Iterator<Item = Self> {
        REGISTRY.iter().copied().map(Self)
    }

    /// The name that `--format` takes.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// Whether traces can also be written in this format.
    pub fn is_writable(self) -> bool {
        self.0.output.is_some()
    }

    /// Whether the format is text, and not binary.
    pub fn is_text(self) -> bool {
        self.0.is_text
    }

    /// The most specific format that fits the start of an input.
    pub(super) fn detect(sample: &Sample, options: &ReadOptions) -> Result<Self> {
        let fit = |format: Self| {
            let suits =
                format.0.is_text == sample.is_text && (format.0.has_columns || !options.names_columns());
            (if suits { (format.0.fits)(sample, options) } else { Fit::No }, format)
        };
        let mut fits: Vec<_> = Self::all().map(fit).collect();
        let best = fits.iter().map(|&(fit, _)| fit).max().unwrap_or(Fit::No);
        fits.retain(|&(fit, _)| fit == best && fit != Fit::No);
        match fits[..] {
            [(_, format)] => Ok(format),
            [] if options.names_columns() => {
                Err(Error::input("columns were named, but this is not CSV, JSON lines or Parquet"))
            }
            [] => Err(Error::input(format!(
                "binary data in no format that can be recognised; bare keys are never guessed, so name the layout with --format ({})",
                names(Self::all().filter(|format| !format.0.is_text))
            ))),
            _ => Err(Error::input(format!(
                "more than one format fits; choose with --format ({})",
                names(fits.into_iter().map(|(_, format)| format))
            ))),
        }
    }
}

pub(super) fn names(formats: impl Iterator<Item = Format>) -> String {
    formats.map(Format::name).collect::<Vec<_>>().join(", ")
}

impl std::str::FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::all().find(|format| columns::simplify(format.name()) == columns::simplify(name));
        found.ok_or_else(|| {
            Error::usage(format!("{name:?} is not a format; choose from {}", names(Self::all())))
        })
    }
}

impl std::fmt::Debug for Format {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

impl std::fmt::Display for Format {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

impl PartialEq for Format {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Format {}

/// How well a format fits a sample. The best fit wins, and a tie is an error.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    No,
    /// Any text is a list of keys.
    Text,
    /// Rows of fields.
    Table,
    /// Numbers in the right places, which a header can overrule.
    Numbers,
    /// A header or a syntax that says where the keys are.
    Labelled,
    /// This format's own marks.
    Named,
}

impl Fit {
    fn when(self, fits: bool) -> Self {
        if fits { self } else { Self::No }
    }
}

pub(super) struct Spec {
    name: &'static str,
    pub is_text: bool,
    /// Whether the column options apply.
    pub has_columns: bool,
    /// The operations that are requests unless `--ops` says otherwise.
    pub default_ops: &'static [Op],
    fits: fn(&Sample, &ReadOptions) -> Fit,
    pub open: for<'a> fn(Input<'a>, &Sample, &ReadOptions) -> Result<Opened<'a>>,
    pub output: Option<Output>,
}

impl Spec {
    const fn text(
        name: &'static str,
        fits: fn(&Sample, &ReadOptions) -> Fit,
        open: for<'a> fn(Input<'a>, &Sample, &ReadOptions) -> Result<Opened<'a>>,
    ) -> Self {
        Self { name, is_text: true, has_columns: false, default_ops: &Op::ALL, fits, open, output: None }
    }

    const fn binary(self) -> Self {
        Self { is_text: false, ..self }
    }
}

/// A format that is ready to be read.
pub(super) struct Opened<'a> {
    pub rows: Box<dyn Rows + 'a>,
    /// How rows become requests, in a few words.
    pub requests: String,
    pub has: Fields,
    /// The size of every object, if the format gives them all one.
    pub block_size: Option<u64>,
    /// Set when every key is an integer no larger than this.
    pub max_key: Option<u64>,
    pub warnings: Vec<String>,
}

impl<'a> Opened<'a> {
    pub fn new(rows: impl Rows + 'a, requests: impl Into<String>, has: Fields) -> Self {
        Self {
            rows: Box::new(rows),
            requests: requests.into(),
            has,
            block_size: None,
            max_key: None,
            warnings: Vec::new(),
        }
    }

    fn in_blocks(self, block_size: u64) -> Self {
        Self { block_size: Some(block_size), ..self }
    }
}

/// How a format is written.
#[derive(Clone, Copy)]
pub(super) struct Output {
    pub extensions: &'static [&'static str],
    pub holds: Fields,
    /// Set when keys must be integers no larger than this.
    pub max_key: Option<u64>,
    /// Whether the writer needs [`Plan::totals`], and each request's next use.
    pub needs_future: bool,
    pub start: for<'a> fn(Out<'a>, &Plan) -> Result<Box<dyn Writer + 'a>>,
}

pub(super) type Out<'a> = &'a mut (dyn Write + Send);

/// What a writer is about to be given.
#[derive(Default)]
pub(super) struct Plan {
    pub has: Fields,
    pub totals: Totals,
}

#[derive(Default)]
pub(super) struct Totals {
    pub requests: u64,
    pub objects: u64,
    pub request_bytes: u64,
    pub object_bytes: u64,
    pub largest_size: u64,
    pub has_text_keys: bool,
}

pub(super) trait Writer {
    /// `next_uses` holds positions from 1, or 0 for never. It is empty unless the future is needed.
    fn write(&mut self, batch: &Batch, next_uses: &[u64]) -> Result<()>;

    /// Ends the file, and returns anything that the user should know about it.
    fn finish(self: Box<Self>) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}
