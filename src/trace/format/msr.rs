//! The MSR Cambridge block traces.

use super::{
    Fit, Sink, Spec,
    fixed::{Blocks, DELIMITED},
    sink::Parsed,
    split::{Row, operation, real, whole},
};
use crate::trace::{Details, Fields};

pub(super) static FORMAT: Spec = Spec::text(
    "msr",
    |sample, _| Fit::Named.when(LAYOUT.fits(sample)),
    |input, sample, options| LAYOUT.open(input, sample, options),
);

const LAYOUT: Blocks = Blocks {
    delimiters: DELIMITED,
    roles: "t..oks.",
    default_size: 4096,
    requests: "the {} blocks that each row touches, per host and disk",
    has: Fields::ALL,
    parse,
};

/// Windows counts ticks of 100 ns from 1601.
const SECONDS_BEFORE_1970: f64 = 11_644_473_600.0;

fn parse(row: Row<'_>, block_size: u64, sink: &mut Sink<'_>) -> Parsed {
    let [ticks, host, disk, op, offset, size, response] =
        row.expect("ticks,host,disk,Read|Write,offset,size,response")?;
    whole(disk).and(real(response))?;
    let details =
        Details { size: whole(size)?, time: real(ticks)? / 1e7 - SECONDS_BEFORE_1970, op: operation(op)? };
    sink.byte_range(&[host, disk], whole(offset)?.into(), block_size, details)
}
