//! The Storage Performance Council's block traces, as UMass distributes them.

use super::{
    Fit, Sink, Spec,
    fixed::{Blocks, DELIMITED},
    sink::Parsed,
    split::{Row, read_or_write, real, whole},
};
use crate::trace::{Details, Fields};

pub(super) static FORMAT: Spec = Spec::text(
    "spc",
    |sample, _| Fit::Named.when(LAYOUT.fits(sample)),
    |input, sample, options| LAYOUT.open(input, sample, options),
);

const LAYOUT: Blocks = Blocks {
    delimiters: DELIMITED,
    roles: ".ksot",
    default_size: 4096,
    requests: "the {} blocks that each row touches, per unit",
    has: Fields::ALL,
    parse,
};

const SECTOR: u128 = 512;

fn parse(row: Row<'_>, block_size: u64, sink: &mut Sink<'_>) -> Parsed {
    let [unit, sector, size, op, time] = row.expect("unit,sector,bytes,r|w,seconds ...")?;
    whole(unit)?;
    let details = Details { size: whole(size)?, time: real(time)?, op: read_or_write(op)? };
    sink.byte_range(&[unit], u128::from(whole(sector)?) * SECTOR, block_size, details)
}
