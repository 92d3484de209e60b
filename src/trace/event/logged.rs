//! What a log tells of an event, besides what it does to its key.

use twox_hash::XxHash3_64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Logged {
    /// A hash of the connection's name; 0 when unknown.
    pub client: u32,
    /// The key's length on the server; 0 when unknown. If it is known, the event's size includes it.
    pub key_size: u16,
    pub outcome: Outcome,
    pub manner: Manner,
    /// Where in its line or block an address lies, if the key came from one.
    pub offset: Option<u16>,
}

impl Logged {
    pub const NONE: Self =
        Self { client: 0, key_size: 0, outcome: Outcome::Unknown, manner: Manner::Plain, offset: None };

    pub fn client_named(name: &[u8]) -> u32 {
        XxHash3_64::oneshot(name) as u32 | 1
    }
}

/// How a get fared in the server that was recorded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Outcome {
    Unknown,
    Hit,
    Miss,
    /// The server was told not to look in its cache.
    Bypass,
}

impl Outcome {
    pub const ALL: [Self; 4] = [Self::Unknown, Self::Hit, Self::Miss, Self::Bypass];

    /// From the words of Memcached, nginx and the usual CDNs, in any letter case.
    pub fn of_word(word: &[u8]) -> Self {
        let is_among = |words: &[&str]| words.iter().any(|known| word.eq_ignore_ascii_case(known.as_bytes()));
        if is_among(&["found", "hit", "stale", "updating"]) {
            Self::Hit
        } else if is_among(&["not_found", "miss", "expired", "flushed", "revalidated", "refreshhit"]) {
            Self::Miss
        } else if is_among(&["bypass", "dynamic"]) {
            Self::Bypass
        } else {
            Self::Unknown
        }
    }
}

/// How a command differs from a plain get or set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Manner {
    Plain,
    /// A get that asks about the key, and does not count as a use of it.
    Peek,
    /// A write in the same command as a get, which is therefore no refill.
    Swap,
    /// A write whose size is added to the value's.
    Append,
    /// A write to a collection, whose size is that of the members that it names.
    AddsMembers,
}

impl Manner {
    pub const ALL: [Self; 5] = [Self::Plain, Self::Peek, Self::Swap, Self::Append, Self::AddsMembers];
}
