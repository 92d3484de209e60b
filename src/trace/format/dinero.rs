//! The `din` format of the Dinero cache simulator, in its traditional and its extended form.

use super::spec::{Fit, Spec};
use crate::trace::{
    event::Op,
    parse::{split_keys, values},
    table::{Description, Probe, Shape, Trial},
};

pub(super) static FORMAT: Spec = Spec::judged(
    "dinero",
    &[
        Description::memory("op address ...", |label| operation(b"012345", label)),
        Description {
            length: "length",
            length_of: Some(values::hexadecimal),
            shapes: &[(
                "length",
                Shape { what: "a hexadecimal length", fits: |length| values::hexadecimal(length).is_some() },
            )],
            ..Description::memory("op address length ...", |letter| {
                operation(b"rwimcv", &letter.to_ascii_lowercase())
            })
        },
    ],
    judge,
);

/// The last three are a miscellaneous access, a copy-back and an invalidation.
fn operation(labels: &[u8; 6], label: &[u8]) -> Option<Op> {
    let ops = [Op::Read, Op::Write, Op::Instruction, Op::Other, Op::Other, Op::Other];
    labels.iter().position(|known| label == [*known]).map(|index| ops[index])
}

fn judge(probe: &Probe<'_>, trial: &Trial) -> Fit {
    let labels = trial.values(probe.sample, "op");
    // Rows of `time key size` start out in the same shape, but their first column only rises.
    let is_clock = labels.is_sorted() && labels.first().is_some_and(|first| first[0].is_ascii_digit());
    let has_more = probe
        .sample
        .mostly(|line| split_keys(line).nth(2).is_some_and(|third| values::real(third).is_some()));
    let is_other = probe.options.chooses_keys() || (is_clock && has_more);
    Fit::Words.when(!is_other && trial.has_hex_addresses(probe.sample, probe.options))
}
