//! Delimited tables: finding the delimiter, the comments and the header.

use super::{
    bind::bind,
    columns::{Columns, Opening},
    description::{Description, is_comment},
    names,
    text_rows::{RowRules, TextRows},
};
use crate::{
    trace::{
        input::{Chunks, Input, Sample},
        options::{Delimiter, ReadOptions},
        parse::{BLANKS, LOGGED, Splitter, line_rows, values},
    },
    units,
};
use std::{ops::RangeInclusive, sync::Arc};

/// A header may have this many lines of titles above it.
pub(crate) const MAX_TITLES: usize = 10;

const DELIMITERS: [u8; 5] = [b',', b'\t', b';', b'|', BLANKS];

type Fields = Vec<Vec<u8>>;
type Numbered<'a> = (u64, &'a [u8]);

/// The layout of a table.
pub(crate) struct Table {
    pub delimiter: u8,
    pub columns: Columns,
    /// The lines before the first row.
    preamble: u64,
    header_line: Option<Vec<u8>>,
    widths: RangeInclusive<usize>,
}

/// What `--delimiter` stands for when lines are split.
pub(super) fn splitting(Delimiter(delimiter): Delimiter) -> u8 {
    if delimiter == BLANKS { LOGGED } else { delimiter }
}

impl Table {
    pub fn find(sample: &Sample, options: &ReadOptions) -> Self {
        let (first_number, first) = sample.numbered_lines().next().unwrap_or_default();
        let declared = match first.trim_ascii_start().strip_prefix(b"\"").unwrap_or(first) {
            [b's', b'e', b'p', b'=', delimiter, ..] => Some(*delimiter),
            _ => None,
        };
        let lines: Vec<_> = sample.clipped_lines().skip(usize::from(declared.is_some())).collect();
        let given = options.delimiter.map(splitting).or(declared);
        let candidates = given.as_ref().map_or(&DELIMITERS[..], std::slice::from_ref);
        let tables =
            candidates.iter().filter_map(|&delimiter| Self::with_delimiter(&lines, delimiter, options));
        let known_names = |table: &Self| {
            table.columns.names.iter().filter(|name| names::is_known_name(name, options)).count()
        };
        // Blanks come last: `key, size` splits at them too.
        let best = tables.min_by_key(|table| {
            (
                table.columns.len() < 2,
                known_names(table) == 0,
                table.delimiter == BLANKS,
                usize::MAX - known_names(table),
            )
        });
        let mut table = best.unwrap_or_else(|| Self::of_one_column(candidates[0]));
        table.preamble = table.preamble.max(if declared.is_some() { first_number } else { 0 });
        table
    }

    fn of_one_column(delimiter: u8) -> Self {
        Self { delimiter, columns: Columns::new([""]), preamble: 0, header_line: None, widths: 1..=1 }
    }

    /// `None` unless most lines split into the same number of fields, or the options say that this is a table.
    fn with_delimiter(lines: &[Numbered<'_>], delimiter: u8, options: &ReadOptions) -> Option<Self> {
        let is_spaced = matches!(delimiter, BLANKS | LOGGED);
        let (lines, mut rows, comments) = split_below_comments(lines, delimiter);
        let as_wide_as = |width: usize| rows.iter().filter(|row| row.len() == width).count();
        let labels = labelled_row(&rows, is_spaced, options);
        let width = labels.map(|index| rows[index].len()).or_else(|| commonest_width(&rows))?;
        let is_ragged_table = options.asks_for_table()
            && rows.iter().filter(|row| row.len() > 1).count() * 10 >= rows.len() * 9;
        if labels.is_none() && as_wide_as(width) * 3 < rows.len() * 2 && !is_ragged_table {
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

        let names = header.and_then(|index| rows.drain(..=index).next_back());
        // Fields may be left off the end where the file shows that to be its habit.
        let count = |width: usize| rows.iter().filter(|row| row.len() == width).count();
        let habits = rows.iter().map(Vec::len).filter(|&width| count(width) > 1);
        let (named, most) = match &names {
            Some(names) => {
                (names.iter().rposition(|name| !name.is_empty()).map_or(width, |last| last + 1), width)
            }
            None if width == 1 => (1, 1),
            None if is_spaced => (width, rows.iter().map(Vec::len).fold(width, usize::max)),
            None => (
                width,
                habits.clone().filter(|&wider| count(wider) * 10 >= rows.len()).fold(width, usize::max),
            ),
        };
        let widths = habits.fold(named, usize::min)..=if is_spaced && names.is_none() && width > 1 {
            usize::MAX
        } else {
            most
        };
        // A first row that is the header again shows that it is a key.
        let is_key = |line: &&[u8]| {
            header.and_then(|index| lines.get(index + 1)).is_some_and(|next| width == 1 && next.1 == *line)
        };
        let mut columns = Columns::new(names.unwrap_or_else(|| vec![Vec::new(); most]));
        columns.rows = rows;
        Some(Self {
            delimiter,
            columns,
            preamble: header.map_or(0, |index| lines[index].0).max(comments),
            header_line: header
                .map(|index| lines[index].1)
                .filter(|line| !is_key(line))
                .map(|line| line.trim_ascii().to_vec()),
            widths,
        })
    }

    pub fn open<'a>(
        &self,
        input: Input<'a>,
        description: Option<&Description>,
        options: &ReadOptions,
    ) -> Opening<'a> {
        let binding = bind(&self.columns, description, options)?;
        let (least, mapping) = (*self.widths.start(), Arc::clone(&binding.mapping));
        let least = least.max(mapping.width());
        let is_marked = |row: &Fields| row.first().is_some_and(|first| first.starts_with(b"#"));
        let has_comments = mapping.reads_addresses() && !self.columns.rows.iter().all(is_marked);
        let rules = RowRules {
            header: self.header_line.clone().map(|line| (line, self.columns.names.clone())),
            widths: least..=*self.widths.end(),
            greedy: None,
            expected: units::counted(self.columns.len() as u64, "field"),
            is_filler: if has_comments { is_comment } else { |_| false },
        };
        let parser = TextRows { splitter: Splitter::new(self.delimiter), rules: Arc::new(rules), mapping };
        Ok(binding.open(line_rows(Chunks::new(input), self.preamble, parser)))
    }
}

