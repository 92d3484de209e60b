//! What is known of each key's value, and a stand-in for those that a recording never shows.
//!
//! Such a key borrows the size and the TTL of a written key with a name like its own. A mean would not do,
//! since servers round each size by itself.

use super::script::Value;
use crate::{
    error::{Error, Result},
    trace::{Logged, Outcome, mix},
    units::{self, count, percent, ratio},
};
use bytemuck::{Pod, Zeroable};
use std::collections::HashMap;

/// Fewer written keys than this say too little about their family.
const FEW_LENDERS: usize = 4;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct History {
    /// One more than the position of a get that a refill may answer; 0 if there is none.
    pub open_get: u64,
    pub client: u32,
    /// That get's place among its client's commands.
    pub turn: u32,
    family: u32,
    pub first: Value,
    pub last: Value,
    /// The times of the first and the last get before any write.
    unwritten: [f32; 2],
    pub key_size: u16,
    /// Whether a get came before any write, and was not seen to miss. A refill takes that back.
    was_there: u8,
    is_written: u8,
    gets_before_write: u32,
    is_refilled: u32,
}

impl History {
    pub fn new(name: &[u8], key_size: Option<u16>, logged: Logged) -> Self {
        let spelled = name.len().try_into().unwrap_or(u16::MAX);
        Self {
            family: family(name),
            first: Value::UNKNOWN,
            last: Value::UNKNOWN,
            key_size: if logged.key_size > 0 { logged.key_size } else { key_size.unwrap_or(spelled) },
            ..Self::zeroed()
        }
    }

    /// Each of these returns all that is known of the value now.
    #[inline]
    pub fn read(&mut self, stated: Value, time: f64, outcome: Outcome) -> Value {
        if self.is_written == 0 {
            if self.gets_before_write == 0 {
                self.unwritten[0] = time as f32;
                self.was_there =
                    u8::from(outcome == Outcome::Hit || (outcome == Outcome::Unknown && stated.size == 0));
            }
            self.gets_before_write = self.gets_before_write.saturating_add(1);
            self.unwritten[1] = time as f32;
        }
        self.learn(stated)
    }

    #[inline]
    pub fn fill(&mut self, stated: Value) -> Value {
        self.is_refilled = 1;
        self.write(stated)
    }

    #[inline]
    pub fn write(&mut self, stated: Value) -> Value {
        if self.has_only_one_get() {
            self.was_there = 0;
        }
        (self.is_written, self.open_get) = (1, 0);
        self.learn(stated)
    }

    pub fn delete(&mut self) -> Value {
        self.open_get = 0;
        self.last
    }

    pub fn has_only_one_get(&self) -> bool {
        self.gets_before_write == 1 && self.is_written == 0
    }

    /// Whether nothing in the trace shows that the key exists.
    pub fn is_never_seen(&self) -> bool {
        self.is_written == 0 && self.last.size == 0
    }

    pub fn is_refilled(&self) -> bool {
        self.is_refilled > 0
    }

    #[inline]
    fn learn(&mut self, stated: Value) -> Value {
        (self.first, self.last) = (self.first.or(stated), stated.or(self.last));
        self.last
    }
}

/// A hash of the first part of a name that has no digit in it, so that `0:user:7` and `0:user:8` are one family.
fn family(name: &[u8]) -> u32 {
    let mut words = name.split(|byte| b":/_-.|".contains(byte));
    let word = words.find(|word| !word.is_empty() && !word.iter().any(u8::is_ascii_digit));
    word.unwrap_or_default().iter().fold(0, |hash, &byte| mix(hash + u64::from(byte)) >> 32) as u32
}

pub(super) struct Estimates {
    keys: u64,
    /// The keys that the server seems to have held when the recording began.
    held_before: u64,
    without_size: u64,
    bytes: u64,
    is_size_given: bool,
}

