//! Alibaba's cloud block traces.

use super::{
    Fit, Sink, Spec,
    fixed::{Blocks, DELIMITED},
    sink::Parsed,
    split::{Row, read_or_write, real, whole},
};
use crate::trace::{Details, Fields};

pub(super) static FORMAT: Spec = Spec::text(
    "alibaba",
    |sample, _| Fit::Named.when(LAYOUT.fits(sample)),
    |input, sample, options| LAYOUT.open(input, sample, options),
);

const LAYOUT: Blocks = Blocks {
    delimiters: DELIMITED,
    roles: ".okst",
    default_size: 4096,
    requests: "the {} blocks that each row touches, per device",
    has: Fields::ALL,
    parse,
};

fn parse(row: Row<'_>, block_size: u64, sink: &mut Sink<'_>) -> Parsed {
    let [device, op, offset, length, microseconds] = row.expect("device,R|W,offset,length,microseconds")?;
    whole(device)?;
    let details = Details { size: whole(length)?, time: real(microseconds)? / 1e6, op: read_or_write(op)? };
    sink.byte_range(&[device], whole(offset)?.into(), block_size, details)
}
