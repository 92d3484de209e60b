//! Splitting a line into fields.
//!
//! The `csv` crate is not used for this: it takes an unclosed quote to run to the end of the file
//! without an error, and a quote after a space to be part of the field.

use super::{
    rows::Line,
    sink::{Fault, Parsed},
};
use crate::trace::{Op, values};
use wide::u8x16;

/// The delimiter that stands for any run of spaces and tabs.
pub(super) const BLANKS: u8 = b' ';

pub(crate) struct Splitter {
    delimiter: u8,
    spans: Vec<(usize, usize)>,
    /// The fields of a line that has quotes.
    unquoted: Vec<u8>,
}

/// The fields of one line, trimmed and unquoted.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    text: &'a [u8],
    spans: &'a [(usize, usize)],
    /// Fields are trimmed only when they are asked for, unless quotes made that unsafe.
    is_trimmed: bool,
}

impl Splitter {
    pub fn new(delimiter: u8) -> Self {
        Self { delimiter, spans: Vec::new(), unquoted: Vec::new() }
    }

    /// `None` if the line ends inside quotes.
    #[inline]
    pub fn split<'a>(&'a mut self, line: &'a [u8]) -> Option<Row<'a>> {
        self.spans.clear();
        if self.delimiter == BLANKS {
            return self.split_with_care(line);
        }
        let mut start = 0;
        for (index, &byte) in line.iter().enumerate() {
            if byte == self.delimiter {
                self.spans.push((start, index));
                start = index + 1;
            } else if byte == b'"' {
                return self.split_with_care(line);
            }
        }
        self.spans.push((start, line.len()));
        Some(Row { text: line, spans: &self.spans, is_trimmed: false })
    }

    fn split_with_care(&mut self, line: &[u8]) -> Option<Row<'_>> {
        let delimiter = self.delimiter;
        let ends_field = |byte: &u8| *byte == delimiter || (delimiter == BLANKS && *byte == b'\t');
        let is_padding =
            |byte: &&u8| byte.is_ascii_whitespace() && (delimiter == BLANKS || **byte != delimiter);
        self.spans.clear();
        self.unquoted.clear();
        let mut rest = if delimiter == BLANKS { line.trim_ascii() } else { line };
        loop {
            let start = self.unquoted.len();
            rest = &rest[rest.iter().take_while(is_padding).count()..];
            // A doubled quote closes and reopens the field, and stands for one quote.
            while let [b'"', inside @ ..] = rest {
                let close = memchr::memchr(b'"', inside)?;
                rest = &inside[close + 1..];
                self.unquoted.extend_from_slice(&inside[..close + usize::from(rest.first() == Some(&b'"'))]);
            }
            let len = rest.iter().position(ends_field).unwrap_or(rest.len());
            self.unquoted.extend_from_slice(rest[..len].trim_ascii_end());
            self.spans.push((start, self.unquoted.len()));
            let Some(after) = rest.get(len + 1..) else { break };
            rest = after;
        }
        Some(Row { text: &self.unquoted, spans: &self.spans, is_trimmed: true })
    }

    /// Passes the fields of each leading line of `text` to `accept`, until it declines or a line has
    /// a quote. Returns how many bytes and lines were accepted.
    #[inline]
    pub(super) fn split_plain(
        &mut self,
        text: &[u8],
        mut accept: impl FnMut(Row<'_>) -> bool,
    ) -> (usize, usize) {
        let (mut taken, mut lines, mut start) = (0, 0, 0);
        let chunks = if self.delimiter == BLANKS { &[] } else { text.as_chunks::<16>().0 };
        self.spans.clear();
        for (offset, &chunk) in (0..).step_by(16).zip(chunks) {
            let find = |byte: u8| u8x16::from(chunk).simd_eq(u8x16::splat(byte)).to_bitmask();
            let (line_ends, quotes) = (find(b'\n'), find(b'"'));
            let mut ends = (find(self.delimiter) | line_ends) & (quotes.wrapping_sub(1) & !quotes);
            while ends != 0 {
                let (end, ends_line) =
                    (offset + ends.trailing_zeros() as usize, line_ends >> ends.trailing_zeros() & 1 == 1);
                self.spans.push((start, end));
                (start, ends) = (end + 1, ends & (ends - 1));
                if ends_line {
                    if !accept(Row { text, spans: &self.spans, is_trimmed: false }) {
                        return (taken, lines);
                    }
                    self.spans.clear();
                    (taken, lines) = (start, lines + 1);
                }
            }
            if quotes != 0 {
                break;
            }
        }
        (taken, lines)
    }

    /// Passes a line's fields to `parse`, unless they are all empty.
    #[inline]
    pub(super) fn parse(&mut self, line: &[u8], parse: impl FnOnce(Row<'_>) -> Parsed) -> Parsed<Line> {
        match self.split(line) {
            None => Ok(Line::Unfinished),
            Some(row) if row.filled_len() == 0 => Ok(Line::Filler),
            Some(row) => parse(row).map(|()| Line::Row),
        }
    }
}

impl<'a> Row<'a> {
    #[inline]
    pub fn len(self) -> usize {
        self.spans.len()
    }

    /// The number of fields, less any empty ones at the end.
    #[inline]
    pub fn filled_len(self) -> usize {
        (0..self.len()).rfind(|&index| !self.get(index).is_empty()).map_or(0, |last| last + 1)
    }

    /// A field, which is empty if the row has none there.
    #[inline(always)]
    pub fn get(self, index: usize) -> &'a [u8] {
        match self.spans.get(index).map_or(&[][..], |&(start, end)| &self.text[start..end]) {
            field @ ([..=b' ', ..] | [.., ..=b' ']) if !self.is_trimmed => field.trim_ascii(),
            field => field,
        }
    }

    pub fn iter(self) -> impl Iterator<Item = &'a [u8]> {
        (0..self.len()).map(move |index| self.get(index))
    }

    /// The fields of a row that must have `N`, or at least `N` if `layout` ends in `...`.
    #[inline]
    pub(super) fn expect<const N: usize>(self, layout: &str) -> Parsed<[&'a [u8]; N]> {
        if self.len() < N || (self.filled_len() > N && !layout.ends_with("...")) {
            return Err(Fault::new(format!(
                "expected `{layout}`, but found {}",
                crate::units::counted(self.len() as u64, "field")
            )));
        }
        Ok(std::array::from_fn(|index| self.get(index)))
    }

    /// Whether this could be a header: several fields, and no number among them.
    pub(super) fn is_words(self) -> bool {
        self.filled_len() > 1
            && self.iter().all(|field| values::real(field).is_none() && values::strip_0x(field).is_none())
    }
}

