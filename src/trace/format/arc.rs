//! The block traces of the ARC paper: each line is a run of consecutive 512-byte blocks.

use super::{
    Fit, Opened, Sink, Spec, Splitter,
    fixed::{self, SPACED},
    sink::Parsed,
    split::{BLANKS, Row, whole},
};
use crate::{
    Result,
    trace::{
        Details, Fields, ReadOptions,
        input::{Input, Sample},
        values,
    },
};

pub(super) static FORMAT: Spec = Spec::text("arc", fits, open);

/// The third column is nearly always 0. Where it is not, a counter in the fourth, beside a first
/// that is no clock, still tells the format from `webcachesim`.
fn fits(sample: &Sample, _: &ReadOptions) -> Fit {
    let mut splitter = Splitter::new(BLANKS);
    let mut numbers = |line: &[u8]| {
        let fields: [&[u8]; 4] = splitter.split(line)?.expect("").ok()?;
        fields.into_iter().map(values::decimal).collect::<Option<Vec<u64>>>()
    };
    if !fixed::fits(sample, SPACED, "ks..", parse) {
        return Fit::No;
    }
    if sample.mostly(|line| numbers(line).is_some_and(|row| row[2] == 0 && row[1] > 0)) {
        return Fit::Named;
    }
    let rows: Vec<_> = sample.lines().filter_map(numbers).collect();
    let counts_up = rows.windows(2).all(|pair| pair[1][3].wrapping_sub(pair[0][3]) == 1);
    Fit::Named.when(rows.len() > 2 && counts_up && !rows.is_sorted_by_key(|row| row[0]))
}

fn open<'a>(input: Input<'a>, sample: &Sample, options: &ReadOptions) -> Result<Opened<'a>> {
    let rows = fixed::rows(input, sample, SPACED, parse)?;
    let mut opened = Opened::new(rows, "each block of each run", Fields::NONE)
        .in_blocks(options.block_size.unwrap_or(512));
    if sample.is_one_line() && options.format.is_none() {
        opened
            .warnings
            .push("the one line was read as a run of blocks; if it is four keys, pass --format text".into());
    }
    Ok(Opened { max_key: Some(u64::MAX), ..opened })
}

fn parse(row: Row<'_>, sink: &mut Sink<'_>) -> Parsed {
    let [first, count, ignored, number] = row.expect("first count ignored number")?;
    whole(ignored).and(whole(number))?;
    sink.blocks(&[], whole(first)?, whole(count)?, Details::NONE)
}
