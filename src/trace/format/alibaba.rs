//! Alibaba's cloud block traces.

use super::spec::Spec;
use crate::trace::{
    parse::values,
    table::{Clock, DELIMITED, Description, Layout, NUMBER, Object, WHOLE},
};

pub(super) static FORMAT: Spec = Spec::described(
    "alibaba",
    &[Description {
        size: "length",
        time: "microseconds",
        clock: Clock::PerSecond(1e6),
        op: "op",
        op_of: Some(values::read_or_write),
        shapes: &[("device length", WHOLE), ("microseconds", NUMBER)],
        ..Description::new(
            Layout::Fixed(DELIMITED, "device op offset length microseconds"),
            Object::Blocks { volume: "device", start: "offset", unit: 1 },
            "the {} blocks that each row touches, per device",
        )
    }],
);
