//! Text in pieces, and the loop that feeds their lines to a parser.

use super::{
    fault::{Fault, Parsed},
    opened::Rows,
    pieces::{Cutter, Piece, PieceRows},
    sink::Sink,
};
use crate::{
    error::Result,
    trace::input::{After, Chunks, MAX_LINE, first_line},
};

/// What a well-formed line was.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Line {
    Row,
    /// A row of some other kind, such as a server's message among its requests.
    Aside,
    /// A banner, a comment, a repeated header or an empty row.
    Filler,
    /// A quoted field runs on into the next line.
    Unfinished,
}

/// Each piece gets a clone, which must read any line as the original would.
pub(crate) trait LineParser: Clone + Send + 'static {
    /// Reads one line that is not blank.
    fn parse(&mut self, line: &[u8], sink: &mut Sink<'_>) -> Parsed<Line>;

    /// Reads as many leading rows of `text` as it can do faster than `parse`, until the batch is
    /// full, and returns how many bytes and lines they took. It stops before anything unusual.
    fn parse_plain(&mut self, _text: &[u8], _sink: &mut Sink<'_>) -> (usize, usize) {
        (0, 0)
    }
}

impl<F: FnMut(&[u8], &mut Sink<'_>) -> Parsed<Line> + Clone + Send + 'static> LineParser for F {
    fn parse(&mut self, line: &[u8], sink: &mut Sink<'_>) -> Parsed<Line> {
        self(line, sink)
    }
}

/// The rows after the first `preamble` lines.
pub(crate) fn line_rows<'a>(chunks: Chunks<'a>, preamble: u64, parser: impl LineParser) -> impl Rows + 'a {
    numbered_rows("line", chunks, preamble, parser)
}

/// The same for text that was rewritten into lines, each of which is some other `noun` to the user.
pub(crate) fn numbered_rows<'a>(
    noun: &'static str,
    chunks: Chunks<'a>,
    preamble: u64,
    parser: impl LineParser,
) -> impl Rows + 'a {
    let blank =
        TextPiece { text: Vec::new(), start: 0, is_done: false, after: After::More, noun, preamble, parser };
    PieceRows::new(TextCutter { chunks, blank, spare: Vec::new() })
}

struct TextCutter<'a, P> {
    chunks: Chunks<'a>,
    /// What each piece starts as. Its `after` is that of the latest piece.
    blank: TextPiece<P>,
    spare: Vec<Vec<u8>>,
}

impl<P: LineParser> Cutter for TextCutter<'_, P> {
    type Piece = TextPiece<P>;

    fn cut(&mut self) -> Result<Option<TextPiece<P>>> {
        if self.blank.after != After::More {
            return Ok(None);
        }
        let mut text = self.spare.pop().unwrap_or_default();
        self.blank.after = self.chunks.next(&mut text)?;
        Ok(Some(TextPiece { text, ..self.blank.clone() }))
    }

    fn carry_over(&mut self, done: TextPiece<P>, next: &mut TextPiece<P>) -> bool {
        let unfinished = &done.text[done.start..];
        let is_carried = !unfinished.is_empty();
        if is_carried {
            next.text = [unfinished, &next.text].concat();
        }
        self.spare.push(done.text);
        is_carried
    }
}

#[derive(Clone)]
struct TextPiece<P> {
    /// Whole lines, of which those from `start` on are unread.
    text: Vec<u8>,
    start: usize,
    is_done: bool,
    after: After,
    noun: &'static str,
    preamble: u64,
    parser: P,
}

impl<P: LineParser> Piece for TextPiece<P> {
    const REQUESTS_AHEAD: usize = 1 << 18;
    const PER_THREAD: usize = 4;

    fn parse(&mut self, sink: &mut Sink<'_>) -> Result<()> {
        while !sink.is_full() && !self.is_done {
            let is_preamble = sink.tally.lines < self.preamble;
            if !is_preamble && sink.preview.is_none() {
                let (bytes, lines) = self.parser.parse_plain(&self.text[self.start..], sink);
                self.start += bytes;
                sink.tally.lines += lines as u64;
                sink.tally.rows += lines as u64;
                if sink.is_full() {
                    break;
                }
            }
            self.is_done = !self.parse_row(is_preamble, sink)?;
        }
        if self.is_done {
            self.after.check(&self.text[self.start..], sink.tally.lines, !sink.rules.is_private)
        } else {
            Ok(())
        }
    }

    fn is_done(&self) -> bool {
        self.is_done
    }

    fn rewind(&mut self) {
        (self.start, self.is_done) = (0, false);
    }
}

impl<P: LineParser> TextPiece<P> {
    /// Says whether the piece had a whole row left.
    #[inline]
    fn parse_row(&mut self, is_preamble: bool, sink: &mut Sink<'_>) -> Result<bool> {
        let text = &self.text[self.start..];
        let Some((mut row, mut len)) = first_line(text) else { return Ok(false) };
        let (before, number, mut lines) = (sink.batch.len(), sink.tally.lines + 1, 1);
        let is_blank = is_preamble || row.trim_ascii().is_empty();
        let mut outcome = if is_blank { Ok(Line::Filler) } else { self.parser.parse(row, sink) };

        // Each try reads the row from its start, so the number of tries is bounded.
        let (row_start, mut tries) = (len - 1 - row.len(), 100);
        while let Ok(Line::Unfinished) = outcome {
            let may_go_on = tries > 0 && len <= MAX_LINE;
            match first_line(&text[len..]).filter(|_| may_go_on) {
                None if may_go_on && self.after != After::End => return Ok(false),
                None => outcome = Err(Fault::new("a quoted field is never closed").fatal()),
                Some((line, more)) => {
                    (len, lines) = (len + more, lines + 1);
                    row = &text[row_start..len - 1];
                    if line.contains(&b'"') {
                        tries -= 1;
                        // Skipping would drop every line that a stray quote swallowed.
                        outcome = self.parser.parse(row, sink).map_err(Fault::fatal);
                    }
                }
            }
        }
        self.start += len;
        sink.tally.lines += lines;
        if !matches!(outcome, Ok(Line::Filler)) {
            sink.settle(outcome.map(drop), before, Some(row), || format!("{} {number}", self.noun))?;
        }
        Ok(true)
    }
}
