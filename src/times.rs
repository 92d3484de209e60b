//! Dates and times as logs write them, in seconds since 1970. One with no zone is taken as UTC.

use jiff::{Timestamp, civil, tz::Offset};

/// A clock that reads less than this, about ten years, counts from the start of its trace.
const LEAST_DATE: f64 = 3e8;

/// ISO 8601, or a web server's `10/Oct/2026:13:55:36 +0200` and its kin.
pub(crate) fn timestamp(text: &[u8]) -> Option<f64> {
    common_log(text).or_else(|| compact(text)).or_else(|| {
        let text = str::from_utf8(text).ok()?;
        iso_8601(text).or_else(|| other_layout(text))
    })
}

fn iso_8601(text: &str) -> Option<f64> {
    let text = text.strip_suffix(" UTC").or_else(|| text.strip_suffix(" GMT")).unwrap_or(text);
    text.parse().ok().map(seconds).or_else(|| in_utc(text.parse().ok()?))
}

fn other_layout(text: &str) -> Option<f64> {
    let zoned = ["%Y-%m-%d %H:%M:%S%.f %z", "%a, %d %b %Y %H:%M:%S %z"];
    let plain = ["%Y/%m/%d %H:%M:%S%.f", "%a %b %e %H:%M:%S%.f %Y", "%a, %d %b %Y %H:%M:%S GMT"];
    let with_zone = zoned.into_iter().find_map(|layout| Timestamp::strptime(layout, text).ok());
    with_zone.map(seconds).or_else(|| {
        in_utc(plain.into_iter().find_map(|layout| civil::DateTime::strptime(layout, text).ok())?)
    })
}

fn seconds(instant: Timestamp) -> f64 {
    instant.as_duration().as_secs_f64()
}

fn in_utc(time: civil::DateTime) -> Option<f64> {
    Offset::UTC.to_timestamp(time).ok().map(seconds)
}

fn number(digits: &[u8]) -> Option<i16> {
    digits.iter().try_fold(0, |number, &digit| Some(number * 10 + char::from(digit).to_digit(10)? as i16))
}

fn from_digits(year: &[u8], month: i16, [day, hour, minute, second]: [&[u8]; 4]) -> Option<f64> {
    let [day, hour, minute, second] =
        [number(day)?, number(hour)?, number(minute)?, number(second)?].map(|part| part as i8);
    in_utc(civil::DateTime::new(number(year)?, month as i8, day, hour, minute, second.min(59), 0).ok()?)
}

/// Read by hand, since a web log has one on every line and `strptime` would take most of the time.
fn common_log(text: &[u8]) -> Option<f64> {
    const MONTHS: &[u8; 36] = b"JanFebMarAprMayJunJulAugSepOctNovDec";
    let (start, rest) = text.split_first_chunk::<20>()?;
    if [start[2], start[6], start[14], start[17]] != *b"//::" {
        return None;
    }
    let month = MONTHS.chunks(3).position(|name| name.eq_ignore_ascii_case(&start[3..6]))? as i16 + 1;
    let whole = from_digits(&start[7..11], month, [0, 12, 15, 18].map(|at| &start[at..at + 2]))?;
    let (fraction, zone) = match rest {
        [b'.' | b':' | b',', rest @ ..] => {
            rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count())
        }
        _ => (&[][..], rest),
    };
    let fraction = fraction.iter().rfold(0.0, |sum, digit| (sum + f64::from(digit - b'0')) / 10.0);
    let ahead = match *zone.trim_ascii() {
        [] => 0.0,
        [sign @ (b'+' | b'-'), h1, h2, m1, m2] | [sign @ (b'+' | b'-'), h1, h2, b':', m1, m2] => {
            f64::from(number(&[h1, h2])? * 60 + number(&[m1, m2])?) * if sign == b'+' { 60.0 } else { -60.0 }
        }
        _ => return None,
    };
    Some(whole - ahead + fraction)
}

/// `20261010135536`.
pub(crate) fn compact(text: &[u8]) -> Option<f64> {
    let text: &[u8; 14] = text.try_into().ok()?;
    from_digits(&text[..4], number(&text[4..6])?, [6, 8, 10, 12].map(|at| &text[at..at + 2]))
}

