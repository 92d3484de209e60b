//! Loads and stores, as in UC San Diego's CSE 240A traces.

use super::{
    Fit, Sink, Spec,
    fixed::{Blocks, SPACED},
    sink::{Fault, Parsed},
    split::{Row, hexadecimal, whole},
};
use crate::trace::{Details, Fields, Key, Op};

pub(super) static FORMAT: Spec = Spec::text(
    "address",
    |sample, _| Fit::Named.when(LAYOUT.fits(sample)),
    |input, sample, options| LAYOUT.open(input, sample, options),
);

const LAYOUT: Blocks = Blocks {
    delimiters: SPACED,
    roles: "ok.",
    default_size: 64,
    requests: "the {} line of each address",
    has: Fields { ops: true, ..Fields::NONE },
    parse,
};

fn parse(row: Row<'_>, block_size: u64, sink: &mut Sink<'_>) -> Parsed {
    let [op, address, instructions] = row.expect("l|s 0xADDRESS n")?;
    whole(instructions)?;
    let op = match op {
        b"l" | b"L" => Op::Read,
        b"s" | b"S" => Op::Write,
        _ => return Err(Fault::field(op, "l or s")),
    };
    sink.request(Key::Int(hexadecimal(address)? / block_size), Details { op, ..Details::NONE });
    Ok(())
}