#[inline]
pub(super) fn whole(field: &[u8]) -> Parsed<u64> {
    values::decimal(field).ok_or_else(|| Fault::field(field, "a whole number"))
}

#[inline]
pub(super) fn real(field: &[u8]) -> Parsed<f64> {
    values::real(field).ok_or_else(|| Fault::field(field, "a number"))
}

#[inline]
pub(super) fn size(field: &[u8]) -> Parsed<u64> {
    values::size(field).ok_or_else(|| Fault::field(field, "a size in bytes, such as 1500"))
}

pub(super) fn hexadecimal(field: &[u8]) -> Parsed<u64> {
    values::hexadecimal(field).ok_or_else(|| Fault::field(field, "a hexadecimal address"))
}

pub(super) fn operation(field: &[u8]) -> Parsed<Op> {
    let is_word = field.first().is_some_and(u8::is_ascii_alphabetic);
    values::operation(field)
        .filter(|_| is_word)
        .ok_or_else(|| Fault::field(field, "an operation such as read or write"))
}

pub(super) fn read_or_write(field: &[u8]) -> Parsed<Op> {
    match field {
        b"r" | b"R" => Ok(Op::Read),
        b"w" | b"W" => Ok(Op::Write),
        _ => Err(Fault::field(field, "r or w")),
    }
}

/// A get that missed is logged with no value, so the item's size is unknown.
pub(super) fn item_size(key_size: u64, value_size: u64) -> u64 {
    if value_size == 0 { 0 } else { key_size.saturating_add(value_size) }
}

/// The inside of a string that starts `text` and has backslash escapes, and what follows it.
pub(super) fn quoted(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let inside = text.strip_prefix(b"\"")?;
    let mut end = 0;
    loop {
        end += memchr::memchr2(b'"', b'\\', inside.get(end..)?)?;
        if inside[end] == b'"' {
            return Some((&inside[..end], &inside[end + 1..]));
        }
        end += 2;
    }
}
