//! Traces from Python, and running on them with the interpreter free and Ctrl-C alive.

use crate::{events::Columns, groups::Groups, options, prompts::Tokens, raised};
use cachecurve::{Batch, Error, ErrorKind, Trace, TraceKey};
use numpy::{Element, PyReadonlyArray1};
use pyo3::{
    exceptions::{PyKeyboardInterrupt, PyTypeError, PyValueError},
    prelude::*,
    types::{PyBytes, PyIterator, PyString},
};
use std::{
    path::PathBuf,
    sync::mpsc::{self, Receiver, RecvTimeoutError, Sender},
    time::Duration,
};

const POLL: Duration = Duration::from_millis(30);
const CHUNK: usize = 16_384;

/// A `_source.Source`.
#[derive(FromPyObject)]
pub struct Source<'py> {
    paths: Vec<PathBuf>,
    /// An array of integers, or an iterator of keys or of pairs of key and size.
    keys: Bound<'py, PyAny>,
    /// With an array of keys, an array of sizes.
    sizes: Option<PyReadonlyArray1<'py, u64>>,
    has_sizes: bool,
    /// What makes the keys into events.
    columns: Option<Columns<'py>>,
    prompts: Option<Tokens<'py>>,
    groups: Option<Groups<'py>>,
    name: Option<String>,
    reading: options::Settings,
    /// A `threading.Event` that stops the run, for threads that signals do not reach.
    stop: Option<Bound<'py, PyAny>>,
}

enum Key {
    Int(i128),
    Text(Vec<u8>),
}

/// Some keys, each with its size.
type Chunk = Vec<(Key, u64)>;

enum Event {
    WantsKeys,
    Done,
}

/// Sends `Done` however the work ends.
struct Finishing(Sender<Event>);

impl Drop for Finishing {
    fn drop(&mut self) {
        let _ = self.0.send(Event::Done);
    }
}

impl<'py> Source<'py> {
    pub fn run<T: Send>(&self, work: impl FnOnce(Trace<'_>) -> cachecurve::Result<T> + Send) -> PyResult<T> {
        macro_rules! try_arrays {
            ($($type:ty)*) => {$(
                if let Ok(keys) = self.keys.extract::<PyReadonlyArray1<'py, $type>>() {
                    return self.supervise(self.of_array(&keys)?, mpsc::channel(), None, work);
                }
            )*};
        }
        let mut groups = Groups::in_turn(self.groups.as_ref())?;
        if let Some(prompts) = &self.prompts {
            return self.supervise(prompts.trace(groups)?, mpsc::channel(), None, work);
        }
        if !self.paths.is_empty() {
            let is_merged = self.reading.get("merge").is_some_and(|merge| merge == "true");
            let join = if is_merged { Trace::merge } else { Trace::concat };
            return self.supervise(
                join(self.paths.iter().map(Trace::from_path)),
                mpsc::channel(),
                None,
                work,
            );
        }
        let Ok(iterator) = self.keys.cast::<PyIterator>() else {
            try_arrays!(u64 i64 u32 i32 u16 i16 u8 i8);
            return Err(PyTypeError::new_err("the keys are neither an iterator nor an array of integers"));
        };
        let ((events, inbox), (supply, chunks)) = (mpsc::channel(), mpsc::channel::<Chunk>());
        let asks = events.clone();
        let mut next_event = self.columns.as_ref().map(Columns::reader).transpose()?;
        let fill = move |batch: &mut Batch| {
            let chunk = asks.send(Event::WantsKeys).ok().and_then(|()| chunks.recv().ok());
            for (key, size) in
                chunk.ok_or_else(|| Error::new(ErrorKind::Cancelled, "the keys stopped coming"))?
            {
                groups.next().into_iter().for_each(|group| batch.set_group(group));
                match (key, &mut next_event) {
                    (Key::Int(number), None) => batch.push_sized(number, size),
                    (Key::Text(text), None) => batch.push_sized(text, size),
                    (Key::Int(number), Some(next_event)) => batch.push_event(number, next_event()?),
                    (Key::Text(text), Some(next_event)) => batch.push_event(text, next_event()?),
                }
            }
            Ok(())
        };
        let trace = if self.columns.is_some() { Trace::from_event_fn(fill) } else { Trace::from_fn(fill) };
        self.supervise(trace, (events, inbox), Some((iterator.clone(), supply)), work)
    }

