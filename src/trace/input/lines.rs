//! Splitting text into lines, whether they end in LF, CRLF or CR.

use super::{Input, UTF8_BOM};
use crate::{Error, Result, escape::excerpt, units};
use memchr::{memchr, memrchr};

pub(crate) const MAX_LINE: usize = 16 << 20;
const READ_AT_ONCE: usize = 128 << 10;

pub(crate) struct Lines<'a> {
    input: Input<'a>,
    buffer: Vec<u8>,
    /// `buffer[start..whole]` is unread whole lines, and `buffer[whole..end]` the start of one more.
    start: usize,
    whole: usize,
    end: usize,
    after_return: bool,
    number: u64,
}

impl<'a> Lines<'a> {
    pub fn new(input: Input<'a>) -> Self {
        Self { input, buffer: Vec::new(), start: 0, whole: 0, end: 0, after_return: false, number: 0 }
    }

    /// The number, from 1, of the last line given out.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Some whole lines, each with its line feed. Empty at the end of the input.
    #[inline]
    pub fn peek(&mut self) -> Result<&[u8]> {
        if self.start == self.whole {
            self.refill()?;
        }
        Ok(&self.buffer[self.start..self.whole])
    }

    pub fn consume(&mut self, bytes: usize, lines: usize) {
        self.start += bytes;
        self.number += lines as u64;
    }

    #[inline]
    pub fn next_line(&mut self) -> Result<Option<&[u8]>> {
        let Some(len) = memchr(b'\n', self.peek()?) else { return Ok(None) };
        let start = self.start;
        self.consume(len + 1, 1);
        let line = &self.buffer[start..start + len];
        // On any line, since files joined with `cat` each bring their own.
        Ok(Some(line.strip_prefix(UTF8_BOM).unwrap_or(line)))
    }

    fn refill(&mut self) -> Result<()> {
        self.buffer.copy_within(self.whole..self.end, 0);
        (self.start, self.end, self.whole) = (0, self.end - self.whole, 0);
        while self.whole == 0 {
            let old_end = self.end;
            self.buffer.resize(self.buffer.len().max(old_end + READ_AT_ONCE), 0);
            let fresh = &mut self.buffer[old_end..old_end + READ_AT_ONCE];
            let len = self.input.fill(fresh)?;
            if len == 0 {
                if old_end > 0 {
                    fresh[0] = b'\n';
                    (self.whole, self.end) = (old_end + 1, old_end + 1);
                }
                break;
            }
            let len = unify_line_ends(&mut fresh[..len], &mut self.after_return);
            let fresh = &fresh[..len];
            self.end += len;
            self.whole = memrchr(b'\n', fresh).map_or(0, |last| old_end + last + 1);
            if old_end + memchr(b'\n', fresh).unwrap_or(len) > MAX_LINE {
                let (limit, start) = (units::bytes(MAX_LINE as u64), excerpt(&self.buffer));
                let advice = "put each request on a line of its own";
                return Err(Error::input(format!(
                    "line {}: longer than the limit of {limit}, starting {start}; {advice}",
                    self.number + 1
                )));
            }
        }
        Ok(())
    }
}

/// Turns CR and CRLF into LF in place, and returns the new length.
pub(super) fn unify_line_ends(text: &mut [u8], after_return: &mut bool) -> usize {
    if !*after_return && memchr(b'\r', text).is_none() {
        return text.len();
    }
    let mut len = 0;
    for index in 0..text.len() {
        let byte = text[index];
        text[len] = if byte == b'\r' { b'\n' } else { byte };
        len += usize::from(!(*after_return && byte == b'\n'));
        *after_return = byte == b'\r';
    }
    len
}
