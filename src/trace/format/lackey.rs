//! The memory accesses that `valgrind --tool=lackey --trace-mem=yes` prints.

use super::spec::Spec;
use crate::trace::{
    event::Op,
    parse::{Fault, Line, Parsed, Tally},
    table::{Description, Fields, Layout, WHOLE},
};

const COLUMNS: &str = "op address length";

pub(super) static FORMAT: Spec = Spec::described(
    "lackey",
    &[Description {
        layout: Layout::Custom(COLUMNS, split),
        requests: "the {} line of each access's first byte",
        length: "length",
        shapes: &[("length", WHOLE)],
        ..Description::memory(COLUMNS, |letter| match letter {
            b"I" => Some(Op::Instruction),
            b"L" => Some(Op::Read),
            b"S" => Some(Op::Write),
            b"M" => Some(Op::Modify),
            _ => None,
        })
    }],
);

fn split<'l>(line: &'l [u8], fields: &mut Fields<'l>, _: &mut Tally) -> Parsed<Line> {
    match line.trim_ascii() {
        [b'=', b'=', b'0'..=b'9', ..] | [b'-', b'-', b'0'..=b'9', ..] | [b'#', ..] => Ok(Line::Filler),
        row @ [_, b' ' | b'\t', ..]
            if let Some(comma) = row.iter().rposition(|&byte| byte == b',').filter(|&at| at > 1) =>
        {
            fields.row([&row[..1], row[2..comma].trim_ascii(), row[comma + 1..].trim_ascii()])
        }
        _ => Err(Fault::new("expected `I|L|S|M address,size`")),
    }
}
