//! How a processor's cache is cut into sets.

use crate::{
    error::{Error, Result},
    units,
};
use serde::{Deserialize, Serialize};

/// The associativity of a processor's cache. Parses from a number or `full`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Ways {
    /// So many lines in each set. With 1 the cache is direct-mapped.
    Count(u32),
    /// One set, which holds every line.
    Full,
}

impl Ways {
    /// The lines that any capacity is a multiple of.
    pub(crate) fn step(self) -> u64 {
        if let Self::Count(ways) = self { ways.into() } else { 1 }
    }

    pub(crate) fn geometry(self, lines: u64) -> Geometry {
        match self {
            Self::Count(ways) => Geometry { sets: lines / u64::from(ways), ways: ways.into() },
            Self::Full => Geometry { sets: 1, ways: lines },
        }
    }

    /// As it follows "with".
    pub(crate) fn phrase(self) -> String {
        match self {
            Self::Count(1) => "1 way (direct-mapped)".into(),
            Self::Count(ways) => units::counted(ways.into(), "way"),
            Self::Full => "full associativity".into(),
        }
    }

    /// For a heading or a legend.
    pub(crate) fn label(self) -> String {
        if let Self::Count(ways) = self { format!("{ways}-way") } else { "full".into() }
    }
}

impl std::str::FromStr for Ways {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().parse() {
            Ok(ways @ 1..) => Ok(Self::Count(ways)),
            _ if text.trim().eq_ignore_ascii_case("full") => Ok(Self::Full),
            _ => Err(Error::usage(format!("{text:?} is not a number of ways; write it like 1, 8 or full"))),
        }
    }
}

impl std::fmt::Display for Ways {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if let Self::Count(ways) = self { ways.fmt(f) } else { f.pad("full") }
    }
}

impl Serialize for Ways {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        if let Self::Count(ways) = self { ways.serialize(serializer) } else { serializer.collect_str(self) }
    }
}

impl<'de> Deserialize<'de> for Ways {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let value = serde_json::Value::deserialize(deserializer)?;
        value.as_str().map_or_else(|| value.to_string().parse(), str::parse).map_err(serde::de::Error::custom)
    }
}

/// One cache. Neither number is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Geometry {
    pub sets: u64,
    pub ways: u64,
}

impl Geometry {
    /// The most lines in a cache that is simulated.
    pub const MAX_LINES: u64 = 1 << 26;

    pub fn lines(self) -> u64 {
        self.sets * self.ways
    }
}

/// A division is slow, and is seldom needed.
#[inline(always)]
pub(crate) fn set_of(line: u64, sets: u64) -> usize {
    (if sets & (sets - 1) == 0 { line & (sets - 1) } else { line % sets }) as usize
}
