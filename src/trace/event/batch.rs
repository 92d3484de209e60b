//! Requests as they come from a trace, a batch at a time.

use super::{groups::Groups, key::Key, logged::Logged, op::Op, public::Event};

/// Large enough that handing a batch to another thread is cheap, and small enough for its cache.
pub(crate) const BATCH: usize = 16_384;
const TEXT_PER_BATCH: usize = 4 << 20;

/// What is known of a request besides its key.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Details {
    /// In bytes; 0 when unknown.
    pub size: u64,
    /// In seconds; NaN when unknown.
    pub time: f64,
    pub op: Op,
    /// The lifetime in seconds: NaN when unknown, 0 for ever, and negative if it is already over.
    pub ttl: f64,
    pub logged: Logged,
}

impl Details {
    /// Stands in a file for a lifetime that is already over, since tables write a negative one for none.
    pub const TTL_OVER: f64 = 1e-9;
    pub const NONE: Self =
        Self { size: 0, time: f64::NAN, op: Op::Other, ttl: f64::NAN, logged: Logged::NONE };
}

/// Which details a trace has, or which a reader is asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct DetailSet {
    pub sizes: bool,
    pub times: bool,
    pub ops: bool,
    pub ttls: bool,
    /// Only ever asked for: a trace that tells nothing more gives [`Logged::NONE`].
    pub logged: bool,
    /// Only ever asked for.
    pub groups: bool,
}

impl DetailSet {
    pub const NONE: Self =
        Self { sizes: false, times: false, ops: false, ttls: false, logged: false, groups: false };
    /// All that a converted trace can hold.
    pub const ALL: Self = Self { sizes: true, times: true, ops: true, ttls: true, ..Self::NONE };
    /// What statistics describe, and converted traces hold.
    pub const BASIC: Self = Self { ttls: false, ..Self::ALL };

    pub fn with(self, other: Self) -> Self {
        Self {
            sizes: self.sizes || other.sizes,
            times: self.times || other.times,
            ops: self.ops || other.ops,
            ttls: self.ttls || other.ttls,
            logged: self.logged || other.logged,
            groups: self.groups || other.groups,
        }
    }
}

