//! The MSR Cambridge block traces.

use super::spec::Spec;
use crate::trace::{
    parse::values,
    table::{Clock, DELIMITED, Description, Layout, NUMBER, Object, WHOLE},
};

pub(super) static FORMAT: Spec = Spec::described(
    "msr",
    &[Description {
        size: "size",
        time: "ticks",
        clock: Clock::Custom(|ticks| Some(values::real(ticks)? / 1e7 - SECONDS_BEFORE_1970)),
        op: "op",
        op_of: Some(values::operation_word),
        shapes: &[("disk size", WHOLE), ("ticks response", NUMBER)],
        fields: &[("device", "disk")],
        ..Description::new(
            Layout::Fixed(DELIMITED, "ticks host disk op offset size response"),
            Object::Blocks { volume: "host disk", start: "offset", unit: 1 },
            "the {} blocks that each row touches, per host and disk",
        )
    }],
);

/// Windows counts ticks of 100 ns from 1601.
const SECONDS_BEFORE_1970: f64 = 11_644_473_600.0;
