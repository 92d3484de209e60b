//! Counts, byte sizes, ratios and times: as people type them and as we print them.

use crate::error::{Error, Result};

const COUNT_SUFFIXES: [(&str, u64); 5] =
    [("", 1), ("k", 1_000), ("m", 1_000_000), ("g", 1_000_000_000), ("t", 1_000_000_000_000)];
const BINARY_UNITS: [&str; 7] = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
const DECIMAL_UNITS: [&str; 7] = ["B", "kB", "MB", "GB", "TB", "PB", "EB"];
const TIME_UNITS: [(&str, f64); 5] = [("s", 1.0), ("ms", 1e-3), ("µs", 1e-6), ("us", 1e-6), ("ns", 1e-9)];

/// A whole number, and whether it was written with a byte suffix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Amount {
    pub value: u64,
    pub in_bytes: bool,
}

/// Reads `1000`, `10k`, `1e6`, `64MiB` or `1.5GB`, with no floating-point rounding.
pub(crate) fn parse_amount(text: &str) -> Result<Amount> {
    let invalid =
        |why: &str| Error::usage(format!("{text:?} {why}; write it like 1000, 10k, 64MiB or 1.5GB"));
    let cleaned = text.trim().replace('_', "").to_ascii_lowercase();
    let (number, suffix) =
        cleaned.split_at(cleaned.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(cleaned.len()));
    let suffix = suffix.trim_start();
    let power_of = |units: [&str; 7], base: u64| {
        units.iter().position(|unit| unit.eq_ignore_ascii_case(suffix)).map(|power| base.pow(power as u32))
    };
    let byte_scale = power_of(BINARY_UNITS, 1024).or_else(|| power_of(DECIMAL_UNITS, 1000));
    let scale = byte_scale
        .or_else(|| COUNT_SUFFIXES.iter().find(|(name, _)| *name == suffix).map(|&(_, scale)| scale))
        .or_else(|| 10u64.checked_pow(suffix.strip_prefix('e')?.parse().ok()?));
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let digits: Option<u128> = format!("{whole}{fraction}").parse().ok();
    let (Some(scale), Some(digits), Some(divisor)) =
        (scale, digits, 10u128.checked_pow(fraction.len() as u32))
    else {
        return Err(invalid("is not a number that can be used here"));
    };
    let scaled = digits.saturating_mul(scale.into());
    // 1.1KiB is a fair way to ask for 1,126 bytes, but 1.5 objects is a mistake.
    if scaled % divisor != 0 && byte_scale.is_none_or(|scale| scale == 1) {
        return Err(invalid("is not a whole number"));
    }
    let value = u64::try_from(scaled / divisor)
        .ok()
        .filter(|_| scaled < u128::MAX)
        .ok_or_else(|| invalid("is too large"))?;
    Ok(Amount { value, in_bytes: byte_scale.is_some() })
}

/// Reads a number of things, such as `1000` or `20M`.
pub fn parse_count(text: &str) -> Result<u64> {
    match parse_amount(text)? {
        Amount { value, in_bytes: false } => Ok(value),
        _ => Err(Error::usage(format!("{text:?} is in bytes, but a count such as 1000 or 10k is needed"))),
    }
}

/// Reads a number of bytes, such as `4096`, `4KiB` or `1.5GB`.
pub fn parse_bytes(text: &str) -> Result<u64> {
    parse_amount(text).map(|amount| amount.value)
}

/// Reads a ratio from 0 to 1, written as `0.9` or `90%`.
pub fn parse_ratio(text: &str) -> Result<f64> {
    let ratio = parse_percent(text).or_else(|| text.trim().parse().ok());
    ratio
        .filter(|ratio| (0.0..=1.0).contains(ratio))
        .ok_or_else(|| Error::usage(format!("{text:?} is not a ratio from 0 to 1; write it like 0.9 or 90%")))
}

/// The fraction that `12.5%` stands for: the same `f64` as `0.125` would give.
pub(crate) fn parse_percent(text: &str) -> Option<f64> {
    format!("{}e-2", text.trim().strip_suffix('%')?.trim_end()).parse().ok()
}

/// Reads a time such as `4.6ms` or `100ns`, and returns it in seconds.
pub fn parse_time(text: &str) -> Result<f64> {
    let in_unit = |&(unit, scale): &(&str, f64)| {
        let number = text.trim().replace('μ', "µ");
        format!("{}e{}", number.strip_suffix(unit)?.trim_end(), scale.log10().round()).parse::<f64>().ok()
    };
    let seconds = if text.trim() == "0" { Some(0.0) } else { TIME_UNITS.iter().find_map(in_unit) };
    seconds.filter(|seconds| seconds.is_finite() && *seconds >= 0.0).ok_or_else(|| {
        Error::usage(format!("{text:?} is not a time; give a unit, as in 100ns, 50us, 4.6ms or 2s"))
    })
}

/// Reads a length of time such as `90s`, `5min`, `2h`, `1d` or `1h30min`, and returns it in seconds.
pub fn parse_span(text: &str) -> Result<f64> {
    let in_seconds = |unit: &str| match unit.trim().to_ascii_lowercase().as_str() {
        "ms" => Some(1e-3),
        "s" | "sec" | "second" | "seconds" => Some(1.0),
        "m" | "min" | "minute" | "minutes" => Some(60.0),
        "h" | "hour" | "hours" => Some(3600.0),
        "d" | "day" | "days" => Some(86_400.0),
        "w" | "week" | "weeks" => Some(604_800.0),
        _ => None,
    };
    let is_numeric = |c: char| c.is_ascii_digit() || c == '.';
    let sum = |mut rest: &str| {
        let mut seconds = None;
        while !rest.is_empty() {
            let (number, after) = rest.split_at(rest.find(|c| !is_numeric(c))?);
            let (unit, after) = after.split_at(after.find(is_numeric).unwrap_or(after.len()));
            (seconds, rest) =
                (Some(seconds.unwrap_or(0.0) + number.parse::<f64>().ok()? * in_seconds(unit)?), after);
        }
        seconds.filter(|seconds: &f64| seconds.is_finite())
    };
    (if text.trim() == "0" { Some(0.0) } else { sum(text.trim()) }).ok_or_else(|| {
        Error::usage(format!("{text:?} is not a length of time; give a unit, as in 90s, 5min, 2h or 1d"))
    })
}

