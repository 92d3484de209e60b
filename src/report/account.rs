//! Results for a person: what was read, the tables, and the conclusion.

use super::{
    conclusion,
    table::{Table, markdown_text},
};
use crate::{
    Kind, Point, Reading, Results, TraceSummary, Unit,
    trace::place,
    units::{self, count, counted, percent},
};
use std::{
    collections::BTreeMap,
    io::{self, Write},
};

/// The most columns of numbers in a table, so that it fits a terminal.
const MAX_COLUMNS: usize = 9;

/// One trace's share of some results.
pub(super) struct Part<'a> {
    pub results: &'a Results,
    pub trace: &'a TraceSummary,
    pub series: Vec<Series<'a>>,
}

/// The rows of one policy, or of one side of its band, by rising capacity.
pub(super) struct Series<'a> {
    pub policy: &'a str,
    /// Which side of a band this is.
    pub bound: Option<Kind>,
    pub points: Vec<&'a Point>,
}

impl Series<'_> {
    pub fn is_optimum(&self) -> bool {
        matches!(self.policy, "opt" | "opt-bypass")
    }

    pub fn label(&self) -> String {
        match self.bound {
            Some(Kind::LowerBound) => format!("{} (lower)", self.policy),
            Some(_) => format!("{} (upper)", self.policy),
            None => self.policy.into(),
        }
    }

    pub fn at(&self, capacity: u64) -> Option<&Point> {
        self.points
            .binary_search_by_key(&capacity, |point| point.capacity)
            .ok()
            .map(|index| self.points[index])
    }
}

pub(super) fn parts(results: &Results) -> impl Iterator<Item = Part<'_>> {
    results.traces.iter().map(move |trace| {
        let mut series = Vec::new();
        let groups = results.points.chunk_by(|a, b| a.trace == b.trace && a.policy == b.policy);
        for rows in groups.filter(|rows| rows[0].trace == trace.name) {
            // Sampled rows do not say that they are bounds, but come in pairs like any others.
            let is_paired = rows.len() == 2 && results.target.is_some()
                || rows.get(1).is_some_and(|second| second.capacity == rows[0].capacity);
            let side = |first: usize, step: usize, bound| Series {
                policy: &rows[0].policy,
                bound,
                points: rows.iter().skip(first).step_by(step).collect(),
            };
            if is_paired {
                series.extend([side(0, 2, Some(Kind::LowerBound)), side(1, 2, Some(Kind::UpperBound))]);
            } else {
                series.push(side(0, 1, None));
            }
        }
        Part { results, trace, series }
    })
}

/// A line for each file: its format, and how its rows became requests. Many files that were read alike share one.
pub(crate) fn readings(readings: &[Reading]) -> Vec<String> {
    const MOST_LINES: usize = 5;
    let are_alike =
        |a: &&Reading, b: &&Reading| (&a.format, &a.requests_from) == (&b.format, &b.requests_from);
    let files: Vec<&Reading> =
        readings.iter().filter(|reading| reading.format.parse::<crate::Format>().is_ok()).collect();
    let empty = readings
        .iter()
        .filter(|reading| reading.format == "empty")
        .map(|reading| format!("{} is empty.", place(&reading.name)));
    files
        .chunk_by(|a, b| files.len() > MOST_LINES && are_alike(a, b))
        .map(reading_line)
        .chain(empty)
        .collect()
}

fn reading_line(alike: &[&Reading]) -> String {
    let first = alike[0];
    let (files, layers) = match alike {
        [_, .., last] => {
            (format!("{} files, {} to {},", alike.len(), place(&first.name), place(&last.name)), [None, None])
        }
        _ => (place(&first.name).to_owned(), [first.encoding.as_deref(), first.compression.as_deref()]),
    };
    let layers: Vec<&str> = [first.format.as_str()].into_iter().chain(layers.into_iter().flatten()).collect();
    let mut line = format!("Read {files} as {}: {}", layers.join(", "), first.requests_from);
    let sum =
        |of: fn(&Reading) -> u64| alike.iter().fold(0, |sum: u64, reading| sum.saturating_add(of(reading)));
    for (rows, fate) in [
        (sum(|file| file.rows_left_out), "left out"),
        (sum(|file| file.rows_skipped), "skipped as malformed"),
    ] {
        if rows > 0 {
            line += &format!("; {} of {} {fate}", count(rows), counted(sum(|file| file.rows), "row"));
        }
    }
    if let requests @ 1.. = sum(|file| file.requests_left_out) {
        line += &format!("; {} left out for their time or key", counted(requests, "request"));
    }
    line += &first
        .cache_size
        .map_or(String::new(), |size| format!("; it names a cache of {}", counted(size, "object")));
    line + "."
}

