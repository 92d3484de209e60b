//! Saying how files were read.

use crate::{
    trace::{Format, Reading, place},
    units::{count, counted},
};

/// A line for each file: its format, and how its rows became requests. Many files that were read alike share one.
pub(crate) fn readings(readings: &[Reading]) -> Vec<String> {
    const MOST_LINES: usize = 5;
    let are_alike =
        |a: &&Reading, b: &&Reading| (&a.format, &a.requests_from) == (&b.format, &b.requests_from);
    let files: Vec<&Reading> =
        readings.iter().filter(|reading| reading.format.parse::<Format>().is_ok()).collect();
    let empty = readings
        .iter()
        .filter(|reading| reading.format == "empty")
        .map(|reading| format!("{} is empty.", place(&reading.name)));
    files
        .chunk_by(|a, b| files.len() > MOST_LINES && are_alike(a, b))
        .map(reading_line)
        .chain(empty)
        .collect()
}

fn reading_line(alike: &[&Reading]) -> String {
    let first = alike[0];
    let (files, layers) = match alike {
        [_, .., last] => {
            (format!("{} files, {} to {},", alike.len(), place(&first.name), place(&last.name)), [None, None])
        }
        _ => (place(&first.name).to_owned(), [first.encoding.as_deref(), first.compression.as_deref()]),
    };
    let layers: Vec<&str> = [first.format.as_str()].into_iter().chain(layers.into_iter().flatten()).collect();
    let mut line = format!("Read {files} as {}: {}", layers.join(", "), first.requests_from);
    let sum =
        |of: fn(&Reading) -> u64| alike.iter().fold(0, |sum: u64, reading| sum.saturating_add(of(reading)));
    for (rows, fate) in [
        (sum(|file| file.rows_left_out), "left out"),
        (sum(|file| file.rows_skipped), "skipped as malformed"),
    ] {
        if rows > 0 {
            line += &format!("; {} of {} {fate}", count(rows), counted(sum(|file| file.rows), "row"));
        }
    }
    if let requests @ 1.. = sum(|file| file.requests_left_out) {
        line += &format!("; {} left out for their time or key", counted(requests, "request"));
    }
    line += &first
        .cache_size
        .map_or(String::new(), |size| format!("; it names a cache of {}", counted(size, "object")));
    line + "."
}