/// The seconds since midnight of `13:55:36` or `13:55:36.25`.
pub(crate) fn time_of_day(text: &[u8]) -> Option<f64> {
    let time: civil::Time = str::from_utf8(text).ok().filter(|text| text.contains(':'))?.parse().ok()?;
    Some(time.duration_since(civil::Time::midnight()).as_secs_f64())
}

/// A reading of a trace's clock: a date if it can be one, and otherwise seconds.
pub(crate) fn shown(seconds: f64) -> String {
    let instant = Timestamp::from_microsecond((seconds * 1e6).round() as i64).ok();
    match instant.filter(|_| seconds >= LEAST_DATE) {
        Some(instant) => instant.strftime("%Y-%m-%d %H:%M:%S%.f UTC").to_string(),
        None => format!("{} s", (seconds * 1e9).round() / 1e9),
    }
}

/// A title for an axis of time, and at most about so many round readings of the clock with their labels.
pub(crate) fn ticks(from: f64, to: f64, most: u32) -> (String, Vec<(f64, String)>) {
    const DAY: f64 = 86_400.0;
    let (least, is_date) = ((to - from) / f64::from(most), from >= LEAST_DATE);
    let (unit, name) = [(DAY, "days"), (3600.0, "hours"), (60.0, "minutes")]
        .into_iter()
        .find(|(unit, _)| least >= 0.5 * unit + 1.0)
        .unwrap_or((1.0, "seconds"));
    let round: &[f64] =
        if unit == 3600.0 { &[1.0, 2.0, 3.0, 6.0, 12.0] } else { &[1.0, 2.0, 5.0, 10.0, 15.0, 30.0] };
    let decade = unit * 10f64.powf((least / unit).log10().floor());
    let scale = if least > 30.0 * unit || least < 0.5 { decade } else { unit };
    let step = round.iter().map(|factor| factor * scale).find(|&step| step >= least).unwrap_or(least);
    let dated = |seconds: f64, layout: &str| {
        Some(
            Timestamp::from_microsecond((seconds * 1e6).round() as i64)
                .ok()
                .filter(|_| is_date)?
                .strftime(layout)
                .to_string(),
        )
    };
    let label = |tick: f64| {
        let layout = match unit {
            _ if tick % DAY == 0.0 => "%b %-d",
            1.0 => "%H:%M:%S%.f",
            _ => "%H:%M",
        };
        (tick, dated(tick, layout).unwrap_or_else(|| crate::units::significant(tick / unit, 12)))
    };
    let ticks = (0..=most + 1)
        .map(|index| ((from / step).ceil() + f64::from(index)) * step)
        .filter(|&tick| tick <= to);
    let title =
        dated(from, "Time in UTC, from %Y-%m-%d").unwrap_or(format!("Time on the trace's clock ({name})"));
    (title, ticks.map(label).collect())
}

/// The unit of a clock that shows so many ticks. No trace is from after the year 5000, so a larger number is in a finer unit.
pub(crate) fn ticks_per_second(ticks: f64) -> f64 {
    [(1e17, 1e9), (1e14, 1e6), (1e11, 1e3)]
        .into_iter()
        .find(|&(from, _)| ticks >= from)
        .map_or(1.0, |(_, unit)| unit)
}

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(crate::stack::oracle::seeded(500))]

    #[test]
    fn a_time_in_any_zone_reads_back(second in 0..4_000_000_000i64, minutes in -720..=720i32) {
        let local = Offset::UTC.to_datetime(Timestamp::from_second(second + i64::from(minutes) * 60).unwrap());
        for (layout, colon) in [("%d/%b/%Y:%H:%M:%S ", ""), ("%Y-%m-%dT%H:%M:%S", ":"), ("%Y-%m-%d %H:%M:%S ", "")] {
            let zone = format!("{}{:02}{colon}{:02}", if minutes < 0 { '-' } else { '+' }, minutes.abs() / 60, minutes.abs() % 60);
            let text = format!("{}{zone}", local.strftime(layout));
            assert_eq!(timestamp(text.as_bytes()), Some(second as f64), "{text}");
        }
    }
}
