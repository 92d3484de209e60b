//! Events as a program gives them.

use super::op::Op;
use crate::error::{Error, Result};

/// What an event asks of a key-value cache. Parses from the words that a table's `op` column may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operation {
    /// Reads the key, and loads it if it is absent. Only gets are counted.
    Get,
    /// Stores a value, with a new size and lifetime.
    Set,
    /// A set, if the key is absent.
    Add,
    /// A set, if the key is present.
    Replace,
    /// A set that keeps the deadline, as an append or an increment does.
    Update,
    /// Removes the key.
    Delete,
    /// Gives a present key a new lifetime.
    Touch,
}

const OPS: [(Operation, Op); 7] = [
    (Operation::Get, Op::Read),
    (Operation::Set, Op::Write),
    (Operation::Add, Op::Add),
    (Operation::Replace, Op::Replace),
    (Operation::Update, Op::Update),
    (Operation::Delete, Op::Delete),
    (Operation::Touch, Op::Touch),
];

impl Operation {
    #[inline]
    pub(super) fn op(self) -> Op {
        OPS[self as usize].1
    }
}

impl std::str::FromStr for Operation {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let op = Op::of_word(text.trim().as_bytes());
        let found = OPS.into_iter().find(|&(_, known)| Some(known) == op);
        found
            .map(|(operation, _)| operation)
            .ok_or_else(|| Error::usage(format!("{text:?} is not an operation; {}", Op::CHOICES)))
    }
}

/// All that is known of an event besides its key.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// What is done.
    pub operation: Operation,
    /// In seconds, on any clock.
    pub time: Option<f64>,
    /// The value's size in bytes; 0 means unknown.
    pub size: u64,
    /// The value's lifetime in seconds. For a set or a touch, none or 0 is for ever.
    pub ttl: Option<f64>,
}

impl Event {
    /// An event with no time, size or lifetime.
    pub fn new(operation: Operation) -> Self {
        Self { operation, time: None, size: 0, ttl: None }
    }

    /// The same at a time, in seconds.
    pub fn at(self, time: f64) -> Self {
        Self { time: Some(time), ..self }
    }

    /// The same with a size in bytes.
    pub fn with_size(self, size: u64) -> Self {
        Self { size, ..self }
    }

    /// The same with a lifetime in seconds.
    pub fn with_ttl(self, ttl: f64) -> Self {
        Self { ttl: Some(ttl), ..self }
    }
}
