//! Tables with any delimiter, with columns found by their names or chosen by options.

use super::{
    Fit, Opened, Out, Output, Sink, Spec, Splitter, Writer,
    columns::{self, Columns},
    fixed::MAX_TITLES,
    rows::{Line, LineRows},
    sink::{Fault, Parsed},
    split::{BLANKS, Row},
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

const DELIMITERS: [u8; 5] = [b',', b'\t', b';', b'|', BLANKS];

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
        table.rows(input, move |row, sink| {
            columns.request(
                columns.positions.map(|position| position.map_or(&[][..], |index| row.get(index))),
                sink,
            )
        })
    })
}

/// The layout of a table.
pub(super) struct Table {
    delimiter: u8,
    /// The lines before the first row.
    preamble: u64,
    /// One for each column; all empty if there is no header.
    pub names: Vec<Vec<u8>>,
}

impl Table {
    pub fn find(sample: &Sample, options: &ReadOptions) -> Self {
        let (first_number, first) = sample.numbered_lines().next().unwrap_or_default();
        let declared = match first.trim_ascii_start().strip_prefix(b"\"").unwrap_or(first) {
            [b's', b'e', b'p', b'=', delimiter, ..] => Some(*delimiter),
            _ => None,
        };
        let lines: Vec<_> = sample.numbered_lines().skip(usize::from(declared.is_some())).collect();
        let candidates = declared.as_ref().map_or(&DELIMITERS[..], std::slice::from_ref);
        let tables =
            candidates.iter().filter_map(|&delimiter| Self::with_delimiter(&lines, delimiter, options));
        let known_names =
            |table: &Self| table.names.iter().filter(|name| columns::is_known_name(name, options)).count();
        // Blanks come last: `key, size` splits at them too.
        let best = tables.min_by_key(|table| {
            (
                table.names.len() < 2,
                known_names(table) == 0,
                table.delimiter == BLANKS,
                usize::MAX - known_names(table),
            )
        });
        let mut table =
            best.unwrap_or(Self { delimiter: candidates[0], preamble: 0, names: vec![Vec::new()] });
        table.preamble = table.preamble.max(if declared.is_some() { first_number } else { 0 });
        table
    }

    /// `None` unless most lines split into the same number of fields.
    fn with_delimiter(lines: &[(u64, &[u8])], delimiter: u8, options: &ReadOptions) -> Option<Self> {
        let mut splitter = Splitter::new(delimiter);
        let mut fields = |line: &[u8]| {
            splitter
                .split(line)
                .map_or(Vec::new(), |row| row.iter().take(1 << 16).map(<[u8]>::to_vec).collect())
        };
        let mut rows: Vec<Vec<Vec<u8>>> = lines.iter().map(|(_, line)| fields(line)).collect();
        if delimiter == BLANKS
            && let Some(commented) =
                rows.iter_mut().find(|row| row.first().is_some_and(|first| first == b"#"))
        {
            commented.remove(0);
        }
        let as_wide_as = |width: usize| rows.iter().filter(|row| row.len() == width).count();
        let filled = |row: &[Vec<u8>]| row.iter().filter(|field| !field.is_empty()).count();
        let is_number = |field: &Vec<u8>| values::real(field).is_some();

        let is_labels = |index: &usize| {
            let (row, below) = (&rows[*index], &rows[*index + 1..]);
            let is_title = |above: &Vec<Vec<u8>>| above.len() != row.len() || filled(above) < 2;
            let matching = below.iter().filter(|other| other.len() == row.len()).count();
            row.iter().any(|name| columns::is_known_name(name, options))
                && !row.iter().any(is_number)
                && rows[..*index].iter().all(is_title)
                && (2 * matching >= below.len() || (*index == 0 && delimiter != BLANKS))
                // A line of words such as `a page b` is keys, unless there are rows under it.
                && (!below.is_empty() || row.iter().filter(|name| columns::is_known_name(name, options)).count() > 1)
        };
        let labels = (0..rows.len().min(MAX_TITLES + 1))
            .filter(is_labels)
            .max_by_key(|&index| (filled(&rows[index]).min(2), usize::MAX - index));
        let width = labels
            .map(|index| rows[index].len())
            .or_else(|| rows.iter().map(Vec::len).max_by_key(|&width| as_wide_as(width)))?;
        if labels.is_none() && as_wide_as(width) * 3 < rows.len() * 2 {
            return None;
        }

        let first = rows.iter().position(|row| row.len() == width && filled(row) >= width.min(2))?;
        let has_digit = |field: &Vec<u8>| field.iter().any(u8::is_ascii_digit);
        let tops_numbers = |column: usize| {
            let mut below = rows[first + 1..].iter().filter_map(|row| row.get(column)).peekable();
            below.peek().is_some()
                && (below.clone().all(is_number)
                    || (!has_digit(&rows[first][column]) && below.all(has_digit)))
        };
        let looks_like_header = !rows[first].iter().any(is_number) && (0..width).any(tops_numbers);
        let header = match options.header {
            Some(false) => None,
            Some(true) => labels.or(Some(first)),
            None => labels.or(looks_like_header.then_some(first)),
        };
        Some(match header {
            Some(index) => Self { delimiter, preamble: lines[index].0, names: rows.swap_remove(index) },
            None => Self { delimiter, preamble: 0, names: vec![Vec::new(); width] },
        })
    }

    /// The rows under the header. A row of another width is malformed: its columns may have shifted.
    pub fn rows<'a>(
        self,
        input: Input<'a>,
        mut parse: impl FnMut(Row<'_>, &mut Sink<'_>) -> Parsed + Send + 'a,
    ) -> Result<impl super::Rows + 'a> {
        let Self { delimiter, preamble, names } = self;
        let mut splitter = Splitter::new(delimiter);
        let named = names.iter().rposition(|name| !name.is_empty()).map_or(names.len(), |last| last + 1);
        LineRows::new(input, preamble, move |line: &[u8], sink: &mut Sink<'_>| {
            let Some(row) = splitter.split(line) else { return Ok(Line::Unfinished) };
            // Files joined with `cat` repeat their header.
            let is_header = names.len() > 1
                && row.get(0).len() == names[0].len()
                && row.iter().eq(names.iter().map(Vec::as_slice));
            if is_header || row.filled_len() == 0 {
                return Ok(Line::Filler);
            }
            if row.len() < named || row.filled_len() > names.len() {
                return Err(Fault::new(format!("expected {} fields, but found {}", names.len(), row.len())));
            }
            parse(row, sink).map(|()| Line::Row)
        })
    }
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