#[derive(Clone, Copy)]
struct Measure {
    /// Beside other measures, and as the title of a table of its own.
    short: &'static str,
    title: &'static str,
    cell: fn(&Point) -> Option<String>,
}

const MISSES: Measure = Measure {
    short: "misses",
    title: "Misses",
    cell: |point| match point.spread.and_then(|spread| spread.stddev.map(|stddev| (spread.mean, stddev))) {
        Some((mean, stddev)) if mean < 1000.0 => Some(format!("{mean:.1} ± {stddev:.1}")),
        Some((_, stddev)) => Some(format!("{} ± {}", count(point.misses), count(stddev.round() as u64))),
        None => Some(count(point.misses)),
    },
};

/// A rounded size may fall just short of its target.
const EXACT_SIZE: Measure =
    Measure { short: "in bytes", title: "Size in bytes", cell: |point| Some(count(point.capacity)) };

const MEASURES: [Measure; 5] = [
    MISSES,
    Measure { short: "ratio", title: "Miss ratio", cell: |point| Some(percent(point.miss_ratio)) },
    Measure { short: "of bytes", title: "Byte miss ratio", cell: |point| point.byte_miss_ratio.map(percent) },
    Measure {
        short: "time",
        title: "Mean access time",
        cell: |point| point.mean_access_time.map(units::time),
    },
    Measure {
        short: "gap closed",
        title: "Share of the gap between lru and the optimum that is closed",
        cell: |point| point.gap_closed.map(conclusion::share),
    },
];

