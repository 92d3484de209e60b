//! The answers of `theory`, as text, CSV and JSON.

mod distances;
mod phases;
mod schedule;
mod set_steps;
mod slide;
mod steps;

use super::readings::readings;
use crate::trace::Reading;
use std::io::{self, Write};

/// Text shows so many rows of a list. CSV and JSON have them all.
const ROWS_SHOWN: usize = 40;

fn write_readings(out: &mut dyn Write, read: &[Reading]) -> io::Result<()> {
    readings(read).iter().try_for_each(|line| writeln!(out, "{line}"))
}

fn write_rest(out: &mut dyn Write, rows: usize, noun: &str) -> io::Result<()> {
    match rows.saturating_sub(ROWS_SHOWN) {
        0 => Ok(()),
        more => writeln!(out, "… and {} more; --csv has every {noun}.", crate::units::count(more as u64)),
    }
}

/// A number that may be whole, to at most three decimal places.
fn decimal(number: f64) -> String {
    let text = format!("{:.3}", number.abs());
    let (whole, fraction) = text.split_once('.').unwrap_or_default();
    let whole = whole.parse().map_or(whole.into(), crate::units::count);
    format!("{whole}.{fraction}").trim_end_matches('0').trim_end_matches('.').into()
}
