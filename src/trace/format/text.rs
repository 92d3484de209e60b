//! One key a line, or a single line of keys.

use super::{
    Fit, Opened, Out, Output, Sink, Spec, Writer,
    columns::{self, Columns},
    fixed::MAX_TITLES,
    rows::{Line, LineParser, LineRows},
    sink::Parsed,
};
use crate::{
    Error, Result,
    escape::excerpt,
    file::output_error,
    trace::{
        Batch, Details, Fields, Key, ReadOptions,
        input::{Input, Sample},
        values,
    },
};
use std::borrow::Cow;

pub(super) static FORMAT: Spec = Spec {
    output: Some(Output {
        extensions: &["txt", "text", "trace"],
        holds: Fields::NONE,
        max_key: None,
        needs_future: false,
        start: |out, _| Ok(Box::new(TextWriter { out, written: 0, buffer: Vec::new() })),
    }),
    ..Spec::text("text", fits, open)
};

fn fits(sample: &Sample, _: &ReadOptions) -> Fit {
    if header_line(sample).is_some() { Fit::Named } else { Fit::Text }
}

fn is_header(line: &[u8]) -> bool {
    let is_identifier = line.iter().all(|byte| byte.is_ascii_alphabetic() || *byte == b'_');
    columns::is_key_name(line) || (is_identifier && line.to_ascii_lowercase().ends_with(b"_id"))
}

/// The number of the line that is a lone column name, with nothing but titles above it.
fn header_line(sample: &Sample) -> Option<u64> {
    let is_title = |line: &[u8]| {
        line.starts_with(b"sep=") || (line.trim_ascii().contains(&b' ') && !line.contains(&b','))
    };
    let mut lines = sample.numbered_lines().take(MAX_TITLES);
    let (number, line) = lines.find(|(_, line)| is_header(&unquote(line)) || !is_title(line))?;
    // Where most lines have spaces, they are keys and not titles.
    let is_first = sample.numbered_lines().next().is_some_and(|(first, _)| first == number);
    (is_header(&unquote(line)) && (is_first || !sample.mostly(is_title))).then_some(number)
}

fn open<'a>(input: Input<'a>, sample: &Sample, options: &ReadOptions) -> Result<Opened<'a>> {
    let (first_number, first) = sample.numbered_lines().next().unwrap_or_default();
    let header = match options.header {
        Some(true) => header_line(sample).or(Some(first_number)),
        Some(false) => None,
        None => header_line(sample),
    };
    if sample.is_one_line() && header.is_none() {
        let parse = |line: &[u8], sink: &mut Sink<'_>| {
            split_keys(line).try_for_each(|key| sink.keyed(&unquote(key), Details::NONE)).map(|()| Line::Row)
        };
        return Ok(Opened::new(LineRows::new(input, 0, parse)?, "each key of a single line", Fields::NONE));
    }
    let name =
        sample.numbered_lines().find(|&(number, _)| Some(number) == header).map(|(_, name)| unquote(name));
    let is_hexadecimal = sample.mostly(|line| values::strip_0x(line.trim_ascii()).is_some());
    let address_column = name
        .filter(|name| columns::address_unit(name).is_some())
        .or(is_hexadecimal.then_some(b"address".into()));
    if let Some(name) = address_column.filter(|_| options.block_size.is_some()) {
        return Columns::choose(&[name], options)?.open(|columns| {
            let parse = move |line: &[u8], sink: &mut Sink<'_>| {
                let address = unquote(line);
                columns.request(|_| &address, sink).map(|()| Line::Row)
            };
            LineRows::new(input, header.unwrap_or(0), parse)
        });
    }
    let requests = if header.is_some() { "one key a line, below a header" } else { "one key a line" };
    let mut opened =
        Opened::new(LineRows::new(input, header.unwrap_or(0), KeyLines)?, requests, Fields::NONE);
    let is_number = |line: &[u8]| values::decimal(&unquote(line)).is_some();
    let is_numbers = sample.lines().nth(2).is_some() && sample.lines().skip(1).all(is_number);
    if header.is_none()
        && options.header.is_none()
        && is_numbers
        && !is_number(first)
        && first.trim_ascii() != b"*"
    {
        opened.warnings.push(format!(
            "the first line, {}, was taken as a key; if it is a header, pass --header yes",
            excerpt(first)
        ));
    }
    if header.is_none() && options.format.is_none() && sample.mostly(|line| split_keys(line).nth(1).is_some())
    {
        let advice = "if they are columns, pass --key-column; --format text silences this";
        opened
            .warnings
            .push(format!("each whole line, such as {}, was taken as one key; {advice}", excerpt(first)));
    }
    Ok(opened)
}