/// `1234567` as `1,234,567`.
pub(crate) fn count(value: u64) -> String {
    let digits = value.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// `1 request`, `2 requests`.
pub(crate) fn counted(value: u64, noun: &str) -> String {
    let ending = match value {
        1 => "",
        _ if noun.ends_with('s') => "es",
        _ => "s",
    };
    format!("{} {noun}{ending}", count(value))
}

/// Bytes in the unit that shows them exactly, or failing that in a binary unit to four digits.
pub(crate) fn bytes(value: u64) -> String {
    let in_units = |units: [&'static str; 7], base: u64| {
        let power = value.max(1).ilog(base);
        (
            value as f64 / base.pow(power) as f64,
            units[power as usize],
            (u128::from(value) * 10).is_multiple_of(base.pow(power).into()),
        )
    };
    let (binary, decimal) = (in_units(BINARY_UNITS, 1024), in_units(DECIMAL_UNITS, 1000));
    let (number, unit, _) = if decimal.2 && !binary.2 { decimal } else { binary };
    format!("{} {unit}", significant(number, 4))
}

/// A share as a whole percentage, which may be negative.
pub(crate) fn whole_percent(share: f64) -> String {
    format!("{}%", (100.0 * share).round() + 0.0)
}

pub(crate) fn percent(ratio: f64) -> String {
    format!("{:.2}%", 100.0 * ratio)
}

pub(crate) fn time(seconds: f64) -> String {
    let (unit, scale) =
        TIME_UNITS.into_iter().find(|&(_, scale)| seconds >= scale * 0.99995).unwrap_or(TIME_UNITS[4]);
    format!("{} {unit}", significant(seconds / scale, 4))
}

/// A length of time, in a unit up to days.
pub(crate) fn span(seconds: f64) -> String {
    let in_larger_unit = [(86_400.0, "days"), (3600.0, "hours"), (60.0, "minutes")]
        .into_iter()
        .find(|(unit, _)| seconds >= 2.0 * unit);
    match in_larger_unit {
        Some((unit, name)) => format!("{} {name}", significant(seconds / unit, 3)),
        None if seconds == 0.0 => "0 s".into(),
        None => time(seconds),
    }
}

/// A lifetime as it would be typed, where 0 is none.
pub(crate) fn ttl(seconds: f64) -> String {
    let whole_unit =
        [(86_400.0, "d"), (3600.0, "h"), (60.0, "min")].into_iter().find(|(unit, _)| seconds % unit == 0.0);
    match whole_unit {
        _ if seconds == 0.0 => "none".into(),
        Some((unit, name)) => format!("{}{name}", seconds / unit),
        None => format!("{seconds}s"),
    }
}

pub(crate) fn ttl_phrase(seconds: f64) -> String {
    if seconds == 0.0 { "no TTL".into() } else { format!("a TTL of {}", ttl(seconds)) }
}

pub(crate) fn capitalised(text: &str) -> String {
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}

/// At most so many significant digits after rounding, and no trailing zeros.
pub(crate) fn significant(value: f64, digits: i32) -> String {
    let whole_digits = if value == 0.0 { 1 } else { value.abs().log10().floor() as i32 + 1 };
    let text = format!("{value:.*}", (digits - whole_digits).clamp(0, 12) as usize);
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text }
}

/// `part / whole`, and 0 of nothing.
pub(crate) fn ratio(part: u64, whole: u64) -> f64 {
    if whole == 0 { 0.0 } else { part as f64 / whole as f64 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_are_read_exactly() {
        let cases = [
            ("10k", 10_000),
            ("64MiB", 64 << 20),
            ("1.5GB", 1_500_000_000),
            ("16 mib", 16 << 20),
            ("1e6", 1_000_000),
            ("18446744073709551615", u64::MAX),
        ];
        for (text, value) in cases {
            assert_eq!(parse_bytes(text).unwrap(), value, "{text}");
        }
        for text in ["", "k", "1.5", "-3", "16Mi", "1.2.3", "18446744073709551616", "99EiB", "1e30"] {
            assert!(parse_bytes(text).is_err(), "{text}");
        }
        assert!(parse_count("1MB").is_err());
    }

    #[test]
    fn ratios_and_times_are_read_in_each_form() {
        assert_eq!(parse_ratio("99.9%").unwrap(), 0.999);
        assert_eq!(parse_time("4.6ms").unwrap(), 0.0046);
        assert_eq!(parse_time("50 us").unwrap(), parse_time("50µs").unwrap());
        assert!(parse_ratio("90").is_err() && parse_ratio("nan").is_err() && parse_time("4.6").is_err());
    }

    #[test]
    fn bytes_are_shown_in_the_unit_that_fits() {
        let shown = [0, 512, 1 << 24, 1_500_000_000, 123_456_789].map(bytes);
        assert_eq!(shown, ["0 B", "512 B", "16 MiB", "1.5 GB", "117.7 MiB"]);
    }
}
