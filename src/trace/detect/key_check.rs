//! Doubting a reading afterwards: keys that behave as no cache's keys do probably came from the wrong field.

use crate::{
    error::Result,
    trace::{
        event::{Batch, Key},
        keys::{HashTable, mix},
    },
    units::{self, counted},
};
use twox_hash::XxHash3_64;

/// Fewer requests than this prove nothing.
const LEAST_REQUESTS: u64 = 16;
/// The first requests, among which a constant key must show.
const OPENING: usize = 1024;
/// The first keys, which are watched for coming again.
const WATCHED: usize = 1 << 16;
const MARKS: usize = 32 * WATCHED;

/// On an ordinary trace every suspicion ends within the opening, and the rest costs nothing.
pub(crate) struct KeyCheck {
    requests: u64,
    last: Option<u64>,
    counts_rows: bool,
    never_falls: bool,
    /// `None` once a key has come again.
    watched: Option<HashTable>,
    /// A bit for the hash of each watched key, which spares most other keys the look-up.
    marks: Vec<u64>,
    commonest: Commonest,
}

enum Commonest {
    Opening(Vec<u64>),
    /// A key that has nearly all of the requests so far, and how many.
    Suspect(u64, u64),
    Cleared,
}

impl Commonest {
    fn among(mut keys: Vec<u64>) -> Self {
        keys.sort_unstable();
        let longest = keys
            .chunk_by(u64::eq)
            .max_by_key(|run| run.len())
            .filter(|run| is_nearly_all(run.len() as u64, keys.len() as u64));
        longest.map_or(Self::Cleared, |run| Self::Suspect(run[0], run.len() as u64))
    }
}

fn is_nearly_all(part: u64, whole: u64) -> bool {
    units::ratio(part, whole) >= 0.9
}

impl KeyCheck {
    /// Blocks that are read in order rise as a clock does, so that is no sign where keys `are_blocks`.
    pub fn new(are_blocks: bool) -> Result<Self> {
        let (watched, commonest) = (Some(HashTable::new()?), Commonest::Opening(Vec::new()));
        Ok(Self {
            requests: 0,
            last: None,
            counts_rows: !are_blocks,
            never_falls: !are_blocks,
            watched,
            marks: vec![0; MARKS / 64],
            commonest,
        })
    }

    fn is_cleared(&self) -> bool {
        !self.never_falls && self.watched.is_none() && matches!(self.commonest, Commonest::Cleared)
    }

    pub fn add(&mut self, batch: &Batch) -> Result<()> {
        self.requests += batch.len() as u64;
        for index in 0..batch.len() {
            if self.is_cleared() {
                break;
            }
            let (word, is_number) = match batch.key(index) {
                Key::Int(number) => (number, true),
                Key::Text(text) => (XxHash3_64::oneshot(text), false),
            };
            let last = self.last.replace(word);
            self.never_falls &= is_number && last.is_none_or(|last| last <= word);
            self.counts_rows &= self.never_falls && last.is_none_or(|last| word - last == 1);
            if let Some(watched) = &mut self.watched {
                let (known, mark) = (watched.len(), mix(word) as usize % MARKS);
                let is_again = if known < WATCHED {
                    self.marks[mark / 64] |= 1 << (mark % 64);
                    watched.reserve(1)?;
                    (watched.number(word) as usize) < known
                } else {
                    self.marks[mark / 64] >> (mark % 64) & 1 == 1 && watched.peek(word).is_some()
                };
                self.watched.take_if(|_| is_again || last == Some(word));
            }
            match &mut self.commonest {
                Commonest::Opening(keys) if keys.len() + 1 < OPENING => keys.push(word),
                Commonest::Opening(keys) => self.commonest = Commonest::among([&keys[..], &[word]].concat()),
                Commonest::Suspect(key, requests) => *requests += u64::from(*key == word),
                Commonest::Cleared => {}
            }
        }
        Ok(())
    }

    /// Whether the keys are constant or a clock. That none comes again proves little in a file's first rows.
    pub fn are_absurd(self) -> bool {
        let is_clock = self.never_falls && self.requests >= LEAST_REQUESTS;
        is_clock || (self.watched.is_none() && self.finish().is_some())
    }

    /// What is odd about the keys, if anything is.
    pub fn finish(self) -> Option<String> {
        let requests = counted(self.requests, "request");
        let commonest = if let Commonest::Opening(keys) = self.commonest {
            Commonest::among(keys)
        } else {
            self.commonest
        };
        Some(match (commonest, self.watched) {
            _ if self.requests < LEAST_REQUESTS => return None,
            (Commonest::Suspect(_, count), _) if is_nearly_all(count, self.requests) => {
                format!("one key has {} of the {requests}", units::count(count))
            }
            _ if self.counts_rows => "the keys only count the rows".into(),
            (_, Some(watched)) if watched.len() as u64 == self.requests => {
                format!("no key comes again in the {requests}")
            }
            (_, Some(watched)) => {
                format!("none of the first {} comes again", counted(watched.len() as u64, "key"))
            }
            _ if self.never_falls => "the keys only rise, as a clock does".into(),
            _ => return None,
        })
    }
}
