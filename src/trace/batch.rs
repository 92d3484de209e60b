//! Requests as they come from a trace, a batch at a time.

use crate::names::named;

/// Large enough that handing a batch to another thread is cheap, and small enough for its cache.
pub(crate) const BATCH: usize = 16_384;
const TEXT_PER_BATCH: usize = 4 << 20;

/// What a request names. A plain decimal number is always an `Int`, so equal keys compare equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key<'a> {
    Int(u64),
    Text(&'a [u8]),
}

impl<'a> Key<'a> {
    #[inline(always)]
    pub fn parse(text: &'a [u8]) -> Self {
        match super::values::decimal(text) {
            Some(number) if text[0] != b'0' || text.len() == 1 => Self::Int(number),
            _ => Self::Text(text),
        }
    }

    pub fn spell<'b>(self, digits: &'b mut itoa::Buffer) -> &'b [u8]
    where
        'a: 'b,
    {
        match self {
            Self::Int(number) => digits.format(number).as_bytes(),
            Self::Text(text) => text,
        }
    }
}

impl std::fmt::Display for Key<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&crate::escape::printable(self.spell(&mut itoa::Buffer::new())))
    }
}

/// What a request does to its object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    Read,
    Write,
    /// A read and a write in one.
    Modify,
    Delete,
    Instruction,
    Other,
}
named!(Op, "an operation": Read = "read", Write = "write", Modify = "modify", Delete = "delete", Instruction = "instruction", Other = "other");

impl Op {
    pub const ALL: [Self; 6] =
        [Self::Read, Self::Write, Self::Modify, Self::Delete, Self::Instruction, Self::Other];
}

/// What is known of a request besides its key.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Details {
    /// In bytes; 0 when unknown.
    pub size: u64,
    /// In seconds; NaN when unknown.
    pub time: f64,
    pub op: Op,
}

impl Details {
    pub const NONE: Self = Self { size: 0, time: f64::NAN, op: Op::Other };
}

/// Which details a trace has, or which a reader is asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Fields {
    pub sizes: bool,
    pub times: bool,
    pub ops: bool,
}

impl Fields {
    pub const NONE: Self = Self { sizes: false, times: false, ops: false };
    pub const ALL: Self = Self { sizes: true, times: true, ops: true };
}

/// A run of requests that [`Trace::from_fn`](super::Trace::from_fn) asks you to fill.
#[derive(Debug, Default)]
pub struct Batch {
    /// An integer key, or the offset and length of a text key in `text`.
    words: Vec<u64>,
    /// Reaches only as far as the last text key, so that integer keys cost nothing here.
    is_text: Vec<bool>,
    text: Vec<u8>,
    pub(crate) sizes: Vec<u64>,
    pub(crate) times: Vec<f64>,
    pub(crate) ops: Vec<Op>,
    /// The details that are recorded; the vectors of the others stay empty.
    pub(crate) fields: Fields,
    target: usize,
}

impl Batch {
    /// Adds a request.
    #[inline]
    pub fn push(&mut self, key: impl TraceKey) {
        self.push_sized(key, 0);
    }

    /// Adds a request for an object of `size` bytes. A size of 0 means unknown.
    #[inline]
    pub fn push_sized(&mut self, key: impl TraceKey, size: u64) {
        key.add_to(self, size);
    }

