//! What the formats with fields in a fixed order share: finding the delimiter and any header.

use super::{
    Opened, Rows, Sink, Splitter,
    rows::LineRows,
    sink::Parsed,
    split::{BLANKS, Row},
};
use crate::{
    Result,
    trace::{
        Fields, ReadOptions,
        input::{Input, Sample},
    },
    units,
};

/// A header may have this many lines of titles above it.
pub(super) const MAX_TITLES: usize = 10;

pub(super) const SPACED: &[u8] = &[BLANKS];
pub(super) const DELIMITED: &[u8] = b",;\t";

pub(super) trait RowParser: Fn(Row<'_>, &mut Sink<'_>) -> Parsed + Send {}

impl<F: Fn(Row<'_>, &mut Sink<'_>) -> Parsed + Send> RowParser for F {}

/// The number of lines before the data, and how many of the sample's other lines pass and fail.
fn trial(sample: &Sample, delimiter: u8, parse: &impl RowParser) -> (u64, usize, usize) {
    let mut splitter = Splitter::new(delimiter);
    let mut judge = |line: &[u8]| match splitter.split(line) {
        Some(row) => (Sink::accepts(|sink| parse(row, sink)), row.is_words(), row.filled_len()),
        None => (false, false, 0),
    };
    let lines: Vec<_> = sample.numbered_lines().map(|(number, line)| (number, line, judge(line))).collect();
    let first_row =
        lines.iter().position(|(_, _, (passes, ..))| *passes).filter(|&first| first <= MAX_TITLES);
    // Titles are allowed only above a header, or a bad first row would be dropped in silence.
    let is_header = |index: &usize| {
        let (_, line, (_, is_words, fields)) = lines[*index];
        (is_words && first_row.is_some_and(|first| fields == lines[first].2.2))
            || (*index == 0 && line.starts_with(b"sep="))
    };
    let header = (0..first_row.unwrap_or(0)).rfind(is_header);
    let data = &lines[header.map_or(0, |header| header + 1)..];
    let passed = data.iter().filter(|(_, _, (passes, ..))| *passes).count();
    (header.map_or(0, |header| lines[header].0), passed, data.len() - passed)
}

pub(super) fn fits(sample: &Sample, delimiters: &[u8], parse: impl RowParser) -> bool {
    delimiters
        .iter()
        .map(|&delimiter| trial(sample, delimiter, &parse))
        .any(|(_, passed, failed)| passed >= failed.max(1))
}

/// Once a format is chosen, any delimiter will do. `usual` wins a tie.
pub(super) fn rows<'a>(
    input: Input<'a>,
    sample: &Sample,
    usual: &[u8],
    parse: impl RowParser + 'a,
) -> Result<impl Rows + 'a> {
    let trials = usual
        .iter()
        .chain(SPACED)
        .chain(DELIMITED)
        .map(|&delimiter| (delimiter, trial(sample, delimiter, &parse)));
    let best = trials.min_by_key(|&(_, (_, passed, _))| std::cmp::Reverse(passed));
    let (delimiter, (preamble, ..)) = best.unwrap_or((BLANKS, (0, 0, 0)));
    let mut splitter = Splitter::new(delimiter);
    LineRows::new(input, preamble, move |line: &[u8], sink: &mut Sink<'_>| {
        splitter.parse(line, |row| parse(row, sink))
    })
}

/// A format whose rows are addresses or byte ranges, and so become blocks.
pub(super) struct Blocks {
    pub delimiters: &'static [u8],
    pub default_size: u64,
    /// How rows become requests, with `{}` for the block size.
    pub requests: &'static str,
    pub has: Fields,
    pub parse: fn(Row<'_>, u64, &mut Sink<'_>) -> Parsed,
}

impl Blocks {
    pub fn fits(&self, sample: &Sample) -> bool {
        fits(sample, self.delimiters, |row: Row<'_>, sink: &mut Sink<'_>| {
            (self.parse)(row, self.default_size, sink)
        })
    }

    pub fn open<'a>(&self, input: Input<'a>, sample: &Sample, options: &ReadOptions) -> Result<Opened<'a>> {
        let (block_size, parse) = (options.block_size.unwrap_or(self.default_size), self.parse);
        let rows = rows(input, sample, self.delimiters, move |row: Row<'_>, sink: &mut Sink<'_>| {
            parse(row, block_size, sink)
        })?;
        Ok(Opened::new(rows, self.requests.replace("{}", &units::bytes(block_size)), self.has)
            .in_blocks(block_size))
    }
}
