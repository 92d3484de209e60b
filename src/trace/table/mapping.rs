//! Turning one row's fields into requests.

use super::{
    description::{Access, Clock, ReadAs, Shape},
    logged::LoggedColumns,
    web::{self, WebColumns},
};
use crate::{
    times,
    trace::{
        event::{DetailSet, Details, Key, Op, OpSet},
        parse::{Cells, Fault, Oddity, Parsed, Row, RowFilter, Sink, Tally, values, within_limit},
    },
};

/// Which column plays which role, by position.
pub(crate) struct Mapping {
    pub(super) keying: Keying,
    pub(super) web: Option<WebColumns>,
    pub(super) size: Option<usize>,
    pub(super) size_unit: u64,
    pub(super) size_of: Option<ReadAs<u64>>,
    pub(super) key_size: Option<usize>,
    pub(super) time: Option<(usize, Clock)>,
    pub(super) date: Option<usize>,
    pub(super) op: Option<usize>,
    pub(super) op_of: Option<ReadAs<Op>>,
    pub(super) ttl: Option<(usize, Clock)>,
    pub(super) logged: LoggedColumns,
    pub(super) count: Option<usize>,
    pub(super) shapes: Vec<(usize, Shape)>,
    pub(super) filter: RowFilter,
    /// Unless an option has changed what the columns mean.
    pub(super) usual_access: Option<ReadAs<Access>>,
    /// The fields to show beside a row's requests.
    pub(super) shown: Vec<(String, usize)>,
}

/// The columns of a plain table of events. Those of times come with their ticks in a second.
#[derive(Clone, Copy)]
pub(crate) struct PlainColumns {
    pub key: usize,
    size: Option<usize>,
    op: Option<usize>,
    time: Option<(usize, f64)>,
    ttl: Option<(usize, f64)>,
}

impl PlainColumns {
    /// `None` if a field is in any way unusual, and so is for [`Mapping::request`] to judge.
    #[inline(always)]
    pub fn details(&self, row: Row<'_>) -> Option<Details> {
        let mut details = Details::NONE;
        if let Some((column, unit)) = self.time {
            details.time = row.real(column).filter(|ticks| !LIKE_A_DATE.contains(ticks))? / unit;
        }
        if let Some(column) = self.size {
            details.size = row.whole_or_empty(column)?.0;
        }
        if let Some(column) = self.op {
            details.op = Op::of_word(row.get(column))?;
        }
        if let Some((column, unit)) = self.ttl {
            let (ticks, is_empty) = row.whole_or_empty(column)?;
            details.ttl = std::hint::select_unpredictable(is_empty, f64::NAN, ticks as f64 / unit);
        }
        Some(details)
    }
}

pub(super) enum Keying {
    Column(usize),
    Joined(Vec<usize>),
    /// The host and the URL of a web log, given its first derived column.
    Target(usize),
    Blocks(Blocks),
    Run {
        first: usize,
        count: usize,
    },
}

pub(super) struct Blocks {
    pub volume: Vec<usize>,
    pub start: usize,
    /// Whether a start with no `0x` is hexadecimal too.
    pub is_hex: bool,
    /// The bytes in a unit of the start.
    pub unit: u64,
    pub block_size: u64,
}

impl Keying {
    pub fn columns(&self) -> Vec<usize> {
        match self {
            Self::Column(column) => vec![*column],
            Self::Joined(columns) => columns.clone(),
            Self::Target(_) => Vec::new(),
            Self::Blocks(blocks) => blocks.volume.iter().copied().chain([blocks.start]).collect(),
            Self::Run { first, count } => vec![*first, *count],
        }
    }
}