impl Part<'_> {
    pub fn unit(&self) -> Unit {
        self.results.model.unit
    }

    pub fn what_was_read(&self) -> Vec<String> {
        let (trace, about) = (self.trace, if self.results.model.sample.is_some() { "about " } else { "" });
        let mut line =
            format!("{} for {about}{}", counted(trace.requests, "request"), counted(trace.objects, "object"));
        if self.unit() == Unit::Bytes {
            line += &format!(", {} in all", units::bytes(trace.footprint));
        }
        if trace.warmup > 0 {
            line += &format!("; the first {} are warm-up and not counted", count(trace.warmup));
        }
        if let Some(rate) = self.results.model.sample {
            line += &format!(
                "; every figure is sampled, from {}% of the keys",
                units::significant(100.0 * rate, 6)
            );
        }
        readings(&trace.readings).into_iter().chain([line + "."]).collect()
    }

    /// Each table, under a title where it needs one.
    pub fn tables(&self) -> Vec<(Option<String>, Table)> {
        let is_filled = |series: &Series<'_>, measure: &Measure| {
            series.points.iter().any(|point| (measure.cell)(point).is_some())
        };
        let measures: Vec<Measure> = MEASURES
            .into_iter()
            .filter(|measure| self.series.iter().any(|series| is_filled(series, measure)))
            .collect();
        let columns_of = |measures: &[Measure]| {
            let pairs =
                self.series.iter().flat_map(|series| measures.iter().map(move |&measure| (series, measure)));
            pairs.filter(|(series, measure)| is_filled(series, measure)).collect::<Vec<_>>()
        };
        let mut tables = if self.results.target.is_some() && self.unit() == Unit::Bytes {
            vec![(None, self.row_per_point(&[&[EXACT_SIZE], &measures[..]].concat()))]
        } else if self.series.iter().all(|series| series.points.len() == 1) {
            vec![(None, self.row_per_point(&measures))]
        } else if columns_of(&measures).len() <= MAX_COLUMNS {
            vec![(None, self.row_per_size(&columns_of(&measures), true))]
        } else if self.series.iter().all(|series| series.points.len() <= 2) {
            vec![(None, self.row_per_point(&measures))]
        } else {
            let has_spread = self
                .series
                .iter()
                .flat_map(|series| &series.points)
                .any(|point| point.spread.is_some_and(|spread| spread.trials > 1));
            let tables_of = |measure: &Measure| {
                let columns = columns_of(&[*measure]);
                let width = columns.len().div_ceil(columns.len().div_ceil(MAX_COLUMNS));
                columns
                    .chunks(width)
                    .map(|columns| (Some(measure.title.into()), self.row_per_size(columns, false)))
                    .collect::<Vec<_>>()
            };
            measures[usize::from(!has_spread)..].iter().flat_map(tables_of).collect()
        };
        tables
            .extend(self.hierarchy_table().map(|table| (Some("Requests served by each tier".into()), table)));
        tables
    }

    fn size_heading(&self) -> &'static str {
        if self.unit() == Unit::Bytes { "size" } else { "objects" }
    }

    fn row_per_point(&self, measures: &[Measure]) -> Table {
        let mut table = Table::new(
            1,
            ["policy", self.size_heading()].into_iter().chain(measures.iter().map(|measure| measure.short)),
        );
        let mut rows: Vec<_> = self
            .series
            .iter()
            .flat_map(|series| series.points.iter().map(move |point| (series, point)))
            .collect();
        if self.results.target.is_none() {
            rows.sort_by_key(|(_, point)| point.capacity);
        }
        for (series, point) in rows {
            let cells = measures.iter().map(|measure| (measure.cell)(point).unwrap_or_default());
            table.push([series.label(), self.unit().figure(point.capacity)].into_iter().chain(cells));
        }
        table
    }

    fn row_per_size(&self, columns: &[(&Series<'_>, Measure)], names_measures: bool) -> Table {
        let heading = |(series, measure): &(&Series<'_>, Measure)| match (
            names_measures,
            measure.short == MISSES.short,
        ) {
            (false, _) => series.label(),
            (true, true) => format!("{}\n{}", series.label(), measure.short),
            (true, false) => format!("\n{}", measure.short),
        };
        let first = format!("{}{}", if names_measures { "\n" } else { "" }, self.size_heading());
        let mut table = Table::new(0, [first].into_iter().chain(columns.iter().map(heading)));
        let mut rows: BTreeMap<u64, Vec<String>> = BTreeMap::new();
        for (column, (series, measure)) in columns.iter().enumerate() {
            for point in &series.points {
                rows.entry(point.capacity).or_insert_with(|| vec![String::new(); columns.len()])[column] =
                    (measure.cell)(point).unwrap_or_default();
            }
        }
        rows.into_iter().for_each(|(capacity, cells)| {
            table.push([self.unit().figure(capacity)].into_iter().chain(cells))
        });
        table
    }

    fn hierarchy_table(&self) -> Option<Table> {
        let hierarchies: Vec<_> =
            self.results.hierarchies.iter().filter(|hierarchy| hierarchy.trace == self.trace.name).collect();
        let policies = hierarchies.iter().map(|hierarchy| hierarchy.policy.as_str());
        let mut table = Table::new(1, ["tier", self.size_heading(), "time"].into_iter().chain(policies));
        for (index, level) in hierarchies.first()?.levels.iter().enumerate() {
            let tier = level.capacity.map_or(["backing".into(), String::new()], |capacity| {
                [(index + 1).to_string(), self.unit().figure(capacity)]
            });
            let served = hierarchies.iter().map(|hierarchy| {
                hierarchy.levels.get(index).map_or(String::new(), |level| count(level.requests))
            });
            table.push(tier.into_iter().chain([units::time(level.time)]).chain(served));
        }
        Some(table)
    }
}

/// `plot` gives what is drawn above a trace's tables.
pub(super) fn write_text(
    results: &Results,
    out: &mut dyn Write,
    plot: impl Fn(&Part<'_>) -> String,
) -> io::Result<()> {
    for (index, part) in parts(results).enumerate() {
        writeln!(out, "{}{}", if index > 0 { "\n" } else { "" }, part.what_was_read().join("\n"))?;
        write!(out, "{}", plot(&part))?;
        for (title, table) in part.tables() {
            write!(out, "\n{}{table}", title.map_or(String::new(), |title| title + "\n"))?;
        }
        writeln!(out, "\n{}", conclusion::sentences(&part).join("\n"))?;
    }
    results.notes.iter().try_for_each(|note| writeln!(out, "Note: {note}."))
}

pub(super) fn write_markdown(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    for (index, part) in parts(results).enumerate() {
        writeln!(
            out,
            "{}### {}\n",
            if index > 0 { "\n" } else { "" },
            markdown_text(place(&part.trace.name))
        )?;
        writeln!(out, "{}", markdown_text(&part.what_was_read().join(" ")))?;
        for (title, table) in part.tables() {
            write!(
                out,
                "\n{}{}",
                title.map_or(String::new(), |title| format!("{title}:\n\n")),
                table.markdown()
            )?;
        }
        writeln!(out, "\n{}", markdown_text(&conclusion::sentences(&part).join(" ")))?;
    }
    let remarks = results
        .notes
        .iter()
        .map(|note| ("Note", note))
        .chain(results.warnings.iter().map(|warning| ("Warning", warning)));
    remarks.into_iter().try_for_each(|(kind, remark)| writeln!(out, "\n{kind}: {}.", markdown_text(remark)))
}