/// Makes each key's first value known. Whatever is known of the `given` one goes before an estimate.
pub(super) fn complete(
    histories: &mut [History],
    given: Value,
    shows_fills: bool,
    are_unwritten_absent: bool,
) -> Result<Estimates> {
    let sized = || histories.iter().filter(|history| history.first.size > 0);
    let mut families: HashMap<u32, Vec<Value>> = HashMap::new();
    let mut everyone = Vec::new();
    if histories.iter().any(|history| !history.first.is_known()) {
        // A key that was only read has a size at most, and would lend no TTL.
        let has_writes = sized().any(|history| history.is_written > 0);
        for lender in sized().filter(|history| history.is_written > 0 || !has_writes) {
            families.entry(lender.family).or_default().push(lender.first);
            everyone.push(lender.first);
        }
    }
    let mut estimates = Estimates {
        keys: histories.len() as u64,
        held_before: 0,
        without_size: 0,
        bytes: 0,
        is_size_given: given.size > 0,
    };
    for (key, history) in (0..).zip(histories) {
        if are_unwritten_absent && history.is_never_seen() {
            continue;
        }
        estimates.held_before += u64::from(history.was_there);
        if history.first.is_known() {
            continue;
        }
        let lenders =
            families.get(&history.family).filter(|family| family.len() >= FEW_LENDERS).unwrap_or(&everyone);
        let draws =
            (0..16).filter_map(|draw| lenders.get(mix(key << 4 | draw) as usize % lenders.len().max(1)));
        // A key that was read for a minute with no refill has no TTL of a second.
        let lasted = history.unwritten[1] - history.unwritten[0];
        let lasting = draws.clone().find(|lender| shows_fills && (lender.ttl == 0.0 || lender.ttl > lasted));
        let lent = lasting.copied().or(draws.clone().next().map(|lender| Value { ttl: 0.0, ..*lender }));
        let has_no_size = history.first.size == 0;
        history.first = history.first.or(given).or(lent.unwrap_or(Value { size: 0, ttl: 0.0 }));
        let is_needed = history.gets_before_write > 0 || history.is_written > 0;
        if has_no_size && is_needed && (history.was_there > 0 || history.is_written > 0 || !shows_fills) {
            estimates.without_size += 1;
            estimates.bytes += u64::from(history.first.size);
        }
    }
    if estimates.without_size > 0 && estimates.bytes == 0 {
        return Err(Error::input(
            "no value's size is in it, and a server's memory depends on those; give their mean as in --cache redis:value-size=500, or in a table name their column with --size-column",
        ));
    }
    Ok(estimates)
}

impl Estimates {
    fn sizes_given(&self) -> String {
        let (keys, mean) = (count(self.without_size), units::bytes(self.bytes / self.without_size.max(1)));
        match self.is_size_given {
            true => format!("the values of {keys} of the keys never appear, so each was taken as {mean}"),
            false => format!(
                "the values of {keys} of the keys never appear, so each was given the size of another key with a like name ({mean} on average); value-size= sets it"
            ),
        }
    }

    fn are_many(&self, keys: u64) -> bool {
        20 * keys > self.keys
    }

    pub fn warning(&self) -> Option<String> {
        (self.are_many(self.without_size) && !self.is_size_given).then(|| self.sizes_given())
    }

    /// The evidence that the server was not empty at the start. Only a log that `shows_hits` can be sure.
    pub fn warm_start(&self, shows_hits: bool) -> Option<String> {
        let share = percent(ratio(self.held_before, self.keys));
        self.are_many(self.held_before).then(|| match shows_hits {
            true => format!("the recording starts on a warm server, which held {share} of the keys already"),
            false => format!(
                "{share} of the keys are read with no refill before any write. If they do not exist, the prediction is far too hopeful, and needs unwritten=absent. Otherwise the recording starts on a warm server"
            ),
        })
    }

    pub fn note(&self) -> Option<String> {
        (self.without_size > 0 && (self.is_size_given || !self.are_many(self.without_size)))
            .then(|| self.sizes_given())
    }
}
