//! The library's answers, held for Python to write out in any form.

use crate::{
    options::{Cache, paging, policy_of},
    policy::Failure,
    raised,
    source::Source,
};
use cachecurve::{Output, Plot, PlotOptions, Report, Result, theory};
use pyo3::prelude::*;
use std::path::{Path, PathBuf};

/// `Report` without its generic methods.
trait Writable: Send + Sync {
    fn bytes(&self, output: Output) -> Result<Vec<u8>>;
    fn save_to(&self, path: &Path) -> Result<()>;
}

impl<R: Report + Send + Sync> Writable for R {
    fn bytes(&self, output: Output) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.write(output, &mut bytes).map(|()| bytes)
    }

    fn save_to(&self, path: &Path) -> Result<()> {
        self.save(path)
    }
}

fn render(py: Python<'_>, answer: &dyn Writable, output: &str) -> PyResult<Vec<u8>> {
    py.detach(|| answer.bytes(output.parse()?)).map_err(raised)
}

fn save(py: Python<'_>, answer: &dyn Writable, path: &Path) -> PyResult<()> {
    py.detach(|| answer.save_to(path)).map_err(raised)
}

#[pyclass(frozen)]
pub struct Answer(Box<dyn Writable>);

impl Answer {
    pub fn of(answer: impl Report + Send + Sync + 'static) -> Self {
        Self(Box::new(answer))
    }
}

#[pymethods]
impl Answer {
    fn render(&self, py: Python<'_>, output: &str) -> PyResult<Vec<u8>> {
        render(py, &*self.0, output)
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        save(py, &*self.0, &path)
    }
}

#[pyclass(frozen)]
pub struct Results(pub cachecurve::Results);

/// The scale, the ratio, and whether keys are shown.
type Look = (String, String, bool);

impl Results {
    fn plot(&self, look: Option<Look>) -> PyResult<Plot<'_>> {
        let mut options = PlotOptions::default();
        if let Some((scale, ratio, show_keys)) = look {
            (options.scale, options.ratio) = (scale.parse().map_err(raised)?, ratio.parse().map_err(raised)?);
            options.show_keys = show_keys;
        }
        Ok(Plot::new(&self.0, options))
    }
}

#[pymethods]
impl Results {
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        cachecurve::Results::load(path).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn from_json(json: &[u8]) -> PyResult<Self> {
        cachecurve::Results::from_reader(json).map(Self).map_err(raised)
    }

    fn joined(&self, others: Vec<PyRef<'_, Self>>) -> PyResult<Self> {
        let mut all = self.0.clone();
        others.iter().try_for_each(|other| all.append(other.0.clone())).map(|()| Self(all)).map_err(raised)
    }

    fn titled(&self, title: &str) -> Self {
        let mut results = self.0.clone();
        results.title = Some(title.replace(char::is_control, " "));
        Self(results)
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.0.warnings.clone()
    }

    #[getter]
    fn meets_target(&self) -> bool {
        self.0.meets_target()
    }

    #[pyo3(signature = (output, look = None))]
    fn render(&self, py: Python<'_>, output: &str, look: Option<Look>) -> PyResult<Vec<u8>> {
        render(py, &self.plot(look)?, output)
    }

    #[pyo3(signature = (path, look = None))]
    fn save(&self, py: Python<'_>, path: PathBuf, look: Option<Look>) -> PyResult<()> {
        save(py, &self.plot(look)?, &path)
    }
}

#[pyclass(frozen)]
pub struct Schedule(theory::Schedule);

#[pymethods]
impl Schedule {
    #[staticmethod]
    fn make(source: Source<'_>, policy: Bound<'_, PyAny>, cache: Cache) -> PyResult<Self> {
        let (paging, failure) = (paging(cache)?, Failure::default());
        let policy = policy_of(&policy, &failure)?;
        failure.or(source.run(|trace| theory::Schedule::make(trace, &policy, &paging))).map(Self)
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| theory::Schedule::load(path)).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn from_csv(csv: &[u8]) -> PyResult<Self> {
        theory::Schedule::from_reader(csv).map(Self).map_err(raised)
    }

    fn check(&self, source: Source<'_>, cache: Cache) -> PyResult<Answer> {
        let paging = paging(cache)?;
        source.run(|trace| self.0.check(trace, &paging)).map(Answer::of)
    }

    fn reduce(&self, source: Source<'_>, cache: Cache) -> PyResult<Self> {
        let paging = paging(cache)?;
        source.run(|trace| self.0.reduce(trace, &paging)).map(Self)
    }

    fn exchange(&self, source: Source<'_>, cache: Cache, max_steps: Option<usize>) -> PyResult<Answer> {
        let paging = paging(cache)?;
        source.run(|trace| self.0.exchange(trace, &paging, max_steps.unwrap_or(usize::MAX))).map(Answer::of)
    }

    #[getter]
    fn loads(&self) -> u64 {
        self.0.loads()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.0.warnings.clone()
    }

    fn rows(&self) -> Vec<(u64, Option<String>, Option<String>)> {
        self.0.rows().collect()
    }

    fn render(&self, py: Python<'_>, output: &str) -> PyResult<Vec<u8>> {
        render(py, &self.0, output)
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        save(py, &self.0, &path)
    }
}
