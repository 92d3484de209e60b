//! The block traces of the ARC paper: each line is a run of consecutive 512-byte blocks.

use super::spec::{Fit, Spec};
use crate::trace::{
    event::decimal,
    table::{Description, Layout, Object, Probe, SPACED, Trial, WHOLE},
};

pub(super) static FORMAT: Spec = Spec::judged(
    "arc",
    &[Description {
        shapes: &[("ignored number", WHOLE)],
        caution: |sample| {
            sample
                .is_one_line()
                .then_some("the one line was read as a run of blocks; if it is four keys, pass --format text")
        },
        ..Description::new(
            Layout::Fixed(SPACED, "first count ignored number"),
            Object::Run { first: "first", count: "count" },
            "each block of each run",
        )
    }],
    judge,
);

/// The third column is nearly always 0, and the fourth counts the rows or is 0 too. Where the third is
/// not 0, that counter beside a first column that is no clock still tells the format from others.
fn judge(probe: &Probe<'_>, trial: &Trial) -> Fit {
    let column =
        |name| trial.values(probe.sample, name).iter().filter_map(|value| decimal(value)).collect::<Vec<_>>();
    let [firsts, counts, ignored, numbers] = ["first", "count", "ignored", "number"].map(column);
    let mostly = |passed: usize, of: usize| 2 * passed >= of;
    let steps = || numbers.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]));
    let has_usual_columns = mostly(ignored.iter().filter(|&&ignored| ignored == 0).count(), ignored.len())
        && mostly(counts.iter().filter(|&&count| count > 0).count(), counts.len())
        && mostly(steps().filter(|&step| step <= 1).count(), steps().count());
    // Runs that only ever move on, each into the next, are a clock and some other number.
    let overlaps = firsts
        .windows(2)
        .zip(&counts)
        .filter(|(pair, count)| pair[0].saturating_add(**count) > pair[1])
        .count();
    let is_clock = firsts.len() > 2 && firsts.is_sorted() && mostly(overlaps, firsts.len());
    let has_counter = numbers.len() > 2 && steps().all(|step| step == 1) && !firsts.is_sorted();
    Fit::Named.when(!probe.options.chooses_keys() && (has_counter || (has_usual_columns && !is_clock)))
}
