//! The memory accesses that `valgrind --tool=lackey --trace-mem=yes` prints.

use super::{
    Fit, Opened, Sink, Spec,
    rows::{Line, LineRows},
    sink::{Fault, Parsed},
    split::{hexadecimal, whole},
};
use crate::{
    Result,
    trace::{
        Details, Fields, Key, Op, ReadOptions,
        input::{Input, Sample},
    },
    units,
};

pub(super) static FORMAT: Spec =
    Spec { default_ops: &[Op::Read, Op::Write, Op::Modify], ..Spec::text("lackey", fits, open) };

fn fits(sample: &Sample, _: &ReadOptions) -> Fit {
    Fit::Named.when(sample.mostly(|line| Sink::accepts(|sink| parse(line, 64, sink))))
}

fn open<'a>(input: Input<'a>, _: &Sample, options: &ReadOptions) -> Result<Opened<'a>> {
    let block_size = options.block_size.unwrap_or(64);
    let rows =
        LineRows::new(input, 0, move |line: &[u8], sink: &mut Sink<'_>| parse(line, block_size, sink))?;
    let requests = format!("the {} line of each access's first byte", units::bytes(block_size));
    Ok(Opened::new(rows, requests, Fields { ops: true, ..Fields::NONE }).in_blocks(block_size))
}

fn parse(line: &[u8], block_size: u64, sink: &mut Sink<'_>) -> Parsed<Line> {
    let malformed = || Fault::new("expected `I|L|S|M address,size`");
    let (op, access) = match line.trim_ascii() {
        [b'=', b'=', b'0'..=b'9', ..] | [b'-', b'-', b'0'..=b'9', ..] => return Ok(Line::Filler),
        [b'I', b' ' | b'\t', access @ ..] => (Op::Instruction, access),
        [b'L', b' ' | b'\t', access @ ..] => (Op::Read, access),
        [b'S', b' ' | b'\t', access @ ..] => (Op::Write, access),
        [b'M', b' ' | b'\t', access @ ..] => (Op::Modify, access),
        _ => return Err(malformed()),
    };
    let comma = access.iter().rposition(|&byte| byte == b',').ok_or_else(malformed)?;
    whole(access[comma + 1..].trim_ascii())?;
    sink.request(
        Key::Int(hexadecimal(access[..comma].trim_ascii())? / block_size),
        Details { op, ..Details::NONE },
    );
    Ok(Line::Row)
}
