//! What the clients asked of a server, without the refills that followed its own misses.

use crate::{
    access::Column,
    error::Result,
    trace::{BATCH, Op},
};
use bytemuck::{Pod, Zeroable};
use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Verb(u8);

impl Verb {
    /// On a miss, the client stores the value.
    pub const GET: Self = Self(0);
    /// The recorded server missed, and no client stored the value.
    pub const UNANSWERED: Self = Self(1);
    /// Neither a use of the key nor a reason to store it.
    pub const PEEK: Self = Self(2);
    /// A miss in any cache, which stores nothing.
    pub const UNCACHEABLE: Self = Self(3);
    /// Memcached logs the delete of an absent key as a get that missed.
    pub const HIDDEN_DELETE: Self = Self(4);
    pub const SET: Self = Self(5);
    pub const ADD: Self = Self(6);
    pub const REPLACE: Self = Self(7);
    /// These two keep the deadline.
    pub const UPDATE: Self = Self(8);
    pub const APPEND: Self = Self(9);
    pub const DELETE: Self = Self(10);
    pub const EXPIRE: Self = Self(11);

    #[inline(always)]
    pub fn is_get(self) -> bool {
        self.0 < Self::HIDDEN_DELETE.0
    }

    /// A warm-up is measured in the gets as they were read.
    #[inline(always)]
    pub fn was_read_as_get(self) -> bool {
        self.0 < Self::SET.0
    }

    /// The nearest that the ideal key-value cache has.
    pub fn op(self) -> Op {
        match self {
            Self::SET => Op::Write,
            Self::ADD => Op::Add,
            Self::REPLACE => Op::Replace,
            Self::UPDATE | Self::APPEND => Op::Update,
            Self::DELETE | Self::HIDDEN_DELETE => Op::Delete,
            Self::EXPIRE => Op::Touch,
            _ => Op::Read,
        }
    }
}

/// A get has the size and the lifetime that a refill would store.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Command {
    /// Seconds since a whole minute before the trace's start. It never falls.
    pub time: f64,
    pub key: u32,
    pub value: Value,
    pub key_size: u16,
    pub verb: Verb,
    /// An [`Outcome`](crate::trace::Outcome).
    pub outcome: u8,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Value {
    /// 0 while it is not known.
    pub size: u32,
    /// In seconds: 0 for ever, and NaN while it is not known.
    pub ttl: f32,
}

impl Value {
    pub const UNKNOWN: Self = Self { size: 0, ttl: f32::NAN };

    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        Self {
            size: if self.size == 0 { other.size } else { self.size },
            ttl: if self.ttl.is_nan() { other.ttl } else { self.ttl },
        }
    }

    #[inline(always)]
    pub fn is_known(self) -> bool {
        self.size > 0 && !self.ttl.is_nan()
    }
}

impl Command {
    /// The key and the value.
    pub fn bytes(&self) -> u64 {
        u64::from(self.key_size) + u64::from(self.value.size)
    }
}

/// Commands that are kept in memory up to some size, and past that in a temporary file.
pub(super) struct Script {
    commands: Column<Command>,
    /// One for each command, if counts are split.
    cells: Column<u32>,
    pub len: u64,
    max_bytes: u64,
}

/// Some commands, and their cells if the counts are split.
type Stretch<'a> = (Cow<'a, [Command]>, Cow<'a, [u32]>);

impl Script {
    pub fn new(max_bytes: u64) -> Self {
        Self { commands: Column::of(Vec::new()), cells: Column::of(Vec::new()), len: 0, max_bytes }
    }

    pub fn bytes(&self) -> u64 {
        self.len * size_of::<Command>() as u64
    }

    pub fn extend(&mut self, commands: &[Command]) -> Result<()> {
        self.len += commands.len() as u64;
        self.commands.extend(commands, self.bytes() <= self.max_bytes)
    }

    pub fn extend_cells(&mut self, cells: &[u32]) -> Result<()> {
        self.cells.extend(cells, self.bytes() <= self.max_bytes)
    }

    pub fn batches(&self) -> impl Iterator<Item = Result<Stretch<'_>>> {
        let ranges = (0..self.len).step_by(BATCH).map(|start| start..self.len.min(start + BATCH as u64));
        ranges.map(|range| Ok((self.commands.get(range.clone())?, self.cells.get(range)?)))
    }

    pub fn edit(&mut self, change: impl FnMut(&mut Command)) -> Result<()> {
        self.commands.edit(change)
    }
}
