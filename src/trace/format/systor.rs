//! Fujitsu's traces of virtual desktops, from SYSTOR 2017.

use super::spec::{Fit, Spec};
use crate::trace::{
    event::Op,
    parse::values,
    table::{Clock, DELIMITED, Description, Layout, NUMBER, Object, WHOLE},
};

pub(super) static FORMAT: Spec = Spec::judged(
    "systor",
    &[
        rows(Layout::Named("Response IOType LUN Offset Size")),
        rows(Layout::Fixed(DELIMITED, "Timestamp Response IOType LUN Offset Size")),
    ],
    |probe, trial| {
        // With no header, the evidence is a clock with a fraction and an `R` or `W` after the response time.
        let has_fraction = trial.values(probe.sample, "Timestamp").iter().all(|time| time.contains(&b'.'));
        Fit::Words.when(has_fraction && !trial.values(probe.sample, "IOType").is_empty())
    },
);

const fn rows(layout: Layout) -> Description {
    let blocks = Object::Blocks { volume: "LUN", start: "Offset", unit: 1 };
    Description {
        size: "Size",
        time: "Timestamp",
        clock: Clock::PerSecond(1.0),
        op: "IOType",
        // The type is blank where the request's start was not captured.
        op_of: Some(|letter| values::read_or_write(letter).or(letter.is_empty().then_some(Op::Other))),
        shapes: &[("LUN Size", WHOLE), ("Timestamp", NUMBER)],
        fields: &[("device", "LUN")],
        ..Description::new(layout, blocks, "the {} blocks that each row touches, per LUN")
    }
}
