//! Policies written in Python.

use cachecurve::{
    Error, ErrorKind, Policy, Result,
    policy::{Cache, Evictor, PriorityList, Setup},
};
use pyo3::{intern, prelude::*};
use std::sync::{Arc, Mutex, PoisonError};

/// Keeps an exception while the library unwinds, so that the caller gets the original.
#[derive(Clone, Default)]
pub struct Failure(Arc<Mutex<Option<PyErr>>>);

impl Failure {
    fn call<T>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> Result<T> {
        Python::attach(call).map_err(|exception| {
            self.0.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(exception);
            Error::new(ErrorKind::Policy, "it raised an exception")
        })
    }

    pub fn or<T>(&self, outcome: PyResult<T>) -> PyResult<T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(outcome, Err)
    }
}

/// `maker` is a `_policy.Maker`: a name, a kind, and a way to make a fresh instance.
pub fn from_python(maker: &Bound<'_, PyAny>, failure: &Failure) -> PyResult<Policy> {
    let (name, is_list): (String, bool) =
        (maker.getattr("name")?.extract()?, maker.getattr("is_list")?.extract()?);
    let is_randomised: bool = maker.getattr("randomised")?.extract()?;
    let (maker, failure) = (maker.clone().unbind(), failure.clone());
    let make = move |setup: &Setup<'_>| {
        let instance = failure.call(|py| maker.call_method1(py, "make", (setup.capacity(), setup.seed())))?;
        Ok(Instance {
            instance,
            failure: failure.clone(),
            priorities: vec![0.0; if is_list { setup.objects() } else { 0 }],
        })
    };
    let policy =
        if is_list { Policy::from_priority_list(&name, make) } else { Policy::from_evictor(&name, make) };
    Ok(if is_randomised { policy.randomised() } else { policy })
}

struct Instance {
    instance: Py<PyAny>,
    failure: Failure,
    priorities: Vec<f64>,
}

impl Evictor for Instance {
    fn hit(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.failure.call(|py| self.instance.call_method1(py, intern!(py, "hit"), (object,)).map(drop))
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        let (instance, size) = (&self.instance, cache.size_of(object));
        self.failure.call(|py| {
            if !instance.call_method1(py, intern!(py, "admit"), (object, size))?.is_truthy(py)? {
                return Ok(Ok(()));
            }
            while !cache.has_room() {
                if let Err(broken) =
                    cache.evict(instance.call_method0(py, intern!(py, "evict"))?.extract(py)?)
                {
                    return Ok(Err(broken));
                }
            }
            cache.load();
            instance.call_method1(py, intern!(py, "load"), (object,)).map(|_| Ok(()))
        })?
    }

    fn remove(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.failure.call(|py| self.instance.call_method1(py, intern!(py, "remove"), (object,)).map(drop))
    }
}

impl PriorityList for Instance {
    fn request(&mut self, object: u32) -> Result<()> {
        self.priorities[object as usize] = self
            .failure
            .call(|py| self.instance.call_method1(py, intern!(py, "priority"), (object,))?.extract(py))?;
        Ok(())
    }

    fn priority(&mut self, object: u32) -> Result<f64> {
        Ok(self.priorities[object as usize])
    }

    fn reorders_others(&self) -> bool {
        false
    }
}
