//! The loop that feeds lines to a format, and the accounting for each row.

use super::{
    Sink,
    sink::{Fault, Parsed},
};
use crate::{
    Error, Result,
    escape::excerpt,
    trace::input::{Input, Lines, MAX_LINE},
};

/// A source of requests.
pub(crate) trait Rows: Send {
    /// Adds requests until the batch is full or there are no more.
    fn read(&mut self, sink: &mut Sink<'_>) -> Result<()>;
}

impl<F: FnMut(&mut Sink<'_>) -> Result<()> + Send> Rows for F {
    fn read(&mut self, sink: &mut Sink<'_>) -> Result<()> {
        self(sink)
    }
}

/// What a well-formed line was.
pub(super) enum Line {
    Row,
    /// A banner, a repeated header or an empty row.
    Filler,
    /// A quoted field runs on into the next line.
    Unfinished,
}

pub(super) trait LineParser: Send {
    /// Reads one line that is not blank.
    fn parse(&mut self, line: &[u8], sink: &mut Sink<'_>) -> Parsed<Line>;

    /// Reads as many leading rows of `text` as it can do faster than `parse`, until the batch is
    /// full, and returns how many bytes and lines they took. It stops before anything unusual.
    fn parse_plain(&mut self, _text: &[u8], _sink: &mut Sink<'_>) -> (usize, usize) {
        (0, 0)
    }
}

impl<F: FnMut(&[u8], &mut Sink<'_>) -> Parsed<Line> + Send> LineParser for F {
    fn parse(&mut self, line: &[u8], sink: &mut Sink<'_>) -> Parsed<Line> {
        self(line, sink)
    }
}

pub(super) struct LineRows<'a, P> {
    lines: Lines<'a>,
    parser: P,
}

impl<'a, P: LineParser> LineRows<'a, P> {
    /// Starts after the first `preamble` lines.
    pub fn new(input: Input<'a>, preamble: u64, parser: P) -> Result<Self> {
        let mut lines = Lines::new(input);
        while lines.number() < preamble && lines.next_line()?.is_some() {}
        Ok(Self { lines, parser })
    }

    /// Adds lines to `row` until its quotes close.
    fn finish_row(&mut self, row: &mut Vec<u8>, sink: &mut Sink<'_>) -> Result<Parsed<Line>> {
        // Each try reads the row from its start, so the number of tries is bounded.
        let mut tries = 100;
        while tries > 0
            && row.len() <= MAX_LINE
            && let Some(line) = self.lines.next_line()?
        {
            row.push(b'\n');
            row.extend_from_slice(line);
            if line.contains(&b'"') {
                tries -= 1;
                match self.parser.parse(row, sink) {
                    Ok(Line::Unfinished) => {}
                    // Skipping would drop every line that the stray quote swallowed.
                    outcome => return Ok(outcome.map_err(|fault| Fault { is_fatal: true, ..fault })),
                }
            }
        }
        Ok(Err(Fault { is_fatal: true, ..Fault::new("a quoted field is never closed") }))
    }
}

impl<P: LineParser> Rows for LineRows<'_, P> {
    fn read(&mut self, sink: &mut Sink<'_>) -> Result<()> {
        while !sink.batch.is_full() {
            let (bytes, lines) = self.parser.parse_plain(self.lines.peek()?, sink);
            if lines > 0 {
                self.lines.consume(bytes, lines);
                sink.tally.rows += lines as u64;
                continue;
            }
            let before = sink.batch.len();
            let number = self.lines.number() + 1;
            let Some(line) = self.lines.next_line()? else { break };
            if line.trim_ascii().is_empty() {
                continue;
            }
            let (outcome, text) = match self.parser.parse(line, sink) {
                Ok(Line::Unfinished) => {
                    let mut row = line.to_vec();
                    (self.finish_row(&mut row, sink)?, row)
                }
                Err(fault) => (Err(fault), line.to_vec()),
                outcome => (outcome, Vec::new()),
            };
            if !matches!(outcome, Ok(Line::Filler)) {
                settle(outcome.map(drop), before, sink, || format!("line {number} ({})", excerpt(&text)))?;
            }
        }
        Ok(())
    }
}

/// Accounts for one row, whose requests start at index `before` of the batch.
#[inline(always)]
pub(super) fn settle(
    outcome: Parsed,
    before: usize,
    sink: &mut Sink<'_>,
    place: impl FnOnce() -> String,
) -> Result<()> {
    sink.tally.rows += 1;
    match outcome {
        Ok(()) => sink.tally.left_out += u64::from(sink.batch.len() == before),
        Err(fault) if sink.skip_bad_rows && !fault.is_fatal => {
            sink.batch.truncate(before);
            sink.tally.skipped += 1;
            sink.tally.first_skipped.get_or_insert_with(|| format!("{}: {fault}", place()));
        }
        Err(fault) => {
            let advice = if fault.is_fatal {
                "mend the row, or check --format"
            } else {
                "check --format, or pass --skip-bad-rows to go on"
            };
            return Err(Error::input(format!("{}: {fault}; {advice}", place())));
        }
    }
    Ok(())
}
