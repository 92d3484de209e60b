//! The Storage Performance Council's block traces, as UMass distributes them.

use super::spec::Spec;
use crate::trace::{
    parse::values,
    table::{Clock, DELIMITED, Description, Layout, NUMBER, Object, WHOLE},
};

pub(super) static FORMAT: Spec = Spec::described(
    "spc",
    &[Description {
        size: "size",
        time: "seconds",
        clock: Clock::PerSecond(1.0),
        op: "op",
        op_of: Some(values::read_or_write),
        shapes: &[("unit size", WHOLE), ("seconds", NUMBER)],
        fields: &[("device", "unit")],
        ..Description::new(
            Layout::Fixed(DELIMITED, "unit sector size op seconds ..."),
            Object::Blocks { volume: "unit", start: "sector", unit: 512 },
            "the {} blocks that each row touches, per unit",
        )
    }],
);
