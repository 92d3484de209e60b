//! Cache sizes as the user gives them.

use super::unit::Unit;
use crate::{
    engine::ROUND_SIZES,
    error::{Error, Result},
    units::{self, Amount},
};

const MAX_SIZES: u64 = 1_000_000;

/// One cache size: `1000`, `10k`, `64MiB` or `10%` of the footprint.
#[derive(Clone, Copy, Debug)]
pub struct Size(Value, Origin);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Origin {
    Alone,
    InRange,
}

impl PartialEq for Size {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Value {
    Fixed(Amount),
    Share(f64),
}

impl Size {
    fn amount(self) -> Option<Amount> {
        if let Value::Fixed(amount) = self.0 { Some(amount) } else { None }
    }

    /// As it might have been typed.
    pub(super) fn name(self, unit: Unit) -> String {
        match self.0 {
            Value::Share(share) => format!("{}%", units::significant(100.0 * share, 6)),
            Value::Fixed(Amount { value, .. }) => {
                let short = Some(units::bytes(value).replace(' ', ""))
                    .filter(|short| units::parse_bytes(short).ok() == Some(value));
                if unit == Unit::Bytes { short.unwrap_or(format!("{value}B")) } else { value.to_string() }
            }
        }
    }

    /// Whether it is meant exactly, as a share or a member of a range is not.
    pub(super) fn is_typed_out(self) -> bool {
        self.1 == Origin::Alone && self.amount().is_some()
    }

    /// The capacity, unless it depends on the footprint.
    pub(super) fn fixed(self) -> Option<u64> {
        self.amount().map(|amount| amount.value)
    }

    pub(super) fn resolve(self, footprint: u64) -> u64 {
        match self.0 {
            Value::Fixed(amount) => amount.value,
            // The nudge rounds an exact half up, whichever way the share itself was rounded.
            Value::Share(share) => {
                ((footprint as f64 * share * (1.0 + 2.0 * f64::EPSILON)).round() as u64).max(1)
            }
        }
    }

    /// The capacity for something that counts only objects.
    pub(crate) fn in_objects(self, objects: usize) -> Result<u64> {
        unit_of([self], Some(Unit::Objects))?;
        Ok(self.resolve(objects as u64))
    }
}

impl From<u64> for Size {
    fn from(value: u64) -> Self {
        Self(Value::Fixed(Amount { value, in_bytes: false }), Origin::Alone)
    }
}

impl std::str::FromStr for Size {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let size = if text.trim_end().ends_with('%') {
            let share = units::parse_percent(text).filter(|share| share.is_finite() && *share > 0.0);
            Self(
                Value::Share(share.ok_or_else(|| {
                    Error::usage(format!("{text:?} is not a share of the footprint, such as 10%"))
                })?),
                Origin::Alone,
            )
        } else {
            Self(Value::Fixed(units::parse_amount(text)?), Origin::Alone)
        };
        unit_of([size], None).map(|_| size)
    }
}

/// The unit of some sizes, which must agree with each other and with the unit asked for.
pub(super) fn unit_of(sizes: impl IntoIterator<Item = Size>, asked: Option<Unit>) -> Result<Unit> {
    let amounts: Vec<Amount> = sizes.into_iter().filter_map(Size::amount).collect();
    if amounts.iter().any(|amount| amount.value == 0) {
        return Err(Error::usage("a cache size must be at least 1"));
    }
    let with_suffix = amounts.iter().filter(|amount| amount.in_bytes).count();
    match asked {
        Some(Unit::Bytes) => Ok(Unit::Bytes),
        Some(Unit::Tokens) if with_suffix == 0 => Ok(Unit::Tokens),
        _ if with_suffix == 0 => Ok(Unit::Objects),
        None if with_suffix == amounts.len() => Ok(Unit::Bytes),
        None => Err(Error::usage(
            "the sizes mix objects and bytes; give all of them a byte suffix, as in 512KiB,1MiB, or none",
        )),
        Some(unit) => Err(Error::usage(format!(
            "a size has a byte suffix, but capacities here are in {unit}; write it like 1000 or 10k"
        ))),
    }
}

/// The cache sizes to measure. The default is about twelve round sizes up to the footprint.
///
/// A list is parsed from items separated by commas: a [`Size`], `1..8` for each size in a range,
/// or `1k..1M/20` for 20 sizes spaced evenly on a log scale. `all` is every size that matters.
///
/// ```
/// use cachecurve::Sizes;
///
/// let typed: Sizes = "1k,10%,1..8".parse()?;
/// let listed: Sizes = [1000, 2000].into_iter().collect();
/// # Ok::<(), cachecurve::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sizes(pub(super) Choice);

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Choice {
    #[default]
    Round,
    All,
    Listed(Vec<Size>),
}

impl Sizes {
    /// Whether some size is a number, and not a share of the footprint.
    pub(super) fn has_amounts(&self) -> bool {
        self.listed().iter().any(|size| size.fixed().is_some())
    }

    pub(super) fn listed(&self) -> &[Size] {
        if let Choice::Listed(sizes) = &self.0 { sizes } else { &[] }
    }
}

