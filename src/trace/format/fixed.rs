//! What the formats with fields in a fixed order share: finding the delimiter and any header.

use super::{
    Opened, Rows, Sink, Splitter,
    columns::usual_role,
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

/// How a parser fares on a sample.
#[derive(Default)]
struct Trial {
    /// The lines before the data.
    preamble: u64,
    /// The [`usual_role`] of each name in the header, if there is one.
    header: Vec<Option<u8>>,
    passed: usize,
    failed: usize,
}

fn trial(sample: &Sample, delimiter: u8, parse: &impl RowParser) -> Trial {
    let mut splitter = Splitter::new(delimiter);
    let mut judge = |line: &[u8]| match splitter.split(line) {
        Some(row) => (Sink::accepts(|sink| parse(row, sink)), row.is_words(), row.filled_len()),
        None => (false, false, 0),
    };
    let lines: Vec<_> = sample.clipped_lines().map(|(number, line)| (number, line, judge(line))).collect();
    let first_row = lines.iter().position(|(_, _, (passes, ..))| *passes).unwrap_or(0);
    // Titles are allowed only above a header, or a bad first row would be dropped in silence.
    let is_header =
        |&index: &usize| matches!(lines[index].2, (_, true, fields) if fields == lines[first_row].2.2);
    let header = (0..first_row.min(MAX_TITLES + 1)).rfind(is_header);
    let remarks =
        lines.iter().take_while(|(_, line, _)| line.starts_with(b"#") || line.starts_with(b"sep=")).count();
    let (above, data) = lines.split_at(header.map_or(0, |header| header + 1).max(remarks));
    let passed = data.iter().filter(|(_, _, (passes, ..))| *passes).count();
    let names = header.and_then(|header| splitter.split(lines[header].1));
    let header = names.into_iter().flat_map(Row::iter).map(usual_role).collect();
    Trial { preamble: above.last().map_or(0, |line| line.0), header, passed, failed: data.len() - passed }
}

/// `roles` has the [`usual_role`] of each field, or a point. A header that puts a role elsewhere
/// shows that the rows fit only by chance.
pub(super) fn fits(sample: &Sample, delimiters: &[u8], roles: &str, parse: impl RowParser) -> bool {
    let agrees = |(named, role): (&Option<u8>, u8)| {
        named.is_none_or(|named| named == role || (named, role) == (b'k', b'K'))
    };
    let is_good = |trial: Trial| {
        trial.passed >= trial.failed.max(1) && trial.header.iter().zip(roles.bytes()).all(agrees)
    };
    delimiters.iter().map(|&delimiter| trial(sample, delimiter, &parse)).any(is_good)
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
    let best = trials.min_by_key(|(_, trial)| std::cmp::Reverse(trial.passed));
    let (delimiter, Trial { preamble, .. }) = best.unwrap_or((BLANKS, Trial::default()));
    let mut splitter = Splitter::new(delimiter);
    LineRows::new(input, preamble, move |line: &[u8], sink: &mut Sink<'_>| {
        splitter.parse(line, |row| parse(row, sink))
    })
}

/// A format whose rows are addresses or byte ranges, and so become blocks.
pub(super) struct Blocks {
    pub delimiters: &'static [u8],
    /// As for [`fits`].
    pub roles: &'static str,
    pub default_size: u64,
    /// How rows become requests, with `{}` for the block size.
    pub requests: &'static str,
    pub has: Fields,
    pub parse: fn(Row<'_>, u64, &mut Sink<'_>) -> Parsed,
}

impl Blocks {
    pub fn fits(&self, sample: &Sample) -> bool {
        fits(sample, self.delimiters, self.roles, |row: Row<'_>, sink: &mut Sink<'_>| {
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