fn filled(row: &Fields) -> usize {
    row.iter().filter(|field| !field.is_empty()).count()
}

#[expect(clippy::ptr_arg, reason = "it is passed to iterators over vectors")]
fn is_number(field: &Vec<u8>) -> bool {
    values::real(field).is_some()
}

fn commonest_width(rows: &[Fields]) -> Option<usize> {
    rows.iter().map(Vec::len).max_by_key(|&width| rows.iter().filter(|row| row.len() == width).count())
}

/// The lines and their fields, without the leading `#` lines that are not as wide as the rows, and the
/// number of the last of those. The others may be a header, or rows whose keys start with `#`.
fn split_below_comments<'a>(lines: &[Numbered<'a>], delimiter: u8) -> (Vec<Numbered<'a>>, Vec<Fields>, u64) {
    let mut splitter = Splitter::new(delimiter);
    let mut fields = |line: &[u8]| {
        splitter.split(line).map_or(Vec::new(), |row| row.iter().take(1 << 16).map(<[u8]>::to_vec).collect())
    };
    let mut rows: Vec<Fields> = lines.iter().map(|(_, line)| fields(line)).collect();
    let marked = lines.iter().take_while(|(_, line)| is_comment(line)).count();
    let Some(width) = commonest_width(&rows[marked..]) else { return (lines.to_vec(), rows, 0) };
    for row in rows[..marked].iter_mut().filter(|_| matches!(delimiter, BLANKS | LOGGED)) {
        row.drain(..usize::from(row.first().is_some_and(|first| first == b"#")));
    }
    let fits = |index: usize, row: &Fields| index >= marked || (filled(row)..=row.len()).contains(&width);
    let comments = (0..marked).rfind(|&index| !fits(index, &rows[index])).map_or(0, |index| lines[index].0);
    let kept = lines.iter().copied().zip(rows).enumerate().filter(|(index, (_, row))| fits(*index, row));
    let (lines, rows) = kept.map(|(_, kept)| kept).unzip();
    (lines, rows, comments)
}

/// The row that names columns by their usual or chosen names, with nothing but titles above it.
fn labelled_row(rows: &[Fields], is_spaced: bool, options: &ReadOptions) -> Option<usize> {
    let is_labels = |index: &usize| {
        let (row, below) = (&rows[*index], &rows[*index + 1..]);
        let is_title =
            |above: &Fields| above.len() != row.len() || filled(above) < 2 || is_comment(&above[0]);
        let matching = below.iter().filter(|other| other.len() == row.len()).count();
        let known = row.iter().filter(|name| names::is_known_name(name, options)).count();
        // One usual word among others, as in `home page`, is too little to make a header of prose.
        let tops_numbers = below.first().is_some_and(|first| first.iter().any(is_number));
        let is_backed = !below.is_empty()
            && (!is_spaced || tops_numbers || row.iter().any(|name| names::is_chosen(name, options)));
        (known > 1 || (known == 1 && is_backed))
            && !row.iter().any(is_number)
            && rows[..*index].iter().all(is_title)
            && (2 * matching >= below.len() || (*index == 0 && !is_spaced))
    };
    (0..rows.len().min(MAX_TITLES + 1))
        .filter(is_labels)
        .max_by_key(|&index| (filled(&rows[index]).min(2), usize::MAX - index))
}
