//! Reading lines of delimited fields.

use super::mapping::Mapping;
use crate::{
    trace::{
        event::{Details, Key},
        input::UTF8_BOM,
        parse::{Cells, Fault, Line, LineParser, Oddity, Parsed, Row, Sink, Splitter},
    },
    units,
};
use std::{ops::RangeInclusive, sync::Arc};

/// What the lines of a table must look like.
pub(super) struct RowRules {
    /// A header's line and its fields, since files joined with `cat` repeat theirs.
    pub header: Option<(Vec<u8>, Vec<Vec<u8>>)>,
    /// In a row of another width, the columns may have shifted.
    pub widths: RangeInclusive<usize>,
    /// The column that takes up any fields past the most.
    pub greedy: Option<usize>,
    /// Completes "expected …".
    pub expected: String,
    pub is_filler: fn(&[u8]) -> bool,
}

#[derive(Clone)]
pub(super) struct TextRows {
    pub splitter: Splitter,
    pub rules: Arc<RowRules>,
    pub mapping: Arc<Mapping>,
}

impl LineParser for TextRows {
    fn parse(&mut self, line: &[u8], sink: &mut Sink<'_>) -> Parsed<Line> {
        let (rules, delimiter) = (&*self.rules, self.splitter.delimiter());
        if (rules.is_filler)(line) {
            return Ok(Line::Filler);
        }
        let Some(row) = self.splitter.split(line) else { return Ok(Line::Unfinished) };
        match &rules.header {
            // In a table of one column, quotes are what tells a key from the header.
            Some((header, names)) if names.len() == 1 && line.trim_ascii() == header => {
                sink.tally.note(Oddity::RepeatedHeader, 1, header);
                return Ok(Line::Filler);
            }
            Some((_, names)) if names.len() > 1 && row.iter().eq(names.iter().map(Vec::as_slice)) => {
                return Ok(Line::Filler);
            }
            _ if row.filled_len() == 0 => return Ok(Line::Filler),
            _ => {}
        }
        match (row.filled_len().saturating_sub(*rules.widths.end()), rules.greedy) {
            (0, _) if row.len() >= *rules.widths.start() => self.mapping.request(&row, sink)?,
            (extra @ 1.., Some(greedy)) => {
                let joined = row.joined(greedy..greedy + extra + 1, delimiter);
                let cells: Vec<&[u8]> = row
                    .iter()
                    .take(greedy)
                    .chain([&joined[..]])
                    .chain(row.iter().skip(greedy + extra + 1))
                    .collect();
                self.mapping.request(&&cells[..], sink)?
            }
            _ => {
                let found = units::counted(row.len() as u64, "field");
                return Err(Fault::new(format!("expected {}, but found {found}", rules.expected)));
            }
        }
        Ok(Line::Row)
    }

    fn parse_plain(&mut self, text: &[u8], sink: &mut Sink<'_>) -> (usize, usize) {
        let (mapping, widths) = (&*self.mapping, self.rules.widths.clone());
        // A number is no header or empty row, so the commonest table of all needs few checks.
        if let Some((key, size)) = mapping.key_and_size(sink) {
            let (batch, (least, most)) = (&mut *sink.batch, widths.clone().into_inner());
            let mut room = batch.room();
            let numbered = self.splitter.split_plain(text, |row| {
                let is_whole = room > 0 && least <= row.len() && row.len() <= most;
                let size = if let Some(size) = size { row.whole(size) } else { Some(0) };
                let (true, Key::Int(key), Some(size)) = (is_whole, row.key(key), size) else { return false };
                mapping.filter.note_group(&row, batch);
                batch.add(Key::Int(key), Details { size, ..Details::NONE });
                room -= 1;
                true
            });
            if numbered.1 > 0 {
                return numbered;
            }
        }
        let first_name = self.rules.header.as_ref().map_or(&[][..], |(_, names)| &names[0]);
        let is_usual = |row: &Row<'_>| match row.get(0) {
            [] | [b'#', ..] => false,
            first @ [initial, ..] => {
                *initial != UTF8_BOM[0]
                    && (Some(initial) != first_name.first() || first != first_name)
                    && widths.contains(&row.len())
            }
        };
        if let Some(plain) =
            mapping.plain_columns(sink).filter(|_| sink.batch.recorded.ops || sink.batch.recorded.times)
        {
            let events = self.splitter.split_plain(text, |row| {
                let Some(details) = plain.details(row).filter(|_| is_usual(&row) && !sink.batch.is_full())
                else {
                    return false;
                };
                mapping.filter.note_group(&row, sink.batch);
                sink.keyed(row.key(plain.key), details).is_ok()
            });
            if events.1 > 0 {
                return events;
            }
        }
        self.splitter.split_plain(text, |row| {
            let before = sink.batch.len();
            let is_read = is_usual(&row) && !sink.batch.is_full() && mapping.request(&row, sink).is_ok();
            if is_read {
                sink.tally.left_out += u64::from(sink.batch.len() == before);
            } else {
                sink.batch.truncate(before);
            }
            is_read
        })
    }
}
