//! One key a line, or a single line of keys.

use super::{
    Format,
    spec::{Fit, Spec},
    writer::{Out, Output, Writer, check_fits_a_line, quote},
};
use crate::{
    error::Result,
    escape::excerpt,
    file::output_error,
    trace::{
        event::{Batch, DetailSet, Details, Key, decimal, leading_number},
        input::{Chunks, Input, Sample},
        options::ReadOptions,
        parse::{Line, LineParser, Oddity, Opened, Parsed, Sink, line_rows, split_keys, values},
        table::{Columns, MAX_TITLES, Opening, Probe, bind, is_comment, names},
    },
    units,
};
use std::{borrow::Cow, sync::Arc};

pub(super) static FORMAT: Spec = Spec {
    output: Some(Output {
        extensions: &["txt", "text", "trace"],
        holds: DetailSet::NONE,
        max_key: None,
        needs_future: false,
        start: |out, _| Ok(Box::new(TextWriter { out, written: 0, buffer: Vec::new() })),
    }),
    has_addresses: true,
    ..Spec::own("text", fits, open)
};

fn fits(probe: &Probe<'_>) -> Fit {
    if header_line(probe.sample).is_some() { Fit::Named } else { Fit::Text }
}

fn is_header(line: &[u8]) -> bool {
    let is_identifier = line.iter().all(|byte| byte.is_ascii_alphabetic() || *byte == b'_');
    names::is_key_name(line) || (is_identifier && line.to_ascii_lowercase().ends_with(b"_id"))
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

/// The number of the last of the leading `#` lines, if the keys below show that they are comments.
fn last_comment(sample: &Sample) -> Option<u64> {
    let (comments, keys) = (
        sample.numbered_lines().take_while(|(_, line)| is_comment(line)),
        sample.lines().skip_while(|line| is_comment(line)),
    );
    let are_numbers = keys.clone().all(|key| values::hexadecimal(key.trim_ascii()).is_some());
    let is_prose = comments
        .clone()
        .all(|(_, line)| line.trim_ascii().contains(&b' ') || line.iter().all(u8::is_ascii_punctuation));
    let are_apart = keys.clone().next().is_some() && !keys.clone().any(is_comment);
    comments.last().map(|(number, _)| number).filter(|_| are_apart && (are_numbers || is_prose))
}

/// Whether a file's only line is a list of keys, and not one row of some log.
fn is_list_on_one_line(sample: &Sample) -> bool {
    let defaults = ReadOptions::default();
    let probe = Probe::new(sample, &defaults);
    let is_row =
        || Format::all().any(|format| format.name() != "text" && format.0.fit(&probe) >= Fit::Labelled);
    sample.is_one_line() && (split_keys(sample.text()).all(|key| decimal(key).is_some()) || !is_row())
}

fn open<'a>(input: Input<'a>, probe: &Probe<'_>) -> Opening<'a> {
    let (sample, options) = (probe.sample, probe.options);
    let comments = last_comment(sample).filter(|_| options.format.is_none() || options.addresses.is_some());
    let mut lines = sample.numbered_lines().filter(|&(number, _)| Some(number) > comments);
    let header = match options.header {
        Some(true) => header_line(sample).or(lines.next().map(|(number, _)| number)),
        Some(false) => None,
        None => header_line(sample),
    };
    let name = sample
        .numbered_lines()
        .find(|&(number, _)| Some(number) == header)
        .map(|(_, name)| name.trim_ascii());
    let preamble = header.max(comments).unwrap_or(0);
    let keys: Vec<&[u8]> = sample
        .numbered_lines()
        .filter(|&(number, _)| number > preamble)
        .map(|(_, line)| line.trim_ascii())
        .collect();
    let is_one_line = header.is_none() && is_list_on_one_line(sample);

    let has_0x =
        2 * keys.iter().filter_map(|key| values::strip_0x(key)).count() >= keys.len() && !is_one_line;
    let unit_name = name
        .map(unquote)
        .filter(|name| names::address_unit(name).is_some())
        .or(has_0x.then_some(b"address".into()));
    if options.addresses.is_some() || (unit_name.is_some() && options.block_size.is_some()) {
        let binding = bind(&Columns::new([unit_name.unwrap_or(b"address".into())]), None, options)?;
        let (mapping, name) = (Arc::clone(&binding.mapping), name.map(<[u8]>::to_vec));
        let parse = move |line: &[u8], sink: &mut Sink<'_>| {
            let mut request = |address: &[u8]| mapping.request(&&[unquote(address)][..], sink);
            match line.trim_ascii() {
                line if is_comment(line) || Some(line) == name.as_deref() => Ok(Line::Filler),
                line if is_one_line => split_keys(line).try_for_each(request).map(|()| Line::Row),
                line => request(line).map(|()| Line::Row),
            }
        };
        return Ok(binding.open(line_rows(Chunks::new(input), preamble, parse)));
    }

    let mut opened = if is_one_line {
        let parse = |line: &[u8], sink: &mut Sink<'_>| {
            split_keys(line)
                .try_for_each(|key| sink.keyed(Key::parse(&unquote(key)), Details::NONE))
                .map(|()| Line::Row)
        };
        Opened::new(line_rows(Chunks::new(input), 0, parse), "each key of a single line", DetailSet::NONE)
    } else {
        let above =
            [header.map(|_| "a header"), comments.filter(|_| header.is_none()).map(|_| "some comments")];
        let requests = above
            .into_iter()
            .flatten()
            .fold("one key a line".to_owned(), |text, above| text + ", below " + above);
        // A first key that is the header again shows that the header's word is a key.
        let header = name.filter(|name| keys.first() != Some(name)).map(Arc::from);
        Opened::new(line_rows(Chunks::new(input), preamble, KeyLines { header }), requests, DetailSet::NONE)
    };
    opened.warnings.extend(cautions(&keys, options).filter(|_| !is_one_line && header.is_none()));
    let are_numbers =
        keys.iter().flat_map(|line| split_keys(line)).all(|key| values::hexadecimal(key).is_some());
    if let Some(size) = options.block_size.filter(|_| are_numbers && !options.lines) {
        opened.warnings.push(format!(
            "each key was taken as one object of {}; if the keys are addresses to group into blocks, add --addresses decimal or --addresses hex",
            units::bytes(size)
        ));
    }
    Ok(opened)
}

