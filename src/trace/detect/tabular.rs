//! Telling the rows of a table from keys that happen to hold spaces.

use crate::trace::{
    event::decimal,
    parse::{split_keys, values},
    table::{Probe, is_comment},
};

/// Fewer numbers than this rise by chance.
const LEAST_RISING: usize = 5;

/// Completes "these rows …", if the lines of a file are plainly not keys.
pub(super) fn why_a_table(probe: &Probe<'_>) -> Option<&'static str> {
    if probe.sample.is_one_line() {
        let words = split_keys(probe.sample.text()).take(100);
        let has_one_time =
            words.clone().filter(|word| has_time_of_day(word)).count() == 1 && words.count() > 2;
        return has_one_time.then_some("have a time");
    }
    let all = probe.sample.clipped_lines().map(|(_, line)| line.trim_ascii());
    let (comments, lines): (Vec<&[u8]>, Vec<&[u8]>) = all.partition(|line| is_comment(line));
    let lines = if lines.is_empty() { comments } else { lines };
    let rows: Vec<Vec<&[u8]>> = lines.iter().map(|line| fields(line)).collect();
    let mostly = |passes: &dyn Fn(&[&[u8]]) -> bool| {
        2 * rows.iter().filter(|row| row.len() > 1 && passes(row)).count() >= rows.len().max(1)
    };
    let column =
        |index: usize| rows.iter().filter(|row| row.len() > 1).filter_map(move |row| row.get(index).copied());
    let any_column = |passes: fn(Vec<&[u8]>) -> bool| {
        (0..16).any(|index| 2 * column(index).count() >= rows.len().max(1) && passes(column(index).collect()))
    };
    let is_whole = |field: &&[u8]| decimal(field).is_some();
    let has_two_counts = rows.len() > 2
        && rows[0].len() == 2
        && rows.iter().flatten().all(is_whole)
        && rows[1..].iter().all(|row| row.len() == 1);
    let reasons = [
        (
            mostly(&|row| row.iter().filter(|field| values::real(field).is_some()).count() > 2),
            "have three or more numbers",
        ),
        (any_column(are_operations), "have an operation such as read or write"),
        (mostly(&|row| row.iter().any(|field| has_time_of_day(field))), "have a time"),
        (any_column(are_rising), "have a time or a counter"),
        (has_two_counts, "start with two counts"),
        (mostly(&|row| row.iter().all(|field| values::real(field).is_some())), "have several numbers"),
    ];
    reasons.into_iter().find(|(holds, _)| *holds).map(|(_, reason)| reason)
}

/// Commas count only between numbers, since URLs hold them too.
fn fields(line: &[u8]) -> Vec<&[u8]> {
    let listed = split_keys(line).take(1000);
    if listed.clone().all(|field| values::real(field).is_some()) {
        return listed.collect();
    }
    line.split(|byte| byte.is_ascii_whitespace() || *byte == b'|')
        .filter(|field| !field.is_empty())
        .take(1000)
        .collect()
}

/// Where the word never changes, as in `GET /a`, whole lines are as good as the keys in them.
pub(super) fn are_operations(column: Vec<&[u8]>) -> bool {
    let is_operation = |word: &&&[u8]| {
        word.len() <= 12
            && word.iter().all(|byte| byte.is_ascii_alphabetic() || *byte == b'_')
            && values::operation_word(word).or_else(|| values::memory_access(word)).is_some()
    };
    let operations: Vec<_> = column.iter().filter(is_operation).collect();
    10 * operations.len() >= 9 * column.len() && operations.iter().any(|word| *word != operations[0])
}

pub(super) fn has_time_of_day(field: &[u8]) -> bool {
    let is_time = |part: &[u8]| {
        part.iter()
            .zip(b"00:00:00")
            .all(|(byte, like)| byte == like || (byte.is_ascii_digit() && *like == b'0'))
    };
    field.windows(8).any(is_time)
}

/// Numbers that never fall, perhaps with a label or a mark, as in `ts=5` and `5:`.
pub(super) fn are_rising(column: Vec<&[u8]>) -> bool {
    column.len() >= LEAST_RISING && rise(&column)
}

pub(super) fn rise(column: &[&[u8]]) -> bool {
    let number = |field: &&[u8]| {
        let field = field.rsplit(|&byte| byte == b'=').next()?;
        let is_mark = |byte: &u8| b"[]():,;".contains(byte);
        values::real(field.split(is_mark).find(|part| !part.is_empty())?)
    };
    let mut numbers: Vec<f64> = column.iter().filter_map(number).collect();
    let is_sorted = 10 * numbers.len() >= 9 * column.len() && numbers.is_sorted();
    numbers.dedup();
    is_sorted && numbers.len() > 2
}
