//! Where readers put their requests.

use super::{
    crew::Crew,
    fault::{Fault, Parsed, within_limit},
    tally::{Oddity, Tally},
    values,
};
use crate::{
    error::{Error, Result},
    escape::excerpt,
    trace::event::{Batch, Details, Key, Op, OpSet},
};

/// The most text that the keys of one row's blocks may take.
const MAX_TEXT_PER_ROW: u64 = 128 << 20;

#[derive(Clone, Copy)]
pub(crate) struct Rules {
    /// The operations that are requests.
    pub ops: OpSet,
    pub skip_bad_rows: bool,
    /// Whether an operation that is not known makes a row malformed.
    pub needs_known_ops: bool,
    pub block_tokens: Option<u64>,
    /// Whether a row's text must never be shown.
    pub is_private: bool,
    /// Whether ranges of bytes are a processor's accesses.
    pub has_lines: bool,
}

/// Leave to parse pieces before their turn.
#[derive(Clone, Copy)]
pub(crate) struct Ahead<'a> {
    pub crew: &'a Crew,
    /// The threads that this file may keep busy.
    pub threads: usize,
    /// No row may be read past the one that makes this many more requests.
    pub requests_left: u64,
}

/// One row, for showing how it was read.
#[derive(Default)]
pub(crate) struct Preview {
    /// Set once the row has been read.
    pub place: Option<String>,
    pub text: Option<Vec<u8>>,
    pub fields: Vec<(String, Vec<u8>)>,
    /// Why it made no request.
    pub reason: Option<String>,
}

pub(crate) struct Sink<'a> {
    pub batch: &'a mut Batch,
    pub tally: &'a mut Tally,
    pub rules: Rules,
    pub ahead: Option<Ahead<'a>>,
    /// With this, the reader stops after one row.
    pub preview: Option<&'a mut Preview>,
}

impl<'a> Sink<'a> {
    pub fn new(batch: &'a mut Batch, tally: &'a mut Tally, rules: Rules) -> Self {
        Self { batch, tally, rules, ahead: None, preview: None }
    }

    /// Tries a parser on a row. It is shown no operation as wanted, so nothing is stored.
    pub fn trial<T>(parse: impl FnOnce(&mut Sink<'_>) -> Parsed<T>) -> Parsed<T> {
        let rules = Rules {
            ops: OpSet::NONE,
            skip_bad_rows: false,
            needs_known_ops: false,
            block_tokens: None,
            is_private: false,
            has_lines: false,
        };
        parse(&mut Sink::new(&mut Batch::default(), &mut Tally::default(), rules))
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.batch.is_full() || self.preview.as_ref().is_some_and(|preview| preview.place.is_some())
    }

    /// Whether a row's operation makes any difference.
    #[inline]
    pub fn minds_ops(&self) -> bool {
        self.batch.recorded.ops || self.rules.ops != OpSet::ALL
    }

    /// Whether a row of these details makes requests.
    #[inline(always)]
    pub fn wants(&mut self, details: Details) -> bool {
        self.saw_time(details.time);
        let is_wanted = self.rules.ops.has(details.op);
        if !is_wanted {
            self.leave_out(|| format!("its operation is `{}`", details.op.class()));
        }
        is_wanted
    }

    #[inline(always)]
    pub fn saw_time(&mut self, time: f64) {
        if !time.is_nan() && self.tally.first_time.is_none() {
            self.tally.first_time = Some(time);
        }
    }

    #[inline]
    pub fn leave_out(&mut self, reason: impl FnOnce() -> String) {
        if let Some(preview) = &mut self.preview {
            preview.reason = Some(reason());
        }
    }

    #[inline(always)]
    pub fn request(&mut self, key: Key<'_>, details: Details) {
        if self.wants(details) {
            self.batch.add(key, details);
        }
    }

    /// A request whose key came from a field of text.
    #[inline(always)]
    pub fn keyed(&mut self, key: Key<'_>, details: Details) -> Parsed {
        if let Key::Text(text) = key {
            self.check_text(text)?;
        }
        self.request(key, details);
        Ok(())
    }

    #[inline]
    pub fn check_text(&mut self, key: &[u8]) -> Parsed {
        if key.is_empty() {
            return Err(Fault::new("the key is empty"));
        }
        if memchr::memchr(0, key).is_some() {
            return Err(Fault::new("the key holds a NUL byte, so this is not text"));
        }
        if values::is_rounded(key) {
            self.tally.note(Oddity::RoundedKey, 1, key);
        }
        Ok(())
    }

    /// An operation by name. One that is not known is remembered, for a warning.
    #[inline]
    pub fn operation(&mut self, name: &[u8]) -> Parsed<Op> {
        match values::operation(name) {
            Some(op) => Ok(op),
            None if self.rules.needs_known_ops => {
                Err(Fault::new(format!("{} is not an operation ({})", excerpt(name), Op::CHOICES)))
            }
            None => {
                self.tally.note(Oddity::UnknownOp, 1, name);
                Ok(Op::Other)
            }
        }
    }

    /// Requests for `count` consecutive blocks of a volume. Blocks of no volume have integer keys.
    pub fn blocks<'v>(
        &mut self,
        volume: impl ExactSizeIterator<Item = &'v [u8]> + Clone,
        first: u64,
        count: u64,
        details: Details,
    ) -> Parsed {
        if !self.wants(details) {
            return Ok(());
        }
        let Some(more) = within_limit(count)?.checked_sub(1) else {
            self.leave_out(|| "its length is 0".into());
            return Ok(());
        };
        let last = first.checked_add(more).ok_or_else(|| Fault::new("the last block is past 2⁶⁴"))?;
        if volume.len() == 0 {
            match count {
                1 => self.batch.add(Key::Int(first), details),
                _ => self.batch.add_all((0..count).map(|offset| first + offset), details),
            }
            return Ok(());
        }
        if volume.clone().map(|part| part.len() as u64 * count).sum::<u64>() > MAX_TEXT_PER_ROW {
            return Err(Fault::new("the volume's name is too long for so many blocks").fatal());
        }
        for block in first..=last {
            self.batch.add_spelled(details, |key| {
                for part in volume.clone() {
                    key.extend_from_slice(part);
                    key.push(b':');
                }
                key.extend_from_slice(itoa::Buffer::new().format(block).as_bytes());
            });
        }
        Ok(())
    }