/// Doubts about a list with no header.
fn cautions(keys: &[&[u8]], options: &ReadOptions) -> impl Iterator<Item = String> + use<> {
    let first = keys.first().copied().unwrap_or_default();
    let is_number = |key: &&[u8]| decimal(&unquote(key)).is_some();
    let tops_numbers =
        keys.len() > 2 && keys[1..].iter().all(is_number) && !is_number(&first) && first != b"*";
    let has_parts =
        2 * keys.iter().filter(|key| split_keys(key).nth(1).is_some()).count() >= keys.len().max(1);
    let cautions = [
        (tops_numbers && options.header.is_none()).then(|| {
            format!(
                "the first line, {}, was taken as a key; if it is a header, pass --header yes",
                excerpt(first)
            )
        }),
        (has_parts && options.format.is_none()).then(|| {
            let advice = "if they are columns, pass --key-column; --format text silences this";
            format!("each whole line, such as {}, was taken as one key; {advice}", excerpt(first))
        }),
    ];
    cautions.into_iter().flatten()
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

#[derive(Clone, Default)]
pub(super) struct KeyLines {
    /// Files joined with `cat` repeat their header.
    header: Option<Arc<[u8]>>,
}

impl LineParser for KeyLines {
    fn parse(&mut self, line: &[u8], sink: &mut Sink<'_>) -> Parsed<Line> {
        match line.trim_ascii() {
            // A checkpoint in the LIRS traces, an empty cell, and the end-of-file mark of DOS.
            b"*" | b"\"\"" | b"\x1a" => Ok(Line::Filler),
            line if Some(line) == self.header.as_deref() => {
                sink.tally.note(Oddity::RepeatedHeader, 1, line);
                Ok(Line::Filler)
            }
            line => sink.keyed(Key::parse(&unquote(line)), Details::NONE).map(|()| Line::Row),
        }
    }

    fn parse_plain(&mut self, text: &[u8], sink: &mut Sink<'_>) -> (usize, usize) {
        let (mut taken, before) = (0, sink.batch.len());
        let next_number = || {
            let line = &text[taken..];
            let (number, len) = leading_number(line)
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
                    if text.trim_ascii() != text
                        || text == b"*"
                        || text == b"key"
                        || matches!(text[0], b'"' | 0x1a | 0xef)
                    {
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
