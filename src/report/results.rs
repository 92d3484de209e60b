//! Results as files: writing them in each form, and reading JSON back.

use super::{
    Output, Plot, PlotOptions, Render, Report, account,
    data::{Csv, write_json},
    part::Weight,
};
use crate::{Error, Point, Result, Results, escape::printable, file};
use serde_json::Value;
use std::{
    io::{self, Read, Write},
    path::Path,
};

const COLUMNS: &str =
    "trace,policy,unit,capacity,requests,misses,miss_ratio,request_bytes,miss_bytes,byte_miss_ratio,kind";

impl Render for Results {
    const OUTPUTS: &'static [Output] =
        &[Output::Csv, Output::Json, Output::Markdown, Output::Svg, Output::Png, Output::Html, Output::Text];

    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        match output {
            Output::Text => account::write_text(self, Weight::Requests, out, |_| String::new()),
            Output::Csv => write_csv(&self.points, out),
            Output::Json => write_json(out, self),
            Output::Markdown => account::write_markdown(self, Weight::Requests, out),
            Output::Svg | Output::Png | Output::Html => {
                Plot::new(self, PlotOptions::default()).render(output, out)
            }
        }
    }
}

impl std::fmt::Display for Results {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.to_text())
    }
}

/// Columns that only some runs fill come after the fixed ones, and only when they are filled.
fn write_csv(points: &[Point], out: &mut dyn Write) -> io::Result<()> {
    type Extra = (&'static str, fn(&Point) -> Option<f64>);
    let extras: [Extra; 4] = [
        ("mean_access_time", |point| point.mean_access_time),
        ("misses_stddev", |point| point.misses_stddev),
        ("miss_bytes_stddev", |point| point.miss_bytes_stddev),
        ("target", |point| point.target),
    ];
    let extras: Vec<_> =
        extras.into_iter().filter(|(_, value)| points.iter().any(|point| value(point).is_some())).collect();
    let mut csv = Csv::new(out, COLUMNS.split(',').chain(extras.iter().map(|&(name, _)| name)))?;
    for point in points {
        csv.text(&point.trace)?
            .text(&point.policy)?
            .text(point.unit.to_string())?
            .whole(point.capacity)?
            .whole(point.requests)?;
        match point.spread {
            Some(spread) => csv.real(spread.mean)?,
            None => csv.whole(point.misses)?,
        };
        csv.real(point.miss_ratio)?
            .whole(point.request_bytes)?
            .whole(point.miss_bytes)?
            .real(point.byte_miss_ratio)?
            .text(point.kind.to_string())?;
        extras.iter().try_for_each(|(_, value)| csv.real(value(point)).map(drop))?;
        csv.end_row()?;
    }
    csv.finish()
}

impl Results {
    /// Opens results that were saved as JSON, by this version or any earlier one.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_reader(file::open(path.as_ref())?).map_err(|error| error.at(file::shown(path.as_ref())))
    }

    /// Reads results from the contents of such a file.
    pub fn from_reader(reader: impl Read) -> Result<Self> {
        let invalid = |cause: &dyn std::fmt::Display| {
            Error::input(format!(
                "not saved results ({}); make them with curve or size and -o FILE.json",
                printable(cause.to_string())
            ))
        };
        // Windows PowerShell saves redirected output as UTF-16.
        let text = encoding_rs_io::DecodeReaderBytesBuilder::new().strip_bom(true).build(reader);
        let mut value: Value =
            serde_json::from_reader(io::BufReader::new(text)).map_err(|cause| invalid(&cause))?;
        if let Some(schema) = value["schema"].as_u64().filter(|&schema| schema > Self::SCHEMA.into()) {
            return Err(Error::input(format!(
                "these results have schema {schema}, and this version reads up to {}; upgrade cachecurve",
                Self::SCHEMA
            )));
        }
        make_printable(&mut value);
        let results: Self = serde_json::from_value(value).map_err(|cause| invalid(&cause))?;
        results.fault().map_or(Ok(results), |fault| Err(invalid(&fault)))
    }

    /// What would stop the results from being drawn, in a file that was edited.
    fn fault(&self) -> Option<&'static str> {
        let is_known = |name: &String| self.traces.iter().any(|trace| trace.name == *name);
        let is_sound = |curve: &crate::Curve| {
            let len = curve.capacities.len();
            len > 0
                && curve.capacities[0] > 0
                && curve.capacities.is_sorted()
                && curve.misses.len() == len
                && [0, len].contains(&curve.miss_bytes.len())
        };
        let has_rows = |name: &String| self.points.iter().any(|point| point.trace == *name);
        let checks = [
            (
                !self.traces.is_empty() && self.traces.iter().all(|trace| has_rows(&trace.name)),
                "a trace has no points",
            ),
            (self.points.iter().all(|point| is_known(&point.trace)), "a point belongs to no trace"),
            (
                self.points.iter().all(|point| point.capacity > 0 && (0.0..=1.0).contains(&point.miss_ratio)),
                "a point is out of range",
            ),
            (self.curves.iter().all(is_sound), "a curve's steps do not match up"),
        ];
        checks.into_iter().find(|(holds, _)| !holds).map(|(_, fault)| fault)
    }
}

/// Text from a file may reach a terminal. Only a command has line breaks of its own.
fn make_printable(value: &mut Value) {
    match value {
        Value::String(text) => *text = text.split('\n').map(printable).collect::<Vec<_>>().join("\n"),
        Value::Array(items) => items.iter_mut().for_each(make_printable),
        Value::Object(members) => members.values_mut().for_each(make_printable),
        _ => {}
    }
}