impl Mapping {
    /// The file's own columns that the keys and the `wanted` details come from.
    pub fn columns(&self, wanted: DetailSet) -> Vec<usize> {
        let needs_sizes = wanted.sizes || matches!(self.keying, Keying::Blocks(_));
        let needs_ops = wanted.ops || self.op_of.is_some() || !self.filter.is_empty();
        let details = [
            (needs_sizes, self.size),
            (needs_sizes, self.key_size),
            (wanted.times, self.time.map(|(column, _)| column)),
            (wanted.times, self.date),
            (needs_ops, self.op),
            (wanted.ttls, self.ttl.map(|(column, _)| column)),
            (true, self.count),
        ];
        let mut columns = self.keying.columns();
        columns.extend(details.into_iter().filter_map(|(is_needed, column)| column.filter(|_| is_needed)));
        columns.extend(self.filter.columns().chain(self.shapes.iter().map(|&(column, _)| column)));
        columns.extend(self.logged.columns().filter(|_| wanted.logged));
        columns.extend(self.web.iter().flat_map(WebColumns::sources));
        columns.retain(|&column| self.web.as_ref().is_none_or(|web| column < web.derived));
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// The fewest fields that a row can have and still hold all that is read.
    pub fn width(&self) -> usize {
        self.columns(DetailSet::BASIC).last().map_or(0, |last| last + 1)
    }

    /// The key's column, if each row is one request whose key and size are just as its fields have them.
    fn plain_key(&self, sink: &Sink<'_>) -> Option<usize> {
        let is_plain =
            self.web.is_none() && self.shapes.is_empty() && self.filter.is_empty() && self.op_of.is_none();
        let has_more = self.count.or(self.key_size).is_some()
            || self.size_unit > 1
            || (sink.batch.recorded.logged && self.logged.columns().next().is_some());
        let Keying::Column(key) = self.keying else { return None };
        (is_plain && !has_more && sink.preview.is_none()).then_some(key)
    }

    /// Where the details are, if each row is one event whose fields need no more than reading.
    pub fn plain_columns(&self, sink: &Sink<'_>) -> Option<PlainColumns> {
        let with_unit =
            |column: Option<(usize, Clock)>, is_recorded: bool| match column.filter(|_| is_recorded) {
                None => Some(None),
                Some((column, Clock::PerSecond(unit))) => Some(Some((column, unit))),
                Some((column, Clock::Guessed)) => {
                    sink.tally.context.ticks_per_second.map(|unit| Some((column, unit)))
                }
                Some(_) => None,
            };
        let key = self.plain_key(sink)?;
        let recorded = sink.batch.recorded;
        let (time, ttl) = (with_unit(self.time, recorded.times)?, with_unit(self.ttl, recorded.ttls)?);
        (self.date.is_none() && sink.rules.ops == OpSet::ALL).then_some(PlainColumns {
            key,
            size: self.size,
            op: self.op.filter(|_| recorded.ops),
            time,
            ttl,
        })
    }

    /// The columns of the key and of any size, if each row is one request and the sink wants no more of it.
    pub fn key_and_size(&self, sink: &Sink<'_>) -> Option<(usize, Option<usize>)> {
        let recorded = sink.batch.recorded;
        let wants_more = (recorded.times && self.time.is_some())
            || (recorded.ttls && self.ttl.is_some())
            || (sink.minds_ops() && self.op.is_some());
        self.plain_key(sink).filter(|_| !wants_more).map(|key| (key, self.size))
    }

    /// Reads leading accesses that need no second look, and returns how many bytes and lines they took.
    pub fn usual_accesses(&self, text: &[u8], sink: &mut Sink<'_>) -> (usize, usize) {
        let (Some(read), Keying::Blocks(Blocks { block_size, .. })) = (self.usual_access, &self.keying)
        else {
            return (0, 0);
        };
        if !block_size.is_power_of_two()
            || !self.filter.is_empty()
            || self.filter.group.is_some()
            || sink.batch.recorded.logged
        {
            return (0, 0);
        }
        let (mut rest, mut lines, has_lengths) = (text, 0, self.size.is_some());
        for _ in 0..sink.batch.room() {
            let Some(Access { op, address, length, row_len }) = read(rest) else { break };
            if !sink.rules.ops.has(op) {
                sink.tally.left_out += 1;
            } else if has_lengths && (address & (block_size - 1)) + length > *block_size {
                break;
            } else {
                sink.batch.add(
                    Key::Int(address >> block_size.trailing_zeros()),
                    Details { size: 1, op, ..Details::NONE },
                );
            }
            (rest, lines) = (&rest[row_len..], lines + 1);
        }
        (text.len() - rest.len(), lines)
    }

    pub fn reads_addresses(&self) -> bool {
        matches!(self.keying, Keying::Blocks(_))
    }

    #[inline(always)]
    pub fn request(&self, cells: &impl Cells, sink: &mut Sink<'_>) -> Parsed {
        for (column, shape) in &self.shapes {
            if !(shape.fits)(cells.text(*column)) {
                return Err(Fault::field(cells.text(*column), shape.what));
            }
        }
        match &self.web {
            None => self.event(cells, self.details(cells, sink)?, sink),
            Some(web) => self.web_request(web, cells, sink),
        }
    }

    fn web_request(&self, web: &WebColumns, cells: &impl Cells, sink: &mut Sink<'_>) -> Parsed {
        let Some(row) = web.row(cells) else {
            sink.leave_out(|| "it is no HTTP request".into());
            return Ok(());
        };
        let details = self.details(&row, sink)?;
        let details = match (details.op, row.whole(web.derived + web::STATUS)) {
            (Op::Read, Some(206 | 304)) => Details { size: 0, ..details },
            (Op::Read, None | Some(200..300)) => details,
            (Op::Read, Some(_)) => Details { op: Op::FailedRead, ..details },
            _ => Details { size: 0, ..details },
        };
        self.event(&row, details, sink)
    }

    #[inline(always)]
    fn details(&self, cells: &impl Cells, sink: &mut Sink<'_>) -> Parsed<Details> {
        let (mut details, recorded) = (Details::NONE, sink.batch.recorded);
        if let Some(column) = self.size {
            details.size = match self.size_of {
                Some(read) => {
                    read(cells.text(column)).ok_or_else(|| Fault::field(cells.text(column), "a length"))?
                }
                None => size(cells, column)?.saturating_mul(self.size_unit),
            };
        }
        if let Some(column) = self.key_size.filter(|_| details.size > 0) {
            details.size = details.size.saturating_add(size(cells, column)?);
        }
        if recorded.logged {
            details.logged = self.logged.read(cells);
            if self.key_size.is_none() && details.size > 0 {
                details.size = details.size.saturating_add(details.logged.key_size.into());
            }
        }
        if let Some((column, clock)) = self.time.filter(|_| recorded.times) {
            details.time = self.time(cells, column, clock, sink.tally);
        }
        if let Some(op_of) = self.op_of {
            let word = self.op.map_or(&[][..], |column| cells.text(column));
            details.op = op_of(word).ok_or_else(|| Fault::field(word, "one of this format's operations"))?;
        } else if let Some(column) = self.op
            && (sink.minds_ops() || self.web.is_some() || !self.filter.is_empty())
        {
            details.op = sink.operation(cells.text(column))?;
        }
        if let Some((column, clock)) = self.ttl.filter(|_| recorded.ttls) {
            details.ttl = lifetime(cells, column, clock, sink.tally);
        }
        Ok(details)
    }

    #[inline]
    fn time(&self, cells: &impl Cells, column: usize, clock: Clock, tally: &mut Tally) -> f64 {
        if let Some(ticks) = cells.real(column)
            && !(matches!(clock, Clock::Guessed) && LIKE_A_DATE.contains(&ticks))
            && let Some(seconds) = in_seconds(ticks, clock, tally)
        {
            return seconds;
        }
        let text = cells.text(column);
        let on_date = || {
            let date = self.date?;
            let midnight =
                cells.real(date).map(|days| days * DAY).or_else(|| times::timestamp(cells.text(date)));
            Some(midnight? + times::time_of_day(text)?)
        };
        let seconds = if let Clock::Custom(read) = clock {
            read(text)
        } else {
            on_date().or_else(|| times::timestamp(text))
        };
        or_unknown(seconds, text, Oddity::UnknownTime, tally)
    }

    #[inline(always)]
    fn event(&self, cells: &impl Cells, details: Details, sink: &mut Sink<'_>) -> Parsed {
        if let Some(preview) = &mut sink.preview {
            preview.fields = self
                .shown
                .iter()
                .map(|(name, column)| (name.clone(), cells.text(*column).to_vec()))
                .collect();
        }
        if !self.filter.is_empty() && !self.filter.admits(cells, details.op, sink) {
            sink.saw_time(details.time);
            return Ok(());
        }
        self.filter.note_group(cells, sink.batch);
        let before = sink.batch.len();
        match &self.keying {
            Keying::Column(column) => sink.keyed(cells.key(*column), details)?,
            _ => self.composed(cells, details, sink)?,
        }
        self.count.map_or(Ok(()), |column| repeat(cells, column, before, sink))
    }

    /// The requests of a row whose keys are not simply one of its fields.
    fn composed(&self, cells: &impl Cells, details: Details, sink: &mut Sink<'_>) -> Parsed {
        match &self.keying {
            Keying::Column(column) => sink.keyed(cells.key(*column), details),
            Keying::Joined(columns) => joined(cells, columns, details, sink),
            Keying::Target(derived) => {
                let (host, url) = (cells.text(derived + web::HOST), cells.text(derived + web::URL));
                sink.check_text(url)?;
                if sink.wants(details) {
                    let host = if web::is_absolute(url) { &[] } else { host };
                    sink.batch.add_spelled(details, |key| {
                        [host, url].iter().for_each(|part| key.extend_from_slice(part))
                    });
                }
                Ok(())
            }
            Keying::Blocks(Blocks { volume, start, is_hex, unit, block_size }) => {
                let number = if *is_hex { None } else { cells.whole(*start) };
                let text =
                    || Some(cells.text(*start)).filter(|text| *is_hex || values::strip_0x(text).is_some());
                let start = number.or_else(|| values::hexadecimal(text()?)).ok_or_else(|| {
                    Fault::field(
                        cells.text(*start),
                        if *is_hex { "a hexadecimal address" } else { "a decimal address" },
                    )
                })?;
                let details = Details { size: if self.size.is_some() { details.size } else { 1 }, ..details };
                let volume = volume.iter().map(|&column| cells.text(column));
                sink.byte_range(volume, u128::from(start) * u128::from(*unit), *block_size, details)
            }
            Keying::Run { first, count } => {
                sink.blocks(std::iter::empty(), whole(cells, *first)?, whole(cells, *count)?, details)
            }
        }
    }
}

const DAY: f64 = 86_400.0;

/// Numbers such as 20260501120000. As milliseconds, they would be centuries away.
const LIKE_A_DATE: std::ops::Range<f64> = 1.9e13..2.2e13;

#[inline(always)]
fn size(cells: &impl Cells, column: usize) -> Parsed<u64> {
    match cells.whole(column) {
        Some(size) => Ok(size),
        None => unusual_size(cells.text(column)),
    }
}

#[cold]
fn unusual_size(text: &[u8]) -> Parsed<u64> {
    values::size(text).ok_or_else(|| Fault::field(text, "a size in bytes, such as 1500"))
}

#[inline]
fn whole(cells: &impl Cells, column: usize) -> Parsed<u64> {
    cells.whole(column).ok_or_else(|| Fault::field(cells.text(column), "a whole number"))
}

#[inline]
fn in_seconds(ticks: f64, clock: Clock, tally: &mut Tally) -> Option<f64> {
    let by_magnitude = || times::ticks_per_second(ticks);
    match clock {
        Clock::Guessed => Some(ticks / *tally.context.ticks_per_second.get_or_insert_with(by_magnitude)),
        Clock::PerSecond(unit) => Some(ticks / unit),
        Clock::Days => Some(ticks * DAY),
        Clock::Custom(_) => None,
    }
}

fn lifetime(cells: &impl Cells, column: usize, clock: Clock, tally: &mut Tally) -> f64 {
    let seconds = match (clock, cells.real(column)) {
        (Clock::Custom(read), _) => read(cells.text(column)),
        // Tables write -1 for none.
        (_, Some(..0.0)) => Some(f64::NAN),
        (_, Some(ticks)) => in_seconds(ticks, clock, tally),
        (_, None) if cells.text(column).eq_ignore_ascii_case(b"none") => Some(0.0),
        (_, None) => str::from_utf8(cells.text(column))
            .ok()
            .filter(|text| !text.is_empty())
            .and_then(|text| crate::units::parse_span(text).ok()),
    };
    seconds.unwrap_or_else(|| or_unknown(None, cells.text(column), Oddity::UnknownTtl, tally))
}

fn or_unknown(value: Option<f64>, text: &[u8], oddity: Oddity, tally: &mut Tally) -> f64 {
    if value.is_none() && values::size(text) != Some(0) {
        tally.note(oddity, 1, text);
    }
    value.unwrap_or(f64::NAN)
}

/// Parts are joined by `:`. Any in all but the last part is escaped, so that no two keys merge.
fn joined(cells: &impl Cells, columns: &[usize], details: Details, sink: &mut Sink<'_>) -> Parsed {
    let mut parts = columns.iter().map(|&column| cells.text(column));
    match parts.clone().filter(|part| !part.is_empty()).count() {
        0 => sink.check_text(b"")?,
        _ => parts.clone().filter(|part| !part.is_empty()).try_for_each(|part| sink.check_text(part))?,
    }
    if sink.wants(details) {
        let last = parts.next_back().unwrap_or_default();
        sink.batch.add_spelled(details, |key| {
            for part in parts {
                part.iter().for_each(|&byte| {
                    key.extend_from_slice(&[b'\\', byte][usize::from(!b":\\".contains(&byte))..])
                });
                key.push(b':');
            }
            key.extend_from_slice(last);
        });
    }
    Ok(())
}

/// Makes the requests from `before` on happen as many times as a column says.
fn repeat(cells: &impl Cells, column: usize, before: usize, sink: &mut Sink<'_>) -> Parsed {
    let count = cells.whole(column).or_else(|| cells.text(column).is_empty().then_some(1));
    let count = count.or_else(|| values::size(cells.text(column)).filter(|&count| count > 0));
    let count = count.ok_or_else(|| Fault::field(cells.text(column), "a count"))?;
    within_limit(count.saturating_mul((sink.batch.len() - before).max(1) as u64))?;
    match count {
        0 => sink.batch.truncate(before),
        _ => sink.batch.repeat_from(before, count as usize - 1),
    }
    Ok(())
}
