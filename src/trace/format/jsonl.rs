//! One JSON object a line, under the same column rules as CSV.

use super::{
    Fit, Opened, Sink, Spec,
    columns::Columns,
    rows::{Line, LineRows},
    sink::{Fault, Parsed},
};
use crate::{
    Error, Result,
    trace::{
        ReadOptions,
        input::{Input, Sample},
    },
};
use serde::{Deserialize, de};
use serde_json::value::RawValue;
use std::borrow::Cow;

pub(super) static FORMAT: Spec = Spec { has_columns: true, ..Spec::text("jsonl", fits, open) };

fn fits(sample: &Sample, _: &ReadOptions) -> Fit {
    Fit::Labelled.when(sample.mostly(|line| from_line::<Members<'_>>(line).is_ok()))
}

fn open<'a>(input: Input<'a>, sample: &Sample, options: &ReadOptions) -> Result<Opened<'a>> {
    let mut names: Vec<String> = Vec::new();
    for (Text(name), _) in
        sample.lines().filter_map(|line| from_line::<Members<'_>>(line).ok()).flat_map(|members| members.0)
    {
        if names.len() < 1000 && !names.iter().any(|known| *known == name) {
            names.push(name.into_owned());
        }
    }
    if names.is_empty() {
        return Err(Error::input("line 1: expected one JSON object a line; check --format"));
    }
    Columns::choose(&names, options)?.open(|columns| {
        let wanted = columns.positions.map(|position| position.map(|index| names[index].clone()));
        LineRows::new(input, 0, move |line: &[u8], sink: &mut Sink<'_>| {
            let Members(members) = from_line(line)?;
            let mut cells = [const { Cow::Borrowed("") }; 4];
            for (cell, wanted) in cells.iter_mut().zip(&wanted) {
                if let Some((_, value)) =
                    members.iter().find(|(Text(name), _)| wanted.as_deref() == Some(name))
                {
                    *cell = scalar(value)?;
                }
            }
            columns.request(|role| cells[role].as_bytes(), sink).map(|()| Line::Row)
        })
    })
}

pub(super) fn from_line<'a, T: Deserialize<'a>>(line: &'a [u8]) -> Parsed<T> {
    serde_json::from_slice(line).map_err(|error| Fault::new(error.to_string().replace(" line 1 ", " ")))
}

/// Numbers stay as they were written, so that no long key is rounded.
pub(super) fn scalar(value: &RawValue) -> Parsed<Cow<'_, str>> {
    match value.get().as_bytes() {
        text @ [b'"', ..] => from_line(text).map(|Text(text)| text),
        b"null" => Ok("".into()),
        nested @ [b'[' | b'{', ..] => Err(Fault::field(nested, "a string or a number")),
        _ => Ok(value.get().into()),
    }
}

#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// An object's members in the order written, which column numbers refer to.
struct Members<'a>(Vec<(Text<'a>, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::with_capacity(8)))
    }
}

impl<'de> de::Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a JSON object")
    }

    fn visit_map<M: de::MapAccess<'de>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