impl<S: Into<Size>> FromIterator<S> for Sizes {
    fn from_iter<I: IntoIterator<Item = S>>(sizes: I) -> Self {
        Self(Choice::Listed(sizes.into_iter().map(Into::into).collect()))
    }
}

impl std::str::FromStr for Sizes {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.trim().eq_ignore_ascii_case("all") {
            return Ok(Self(Choice::All));
        }
        let mut sizes = Vec::new();
        for item in text.split(',') {
            match item.split_once("..") {
                Some((first, rest)) => {
                    sizes.extend(range(first, rest).map_err(|error| error.at(format_args!("{item:?}")))?)
                }
                None if item.len() == 3 && item.starts_with('0') && item.parse::<u32>().is_ok() => {
                    return Err(Error::usage(format!(
                        "{text:?}: commas separate sizes; write a thousand as 1000 or 1k"
                    )));
                }
                None => sizes.push(item.parse()?),
            }
            check_count(sizes.len() as u64)?;
        }
        Ok(Self(Choice::Listed(sizes)))
    }
}

fn check_count(count: u64) -> Result<u64> {
    if count > MAX_SIZES {
        return Err(Error::usage(format!(
            "over {} sizes; ask for some with 1k..1M/20, or for all",
            units::count(MAX_SIZES)
        )));
    }
    Ok(count)
}

fn range(first: &str, rest: &str) -> Result<Vec<Size>> {
    let (last, count) = rest.split_once('/').map_or((rest, None), |(last, count)| (last, Some(count)));
    let (first, last): (Size, Size) = (first.parse()?, last.parse()?);
    let count = count.map(|count| units::parse_count(count).and_then(check_count)).transpose()?;
    let between = |low: f64, high: f64, count: u64| {
        (1..count - 1).map(move |step| low * (high / low).powf(step as f64 / (count - 1) as f64))
    };
    let inside: Vec<Value> = match (first.0, last.0, count) {
        (_, _, Some(0 | 1)) => return Err(Error::usage("a range needs at least 2 sizes")),
        (Value::Fixed(low), Value::Fixed(high), _) if low.value <= high.value => {
            let like_ends = |value| Value::Fixed(Amount { value, ..high });
            match count {
                Some(count) => between(low.value as f64, high.value as f64, count)
                    .map(|value| like_ends(value.round() as u64))
                    .collect(),
                None => (1..check_count(high.value - low.value)?)
                    .map(|step| like_ends(low.value + step))
                    .collect(),
            }
        }
        (Value::Share(low), Value::Share(high), Some(count)) if low <= high => {
            between(low, high, count).map(Value::Share).collect()
        }
        _ => return Err(Error::usage("a range must rise; write it like 1..8, 1k..1M/20 or 1%..50%/10")),
    };
    Ok([first.0]
        .into_iter()
        .chain(inside)
        .chain([last.0])
        .map(|value| Size(value, Origin::InRange))
        .collect())
}

const CLOSE_TENTHS: [u64; 6] = [10, 15, 20, 30, 50, 70];

/// The whole numbers that are so many tenths of a power of ten.
fn decades(tenths: &[u64]) -> Vec<u64> {
    let sizes = (0..18).flat_map(|power| tenths.iter().map(move |tenth| tenth * 10u64.pow(power)));
    sizes.filter(|size| size % 10 == 0).map(|size| size / 10).collect()
}

/// Each size that is a default one for some footprint, rising.
pub(super) fn every_round_size(unit: Unit) -> Vec<u64> {
    match unit {
        Unit::Bytes => (0..64).map(|power| 1 << power).collect(),
        _ => (1..15).chain(decades(&CLOSE_TENTHS).into_iter().filter(|&size| size >= 15)).collect(),
    }
}

/// Round sizes up to the footprint, and the footprint itself. None is below `smallest`.
pub(super) fn round_sizes(unit: Unit, smallest: u64, footprint: u64) -> Vec<u64> {
    let below = |ladder: Vec<u64>| {
        ladder.into_iter().filter(|size| (smallest..footprint).contains(size)).collect::<Vec<_>>()
    };
    let mut sizes = match unit {
        Unit::Bytes => below(every_round_size(unit)),
        _ if footprint <= 15 => below((1..footprint).collect()),
        _ if footprint <= 2000 => below(decades(&CLOSE_TENTHS)),
        _ => below(decades(&[10, 20, 50])),
    };
    if unit == Unit::Bytes || footprint > 15 {
        sizes.drain(..sizes.len().saturating_sub(ROUND_SIZES));
    }
    sizes.push(footprint);
    sizes
}

/// The same for a server's limit, which is a multiple of `step`. Over a narrow range they stand closer.
pub(super) fn round_limits(least: u64, step: u64, footprint: u64) -> Vec<u64> {
    let doubling = round_sizes(Unit::Bytes, least, footprint);
    let halfway = doubling.iter().filter(|size| size.is_power_of_two()).map(|size| size / 4 * 3);
    let halfway = halfway.chain([footprint.next_power_of_two() / 4 * 3]);
    let is_useful =
        |size: &u64| doubling.len() <= 7 && (least..footprint).contains(size) && size.is_multiple_of(step);
    let limits: std::collections::BTreeSet<u64> =
        halfway.filter(is_useful).chain(doubling.iter().copied()).collect();
    limits.into_iter().collect()
}
