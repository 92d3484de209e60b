//! Tencent's cloud block traces. Five numbers could be anything, so this is never guessed.

use super::spec::Spec;
use crate::trace::{
    event::Op,
    table::{Clock, DELIMITED, Description, Layout, NUMBER, Object, WHOLE},
};

pub(super) static FORMAT: Spec = Spec::never_guessed(
    "tencent-block",
    &[Description {
        size: "sectors",
        size_unit: 512,
        time: "time",
        clock: Clock::PerSecond(1.0),
        op: "op",
        op_of: Some(|flag| match flag {
            b"0" => Some(Op::Read),
            b"1" => Some(Op::Write),
            _ => None,
        }),
        shapes: &[("sectors volume", WHOLE), ("time", NUMBER)],
        fields: &[("device", "volume")],
        ..Description::new(
            Layout::Fixed(DELIMITED, "time sector sectors op volume"),
            Object::Blocks { volume: "volume", start: "sector", unit: 512 },
            "the {} blocks that each row touches, per volume",
        )
    }],
);
