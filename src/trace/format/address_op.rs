//! An address and an operation, in either order, as courses, DRAMsim and Ramulator write them.

use super::spec::{Fit, Spec};
use crate::trace::{
    event::Op,
    parse::{split_keys, values},
    table::{Description, Probe, Shape, Trial, WHOLE},
};

pub(super) static FORMAT: Spec = Spec::judged(
    "address-op",
    &[
        Description::memory("address op ...", values::memory_access),
        Description::memory("op address ...", values::memory_access),
        Description {
            shapes: &[("mark", Shape { what: "`#`", fits: |mark| mark == b"#" }), ("instructions", WHOLE)],
            is_filler: |_| false,
            ..Description::memory("mark op address instructions", |flag| match flag {
                b"0" => Some(Op::Read),
                b"1" => Some(Op::Write),
                _ => None,
            })
        },
    ],
    judge,
);

fn judge(probe: &Probe<'_>, trial: &Trial) -> Fit {
    // Rows such as `r a000 4` and `l 0x40 1` have formats of their own.
    let is_more_specific = |line: &[u8]| matches!(split_keys(line).collect::<Vec<_>>()[..], [[_], _, third, ..] if values::hexadecimal(third).is_some());
    let has_op_first = trial.column_list().starts_with("op");
    Fit::Words.when(
        trial.has_hex_addresses(probe.sample, probe.options)
            && !(has_op_first && probe.sample.mostly(is_more_specific)),
    )
}