/// A run of requests that [`Trace::from_fn`](crate::Trace::from_fn) asks you to fill.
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
    pub(crate) ttls: Vec<f64>,
    pub(crate) logged: Vec<Logged>,
    pub(crate) groups: Groups,
    /// The details that are recorded; the vectors of the others stay empty.
    pub(crate) recorded: DetailSet,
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

    /// Adds an event, for [`Trace::from_event_fn`](crate::Trace::from_event_fn).
    #[inline]
    pub fn push_event(&mut self, key: impl TraceKey, event: Event) {
        key.add_to(self, event.size);
        self.ops.last_mut().into_iter().for_each(|op| *op = event.operation.op());
        let known = |seconds: Option<f64>| seconds.filter(|seconds| seconds.is_finite()).unwrap_or(f64::NAN);
        self.times.last_mut().into_iter().for_each(|time| *time = known(event.time));
        self.ttls.last_mut().into_iter().for_each(|ttl| *ttl = known(event.ttl.filter(|&ttl| ttl >= 0.0)));
    }

    /// Names the group of the requests that are added to this batch from now on. [`Options::by`](crate::Options::by) knows it as the field `group`.
    #[inline]
    pub fn set_group(&mut self, name: impl AsRef<[u8]>) {
        if self.recorded.groups {
            self.groups.current = self.groups.names.number(name.as_ref());
        }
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

    pub(crate) fn reset(&mut self, recorded: DetailSet, target: usize) {
        self.truncate(0);
        self.text.clear();
        if recorded.groups {
            self.groups.forget_names();
        }
        (self.recorded, self.target) = (recorded, target);
    }

    /// Adds a text key that `spell` writes, with no copy in between.
    #[inline]
    pub(crate) fn add_spelled(&mut self, details: Details, spell: impl FnOnce(&mut Vec<u8>)) {
        let start = self.text.len();
        spell(&mut self.text);
        match Key::parse(&self.text[start..]) {
            Key::Int(number) => self.words.push(number),
            Key::Text(_) => self.end_text_key(start),
        }
        self.add_details(details);
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        self.words.truncate(len);
        self.is_text.truncate(len);
        self.sizes.truncate(len);
        self.times.truncate(len);
        self.ops.truncate(len);
        self.ttls.truncate(len);
        self.logged.truncate(len);
        self.groups.of_request.truncate(len);
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, key: Key<'_>, details: Details) {
        match key {
            Key::Int(number) => self.words.push(number),
            Key::Text(text) => {
                let start = self.text.len();
                self.text.extend_from_slice(text);
                self.end_text_key(start);
            }
        }
        self.add_details(details);
    }

    #[inline(always)]
    fn end_text_key(&mut self, start: usize) {
        self.is_text.resize(self.len(), false);
        self.is_text.push(true);
        self.words.push((start as u64) << 32 | (self.text.len() - start) as u64);
    }

    #[inline(always)]
    fn add_details(&mut self, details: Details) {
        if self.recorded.sizes {
            self.sizes.push(details.size);
        }
        if self.recorded.times {
            self.times.push(details.time);
        }
        if self.recorded.ops {
            self.ops.push(details.op);
        }
        if self.recorded.ttls {
            self.ttls.push(details.ttl);
        }
        if self.recorded.logged {
            self.logged.push(details.logged);
        }
        if self.recorded.groups {
            self.groups.of_request.push(self.groups.current);
        }
    }

    /// Adds integer keys that share their details.
    #[inline]
    pub(crate) fn add_all(&mut self, keys: impl Iterator<Item = u64>, details: Details) {
        self.words.extend(keys);
        self.fill_details(details);
    }

    /// Adds the requests from `start` on so many more times, without copying their text.
    pub(crate) fn repeat_from(&mut self, start: usize, times: usize) {
        fn repeat<T: Copy>(items: &mut Vec<T>, start: usize, times: usize) {
            let end = items.len();
            (0..times).filter(|_| start < end).for_each(|_| items.extend_from_within(start..end));
        }
        if self.is_text.len() > start {
            self.is_text.resize(self.len(), false);
        }
        repeat(&mut self.words, start, times);
        repeat(&mut self.is_text, start, times);
        repeat(&mut self.sizes, start, times);
        repeat(&mut self.times, start, times);
        repeat(&mut self.ops, start, times);
        repeat(&mut self.ttls, start, times);
        repeat(&mut self.logged, start, times);
        repeat(&mut self.groups.of_request, start, times);
    }

    #[inline]
    fn fill_details(&mut self, details: Details) {
        let len = |is_recorded: bool| if is_recorded { self.words.len() } else { 0 };
        self.sizes.resize(len(self.recorded.sizes), details.size);
        self.times.resize(len(self.recorded.times), details.time);
        self.ops.resize(len(self.recorded.ops), details.op);
        self.ttls.resize(len(self.recorded.ttls), details.ttl);
        self.logged.resize(len(self.recorded.logged), details.logged);
        self.groups.of_request.resize(len(self.recorded.groups), self.groups.current);
    }

    /// Empty unless groups are recorded.
    #[inline]
    pub(crate) fn group(&self, index: usize) -> &[u8] {
        self.groups.of_request.get(index).map_or(&[], |&number| self.groups.names.name(number))
    }

    pub(crate) fn change_numbered_keys(&mut self, change: impl Fn(u64) -> u64) {
        debug_assert!(!self.is_text.contains(&true));
        self.words.iter_mut().for_each(|key| *key = change(*key));
    }

    pub(crate) fn replace_keys(&mut self, numbers: Vec<u64>) {
        self.words = numbers;
        self.is_text.clear();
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
            ttl: self.ttls.get(index).copied().unwrap_or(Details::NONE.ttl),
            logged: self.logged.get(index).copied().unwrap_or(Logged::NONE),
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
        pick(&mut self.ttls, indices);
        pick(&mut self.logged, indices);
        pick(&mut self.groups.of_request, indices);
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
