//! Tables with any delimiter, with columns found by their names or chosen by options.

use super::{
    Fit, Opened, Out, Output, Sink, Spec, Writer,
    columns::{self, Columns},
    split::{BLANKS, Row},
    table::Table,
    text,
};
use crate::{
    Result,
    escape::{self, excerpt},
    file::output_error,
    trace::{
        Batch, Fields, Key, ReadOptions,
        input::{Input, Sample},
        values,
    },
};
use std::io::Write;

pub(super) static FORMAT: Spec = Spec {
    has_columns: true,
    output: Some(Output {
        extensions: &["csv"],
        holds: Fields::ALL,
        max_key: None,
        needs_future: false,
        start: |out, plan| CsvWriter::start(out, plan.has),
    }),
    ..Spec::text("csv", fits, open)
};

fn fits(sample: &Sample, options: &ReadOptions) -> Fit {
    if sample.mostly(|line| line.trim_ascii_start().starts_with(b"{\"")) {
        return Fit::No;
    }
    let table = Table::find(sample, options);
    let names_a_column = table.names.iter().any(|name| columns::is_known_name(name, options));
    let is_numbers =
        |line: &[u8]| text::split_keys(line).filter(|field| values::real(field).is_some()).count() > 1;
    match table.names.len() {
        _ if options.names_columns() => Fit::Table,
        0 | 1 => Fit::No,
        _ if names_a_column => Fit::Labelled,
        _ if sample.is_one_line() => Fit::No,
        _ => Fit::Table.when(table.delimiter != BLANKS || sample.mostly(is_numbers)),
    }
}

fn open<'a>(input: Input<'a>, sample: &Sample, options: &ReadOptions) -> Result<Opened<'a>> {
    let table = Table::find(sample, options);
    Columns::choose(&table.names, options)?.open(|columns| {
        table.rows(input, move |row: Row<'_>, sink: &mut Sink<'_>| {
            columns.request(|role| row.get(columns.positions[role].unwrap_or(0)), sink)
        })
    })
}

struct CsvWriter<'a> {
    out: Out<'a>,
    has: Fields,
    written: u64,
    buffer: Vec<u8>,
    formula: Option<String>,
}

impl<'a> CsvWriter<'a> {
    fn start(out: Out<'a>, has: Fields) -> Result<Box<dyn Writer + 'a>> {
        let columns = [(has.times, "time,"), (true, "key"), (has.sizes, ",size"), (has.ops, ",op")];
        let header: String =
            columns.into_iter().filter_map(|(present, name)| present.then_some(name)).collect();
        writeln!(out, "{header}").map_err(output_error)?;
        Ok(Box::new(Self { out, has, written: 0, buffer: Vec::new(), formula: None }))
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
                    text::check_fits_a_line(key, self.written)?;
                    if escape::is_formula(key) {
                        self.formula.get_or_insert_with(|| excerpt(key));
                    }
                    let is_plain =
                        key.iter().all(|byte| byte.is_ascii_graphic() && !b"\",;|*".contains(byte));
                    if is_plain { line.extend_from_slice(key) } else { text::quote(key, line) }
                }
            }
            if self.has.sizes {
                line.push(b',');
                line.extend_from_slice(itoa::Buffer::new().format(details.size).as_bytes());
            }
            if self.has.ops {
                write!(line, ",{}", details.op).map_err(output_error)?;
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
