//! The native half of the Python package. The typed, documented half is in `python/cachecurve`.

mod answer;
mod events;
mod groups;
mod options;
mod policy;
mod prompts;
mod source;

use answer::{Answer, Results, Schedule};
use cachecurve::{CacheKind, Error, ErrorKind, Policy, Target, theory, units};
use numpy::PyArray1;
use options::{Policies, Settings, paging, policy_of};
use policy::Failure;
use pyo3::{
    exceptions::{PyKeyboardInterrupt, PyMemoryError, PyRuntimeError, PyValueError},
    prelude::*,
};
use source::Source;
use std::{ffi::OsString, num::NonZeroU32, path::PathBuf};

fn raised(error: Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::Io(kind) => std::io::Error::new(kind, message).into(),
        ErrorKind::Memory => PyMemoryError::new_err(message),
        ErrorKind::Policy => PyRuntimeError::new_err(message),
        ErrorKind::Cancelled => PyKeyboardInterrupt::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

#[pyfunction]
fn curve(source: Source<'_>, policies: Policies<'_>, settings: Settings) -> PyResult<Results> {
    let failure = Failure::default();
    let options = options::analysis(policies, settings, &failure)?;
    failure.or(source.run(|trace| cachecurve::curve(trace, &options))).map(Results)
}

/// From the name of a kind of target, and its levels.
fn targets((kind, levels): (String, String)) -> PyResult<Vec<Target>> {
    let parse = |level: &str| match kind.as_str() {
        "hit_ratio" => units::parse_ratio(level).map(Target::HitRatio),
        "byte_hit_ratio" => units::parse_ratio(level).map(Target::ByteHitRatio),
        _ => units::parse_time(level).map(Target::Latency),
    };
    levels.split(',').map(parse).collect::<Result<_, _>>().map_err(raised)
}

#[pyfunction]
fn explain(
    source: Source<'_>,
    target: Option<(String, String)>,
    policies: Policies<'_>,
    settings: Settings,
) -> PyResult<Answer> {
    let (targets, failure) = (target.map_or(Ok(Vec::new()), targets)?, Failure::default());
    let options = options::analysis(policies, settings, &failure)?;
    failure.or(source.run(|trace| cachecurve::explain(trace, &targets, &options))).map(Answer::of)
}

#[pyfunction]
fn size(
    source: Source<'_>,
    target: (String, String),
    policies: Policies<'_>,
    settings: Settings,
) -> PyResult<Results> {
    let targets = targets(target)?;
    let failure = Failure::default();
    let options = options::analysis(policies, settings, &failure)?;
    failure.or(source.run(|trace| cachecurve::size_for_each(trace, &targets, &options))).map(Results)
}

#[pyfunction]
fn partition(
    source: Source<'_>,
    quotas: options::Quotas,
    policies: Policies<'_>,
    settings: Settings,
) -> PyResult<Answer> {
    let (quotas, failure) = (quotas.parsed().map_err(raised)?, Failure::default());
    let options = options::analysis(policies, settings, &failure)?;
    failure.or(source.run(|trace| cachecurve::partition(trace, &quotas, &options))).map(Answer::of)
}

/// Fails on options that no trace could be run with.
#[pyfunction]
fn check_options(policies: Policies<'_>, settings: Settings, reading: Settings) -> PyResult<()> {
    options::reading(reading)?;
    options::analysis(policies, settings, &Failure::default())?.check().map_err(raised)
}

/// The threads and the bytes that a run with these settings may use.
#[pyfunction]
fn resources(settings: Settings) -> PyResult<(usize, u64)> {
    options::analysis(None, settings, &Failure::default())
        .map(|options| (options.thread_count(), options.memory_budget()))
}

#[pyfunction]
fn stats(source: Source<'_>, head: usize, settings: Settings) -> PyResult<Answer> {
    let options = options::analysis(None, settings, &Failure::default())?;
    source.run(|trace| cachecurve::stats_for(trace, &options, head)).map(Answer::of)
}

/// `missed_in` is a policy and a size, if only their misses are wanted.
#[pyfunction]
fn convert(
    source: Source<'_>,
    path: PathBuf,
    format: Option<&str>,
    missed_in: Option<(Bound<'_, PyAny>, String)>,
    settings: Settings,
) -> PyResult<Vec<String>> {
    let (format, failure) = (format.map(str::parse).transpose().map_err(raised)?, Failure::default());
    let options = options::analysis(None, settings, &failure)?;
    let parsed = |(policy, size): (Bound<'_, PyAny>, String)| {
        PyResult::Ok((policy_of(&policy, &failure)?, size.parse().map_err(raised)?))
    };
    let missed_in = missed_in.map(parsed).transpose()?;
    let written = source.run(|trace| {
        let trace = options.cache.unwrap_or_default().for_converting(trace)?;
        match missed_in {
            Some((policy, size)) => cachecurve::misses_of(trace, &policy, size, &options)?.save(path, format),
            None => trace.save(path, format),
        }
    });
    Ok(failure.or(written)?.warnings)
}

type Array<'py> = Bound<'py, PyArray1<u32>>;

/// The three usual arrays, those of other policies by name, and any warnings.
type Distances<'py> = ([Array<'py>; 3], Vec<(String, Array<'py>)>, Vec<String>);

#[pyfunction]
fn distances<'py>(
    py: Python<'py>,
    source: Source<'py>,
    policies: Vec<Bound<'py, PyAny>>,
    reverse: bool,
) -> PyResult<Distances<'py>> {
    let failure = Failure::default();
    let policies = options::analysis(Some(policies), Settings::new(), &failure)?.policies;
    let found = failure.or(source.run(|trace| theory::distances_under(trace, &policies, reverse)))?;
    let array = |distances: Vec<Option<NonZeroU32>>| {
        PyArray1::from_vec(py, distances.into_iter().map(|distance| distance.map_or(0, u32::from)).collect())
    };
    let others = found.others.into_iter().map(|(name, distances)| (name, array(distances))).collect();
    Ok(([found.lru, found.opt, found.forward].map(array), others, found.warnings))
}

