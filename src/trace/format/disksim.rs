//! DiskSim's ASCII traces, which SSD simulators read too. Five numbers could be anything, so this is never guessed.

use super::spec::Spec;
use crate::trace::{
    event::Op,
    parse::values,
    table::{Clock, Description, Layout, NUMBER, Object, SPACED, Shape, WHOLE, is_comment},
};

/// DiskSim itself writes milliseconds with a fraction, and the SSD simulators whole nanoseconds.
pub(super) static FORMAT: Spec = Spec::never_guessed(
    "disksim",
    &[
        rows(
            1e9,
            &[("time device sectors", WHOLE)],
            "the {} blocks that each row touches, per device, with times in ns",
        ),
        rows(
            1e3,
            &[("time", NUMBER), ("device sectors", WHOLE)],
            "the {} blocks that each row touches, per device, with times in ms",
        ),
    ],
);

const fn rows(
    ticks_per_second: f64,
    shapes: &'static [(&str, Shape)],
    requests: &'static str,
) -> Description {
    Description {
        size: "sectors",
        size_unit: 512,
        time: "time",
        clock: Clock::PerSecond(ticks_per_second),
        op: "op",
        // It is a set of flags, of which the lowest marks a read.
        op_of: Some(|flags| Some(if values::hexadecimal(flags)? & 1 == 1 { Op::Read } else { Op::Write })),
        shapes,
        is_filler: is_comment,
        ..Description::new(
            Layout::Fixed(SPACED, "time device sector sectors op"),
            Object::Blocks { volume: "device", start: "sector", unit: 512 },
            requests,
        )
    }
}
