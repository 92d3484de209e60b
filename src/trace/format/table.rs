//! Delimited tables: finding the delimiter and the header, and reading the rows under it.

use super::{
    Sink, Splitter, columns,
    fixed::{MAX_TITLES, RowParser},
    rows::{Line, LineParser, LineRows},
    sink::{Fault, Parsed},
    split::BLANKS,
};
use crate::{
    Result,
    trace::{
        ReadOptions,
        input::{Input, Sample, UTF8_BOM},
        values,
    },
};

const DELIMITERS: [u8; 5] = [b',', b'\t', b';', b'|', BLANKS];

/// The layout of a table.
pub(super) struct Table {
    pub delimiter: u8,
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
        let lines: Vec<_> = sample.clipped_lines().skip(usize::from(declared.is_some())).collect();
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
            let known = row.iter().filter(|name| columns::is_known_name(name, options)).count();
            // One usual word among others, as in `home page`, is too little to make a header of prose.
            let tops_numbers = below.first().is_some_and(|first| first.iter().any(is_number));
            let is_backed = !below.is_empty()
                && (delimiter != BLANKS
                    || tops_numbers
                    || row.iter().any(|name| columns::is_chosen(name, options)));
            (known > 1 || (known == 1 && is_backed))
                && !row.iter().any(is_number)
                && rows[..*index].iter().all(is_title)
                && (2 * matching >= below.len() || (*index == 0 && delimiter != BLANKS))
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

        let first =
            rows.iter().position(|row| row.len() == width && filled(row) >= width.min(2)).or(labels)?;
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

    /// The rows under the header.
    pub fn rows<'a>(self, input: Input<'a>, parse: impl RowParser + 'a) -> Result<impl super::Rows + 'a> {
        let Self { delimiter, preamble, names } = self;
        let named = names.iter().rposition(|name| !name.is_empty()).map_or(names.len(), |last| last + 1);
        LineRows::new(input, preamble, TableRows { splitter: Splitter::new(delimiter), names, named, parse })
    }
}

struct TableRows<P> {
    splitter: Splitter,
    names: Vec<Vec<u8>>,
    /// The columns that every row must have: a header may end in empty names.
    named: usize,
    parse: P,
}

impl<P: RowParser> LineParser for TableRows<P> {
    fn parse(&mut self, line: &[u8], sink: &mut Sink<'_>) -> Parsed<Line> {
        let Some(row) = self.splitter.split(line) else { return Ok(Line::Unfinished) };
        // Files joined with `cat` repeat their header.
        if row.filled_len() == 0
            || (self.names.len() > 1 && row.iter().eq(self.names.iter().map(Vec::as_slice)))
        {
            return Ok(Line::Filler);
        }
        // In a row of another width, the columns may have shifted.
        if row.len() < self.named || row.filled_len() > self.names.len() {
            return Err(Fault::new(format!("expected {} fields, but found {}", self.names.len(), row.len())));
        }
        (self.parse)(row, sink).map(|()| Line::Row)
    }

    fn parse_plain(&mut self, text: &[u8], sink: &mut Sink<'_>) -> (usize, usize) {
        let (width, initial) = (self.names.len(), self.names[0].first());
        self.splitter.split_plain(text, |row| {
            let (before, first) = (sink.batch.len(), row.get(0));
            let is_unusual = first.is_empty()
                || first[0] == UTF8_BOM[0]
                || (first.first() == initial && first == self.names[0]);
            let is_read =
                row.len() == width && !is_unusual && !sink.batch.is_full() && (self.parse)(row, sink).is_ok();
            if is_read {
                sink.tally.left_out += u64::from(sink.batch.len() == before);
            } else {
                sink.batch.truncate(before);
            }
            is_read
        })
    }
}
