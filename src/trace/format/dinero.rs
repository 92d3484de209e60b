//! The input of the Dinero cache simulator. Whatever follows the address is a comment.

use super::{
    Fit, Sink, Spec,
    fixed::{Blocks, SPACED},
    sink::{Fault, Parsed},
    split::{Row, hexadecimal, whole},
};
use crate::trace::{Details, Fields, Key, Op, ReadOptions, input::Sample};

pub(super) static FORMAT: Spec = Spec {
    default_ops: &[Op::Read, Op::Write],
    ..Spec::text("dinero", fits, |input, sample, options| LAYOUT.open(input, sample, options))
};

const LAYOUT: Blocks = Blocks {
    delimiters: SPACED,
    roles: "ok",
    default_size: 64,
    requests: "the {} line of each address",
    has: Fields { ops: true, ..Fields::NONE },
    parse,
};

fn fits(sample: &Sample, _: &ReadOptions) -> Fit {
    // Rows of `time key size` start out in the same shape, but are decimal and their first column only rises.
    let rows =
        sample.lines().map(<[u8]>::trim_ascii).filter(|line| line.first().is_some_and(u8::is_ascii_digit));
    let has_letters = rows.clone().flatten().any(u8::is_ascii_alphabetic);
    let labels_rise = rows.is_sorted_by_key(|line| line[0]);
    let has_sizes =
        sample.mostly(|line| super::split_keys(line).nth(2).is_some_and(|third| whole(third).is_ok()));
    let is_likely = if has_sizes { has_letters && !labels_rise } else { has_letters || !labels_rise };
    Fit::Numbers.when(is_likely && !sample.is_one_line() && LAYOUT.fits(sample))
}

fn parse(row: Row<'_>, block_size: u64, sink: &mut Sink<'_>) -> Parsed {
    let [label, address] = row.expect("label hexaddress ...")?;
    let op = match label {
        b"0" => Op::Read,
        b"1" => Op::Write,
        b"2" => Op::Instruction,
        b"3" | b"4" => Op::Other,
        _ => return Err(Fault::field(label, "a label from 0 to 4")),
    };
    sink.request(Key::Int(hexadecimal(address)? / block_size), Details { op, ..Details::NONE });
    Ok(())
}
