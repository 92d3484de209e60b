//! The arguments that say which traces to read, and how.

use super::cache::PREFIX;
use crate::{
    error::{Error, Result},
    trace::{Addresses, Column, Condition, Delimiter, Format, Moment, Ops, ReadOptions, Trace},
    units,
};
use clap::{
    Args,
    builder::{BoolishValueParser, PossibleValuesParser, TypedValueParser},
};
use std::{io::IsTerminal, path::PathBuf};

#[derive(Args)]
pub(super) struct Input {
    /// A trace file, compressed or not, a folder of Parquet files, or - for standard input
    #[arg(value_name = "TRACE")]
    paths: Vec<PathBuf>,
    /// A short trace typed in place of a file, such as "7 0 1 2"
    #[arg(long, conflicts_with = "paths", allow_hyphen_values = true, help_heading = HEADING)]
    keys: Option<String>,
    /// Join the traces into one, in the order given
    #[arg(long, help_heading = HEADING)]
    concat: bool,
    /// Join the traces into one, interleaved by time
    #[arg(long, conflicts_with_all = ["concat", "keys"], help_heading = HEADING)]
    merge: bool,
    #[arg(help = "The format, where detection is not enough; --help lists them", long_help = formats_help())]
    #[arg(long, value_name = "NAME", value_parser = format_parser(|_| true), ignore_case = true, hide_possible_values = true, help_heading = HEADING)]
    format: Option<Format>,
    /// The layout of a web log: an nginx log_format or an Apache LogFormat, as in the configuration
    #[arg(long, value_name = "LAYOUT", conflicts_with_all = ["format", "delimiter"], allow_hyphen_values = true, help_heading = HEADING)]
    log_format: Option<String>,
    /// The keys are addresses, to be grouped by --block-size: hex, decimal or sectors
    #[arg(long, value_name = "KIND", help_heading = HEADING)]
    addresses: Option<Addresses>,
    /// Turn addresses and byte ranges into blocks of this size; with other keys, the size of every object
    #[arg(long, value_name = "BYTES", value_parser = units::parse_bytes, help_heading = HEADING)]
    block_size: Option<u64>,
    /// Go on past malformed rows, and say how many there were
    #[arg(long, help_heading = HEADING)]
    skip_bad_rows: bool,

    /// The column of keys: a name, a number from 1, or several such as host,url
    #[arg(long, value_name = "COLUMN", help_heading = TABLES)]
    key_column: Option<Column>,
    /// The column of sizes in bytes, or none
    #[arg(long, value_name = "COLUMN", help_heading = TABLES)]
    size_column: Option<Column>,
    /// The column of times, or none
    #[arg(long, value_name = "COLUMN", help_heading = TABLES)]
    time_column: Option<Column>,
    /// The column of operations, or none
    #[arg(long, value_name = "COLUMN", help_heading = TABLES)]
    op_column: Option<Column>,
    /// The column of lifetimes in seconds, or none
    #[arg(long, value_name = "COLUMN", help_heading = TABLES)]
    ttl_column: Option<Column>,
    /// Whether text or CSV starts with a header [default: detected]
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true, help_heading = TABLES)]
    header: Option<bool>,
    /// What separates the fields: a character, tab or space [default: detected]
    #[arg(long, value_name = "CHAR", help_heading = TABLES)]
    delimiter: Option<Delimiter>,

    /// The operations that are requests: all, reads or writes [default: by format]
    #[arg(long, help_heading = SELECTING)]
    ops: Option<Ops>,
    /// Keep only the rows where FIELD=A,B or FIELD!=A,B, as in host=a.com or prefix:1=user; may be repeated
    #[arg(long = "where", value_name = "CONDITION", help_heading = SELECTING)]
    conditions: Vec<Condition>,
    /// Keep only the requests from this time on: a date such as 2026-05-01T12:00 (UTC), or a span from the start such as 2h
    #[arg(long, value_name = "TIME", help_heading = SELECTING)]
    from: Option<Moment>,
    /// Keep only the requests before this time
    #[arg(long, value_name = "TIME", help_heading = SELECTING)]
    until: Option<Moment>,
    /// Stop after this many requests
    #[arg(long, value_name = "N", value_parser = units::parse_count, help_heading = SELECTING)]
    limit: Option<u64>,

    /// The tokens in a block, where the trace does not say; or a multiple of its own, to join them [default: by format]
    #[arg(long, value_name = "N", value_parser = units::parse_count, help_heading = PREFIX)]
    block_tokens: Option<u64>,
    /// How many bytes of a prompt's text to take for one token [default: 4]
    #[arg(long, value_name = "X", help_heading = PREFIX)]
    text_bytes: Option<f64>,
}