    fn of_array<'a, K: Element + TraceKey + Copy>(
        &'a self,
        keys: &'a PyReadonlyArray1<'py, K>,
    ) -> PyResult<Trace<'a>> {
        if self.columns.is_none() && self.sizes.is_none() && self.groups.is_none() {
            return Ok(keys.as_slice().map_or_else(|_| Trace::from_keys(keys.as_array()), Trace::from_keys));
        }
        let (mut keys, mut groups) = (keys.as_array().into_iter(), Groups::in_turn(self.groups.as_ref())?);
        let mut sizes = self.sizes.as_ref().map(|sizes| sizes.as_array().into_iter());
        let mut next_event = self.columns.as_ref().map(Columns::reader).transpose()?;
        let fill = move |batch: &mut Batch| {
            for key in keys.by_ref().take(CHUNK) {
                groups.next().into_iter().for_each(|group| batch.set_group(group));
                match &mut next_event {
                    Some(next_event) => batch.push_event(key, next_event()?),
                    None => {
                        batch.push_sized(key, sizes.as_mut().and_then(Iterator::next).map_or(0, |&size| size))
                    }
                }
            }
            Ok(())
        };
        Ok(if self.columns.is_some() { Trace::from_event_fn(fill) } else { Trace::from_fn(fill) })
    }

    /// Does the work on another thread. This one watches for signals, and steps the iterator, which
    /// may be tied to it.
    fn supervise<T: Send>(
        &self,
        trace: Trace<'_>,
        (events, mut inbox): (Sender<Event>, Receiver<Event>),
        mut feed: Option<(Bound<'py, PyIterator>, Sender<Chunk>)>,
        work: impl FnOnce(Trace<'_>) -> cachecurve::Result<T> + Send,
    ) -> PyResult<T> {
        let (py, trace) = (self.keys.py(), trace.with_options(&options::reading(self.reading.clone())?));
        let trace = if let Some(name) = &self.name { trace.with_name(name) } else { trace };
        let (progress, mut interruption, mut position) = (trace.progress(), None, 0);
        std::thread::scope(|scope| {
            let worker = scope.spawn(move || {
                let _finishing = Finishing(events);
                work(trace)
            });
            loop {
                let inbox = &mut inbox;
                let served = match (py.detach(move || inbox.recv_timeout(POLL)), &mut feed) {
                    (Ok(Event::WantsKeys), Some((keys, supply))) => {
                        self.chunk(keys, &mut position).map(|chunk| _ = supply.send(chunk))
                    }
                    (Ok(Event::WantsKeys) | Err(RecvTimeoutError::Timeout), _) => Ok(()),
                    _ => break,
                };
                if let Err(exception) = served.and_then(|()| self.check_signals()) {
                    progress.cancel();
                    feed = None;
                    interruption.get_or_insert(exception);
                }
            }
            let outcome =
                py.detach(|| worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            interruption.map_or_else(|| outcome.map_err(raised), Err)
        })
    }

    fn check_signals(&self) -> PyResult<()> {
        match &self.stop {
            Some(stop) if stop.call_method0("is_set")?.is_truthy()? => {
                Err(PyKeyboardInterrupt::new_err("the run was cancelled"))
            }
            _ => self.keys.py().check_signals(),
        }
    }

    fn chunk(&self, items: &mut Bound<'py, PyIterator>, position: &mut u64) -> PyResult<Chunk> {
        let request = |item: PyResult<Bound<'py, PyAny>>| {
            *position += 1;
            let (key, size) = if self.has_sizes {
                item?.extract().map(|(key, size): (_, Bound<'py, PyAny>)| (key, Some(size)))?
            } else {
                (item?, None)
            };
            let not_a_size = |size: &Bound<'py, PyAny>| {
                PyValueError::new_err(format!(
                    "request {position}: the size {size:?} is not a whole number of bytes"
                ))
            };
            let size = size.map_or(Ok(0), |size| size.extract().map_err(|_| not_a_size(&size)))?;
            Ok((
                key_of(&key).ok_or_else(|| {
                    PyTypeError::new_err(format!(
                        "request {position}: the key {key:?} is not an int, a str or bytes"
                    ))
                })?,
                size,
            ))
        };
        items.take(CHUNK).map(request).collect()
    }
}

fn key_of(key: &Bound<'_, PyAny>) -> Option<Key> {
    if let Ok(text) = key.cast::<PyString>() {
        return Some(Key::Text(text.to_str().ok()?.into()));
    }
    if let Ok(bytes) = key.cast::<PyBytes>() {
        return Some(Key::Text(bytes.as_bytes().into()));
    }
    // An integer too large for the fast path is the same key as its digits.
    let digits = || Some(Key::Text(key.call_method0("__index__").ok()?.to_string().into()));
    key.extract::<i64>()
        .map(i128::from)
        .or_else(|_| key.extract::<u64>().map(i128::from))
        .ok()
        .map(Key::Int)
        .or_else(digits)
}
