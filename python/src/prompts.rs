//! Prompts from Python.

use cachecurve::Trace;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

/// A `_prompts.Tokens`.
#[derive(FromPyObject)]
pub struct Tokens<'py> {
    /// Those of every prompt, one after another.
    tokens: PyReadonlyArray1<'py, u32>,
    lengths: PyReadonlyArray1<'py, u64>,
    /// Empty if they were not given.
    times: PyReadonlyArray1<'py, f64>,
}

impl Tokens<'_> {
    pub fn trace<'a>(&'a self, mut groups: impl Iterator<Item = &'a str> + Send + 'a) -> PyResult<Trace<'a>> {
        let (mut rest, times) = (self.tokens.as_slice()?, self.times.as_slice()?);
        let prompt = move |(index, &length): (usize, &u64)| {
            (
                rest.split_off(..length as usize).unwrap_or_default(),
                times.get(index).copied(),
                groups.next().unwrap_or_default(),
            )
        };
        Ok(Trace::from_grouped_prompts(self.lengths.as_slice()?.iter().enumerate().map(prompt)))
    }
}
