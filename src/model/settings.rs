//! What a model is told before it starts.

use crate::{
    error::{Error, Result},
    names::named,
    parameters::Parameters,
    units,
};

/// What it means when a key comes again with another size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resize {
    /// The object keeps the first size seen for it that is not 0.
    #[default]
    First,
    /// Each pair of key and size is an object of its own.
    NewObject,
}
named!(Resize, "a rule for changing sizes": First = "first", NewObject = "new-object");

/// A lifetime for every object, in place of those in the trace. Parses from `10min`, `90s` or `none`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Ttl {
    /// Nothing expires.
    None,
    /// So many seconds from when the object was loaded, written or touched.
    Seconds(f64),
}

impl Ttl {
    /// As traces and results have it, where 0 is for ever.
    pub(crate) fn seconds(self) -> f64 {
        if let Self::Seconds(seconds) = self { seconds } else { 0.0 }
    }
}

impl std::str::FromStr for Ttl {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.trim().eq_ignore_ascii_case("none") {
            return Ok(Self::None);
        }
        let seconds = units::parse_span(text).ok().or_else(|| text.trim().parse().ok());
        let seconds = seconds.filter(|&seconds: &f64| seconds > 0.0 && seconds.is_finite());
        seconds.map(Self::Seconds).ok_or_else(|| {
            Error::usage(format!(
                "{text:?} is not a TTL; write it like 90s, 10min or 1d, or none for no limit"
            ))
        })
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Settings {
    /// Whether objects have sizes, or each counts as 1.
    pub has_sizes: bool,
    pub resize: Resize,
    pub ttl: Option<Ttl>,
    pub parameters: Parameters,
    /// The memory in which a model may keep the trace.
    pub max_held_bytes: u64,
}
