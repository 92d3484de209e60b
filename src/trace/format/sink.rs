//! Where formats put their requests, and how they report a row that they cannot read.

use crate::{
    escape::excerpt,
    trace::{Batch, Details, Key, Op, values},
    units,
};

/// The most requests that one row may stand for.
pub(super) const MAX_REQUESTS_PER_ROW: u64 = 1 << 20;

/// Why a row cannot be read.
#[derive(Debug)]
pub(crate) struct Fault {
    pub(super) cause: String,
    /// Skipping the row would drop many requests, not one bad one.
    pub(super) is_fatal: bool,
}

pub(super) type Parsed<T = ()> = Result<T, Fault>;

impl Fault {
    #[cold]
    pub(super) fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), is_fatal: false }
    }

    /// A field that is not what it should be.
    #[cold]
    pub(super) fn field(found: &[u8], expected: &str) -> Self {
        Self::new(format!("{} is not {expected}", excerpt(found)))
    }
}

impl std::fmt::Display for Fault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.cause)
    }
}

/// What became of the rows read so far.
#[derive(Default)]
pub(crate) struct Tally {
    pub rows: u64,
    pub left_out: u64,
    pub skipped: u64,
    pub first_skipped: Option<String>,
    pub rounded_key: Option<String>,
    pub unknown_op: Option<String>,
    pub unknown_time: Option<String>,
    /// The unit of a table's times, which its first row decides.
    pub ticks_per_second: Option<f64>,
}

pub(crate) struct Sink<'a> {
    pub batch: &'a mut Batch,
    pub tally: &'a mut Tally,
    /// Bit `op as u8` is set for the operations that are requests.
    ops: u8,
    pub(super) skip_bad_rows: bool,
}

impl<'a> Sink<'a> {
    pub fn new(batch: &'a mut Batch, tally: &'a mut Tally, ops: &[Op], skip_bad_rows: bool) -> Self {
        Self { batch, tally, ops: ops.iter().fold(0, |set, &op| set | 1 << op as u8), skip_bad_rows }
    }

    /// Whether a parser accepts a row. It is shown no operation as wanted, so nothing is stored.
    pub(super) fn accepts<T>(parse: impl FnOnce(&mut Sink<'_>) -> Parsed<T>) -> bool {
        let outcome = parse(&mut Sink::new(&mut Batch::default(), &mut Tally::default(), &[], false));
        outcome.err().is_none_or(|fault| fault.is_fatal)
    }

    #[inline]
    pub(super) fn wants(&self, op: Op) -> bool {
        self.ops >> op as u8 & 1 == 1
    }

    /// Whether a row's operation makes any difference.
    #[inline]
    pub(super) fn minds_ops(&self) -> bool {
        self.batch.fields.ops || self.ops.count_ones() as usize != Op::ALL.len()
    }

    #[inline(always)]
    pub(super) fn request(&mut self, key: Key<'_>, details: Details) {
        if self.wants(details.op) {
            self.batch.add(key, details);
        }
    }

    /// A request whose key is a field of text.
    #[inline(always)]
    pub(super) fn keyed(&mut self, field: &[u8], details: Details) -> Parsed {
        let key = Key::parse(field);
        if let Key::Text(text) = key {
            if text.is_empty() {
                return Err(Fault::new("the key is empty"));
            }
            if memchr::memchr(0, text).is_some() {
                return Err(Fault::new("the key holds a NUL byte, so this is not text"));
            }
            if self.tally.rounded_key.is_none() && values::is_rounded(text) {
                self.tally.rounded_key = Some(excerpt(text));
            }
        }
        self.request(key, details);
        Ok(())
    }

    /// An operation by name. One that is not known is remembered, for a warning.
    pub(super) fn operation(&mut self, name: &[u8]) -> Op {
        values::operation(name).unwrap_or_else(|| {
            self.tally.unknown_op.get_or_insert_with(|| excerpt(name));
            Op::Other
        })
    }

    /// Requests for `count` consecutive blocks of a volume. Blocks of no volume have integer keys.
    pub(super) fn blocks(&mut self, volume: &[&[u8]], first: u64, count: u64, details: Details) -> Parsed {
        let Some(more) = within_limit(count)?.checked_sub(1) else { return Ok(()) };
        let last = first.checked_add(more).ok_or_else(|| Fault::new("the last block is past 2⁶⁴"))?;
        if !self.wants(details.op) {
            return Ok(());
        }
        if volume.is_empty() {
            self.batch.add_all((0..count).map(|offset| first + offset), details);
            return Ok(());
        }
        let mut key = volume.join(&b':');
        key.push(b':');
        let prefix = key.len();
        if prefix > 64 {
            return Err(Fault::field(&key, "a volume name of under 64 bytes"));
        }
        for block in first..=last {
            key.truncate(prefix);
            key.extend_from_slice(itoa::Buffer::new().format(block).as_bytes());
            self.batch.add(Key::Text(&key), details);
        }
        Ok(())
    }

    /// Requests for the blocks that `details.size` bytes from `offset` touch.
    pub(super) fn byte_range(
        &mut self,
        volume: &[&[u8]],
        offset: u128,
        block_size: u64,
        details: Details,
    ) -> Parsed {
        let block_at = |byte: u128| {
            u64::try_from(byte / u128::from(block_size))
                .map_err(|_| Fault::new("the offset is past 2⁶⁴ blocks"))
        };
        let first = block_at(offset)?;
        let count = if details.size == 0 {
            0
        } else {
            (block_at(offset + u128::from(details.size) - 1)? - first).saturating_add(1)
        };
        self.blocks(volume, first, count, details)
    }
}

pub(super) fn within_limit(requests: u64) -> Parsed<u64> {
    if requests <= MAX_REQUESTS_PER_ROW {
        return Ok(requests);
    }
    let (requests, limit) = (units::count(requests), units::count(MAX_REQUESTS_PER_ROW));
    Err(Fault {
        cause: format!("one row stands for {requests} requests, over the limit of {limit}"),
        is_fatal: true,
    })
}
