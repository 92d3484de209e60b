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
    pub fn trace(&self) -> PyResult<Trace<'_>> {
        let (mut rest, times) = (self.tokens.as_slice()?, self.times.as_slice()?);
        let prompt = move |(index, &length): (usize, &u64)| {
            (rest.split_off(..length as usize).unwrap_or_default(), times.get(index).copied())
        };
        Ok(Trace::from_prompts(self.lengths.as_slice()?.iter().enumerate().map(prompt)))
    }
}