/// The keys of a list that is typed on one line.
pub(crate) fn split_keys(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|byte| byte.is_ascii_whitespace() || b",;".contains(byte)).filter(|key| !key.is_empty())
}

#[inline]
fn unquote(line: &[u8]) -> Cow<'_, [u8]> {
    match line.trim_ascii() {
        [b'"', inside @ .., b'"'] => {
            let pieces: Vec<&[u8]> = inside.split(|&byte| byte == b'"').collect();
            let quotes_are_doubled =
                pieces.len() % 2 == 1 && pieces.iter().skip(1).step_by(2).all(|piece| piece.is_empty());
            if quotes_are_doubled {
                pieces.into_iter().step_by(2).collect::<Vec<_>>().join(&b'"').into()
            } else {
                line.trim_ascii().into()
            }
        }
        plain => plain.into(),
    }
}

struct KeyLines;

impl LineParser for KeyLines {
    fn parse(&mut self, line: &[u8], sink: &mut Sink<'_>) -> Parsed<Line> {
        match line.trim_ascii() {
            // A checkpoint in the LIRS traces, an empty cell, and the end-of-file mark of DOS.
            b"*" | b"\"\"" | b"\x1a" => Ok(Line::Filler),
            line => sink.keyed(&unquote(line), Details::NONE).map(|()| Line::Row),
        }
    }

    fn parse_plain(&mut self, text: &[u8], sink: &mut Sink<'_>) -> (usize, usize) {
        let (mut taken, before) = (0, sink.batch.len());
        let next_number = || {
            let line = &text[taken..];
            let (number, len) = values::leading_number(line)
                .filter(|&(_, len)| line[len] == b'\n' && (line[0] != b'0' || len == 1))?;
            taken += len + 1;
            Some(number)
        };
        sink.batch.add_all(std::iter::from_fn(next_number).take(sink.batch.room()), Details::NONE);
        (taken, sink.batch.len() - before)
    }
}

struct TextWriter<'a> {
    out: Out<'a>,
    written: u64,
    buffer: Vec<u8>,
}

impl Writer for TextWriter<'_> {
    fn write(&mut self, batch: &Batch, _: &[u64]) -> Result<()> {
        self.buffer.clear();
        for (key, _) in batch.requests() {
            self.written += 1;
            match key {
                Key::Int(number) => {
                    self.buffer.extend_from_slice(itoa::Buffer::new().format(number).as_bytes())
                }
                Key::Text(text) => {
                    check_fits_a_line(text, self.written)?;
                    // A header settles how the file is read, where its first key might mislead.
                    let is_plain =
                        text.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_-./:".contains(byte));
                    if self.written == 1 && (!is_plain || is_header(text)) {
                        self.buffer.extend_from_slice(b"key\n");
                    }
                    if text.trim_ascii() != text || text == b"*" || matches!(text[0], b'"' | 0x1a | 0xef) {
                        quote(text, &mut self.buffer);
                    } else {
                        self.buffer.extend_from_slice(text);
                    }
                }
            }
            self.buffer.push(b'\n');
        }
        self.out.write_all(&self.buffer).map_err(output_error)
    }
}

pub(super) fn quote(text: &[u8], out: &mut Vec<u8>) {
    out.push(b'"');
    text.iter().for_each(|&byte| out.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == b'"'))));
    out.push(b'"');
}

pub(super) fn check_fits_a_line(key: &[u8], request: u64) -> Result<()> {
    if key.is_empty() || key.iter().any(|byte| b"\0\r\n".contains(byte)) {
        let advice = "write oracle-general, which numbers the keys";
        return Err(Error::input(format!(
            "request {request}: a line of text cannot hold the key {}; {advice}",
            excerpt(key)
        )));
    }
    Ok(())
}
