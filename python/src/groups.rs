//! The groups that go with keys or prompts from Python.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

/// A `_groups.Groups`.
#[derive(FromPyObject)]
pub struct Groups<'py> {
    names: Vec<String>,
    /// For each request, an index into `names`.
    codes: PyReadonlyArray1<'py, u32>,
}

impl Groups<'_> {
    /// Each request's group in turn, or none at all.
    pub fn in_turn(groups: Option<&Self>) -> PyResult<impl Iterator<Item = &str> + Send> {
        let (names, codes) = match groups {
            Some(groups) => (&groups.names[..], groups.codes.as_slice()?),
            None => (&[][..], &[][..]),
        };
        Ok(codes.iter().map(|&code| &*names[code as usize]))
    }
}
