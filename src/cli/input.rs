//! The arguments that say which traces to read, and how.

use crate::{Column, Error, Format, Ops, ReadOptions, Result, Trace, units};
use clap::{
    Args,
    builder::{BoolishValueParser, PossibleValuesParser, TypedValueParser},
};
use std::{io::IsTerminal, path::PathBuf};

#[derive(Args)]
pub(super) struct Input {
    /// A trace file, compressed or not, or - for standard input
    #[arg(value_name = "TRACE")]
    paths: Vec<PathBuf>,
    /// A short trace typed in place of a file, such as "7 0 1 2"
    #[arg(long, conflicts_with = "paths", allow_hyphen_values = true, help_heading = HEADING)]
    keys: Option<String>,
    /// Join the traces into one
    #[arg(long, help_heading = HEADING)]
    concat: bool,
    /// The format, where detection is not enough
    #[arg(long, value_name = "NAME", value_parser = format_parser(|_| true), ignore_case = true, help_heading = HEADING)]
    format: Option<Format>,
    /// The operations that are requests: all, reads or writes [default: by format]
    #[arg(long, help_heading = HEADING)]
    ops: Option<Ops>,
    /// Turn addresses and byte ranges into blocks of this size; with other keys, the size of every object
    #[arg(long, value_name = "BYTES", value_parser = units::parse_bytes, help_heading = HEADING)]
    block_size: Option<u64>,
    /// The column of keys: a name, or a number from 1
    #[arg(long, value_name = "COLUMN", help_heading = HEADING)]
    key_column: Option<Column>,
    /// The column of sizes in bytes, or none
    #[arg(long, value_name = "COLUMN", help_heading = HEADING)]
    size_column: Option<Column>,
    /// The column of times, or none
    #[arg(long, value_name = "COLUMN", help_heading = HEADING)]
    time_column: Option<Column>,
    /// The column of operations, or none
    #[arg(long, value_name = "COLUMN", help_heading = HEADING)]
    op_column: Option<Column>,
    /// Whether text or CSV starts with a header [default: detected]
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true, help_heading = HEADING)]
    header: Option<bool>,
    /// Stop after this many requests
    #[arg(long, value_name = "N", value_parser = units::parse_count, help_heading = HEADING)]
    limit: Option<u64>,
    /// Go on past malformed rows, and say how many there were
    #[arg(long, help_heading = HEADING)]
    skip_bad_rows: bool,
}

const HEADING: &str = "Reading";

/// A parser that lists the formats, for help and for completions.
pub(super) fn format_parser(is_allowed: fn(Format) -> bool) -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::all().filter(|&format| is_allowed(format)).map(Format::name))
        .try_map(|name| name.parse::<Format>())
}

impl Input {
    /// The traces to analyse one by one, none of which may be among the `outputs`.
    pub fn traces(self, outputs: &[PathBuf]) -> Result<Vec<Trace<'static>>> {
        let Self {
            paths,
            keys,
            concat,
            format,
            ops,
            block_size,
            key_column,
            size_column,
            time_column,
            op_column,
            header,
            limit,
            skip_bad_rows,
        } = self;
        let options = ReadOptions {
            format,
            ops,
            block_size,
            key_column,
            size_column,
            time_column,
            op_column,
            header,
            limit,
            skip_bad_rows,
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
        let traces = if concat { vec![Trace::concat(traces)] } else { traces.collect() };
        Ok(traces.into_iter().map(|trace| trace.with_options(&options)).collect())
    }

    pub fn one_trace(self, outputs: &[PathBuf]) -> Result<Trace<'static>> {
        let only = <[Trace<'_>; 1]>::try_from(self.traces(outputs)?);
        only.map(|[trace]| trace).map_err(|_| {
            Error::usage("this command takes one trace; --concat joins several, and -o names an output")
        })
    }
}
