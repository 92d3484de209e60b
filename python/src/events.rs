//! The operations, times, sizes and lifetimes that go with keys from Python.

use crate::raised;
use cachecurve::{Error, ErrorKind, Event, Operation};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

/// A `_events.Columns`. Its arrays are of one length, or empty where a column was not given.
#[derive(FromPyObject)]
pub struct Columns<'py> {
    words: Vec<String>,
    /// Indices into `words`.
    ops: PyReadonlyArray1<'py, u32>,
    times: PyReadonlyArray1<'py, f64>,
    sizes: PyReadonlyArray1<'py, u64>,
    ttls: PyReadonlyArray1<'py, f64>,
}

impl Columns<'_> {
    /// A function that gives each event in turn.
    pub fn reader(&self) -> PyResult<impl FnMut() -> cachecurve::Result<Event> + Send> {
        let operations: Vec<Operation> =
            self.words.iter().map(|word| word.parse()).collect::<Result<_, _>>().map_err(raised)?;
        let (ops, times, sizes, ttls) =
            (self.ops.as_slice()?, self.times.as_slice()?, self.sizes.as_slice()?, self.ttls.as_slice()?);
        let mut next = 0;
        Ok(move || {
            let index = next;
            next += 1;
            let operation = ops.get(index).and_then(|&op| operations.get(op as usize));
            let mut event =
                Event::new(*operation.ok_or_else(|| {
                    Error::new(ErrorKind::Input, "there are more keys than their length said")
                })?);
            (event.time, event.ttl) = (times.get(index).copied(), ttls.get(index).copied());
            event.size = sizes.get(index).copied().unwrap_or(0);
            Ok(event)
        })
    }
}
