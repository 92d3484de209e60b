//! Choosing among the requests that rows have made: by time, by key, and by operation where a row has no word for it.

use crate::{
    error::{Error, Result},
    escape::excerpt,
    trace::{
        event::{Batch, DetailSet},
        options::ReadOptions,
        parse::{Opened, Prompts, Test},
        selection::Moment,
    },
};

pub(super) struct Selector {
    from: Option<Moment>,
    until: Option<Moment>,
    /// The conditions that the rows did not test for themselves.
    tests: Vec<Test>,
}

/// `further` are the fields that only this option takes.
pub(super) fn unknown_field(option: &str, field: &str, opened: &Opened<'_>, further: &[&str]) -> Error {
    let of_keys = if opened.prompts == Prompts::Read { 3 } else { usize::from(!opened.has.ops) };
    let common = ["op", "key", "prefix:N"].into_iter().skip(of_keys).chain(further.iter().copied());
    let others = common.filter(|name| !opened.fields.iter().any(|field| field == name));
    let fields: Vec<&str> = opened.fields.iter().take(60).map(String::as_str).chain(others).collect();
    Error::usage(format!(
        "{option} names {}, which is not a field here; choose from {}",
        excerpt(field),
        fields.join(", ")
    ))
}

impl Selector {
    /// `None` if every request is kept. Fails on a condition that nothing can test.
    pub fn new(options: &ReadOptions, opened: &Opened<'_>) -> Result<Option<Self>> {
        let untested = Test::of(&options.conditions)
            .into_iter()
            .enumerate()
            .filter(|(index, _)| !opened.tested.contains(index));
        let tests: Vec<Test> = untested.map(|(_, test)| test).collect();
        let can_test = |test: &&Test| test.is_on_keys() || (test.condition.is_on("op") && opened.has.ops);
        if let Some(test) = tests.iter().find(|test| !can_test(test)) {
            return Err(unknown_field("--where", &test.condition.field, opened, &[]));
        }
        let selector = Self { from: options.from, until: options.until, tests };
        Ok(Some(selector)
            .filter(|selector| selector.needs() != DetailSet::NONE || !selector.tests.is_empty()))
    }

    pub fn needs(&self) -> DetailSet {
        let ops = self.tests.iter().any(|test| !test.is_on_keys());
        DetailSet { times: self.from.or(self.until).is_some(), ops, ..DetailSet::NONE }
    }

    /// The indices of the requests to keep, in a trace that started at the time `start`.
    pub fn select(&self, batch: &Batch, start: f64, matched: &mut u64) -> Vec<usize> {
        let from = self.from.map_or(f64::NEG_INFINITY, |from| from.on_clock(start));
        let until = self.until.map_or(f64::INFINITY, |until| until.on_clock(start));
        let (is_timed, mut digits) = (self.needs().times, itoa::Buffer::new());
        let is_kept = |&index: &usize| {
            let passes = |passes: bool, test: &Test| {
                passes
                    & match test.is_on_keys() {
                        true => test.admits_key(batch.key(index).spell(&mut digits), matched),
                        false => {
                            test.admits_op(batch.ops[index].name().as_bytes(), batch.ops[index], matched)
                        }
                    }
            };
            self.tests.iter().fold(!is_timed || (from..until).contains(&batch.times[index]), passes)
        };
        (0..batch.len()).filter(is_kept).collect()
    }
}
