//! Cutting text into runs of whole lines, whether they end in LF, CRLF or CR.

use super::{
    sample::{MAX_LINE, UTF8_BOM, unify_line_ends},
    stream::Input,
};
use crate::{
    error::{Error, Result},
    escape::excerpt,
    units,
};
use memchr::{memchr, memchr_iter, memrchr};

const READ_AT_ONCE: usize = 256 << 10;

/// Changes text on its way to being cut, so that each line can be read without the others.
pub(crate) trait Rewrite: Send {
    /// `text[fresh..]` is new. What comes before it has been rewritten, and may be changed again.
    fn rewrite(&mut self, text: &mut Vec<u8>, fresh: usize) -> Result<()>;

    /// How far before the start of a new line a change may reach.
    fn reach(&self) -> usize {
        0
    }

    /// Fails if the text cannot end here.
    fn finish(&self) -> Result<()> {
        Ok(())
    }
}

/// What follows a chunk.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum After {
    More,
    End,
    /// The chunk's last line has no end within this many bytes.
    TooLong(usize),
}

impl After {
    /// Fails if the chunk, which has so many lines before it, ends in a line that is too long.
    pub fn check(self, chunk: &[u8], lines_before: u64, may_quote: bool) -> Result<()> {
        let Self::TooLong(limit) = self else { return Ok(()) };
        let number = lines_before + memchr_iter(b'\n', chunk).count() as u64 + 1;
        let line = &chunk[memrchr(b'\n', chunk).map_or(0, |last| last + 1)..];
        Err(Error::input(format!(
            "line {number}: longer than the limit of {}{}; put each request on a line of its own",
            units::bytes(limit as u64),
            if may_quote { format!(", starting {}", excerpt(line)) } else { String::new() }
        )))
    }
}

pub(crate) struct Chunks<'a> {
    input: Input<'a>,
    /// Text that has been read but not given out.
    rest: Vec<u8>,
    after_return: bool,
    rewrite: Option<Box<dyn Rewrite>>,
    max_line: usize,
}

impl<'a> Chunks<'a> {
    pub fn new(input: Input<'a>) -> Self {
        Self { input, rest: Vec::new(), after_return: false, rewrite: None, max_line: MAX_LINE }
    }

    pub fn rewritten(self, rewrite: impl Rewrite + 'static) -> Self {
        Self { rewrite: Some(Box::new(rewrite)), ..self }
    }

    pub fn with_max_line(self, max_line: usize) -> Self {
        Self { max_line, ..self }
    }

    /// Replaces `chunk` with the next lines, each with its line feed.
    pub fn next(&mut self, chunk: &mut Vec<u8>) -> Result<After> {
        // The old contents are overwritten and not cleared, which saves zeroing them.
        let mut len = self.rest.len();
        chunk.resize(chunk.len().max(len), 0);
        chunk[..len].copy_from_slice(&self.rest);
        let mut line_start = memrchr(b'\n', &self.rest).map_or(0, |last| last + 1);
        self.rest.clear();
        loop {
            let is_end = self.extend(chunk, len)?;
            let fresh = &chunk[len..];
            if len + memchr(b'\n', fresh).unwrap_or(fresh.len()) - line_start > self.max_line {
                chunk.truncate(line_start + self.max_line);
                return Ok(After::TooLong(self.max_line));
            }
            if is_end {
                return Ok(After::End);
            }
            line_start = memrchr(b'\n', fresh).map_or(line_start, |last| len + last + 1);
            let settled =
                line_start.saturating_sub(self.rewrite.as_ref().map_or(0, |rewrite| rewrite.reach()));
            if let Some(last) = memrchr(b'\n', &chunk[..settled]) {
                self.rest.extend_from_slice(&chunk[last + 1..]);
                chunk.truncate(last + 1);
                return Ok(After::More);
            }
            len = chunk.len();
        }
    }

    /// Puts more text after the first `len` bytes of `chunk`, and says whether that is the last of it.
    fn extend(&mut self, chunk: &mut Vec<u8>, len: usize) -> Result<bool> {
        let is_first = self.input.offset() == 0;
        chunk.resize(len + READ_AT_ONCE, 0);
        let read = self.input.fill(&mut chunk[len..])?;
        let kept = unify_line_ends(&mut chunk[len..len + read], &mut self.after_return);
        chunk.truncate(len + kept);
        if is_first && chunk.starts_with(UTF8_BOM) {
            chunk.drain(..UTF8_BOM.len());
        }
        let is_end = read < READ_AT_ONCE;
        if is_end && chunk.last().is_some_and(|&last| last != b'\n') {
            chunk.push(b'\n');
        }
        if let Some(rewrite) = &mut self.rewrite {
            rewrite.rewrite(chunk, len)?;
            if is_end {
                rewrite.finish()?;
            }
        }
        Ok(is_end)
    }
}

/// The line that starts `text`, and its length with its line feed.
#[inline]
pub(crate) fn first_line(text: &[u8]) -> Option<(&[u8], usize)> {
    let line = &text[..memchr(b'\n', text)?];
    // On any line, since files joined with `cat` each bring their own.
    Some((line.strip_prefix(UTF8_BOM).unwrap_or(line), line.len() + 1))
}

/// Text one line at a time.
pub(crate) struct Lines<'a> {
    chunks: Chunks<'a>,
    chunk: Vec<u8>,
    start: usize,
    after: After,
    number: u64,
}

impl<'a> Lines<'a> {
    pub fn new(input: Input<'a>) -> Self {
        Self { chunks: Chunks::new(input), chunk: Vec::new(), start: 0, after: After::More, number: 0 }
    }

    /// The number, from 1, of the last line given out.
    pub fn number(&self) -> u64 {
        self.number
    }

    pub fn next_line(&mut self) -> Result<Option<&[u8]>> {
        if self.start == self.chunk.len() && self.after == After::More {
            (self.after, self.start) = (self.chunks.next(&mut self.chunk)?, 0);
            self.after.check(&self.chunk, self.number, true)?;
        }
        let Some((line, len)) = first_line(&self.chunk[self.start..]) else { return Ok(None) };
        self.start += len;
        self.number += 1;
        Ok(Some(line))
    }
}
