//! The format of webcachesim and LRB: `time key size`, and perhaps more columns.

use super::spec::{Fit, Spec};
use crate::trace::{
    parse::values,
    table::{Clock, Description, Layout, NUMBER, Object, Probe, SPACED, Trial, WHOLE, is_comment},
};
use std::collections::{HashMap, HashSet};

pub(super) static FORMAT: Spec = Spec::judged(
    "webcachesim",
    &[Description {
        size: "size",
        time: "time",
        clock: Clock::PerSecond(1.0),
        shapes: &[("time", NUMBER), ("size", WHOLE)],
        ..Description::new(
            Layout::Fixed(SPACED, "time key size ..."),
            Object::Key("key"),
            "each line, as `time key size`",
        )
    }],
    judge,
);

/// Block traces and wrapped lists are rows of numbers too, so these must behave like times, keys and sizes.
fn judge(probe: &Probe<'_>, trial: &Trial) -> Fit {
    let sample = probe.sample;
    let numbers = |line: &[u8]| {
        let fields = line.split(u8::is_ascii_whitespace).filter(|field| !field.is_empty());
        // A comma would be a delimiter, not a decimal mark.
        fields
            .map(|field| values::real(field).filter(|_| !field.ends_with(b",")))
            .collect::<Option<Vec<f64>>>()
    };
    // A whole sample is looked at, since the keys of a large cache may not come again within a few rows.
    let lines = sample.text().split(|&byte| byte == b'\n').filter(|line| !is_comment(line));
    let rows: Vec<Vec<f64>> = lines.filter_map(numbers).filter(|row| row.len() > 2).collect();
    if 2 * rows.len() < trial.passed + trial.failed
        || sample.is_one_line()
        || probe.options.key_column.is_some()
    {
        return Fit::No;
    }
    // Servers log a little out of order.
    let falls = rows.windows(2).filter(|pair| pair[1][0] < pair[0][0]).count();
    let is_clock = 20 * falls < rows.len() && rows[0][0] <= rows[rows.len() - 1][0];

    let mut last_sizes = HashMap::new();
    let again: Vec<bool> =
        rows.iter().filter_map(|row| Some(last_sizes.insert(row[1].to_bits(), row[2])? == row[2])).collect();
    let resized = again.iter().filter(|&&is_same| !is_same).count();
    let are_objects = match rows.iter().all(|row| row.len() == 3) {
        true => again.len() < LEAST_REPEATS || 2 * resized < again.len(),
        false => !again.is_empty() && 10 * resized <= again.len() && !is_device(&rows),
    };
    Fit::Numbers.when(is_clock && are_objects)
}

/// Whether the second column has one value, or a few in rows that are DiskSim's or have likelier keys.
fn is_device(rows: &[Vec<f64>]) -> bool {
    const MOST_DEVICES: usize = 256;
    let distinct = |column: usize| {
        rows.iter().filter_map(|row| Some(row.get(column)?.to_bits())).collect::<HashSet<_>>().len()
    };
    let keys = distinct(1);
    let are_likelier_keys = |values: usize| values > 2 * keys && 10 * values <= 9 * rows.len();
    let is_disksim = |row: &Vec<f64>| matches!(row[..], [_, _, _, sectors, 0.0 | 1.0] if sectors >= 1.0);
    keys == 1
        || (keys <= MOST_DEVICES
            && (rows.iter().all(is_disksim) || (3..8).map(distinct).any(are_likelier_keys)))
}

/// With fewer, sizes that change are no evidence.
const LEAST_REPEATS: usize = 8;