    /// Requests for the blocks that `details.size` bytes from `offset` touch.
    pub fn byte_range<'v>(
        &mut self,
        volume: impl ExactSizeIterator<Item = &'v [u8]> + Clone,
        offset: u128,
        block_size: u64,
        details: Details,
    ) -> Parsed {
        let block_at = |byte: u128| match u64::try_from(byte) {
            Ok(byte) => Ok(byte / block_size),
            Err(_) => u64::try_from(byte / u128::from(block_size))
                .map_err(|_| Fault::new("the offset is past 2⁶⁴ blocks")),
        };
        let first = block_at(offset)?;
        let count = match details.size {
            0 | 1 => details.size.max(self.rules.has_lines.into()),
            size => (block_at(offset + u128::from(size) - 1)? - first).saturating_add(1),
        };
        let before = self.batch.len();
        self.blocks(volume, first, count, details)?;
        if self.rules.has_lines && (count > 1 || self.batch.recorded.logged) {
            self.mark_lines(before, (offset % u128::from(block_size)) as u16);
        }
        Ok(())
    }

    /// The requests from `before` on are the lines of one access.
    fn mark_lines(&mut self, before: usize, mut offset: u16) {
        self.batch.ops.iter_mut().skip(before).rev().skip(1).for_each(|op| *op = op.as_part());
        for logged in self.batch.logged.iter_mut().skip(before) {
            logged.offset = Some(std::mem::take(&mut offset));
        }
    }

    /// Accounts for one row, whose requests start at index `before` of the batch.
    #[inline(always)]
    pub fn settle(
        &mut self,
        outcome: Parsed,
        before: usize,
        text: Option<&[u8]>,
        place: impl FnOnce() -> String,
    ) -> Result<()> {
        self.tally.rows += 1;
        if outcome.is_ok() {
            self.tally.left_out += u64::from(self.batch.len() == before);
        }
        if outcome.is_err() || self.preview.is_some() {
            return self.settle_with_care(outcome, before, text, place());
        }
        Ok(())
    }

    #[cold]
    fn settle_with_care(
        &mut self,
        outcome: Parsed,
        before: usize,
        text: Option<&[u8]>,
        place: String,
    ) -> Result<()> {
        let text = text.filter(|_| !self.rules.is_private);
        if let Err(fault) = outcome {
            let told = match text {
                Some(text) => format!("{place} ({}): {fault}", excerpt(text)),
                None => format!("{place}: {fault}"),
            };
            if fault.is_fatal() {
                return Err(Error::input(format!("{told}; mend the row, or check the format")));
            }
            if !self.rules.skip_bad_rows {
                return Err(Error::input(format!(
                    "{told}; check the format, or pass --skip-bad-rows to go on"
                )));
            }
            self.batch.truncate(before);
            self.tally.skipped += 1;
            self.tally.first_skipped.get_or_insert(told);
            self.leave_out(|| format!("it is malformed: {fault}"));
        }
        if let Some(preview) = &mut self.preview {
            (preview.place, preview.text) = (Some(place), text.map(<[u8]>::to_vec));
        }
        Ok(())
    }
}
