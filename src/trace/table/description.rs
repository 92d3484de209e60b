//! The vocabulary in which a format says what its rows mean.
//!
//! Columns are given by name. `a|b` is the first of those that the file has, a list is split at spaces,
//! and an empty name is no column.

use crate::trace::{
    event::{Op, OpSet, decimal},
    input::{Chunks, Sample},
    parse::{BLANKS, Line, Parsed, Tally, values},
};
use std::borrow::Cow;

pub(crate) const SPACED: &[u8] = &[BLANKS];
pub(crate) const DELIMITED: &[u8] = b",;\t";

/// The usual names of a column that says whether the real cache hit.
pub(super) const OUTCOME: &str = "upstream_cache_status|cache_status|CacheCacheStatus|x-edge-result-type";

/// Reads a field, if it can.
pub(crate) type ReadAs<T> = fn(&[u8]) -> Option<T>;

pub(crate) struct Access {
    pub op: Op,
    pub address: u64,
    pub length: u64,
    /// The bytes of its row, with the line feed.
    pub row_len: usize,
}

pub(crate) struct Description {
    pub layout: Layout,
    pub object: Object,
    /// How rows become requests, in a few words, with `{}` for the block size.
    pub requests: &'static str,
    pub size: &'static str,
    /// The bytes in a unit of `size`.
    pub size_unit: u64,
    /// The bytes of a processor's access, which only its own cache heeds.
    pub length: &'static str,
    /// For a length that is not decimal.
    pub length_of: Option<ReadAs<u64>>,
    /// Reads a processor's access in its usual form at the start of some text, far faster than the columns can.
    pub usual_access: Option<ReadAs<Access>>,
    /// Added to a size that is not 0. A get that missed is logged with no value, so its size is unknown.
    pub key_size: &'static str,
    pub time: &'static str,
    /// For a `time` that is a time of day.
    pub date: &'static str,
    pub clock: Clock,
    pub op: &'static str,
    /// The format's own words for operations, of which every row must have one. By default, the usual words.
    pub op_of: Option<ReadAs<Op>>,
    pub default_ops: OpSet,
    pub ttl: &'static str,
    pub ttl_of: Option<ReadAs<f64>>,
    /// Whether a get hit in the server that wrote the log.
    pub outcome: &'static str,
    /// How many times the row happened.
    pub count: &'static str,
    /// What some columns must look like. This is the evidence that a file is in this format.
    pub shapes: &'static [(&'static str, Shape)],
    /// Other names for columns, which mean the same in every format: `host`, `client`, `device`.
    pub fields: &'static [(&'static str, &'static str)],
    /// Lines that are not rows.
    pub is_filler: fn(&[u8]) -> bool,
    /// Prepares the text, where a line cannot be read without the others.
    pub chunks: for<'a> fn(Chunks<'a>) -> Chunks<'a>,
    /// A warning that the start of a file may call for.
    pub caution: fn(&Sample) -> Option<&'static str>,
}

impl Description {
    pub const fn new(layout: Layout, object: Object, requests: &'static str) -> Self {
        Self {
            layout,
            object,
            requests,
            size: "",
            size_unit: 1,
            length: "",
            length_of: None,
            usual_access: None,
            key_size: "",
            time: "",
            date: "",
            clock: Clock::Guessed,
            op: "",
            op_of: None,
            default_ops: OpSet::ALL,
            ttl: "",
            ttl_of: None,
            outcome: OUTCOME,
            count: "",
            shapes: &[],
            fields: &[],
            is_filler: |_| false,
            chunks: |chunks| chunks,
            caution: |_| None,
        }
    }

    pub(super) fn size_of_access(&self) -> &'static str {
        if self.length.is_empty() { self.size } else { self.length }
    }

    /// A web server's log, of which the `GET`s are requests.
    pub const fn web(layout: Layout, web: Web) -> Self {
        Self { default_ops: OpSet::READS, ..Self::new(layout, Object::Web(web), "each line, keyed by {}") }
    }

    /// A processor's accesses, of which loads and stores are requests.
    pub const fn memory(columns: &'static str, op_of: ReadAs<Op>) -> Self {
        Self {
            op: "op",
            op_of: Some(op_of),
            default_ops: OpSet::DATA,
            is_filler: is_comment,
            ..Self::new(
                Layout::Fixed(SPACED, columns),
                Object::Line("address"),
                "the {} line of each address",
            )
        }
    }
}

pub(crate) fn is_comment(line: &[u8]) -> bool {
    line.trim_ascii_start().starts_with(b"#")
}

/// How a file's columns are found.
#[derive(Clone, Copy)]
pub(crate) enum Layout {
    /// The usual delimiters, and the columns in their order. `[name]` may be missing, `name*` may hold
    /// the delimiter, and `...` stands for any more.
    Fixed(&'static [u8], &'static str),
    /// These columns, from a function that splits a line.
    Custom(&'static str, for<'l> fn(&'l [u8], &mut Fields<'l>, &mut Tally) -> Parsed<Line>),
    /// The file names its columns, among which are these. It may be CSV, JSON, a W3C log or Parquet.
    Named(&'static str),
}

/// What a custom layout finds in a line.
#[derive(Default)]
pub(crate) struct Fields<'l>(pub [Cow<'l, [u8]>; 8]);

impl<'l> Fields<'l> {
    pub fn row<const N: usize>(&mut self, fields: [&'l [u8]; N]) -> Parsed<Line> {
        self.0.iter_mut().zip(fields).for_each(|(place, field)| *place = field.into());
        Ok(Line::Row)
    }
}

/// What a row asks for.
#[derive(Clone, Copy)]
pub(crate) enum Object {
    /// The object that these columns name together.
    Key(&'static str),
    /// The 64-byte line that holds a hexadecimal address.
    Line(&'static str),
    /// The 4 KiB blocks of a volume that `size` covers, from `start` in units of so many bytes.
    Blocks {
        volume: &'static str,
        start: &'static str,
        unit: u64,
    },
    /// `count` blocks of 512 bytes from the block numbered `first`.
    Run {
        first: &'static str,
        count: &'static str,
    },
    Web(Web),
}

/// The columns of an HTTP request. A log has a `request` line, or a `target`, or a `path` and its `query`.
#[derive(Clone, Copy)]
pub(crate) struct Web {
    pub request: &'static str,
    pub method: &'static str,
    pub target: &'static str,
    pub path: &'static str,
    pub query: &'static str,
    pub host: &'static str,
    pub status: &'static str,
}

impl Web {
    pub const USUAL: Self = Self {
        request: "request",
        method: "method",
        target: "target",
        path: "",
        query: "",
        host: "host",
        status: "status",
    };
}

/// How a column of times is read.
#[derive(Clone, Copy)]
pub(crate) enum Clock {
    /// Dates, or numbers in the unit that the size of the first suggests.
    Guessed,
    /// Dates, or numbers with so many to a second.
    PerSecond(f64),
    Days,
    Custom(ReadAs<f64>),
}

#[derive(Clone, Copy)]
pub(crate) struct Shape {
    /// Completes "this is not …".
    pub what: &'static str,
    pub fits: fn(&[u8]) -> bool,
}

pub(crate) const WHOLE: Shape = Shape { what: "a whole number", fits: |field| decimal(field).is_some() };
pub(crate) const NUMBER: Shape = Shape { what: "a number", fits: |field| values::real(field).is_some() };
