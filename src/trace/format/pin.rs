//! The memory accesses that Pin's `pinatrace` prints: `ip: R address`, perhaps with a length.

use super::spec::Spec;
use crate::trace::{
    event::decimal,
    parse::{Fault, Line, Parsed, Tally, split_keys, values},
    table::{Description, Fields, Layout, is_comment},
};

const COLUMNS: &str = "ip op address length";

pub(super) static FORMAT: Spec = Spec::described(
    "pin",
    &[Description {
        layout: Layout::Custom(COLUMNS, split),
        length: "length",
        ..Description::memory(COLUMNS, values::read_or_write)
    }],
);

fn split<'l>(line: &'l [u8], fields: &mut Fields<'l>, _: &mut Tally) -> Parsed<Line> {
    let mut words = split_keys(line);
    let ip = words.next().and_then(|ip| ip.strip_suffix(b":")).filter(|ip| values::hexadecimal(ip).is_some());
    match (ip, words.next(), words.next()) {
        _ if is_comment(line) => Ok(Line::Filler),
        (Some(ip), Some(op), Some(address)) => fields.row([
            ip,
            op,
            address,
            words.next().filter(|word| decimal(word).is_some()).unwrap_or_default(),
        ]),
        _ => Err(Fault::new("expected `ip: R|W address`")),
    }
}
