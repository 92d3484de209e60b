//! Splitting a line into fields.
//!
//! The `csv` crate is not used for this: it takes an unclosed quote to run to the end of the file
//! without an error, and a quote after a space to be part of the field.

use super::values;
use crate::trace::event::{Key, decimal, short_decimal, short_real};
use std::ops::Range;
use wide::u8x16;

/// The delimiter that stands for any run of spaces and tabs, with quotes as CSV has them.
pub(crate) const BLANKS: u8 = b' ';

/// The delimiter that stands for the same, with quotes and brackets as [`logged_fields`] has them.
pub(crate) const LOGGED: u8 = 0;

/// How much text the fast path splits at once: little enough that its spans stay in the nearest cache.
const WINDOW: usize = 4096;

/// Where a field starts and ends. A line is far shorter than 4 GiB.
type Span = (u32, u32);

/// The fields of one row, by their positions. A field that the row lacks is empty.
pub(crate) trait Cells {
    fn text(&self, column: usize) -> &[u8];

    // A source that holds numbers as numbers need not spell them for these.

    #[inline(always)]
    fn key(&self, column: usize) -> Key<'_> {
        Key::parse(self.text(column))
    }

    #[inline(always)]
    fn whole(&self, column: usize) -> Option<u64> {
        decimal(self.text(column))
    }

    #[inline(always)]
    fn real(&self, column: usize) -> Option<f64> {
        values::real(self.text(column))
    }
}

impl<T: AsRef<[u8]>> Cells for &[T] {
    #[inline(always)]
    fn text(&self, column: usize) -> &[u8] {
        self.get(column).map_or(&[], T::as_ref)
    }
}

#[derive(Clone)]
pub(crate) struct Splitter {
    delimiter: u8,
    spans: Vec<Span>,
    /// The fields of a line that has quotes.
    unquoted: Vec<u8>,
}

/// The fields of one line, trimmed and unquoted.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    text: &'a [u8],
    spans: &'a [Span],
    /// Fields are trimmed only when they are asked for, unless quotes made that unsafe.
    is_trimmed: bool,
}

impl Splitter {
    pub fn new(delimiter: u8) -> Self {
        Self { delimiter, spans: Vec::new(), unquoted: Vec::new() }
    }

    pub fn delimiter(&self) -> u8 {
        self.delimiter
    }

    /// `None` if the line ends inside quotes.
    #[inline]
    pub fn split<'a>(&'a mut self, line: &'a [u8]) -> Option<Row<'a>> {
        self.spans.clear();
        if self.delimiter == LOGGED {
            self.spans.extend(logged_spans(line).map(|span| (span.start as u32, span.end as u32)));
            return Some(Row { text: line, spans: &self.spans, is_trimmed: true });
        }
        if self.delimiter == BLANKS || memchr::memchr(b'"', line).is_some() {
            return self.split_with_care(line);
        }
        let mut start = 0;
        for end in memchr::memchr_iter(self.delimiter, line).chain([line.len()]) {
            self.spans.push((std::mem::replace(&mut start, end + 1) as u32, end as u32));
        }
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
            self.spans.push((start as u32, self.unquoted.len() as u32));
            let Some(after) = rest.get(len + 1..) else { break };
            rest = after;
        }
        Some(Row { text: &self.unquoted, spans: &self.spans, is_trimmed: true })
    }

    /// Passes the fields of each leading line of `text` to `accept`, until it declines or a line has
    /// a quote. Returns how many bytes and lines were accepted.
    #[inline]
    pub fn split_plain(&mut self, text: &[u8], mut accept: impl FnMut(Row<'_>) -> bool) -> (usize, usize) {
        let (mut taken, mut lines) = (0, 0);
        loop {
            let (window, lines_before) = (&text[taken..text.len().min(taken + WINDOW)], lines);
            let (found, mut first) = (self.find_fields(window), 0);
            let spans = &self.spans[..found];
            while let Some(last) = spans[first..].iter().position(|&(_, end)| window[end as usize] == b'\n') {
                let (line_start, (start, end)) = (spans[first].0, spans[first + last]);
                // Blanks before a line feed leave an empty field.
                let is_padding = self.delimiter == BLANKS
                    && window[start as usize..end as usize].iter().all(u8::is_ascii_whitespace);
                let fields = &spans[first..first + last + usize::from(!is_padding)];
                if !accept(Row { text: window, spans: fields, is_trimmed: false }) {
                    return (taken, lines);
                }
                (taken, lines, first) =
                    (taken + (end + 1 - line_start) as usize, lines + 1, first + last + 1);
            }
            if lines == lines_before {
                return (taken, lines);
            }
        }
    }

    /// Notes the spans of the fields before the first quote, and returns their number. Of a run of
    /// blanks only the first ends a field, and the rest pad the next.
    fn find_fields(&mut self, window: &[u8]) -> usize {
        const AT_ONCE: usize = 8;
        let (delimiter, is_spaced) = (self.delimiter, self.delimiter == BLANKS);
        let blocks = if delimiter == LOGGED { &[] } else { window.as_chunks::<64>().0 };
        let (mut found, mut start, mut follows_blank) = (0, 0, 1);
        for (offset, block) in (0..).step_by(64).zip(blocks) {
            let find = |byte: u8| {
                let bits = |&lanes: &[u8; 16]| {
                    u64::from(u8x16::from(lanes).simd_eq(u8x16::splat(byte)).to_bitmask())
                };
                block.as_chunks().0.iter().rfold(0, |later, lanes| later << 16 | bits(lanes))
            };
            let (line_ends, quotes, mut delimiters) = (find(b'\n'), find(b'"'), find(delimiter));
            if is_spaced {
                let blanks = delimiters | find(b'\t') | line_ends;
                delimiters = blanks & !(blanks << 1 | std::mem::replace(&mut follows_blank, blanks >> 63));
            }
            let mut ends = (delimiters | line_ends) & (quotes.wrapping_sub(1) & !quotes);
            let (count, next_start) = (ends.count_ones() as usize, offset + 64 - ends.leading_zeros());
            if self.spans.len() < found + 64 {
                self.spans.resize(found + 64, (0, 0));
            }
            // Spans are written eight at a time, needed or not: a loop of the exact length would be mispredicted.
            let mut next = start;
            for spans in
                self.spans[found..].as_chunks_mut::<AT_ONCE>().0.iter_mut().take(count.div_ceil(AT_ONCE))
            {
                for span in spans {
                    let end = offset + ends.trailing_zeros();
                    (*span, next, ends) = ((next, end), end + 1, ends & ends.wrapping_sub(1));
                }
            }
            (found, start) = (found + count, if count > 0 { next_start } else { start });
            if quotes != 0 {
                break;
            }
        }
        found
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
        let field =
            self.spans.get(index).map_or(&[][..], |&(start, end)| &self.text[start as usize..end as usize]);
        if self.is_trimmed {
            return field;
        }
        // One space after each comma is common enough to be worth taking off without a loop.
        match field.strip_prefix(b" ").unwrap_or(field) {
            padded @ ([..=b' ', ..] | [.., ..=b' ']) => padded.trim_ascii(),
            bare => bare,
        }
    }

    /// The text from the start of a field, untrimmed, and the field's length.
    #[inline(always)]
    fn onward(self, index: usize) -> (&'a [u8], usize) {
        self.spans
            .get(index)
            .map_or((&[], 0), |&(start, end)| (&self.text[start as usize..], (end - start) as usize))
    }

    /// A field that is digits, or is empty.
    #[inline(always)]
    pub fn whole_or_empty(self, index: usize) -> Option<(u64, bool)> {
        let (text, len) = self.onward(index);
        match short_decimal(text, len) {
            Some(number) => Some((number, len == 0)),
            None if self.get(index).is_empty() => Some((0, true)),
            None => Some((decimal(self.get(index))?, false)),
        }
    }

    pub fn iter(self) -> impl Iterator<Item = &'a [u8]> {
        (0..self.len()).map(move |index| self.get(index))
    }

    /// Several fields as one, with the delimiters between them.
    pub fn joined(self, fields: Range<usize>, delimiter: u8) -> Vec<u8> {
        let untrimmed =
            self.spans[fields].iter().map(|&(start, end)| &self.text[start as usize..end as usize]);
        untrimmed.collect::<Vec<_>>().join(&delimiter).trim_ascii().to_vec()
    }

    /// Whether this could be a header: several fields, and no number among them.
    pub fn is_words(self) -> bool {
        self.filled_len() > 1
            && self.iter().all(|field| values::real(field).is_none() && values::strip_0x(field).is_none())
    }
}