const TABLES: &str = "Reading tables";
const SELECTING: &str = "Keeping some requests";
const HEADING: &str = "Reading";

fn formats_help() -> String {
    let names: Vec<_> = Format::all().map(Format::name).collect();
    format!("The format, where detection is not enough: {}", names.join(", "))
}

/// A parser that lists the formats, for help and for completions.
pub(super) fn format_parser(is_allowed: fn(Format) -> bool) -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::all().filter(|&format| is_allowed(format)).map(Format::name))
        .try_map(|name| name.parse::<Format>())
}

impl Input {
    /// The traces to analyse one by one, none of which may be among the `outputs`.
    pub fn traces(self, outputs: &[PathBuf]) -> Result<Vec<Trace<'static>>> {
        let (paths, keys) = (self.paths, self.keys);
        let options = ReadOptions {
            format: self.format,
            ops: self.ops,
            block_size: self.block_size,
            key_column: self.key_column,
            size_column: self.size_column,
            time_column: self.time_column,
            op_column: self.op_column,
            ttl_column: self.ttl_column,
            header: self.header,
            delimiter: self.delimiter,
            log_format: self.log_format,
            addresses: self.addresses,
            conditions: self.conditions,
            from: self.from,
            until: self.until,
            limit: self.limit,
            skip_bad_rows: self.skip_bad_rows,
            block_tokens: self.block_tokens,
            text_bytes: self.text_bytes,
            ..ReadOptions::default()
        };
        let is_stdin = |path: &PathBuf| path.as_os_str() == "-";
        if paths.iter().filter(|path| is_stdin(path)).count() > 1 {
            return Err(Error::usage("standard input can be read only once"));
        }
        if paths.is_empty() && keys.is_none() {
            let piped = if std::io::stdin().is_terminal() { "" } else { ", - for standard input" };
            return Err(Error::usage(format!(
                "no trace was given; name a file{piped}, or type one with --keys \"7 0 1 2\""
            )));
        }
        let is_output = |path: &&PathBuf| {
            path.is_file()
                && outputs.iter().any(|output| output.canonicalize().ok() == path.canonicalize().ok())
        };
        if let Some(path) = paths.iter().find(is_output) {
            return Err(Error::usage(format!(
                "-o would overwrite the trace {}; choose another name",
                crate::file::shown(path)
            )));
        }
        // A mistyped last name should not cost the time of all those before it.
        paths
            .iter()
            .filter(|path| !is_stdin(path) && !path.exists())
            .try_for_each(|path| crate::file::open(path).map(drop))?;

        let open = |path: PathBuf| {
            if is_stdin(&path) { Trace::from_reader("-", std::io::stdin()) } else { Trace::from_path(path) }
        };
        let traces = paths.into_iter().map(open).chain(keys.as_deref().map(Trace::from_text));
        let traces = match (self.concat, self.merge) {
            (true, _) => vec![Trace::concat(traces)],
            (_, true) => vec![Trace::merge(traces)],
            _ => traces.collect(),
        };
        Ok(traces.into_iter().map(|trace| trace.with_options(&options)).collect())
    }

    pub fn one_trace(self, outputs: &[PathBuf]) -> Result<Trace<'static>> {
        let only = <[Trace<'_>; 1]>::try_from(self.traces(outputs)?);
        only.map(|[trace]| trace).map_err(|_| {
            Error::usage(
                "this command takes one trace; --concat or --merge joins several, and -o names an output",
            )
        })
    }
}