    /// Whether this is a good place to stop filling. Adding more is allowed.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.room() == 0 || self.text.len() >= TEXT_PER_BATCH
    }

    #[inline]
    pub(crate) fn room(&self) -> usize {
        self.target.saturating_sub(self.len())
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.words.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    pub(crate) fn reset(&mut self, fields: Fields, target: usize) {
        self.truncate(0);
        self.text.clear();
        (self.fields, self.target) = (fields, target);
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        self.words.truncate(len);
        self.is_text.truncate(len);
        self.sizes.truncate(len);
        self.times.truncate(len);
        self.ops.truncate(len);
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, key: Key<'_>, details: Details) {
        match key {
            Key::Int(number) => self.words.push(number),
            Key::Text(text) => {
                self.is_text.resize(self.len(), false);
                self.is_text.push(true);
                self.words.push((self.text.len() as u64) << 32 | text.len() as u64);
                self.text.extend_from_slice(text);
            }
        }
        if self.fields.sizes {
            self.sizes.push(details.size);
        }
        if self.fields.times {
            self.times.push(details.time);
        }
        if self.fields.ops {
            self.ops.push(details.op);
        }
    }

    /// Adds integer keys that share their details.
    #[inline]
    pub(crate) fn add_all(&mut self, keys: impl Iterator<Item = u64>, details: Details) {
        self.words.extend(keys);
        self.fill_details(details);
    }

    /// Adds the last request so many more times, without copying its text.
    pub(crate) fn repeat_last(&mut self, times: usize) {
        let Some(last) = self.len().checked_sub(1) else { return };
        if self.is_text.get(last) == Some(&true) {
            self.is_text.resize(self.len() + times, true);
        }
        self.add_all(std::iter::repeat_n(self.words[last], times), self.details(last));
    }

    #[inline]
    fn fill_details(&mut self, details: Details) {
        let len = |recorded: bool| if recorded { self.words.len() } else { 0 };
        self.sizes.resize(len(self.fields.sizes), details.size);
        self.times.resize(len(self.fields.times), details.time);
        self.ops.resize(len(self.fields.ops), details.op);
    }

    /// The keys, if every one is an integer.
    pub(crate) fn integer_keys(&self) -> Option<&[u64]> {
        self.is_text.is_empty().then_some(&self.words)
    }

    /// The keys of a batch that is known to hold no text.
    pub(crate) fn numbered_keys(&self) -> &[u64] {
        debug_assert!(!self.is_text.contains(&true));
        &self.words
    }

    #[inline]
    pub(crate) fn key(&self, index: usize) -> Key<'_> {
        let word = self.words[index];
        match self.is_text.get(index) {
            Some(true) => Key::Text(&self.text[(word >> 32) as usize..][..word as u32 as usize]),
            _ => Key::Int(word),
        }
    }

    #[inline]
    pub(crate) fn details(&self, index: usize) -> Details {
        Details {
            size: self.sizes.get(index).copied().unwrap_or(Details::NONE.size),
            time: self.times.get(index).copied().unwrap_or(Details::NONE.time),
            op: self.ops.get(index).copied().unwrap_or(Details::NONE.op),
        }
    }

    pub(crate) fn requests(&self) -> impl Iterator<Item = (Key<'_>, Details)> {
        (0..self.len()).map(|index| (self.key(index), self.details(index)))
    }

    /// Keeps the requests at these rising indices.
    pub(crate) fn select(&mut self, indices: &[usize]) {
        fn pick<T: Copy>(items: &mut Vec<T>, indices: &[usize]) {
            let reached = indices.partition_point(|&index| index < items.len());
            indices[..reached].iter().enumerate().for_each(|(to, &from)| items[to] = items[from]);
            items.truncate(reached);
        }
        pick(&mut self.words, indices);
        pick(&mut self.is_text, indices);
        pick(&mut self.sizes, indices);
        pick(&mut self.times, indices);
        pick(&mut self.ops, indices);
    }
}

/// A type that can name an object: any integer, string or byte string.
///
/// An integer is the same key as its plain decimal spelling, so `7` is `"7"` but not `"007"`.
pub trait TraceKey: sealed::AddTo {}

impl<K: sealed::AddTo + ?Sized> TraceKey for K {}

mod sealed {
    use super::{Batch, Details, Key};

    pub trait AddTo {
        fn add_to(&self, batch: &mut Batch, size: u64);
    }

    macro_rules! integer_keys {
        ($($type:ty)*) => {$(
            impl AddTo for $type {
                #[inline]
                fn add_to(&self, batch: &mut Batch, size: u64) {
                    match u64::try_from(*self).ok() {
                        Some(number) => batch.add(Key::Int(number), Details { size, ..Details::NONE }),
                        None => itoa::Buffer::new().format(*self).add_to(batch, size),
                    }
                }
            }
        )*};
    }
    integer_keys!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

    macro_rules! text_keys {
        ($($type:ty),*) => {$(
            impl AddTo for $type {
                fn add_to(&self, batch: &mut Batch, size: u64) {
                    batch.add(Key::parse(self.as_ref()), Details { size, ..Details::NONE });
                }
            }
        )*};
    }
    text_keys!(str, String, [u8], Vec<u8>);

    impl<K: AddTo + ?Sized> AddTo for &K {
        #[inline]
        fn add_to(&self, batch: &mut Batch, size: u64) {
            (**self).add_to(batch, size);
        }
    }
}
