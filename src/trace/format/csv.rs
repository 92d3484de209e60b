//! Tables with any delimiter, with columns found by their names or chosen by options.

use super::{
    spec::{Fit, Spec},
    writer::{Out, Output, Plan, Writer, check_fits_a_line, quote, ttl_cell},
};
use crate::{
    error::Result,
    escape::{self, excerpt},
    file::output_error,
    trace::{
        event::{Batch, DetailSet, Key, Op},
        input::Input,
        parse::{BLANKS, split_keys, values},
        table::{Opening, Probe, names},
    },
};
use std::io::Write;

pub(super) static FORMAT: Spec = Spec {
    output: Some(Output {
        extensions: &["csv"],
        holds: DetailSet::ALL,
        max_key: None,
        needs_future: false,
        start: |out, plan| CsvWriter::start(out, plan),
    }),
    ..Spec::own("csv", fits, open).with_columns()
};

fn fits(probe: &Probe<'_>) -> Fit {
    let (sample, options) = (probe.sample, probe.options);
    if probe.json().is_some_and(|json| json.is_likely)
        || sample.mostly(|line| line.trim_ascii_start().starts_with(b"{\""))
    {
        return Fit::No;
    }
    let table = probe.table();
    let names_a_column = table.columns.names.iter().any(|name| names::is_known_name(name, options));
    let is_numbers = |line: &[u8]| split_keys(line).filter(|field| values::real(field).is_some()).count() > 1;
    match table.columns.len() {
        _ if probe.w3c().is_some() => Fit::Labelled,
        2.. if names_a_column => Fit::Labelled,
        _ if options.asks_for_table() => Fit::Table,
        0 | 1 => Fit::No,
        _ if sample.is_one_line() => Fit::No,
        _ => Fit::Table
            .when(table.delimiter != BLANKS || options.addresses.is_some() || sample.mostly(is_numbers)),
    }
}

fn open<'a>(input: Input<'a>, probe: &Probe<'_>) -> Opening<'a> {
    match probe.w3c().filter(|_| probe.options.delimiter.is_none()) {
        Some(w3c) => w3c.open(input, None, probe.options),
        None => probe.table().open(input, None, probe.options),
    }
}

struct CsvWriter<'a> {
    out: Out<'a>,
    has: DetailSet,
    op_word: fn(Op) -> &'static str,
    written: u64,
    buffer: Vec<u8>,
    formula: Option<String>,
}

impl<'a> CsvWriter<'a> {
    fn start(out: Out<'a>, plan: &Plan) -> Result<Box<dyn Writer + 'a>> {
        let (has, op_word) = (plan.has, plan.op_words());
        let columns =
            [(has.times, "time,"), (true, "key"), (has.sizes, ",size"), (has.ops, ",op"), (has.ttls, ",ttl")];
        let header: String =
            columns.into_iter().filter_map(|(present, name)| present.then_some(name)).collect();
        writeln!(out, "{header}").map_err(output_error)?;
        Ok(Box::new(Self { out, has, op_word, written: 0, buffer: Vec::new(), formula: None }))
    }
}

impl Writer for CsvWriter<'_> {
    fn write(&mut self, batch: &Batch, _: &[u64]) -> Result<()> {
        let line = &mut self.buffer;
        line.clear();
        for (key, details) in batch.requests() {
            self.written += 1;
            if self.has.times {
                if !details.time.is_nan() {
                    write!(line, "{}", details.time).map_err(output_error)?;
                }
                line.push(b',');
            }
            match key {
                Key::Int(number) => line.extend_from_slice(itoa::Buffer::new().format(number).as_bytes()),
                Key::Text(key) => {
                    check_fits_a_line(key, self.written)?;
                    if escape::is_formula(key) {
                        self.formula.get_or_insert_with(|| excerpt(key));
                    }
                    let is_plain =
                        key.iter().all(|byte| byte.is_ascii_graphic() && !b"\",;|*".contains(byte));
                    // In a table of one column, a bare `key` would be the header again.
                    if is_plain && (key != b"key" || self.has != DetailSet::NONE) {
                        line.extend_from_slice(key)
                    } else {
                        quote(key, line)
                    }
                }
            }
            if self.has.sizes {
                line.push(b',');
                line.extend_from_slice(itoa::Buffer::new().format(details.size).as_bytes());
            }
            if self.has.ops {
                line.push(b',');
                line.extend_from_slice((self.op_word)(details.op).as_bytes());
            }
            if self.has.ttls {
                line.push(b',');
                if !details.ttl.is_nan() {
                    write!(line, "{}", ttl_cell(details.ttl)).map_err(output_error)?;
                }
            }
            line.push(b'\n');
        }
        self.out.write_all(line).map_err(output_error)
    }

    fn finish(self: Box<Self>) -> Result<Vec<String>> {
        let warn = |key| {
            format!(
                "keys are written exactly, and a spreadsheet would run {key} as a formula; import that column as text"
            )
        };
        Ok(self.formula.map(warn).into_iter().collect())
    }
}