impl Cells for Row<'_> {
    #[inline(always)]
    fn text(&self, column: usize) -> &[u8] {
        self.get(column)
    }

    #[inline(always)]
    fn key(&self, column: usize) -> Key<'_> {
        let (text, len) = self.onward(column);
        match short_decimal(text, len) {
            Some(number) if len == 1 || (len > 1 && text[0] != b'0') => Key::Int(number),
            _ => Key::parse(self.get(column)),
        }
    }

    #[inline(always)]
    fn whole(&self, column: usize) -> Option<u64> {
        let (text, len) = self.onward(column);
        short_decimal(text, len).filter(|_| len > 0).or_else(|| decimal(self.get(column)))
    }

    #[inline(always)]
    fn real(&self, column: usize) -> Option<f64> {
        let (text, len) = self.onward(column);
        short_real(text, len).or_else(|| values::real(self.get(column)))
    }
}

/// The fields of a line of a log: words, and the insides of `"…"` and `[…]`.
///
/// Servers do not all escape quotes, so one closes a field only where a blank follows it, and a field
/// that is never closed, as in a line that was cut short, runs to the end of the line.
pub(crate) fn logged_fields(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    logged_spans(line).map(|span| &line[span])
}

fn logged_spans(line: &[u8]) -> impl Iterator<Item = Range<usize>> + Clone {
    let mut next = 0;
    let ends_field = |at: usize| line.get(at).is_none_or(u8::is_ascii_whitespace);
    std::iter::from_fn(move || {
        let start = next + line.get(next..)?.iter().position(|byte| !byte.is_ascii_whitespace())?;
        let after = |byte: u8| memchr::memchr_iter(byte, &line[start + 1..]).map(|at| start + 1 + at);
        let is_escaped =
            |at: usize| line[..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1;
        let close = match line[start] {
            b'"' => after(b'"').find(|&at| ends_field(at + 1) && !is_escaped(at)).or(Some(line.len())),
            // `[::1]:80` is a word.
            b'[' => after(b']').next().filter(|&at| ends_field(at + 1)),
            _ => None,
        };
        let word_end = || memchr::memchr2(b' ', b'\t', &line[start..]).map_or(line.len(), |len| start + len);
        let span = close.map_or_else(|| start..word_end(), |close| start + 1..close);
        next = span.end + 1;
        Some(span)
    })
}

/// The keys of a list that is typed on one line.
pub(crate) fn split_keys(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(|byte| byte.is_ascii_whitespace() || b",;".contains(byte)).filter(|key| !key.is_empty())
}

/// The inside of a string that starts `text` and has backslash escapes, and what follows it.
pub(crate) fn quoted(text: &[u8]) -> Option<(&[u8], &[u8])> {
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