#[pyfunction]
fn forward_distances(source: Source<'_>, time: u64) -> PyResult<Answer> {
    source.run(|trace| theory::forward_distances(trace, time)).map(Answer::of)
}

#[pyfunction]
fn compare(
    all: Vec<PyRef<'_, Results>>,
    baseline: &str,
    weighs_bytes: bool,
    title: Option<&str>,
) -> PyResult<Answer> {
    let mut comparison =
        cachecurve::compare(all.iter().map(|results| &results.0), baseline, weighs_bytes).map_err(raised)?;
    comparison.title = title.map(|title| title.replace(char::is_control, " "));
    Ok(Answer::of(comparison))
}

#[pyfunction]
fn phases(source: Source<'_>, cache: options::Cache) -> PyResult<Answer> {
    let paging = paging(cache)?;
    source.run(|trace| theory::phases(trace, &paging)).map(Answer::of)
}

#[pyfunction]
fn steps(
    source: Source<'_>,
    policies: Vec<Bound<'_, PyAny>>,
    cache: options::Cache,
    window: (u64, u64),
    marks: bool,
) -> PyResult<Answer> {
    let (paging, failure) = (paging(cache)?, Failure::default());
    let policies = options::analysis(Some(policies), Settings::new(), &failure)?.policies;
    let mut found = failure
        .or(source.run(|trace| theory::steps_of_each(trace, &policies, &paging, window.0..=window.1)))?;
    found.tables.iter_mut().for_each(|table| table.shows_marks |= marks);
    Ok(Answer::of(found))
}

#[pyfunction]
fn set_steps(
    source: Source<'_>,
    policy: Bound<'_, PyAny>,
    size: &str,
    settings: Settings,
    window: (u64, u64),
) -> PyResult<Answer> {
    let (size, failure) = (size.parse().map_err(raised)?, Failure::default());
    let (policy, options) = (policy_of(&policy, &failure)?, options::analysis(None, settings, &failure)?);
    failure
        .or(source.run(|trace| theory::set_steps(trace, &policy, size, &options, window.0..=window.1)))
        .map(Answer::of)
}

#[pyfunction]
fn policies() -> Vec<String> {
    Policy::all().iter().map(Policy::to_string).collect()
}

#[pyfunction]
fn caches() -> Vec<String> {
    CacheKind::all().iter().map(CacheKind::to_string).collect()
}

#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| cachecurve::cli::run(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        Answer, Results, Schedule, caches, check_options, compare, convert, curve, distances, explain,
        forward_distances, main, partition, phases, policies, resources, set_steps, size, stats, steps,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
