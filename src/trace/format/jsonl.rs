//! JSON objects, one a line or in an array, under the same column rules as CSV.

use super::spec::{Fit, Spec};
use crate::{
    error::Error,
    trace::{
        input::Input,
        table::{Opening, Probe},
    },
};

pub(super) static FORMAT: Spec =
    Spec::own("jsonl", |probe| Fit::Labelled.when(probe.json().is_some_and(|json| json.is_likely)), open)
        .with_columns();

fn open<'a>(input: Input<'a>, probe: &Probe<'_>) -> Opening<'a> {
    let json = probe
        .json()
        .ok_or_else(|| Error::input("line 1: expected one JSON object a line; check --format"))?;
    json.open(input, None, probe.options)
}
