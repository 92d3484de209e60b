//! The options that keep only some of a trace: conditions on fields, and moments in time.

use crate::{
    error::{Error, Result},
    escape::printable,
    times, units,
};
use std::fmt;

/// A test on a field of each row. Parses from `FIELD=A,B` or `FIELD!=A,B`.
///
/// A field is a column's name or number, one that the format names, such as `host` or `status`,
/// `op`, `key`, or `prefix:N`: the first N parts of the key, split at `/` or `:`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    pub(super) field: String,
    pub(super) values: Vec<String>,
    pub(super) is_negated: bool,
}

/// The N of `prefix:N`.
pub(super) fn prefix_parts(field: &str) -> Option<usize> {
    field.strip_prefix("prefix:")?.parse().ok().filter(|&parts| parts > 0)
}

impl Condition {
    pub(super) fn prefix_parts(&self) -> Option<usize> {
        prefix_parts(&self.field)
    }

    pub(super) fn is_on(&self, field: &str) -> bool {
        self.field.eq_ignore_ascii_case(field)
    }
}

impl std::str::FromStr for Condition {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let invalid = || {
            Error::usage(format!(
                "{text:?} is not a condition; write it like host=a.com,b.com or status!=404 or prefix:1=user"
            ))
        };
        let (field, values) = text.split_once('=').ok_or_else(invalid)?;
        let (field, is_negated) = field.strip_suffix('!').map_or((field, false), |field| (field, true));
        // `==` is a habit from programming, and no field's value starts with `=`.
        let values = values.strip_prefix('=').unwrap_or(values).split(',');
        let condition = Self {
            field: field.trim().to_owned(),
            values: values.map(|value| value.trim().to_owned()).collect(),
            is_negated,
        };
        let is_bad_prefix = condition.field.starts_with("prefix:") && condition.prefix_parts().is_none();
        if condition.field.is_empty() || condition.field.ends_with(['<', '>', '~']) || is_bad_prefix {
            return Err(invalid());
        }
        Ok(condition)
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.is_negated { "!=" } else { "=" };
        f.pad(&printable(format!("{}{sign}{}", self.field, self.values.join(","))))
    }
}

/// A point in a trace's time. Parses from a date and time such as `2026-05-01T12:00` (UTC unless it
/// names a zone), a span from the trace's start such as `90s` or `2h`, or `@` and seconds on the trace's clock.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Moment {
    /// Seconds on the trace's clock, which for dates counts from 1970 in UTC.
    At(f64),
    /// Seconds after the trace's first row.
    AfterStart(f64),
}

impl Moment {
    pub(super) fn on_clock(self, start: f64) -> f64 {
        match self {
            Self::At(seconds) => seconds,
            Self::AfterStart(seconds) => start + seconds,
        }
    }

    pub(super) fn may_precede(self, later: Self) -> bool {
        match (self, later) {
            (Self::At(first), Self::At(second)) | (Self::AfterStart(first), Self::AfterStart(second)) => {
                first < second
            }
            _ => true,
        }
    }
}

impl std::str::FromStr for Moment {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let on_clock = text.strip_prefix('@').and_then(|seconds| seconds.parse::<f64>().ok());
        // A bare number could be a date, a span or a reading of the clock.
        let date = || times::timestamp(text.trim().as_bytes()).filter(|_| text.parse::<f64>().is_err());
        let at = on_clock.filter(|seconds| seconds.is_finite()).or_else(date).map(Self::At);
        at.or_else(|| units::parse_span(text).ok().map(Self::AfterStart)).ok_or_else(|| {
            Error::usage(format!(
                "{text:?} is not a time; give a date as 2026-05-01T12:00 or 2026-05-01T12:00+02:00, a span from the start as 90s, 5min, 2h or 1d, or seconds on the trace's clock as @1700000000"
            ))
        })
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::At(seconds) => f.pad(&times::shown(seconds)),
            Self::AfterStart(seconds) => write!(f, "{} after the start", units::span(seconds)),
        }
    }
}
