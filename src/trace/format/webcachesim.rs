//! The format of webcachesim and LRB: `time key size`, and perhaps more columns.

use super::{
    Fit, Opened, Sink, Spec,
    fixed::{self, SPACED},
    sink::Parsed,
    split::{Row, real, whole},
};
use crate::{
    Result,
    trace::{
        Details, Fields, ReadOptions,
        input::{Input, Sample},
    },
};

pub(super) static FORMAT: Spec = Spec::text("webcachesim", fits, open);

fn fits(sample: &Sample, _: &ReadOptions) -> Fit {
    // A space after each comma must not make CSV look like this.
    let is_csv = sample.mostly(|line| line.windows(2).any(|pair| matches!(pair, b", " | b"; ")));
    // A long list of keys that is wrapped over several lines has lines of unequal widths.
    let is_row = |line: &&[u8]| line.first().is_some_and(u8::is_ascii_digit);
    let widths: Vec<usize> = sample
        .lines()
        .filter(is_row)
        .map(|line| line.split(u8::is_ascii_whitespace).filter(|field| !field.is_empty()).count())
        .filter(|&width| width > 2)
        .collect();
    let is_even = widths.iter().all(|&width| width < 6)
        || widths.iter().filter(|&&width| width != widths[0]).count() * 10 < widths.len();
    Fit::Numbers
        .when(!is_csv && is_even && !sample.is_one_line() && fixed::fits(sample, SPACED, "tKs", parse))
}

fn open<'a>(input: Input<'a>, sample: &Sample, options: &ReadOptions) -> Result<Opened<'a>> {
    let rows = fixed::rows(input, sample, SPACED, parse)?;
    let mut opened = Opened::new(rows, "each line, as `time key size`", Fields { ops: false, ..Fields::ALL });
    let times: Vec<f64> =
        sample.lines().filter_map(|line| real(super::split_keys(line).next()?).ok()).collect();
    if options.format.is_none() && 4 * times.windows(2).filter(|pair| pair[1] < pair[0]).count() > times.len()
    {
        opened.warnings.push("the first column was taken as a time, but often falls; if the keys are not in the second, pass --key-column".into());
    }
    Ok(opened)
}

fn parse(row: Row<'_>, sink: &mut Sink<'_>) -> Parsed {
    let [time, key, size] = row.expect("time key size ...")?;
    sink.keyed(key, Details { size: whole(size)?, time: real(time)?, ..Details::NONE })
}
