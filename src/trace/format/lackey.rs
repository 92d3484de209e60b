//! The memory accesses that `valgrind --tool=lackey --trace-mem=yes` prints.

use super::spec::Spec;
use crate::trace::{
    event::Op,
    parse::{Fault, Line, Parsed, Tally},
    table::{Access, Description, Fields, Layout, WHOLE},
};

const COLUMNS: &str = "op address length";

pub(super) static FORMAT: Spec = Spec::described(
    "lackey",
    &[Description {
        layout: Layout::Custom(COLUMNS, split),
        requests: "the {} line of each access's first byte",
        length: "length",
        usual_access: Some(usual_access),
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

/// Valgrind pads an address to eight digits, so those are read with no branch.
fn usual_access(text: &[u8]) -> Option<Access> {
    static DIGITS: [u8; 256] = {
        let (mut digits, mut value) = ([0xff; 256], 0);
        while value < 16 {
            digits[b"0123456789abcdef"[value] as usize] = value as u8;
            value += 1;
        }
        digits
    };
    let row: &[u8; 24] = text.first_chunk()?;
    let op = match row[..3] {
        [b'I', b' ', b' '] => Op::Instruction,
        [b' ', letter @ (b'L' | b'S' | b'M'), b' '] => {
            [Op::Read, Op::Modify, Op::Write][usize::from(letter - b'L').min(2)]
        }
        _ => return None,
    };
    let digit = |at: usize| u64::from(DIGITS[usize::from(row[at])]);
    let (mut address, all) =
        (3..11).fold((0, 0), |(address, all), at| (address << 4 | digit(at), all | digit(at)));
    let mut at = 11;
    while at < 19 && digit(at) < 16 {
        (address, at) = (address << 4 | digit(at), at + 1);
    }
    let (length, row_len) = match row[at..] {
        [b',', only @ b'0'..=b'9', b'\n', ..] => (only - b'0', at + 3),
        [b',', tens @ b'0'..=b'9', ones @ b'0'..=b'9', b'\n', ..] => {
            (10 * (tens - b'0') + (ones - b'0'), at + 4)
        }
        _ => return None,
    };
    (all < 16).then_some(Access { op, address, length: length.into(), row_len })
}
