//! Choosing the tables that show one trace's rows.

use super::{
    part::{Part, Series, Weight},
    processor,
    table::Table,
};
use crate::{
    analysis::{Point, Target, Unit, Variant},
    units::{self, count, percent, whole_percent},
};
use std::collections::{BTreeMap, BTreeSet};

/// The most columns of numbers in a table, so that it fits a terminal.
const MAX_COLUMNS: usize = 9;

/// Up to so many requests, it is the count of faults that people want, and not only the ratio.
const SHORT_TRACE: u64 = 10_000;

/// More policies than this are ranked, best first.
const FEW_POLICIES: usize = 6;

/// Ranked policies get a row each, unless that would take more than three tables for a measure.
const MAX_SIZES_ACROSS: usize = 3 * MAX_COLUMNS;

#[derive(Clone, Copy)]
struct Measure {
    /// Beside other measures, and as the title of a table of its own.
    short: &'static str,
    title: &'static str,
    cell: fn(&Part<'_>, &Point) -> Option<String>,
}

const MISSES: Measure = Measure {
    short: "misses",
    title: "Misses",
    cell: |part, point| match point.misses_stddev {
        Some(stddev) if point.mean_misses() < 1000.0 && !part.is_sampled() => {
            Some(format!("{:.1} ± {stddev:.1}", point.mean_misses()))
        }
        Some(stddev) => Some(format!("{} ± {}", count(point.misses), count(stddev.round() as u64))),
        None => Some(count(point.misses)),
    },
};

/// A rounded size may fall just short of its target.
const EXACT_SIZE: Measure =
    Measure { short: "in bytes", title: "Size in bytes", cell: |_, point| Some(count(point.capacity)) };

const RATIO: Measure = Measure {
    short: "ratio",
    title: "Miss ratio",
    cell: |part, point| Some(with_error(part, point.miss_ratio, point.misses_stddev, point.requests)),
};

const BYTE_RATIO: Measure = Measure {
    short: "of bytes",
    title: "Byte miss ratio",
    cell: |part, point| {
        Some(with_error(part, point.byte_miss_ratio?, point.miss_bytes_stddev, point.request_bytes?))
    },
};

const COMPUTED: Measure = Measure { short: "computed", title: "Tokens computed", ..MISSES };

const SAVED: Measure = Measure {
    short: "saved",
    title: "Share of prompt tokens saved",
    cell: |_, point| Some(percent(1.0 - point.miss_ratio)),
};

const COLD: Measure = Measure {
    short: "cold",
    title: "Cold misses",
    cell: |part, point| if_explained(part, point, point.cold_misses.map(count)),
};

const CAPACITY: Measure = Measure {
    short: "capacity",
    title: "Capacity misses",
    cell: |part, point| if_explained(part, point, point.capacity_misses.map(count)),
};

const CONFLICT: Measure = Measure {
    short: "conflict",
    title: "Conflict misses",
    cell: |part, point| {
        let signed =
            |misses: i64| format!("{}{}", if misses < 0 { "-" } else { "" }, count(misses.unsigned_abs()));
        if_explained(part, point, point.conflict_misses.map(signed))
    },
};

const WRITE_BACKS: Measure =
    Measure { short: "write-backs", title: "Write-backs", cell: |_, point| point.write_backs.map(count) };

const LOADS: Measure =
    Measure { short: "loads", title: "Objects loaded", cell: |_, point| point.loads.map(count) };

const LOAD_BYTES: Measure =
    Measure { short: "loaded", title: "Bytes loaded", cell: |_, point| point.load_bytes.map(units::bytes) };

fn if_explained(part: &Part<'_>, point: &Point, cell: Option<String>) -> Option<String> {
    cell.filter(|_| processor::explained(part).is_some_and(|series| series.policy == point.policy))
}

const TIME: Measure = Measure {
    short: "time",
    title: "Mean access time",
    cell: |_, point| point.mean_access_time.map(units::time),
};

const GAP: Measure = Measure {
    short: "gap closed",
    title: "Share of the gap between lru and the optimum that is closed",
    cell: |part, point| part.gap_closed(point).map(whole_percent),
};

const BYTE_GAP: Measure = Measure {
    short: "byte gap closed",
    title: "Share of the gap in missed bytes between lru and the optimum that is closed",
    ..GAP
};

fn with_error(part: &Part<'_>, ratio: f64, stddev: Option<f64>, total: u64) -> String {
    match stddev.filter(|_| part.is_sampled()) {
        Some(stddev) => format!("{} ± {:.2}", percent(ratio), 100.0 * stddev / total.max(1) as f64),
        None => percent(ratio),
    }
}

type Titled = (Option<String>, Table);

/// Each table, under a title where it needs one.
pub(super) fn tables(part: &Part<'_>) -> Vec<Titled> {
    let layout = Layout::new(part);
    let hierarchy = layout.hierarchy_table().map(|table| {
        (
            Some(format!(
                "{} served by each tier",
                if part.trace.prompts.is_some() { "Tokens" } else { "Requests" }
            )),
            table,
        )
    });
    layout.tables_of_rows().into_iter().chain(hierarchy).collect()
}

/// One trace under several TTLs, side by side for the first policy.
pub(super) fn ttl_table(parts: &[Part<'_>]) -> Option<(String, Table)> {
    let first = parts.get(1).and(parts.first())?;
    let (unit, series) = (first.unit(), first.series.first()?);
    let is_shared = |size: &u64| parts.iter().all(|part| part.series[0].at(*size).is_some());
    let sizes: Vec<u64> = series.points.iter().map(|point| point.capacity).filter(is_shared).collect();
    let mut sizes: Vec<u64> =
        sizes.iter().rev().step_by(sizes.len().div_ceil(MAX_COLUMNS - 3).max(1)).copied().collect();
    sizes.reverse();
    let is_of_prompts = first.trace.prompts.is_some();
    let shown = |miss_ratio: f64| percent(if is_of_prompts { 1.0 - miss_ratio } else { miss_ratio });
    let (title, headings): (_, Vec<String>) = match (first.results.target, first.weight) {
        (Some(_), _) => (
            "Size needed",
            first.results.targets().map(|target| format!("for {}", target.figure())).collect(),
        ),
        (_, weight) => (
            match weight {
                _ if is_of_prompts => SAVED.title,
                Weight::Bytes => BYTE_RATIO.title,
                Weight::Requests => RATIO.title,
            },
            sizes.iter().map(|&size| format!("at {}", unit.figure(size))).collect(),
        ),
    };
    let mut table = Table::new(
        1,
        ["TTL".to_owned()]
            .into_iter()
            .chain(headings)
            .chain([if is_of_prompts { "at most" } else { "floor" }.into(), "peak".into()]),
    );
    for part in parts {
        let (own, is_alike) = (&part.series[0], part.series[0].policy == series.policy);
        let needed = |point: &&Point| {
            if point.meets_target == Some(false) { "not met".into() } else { unit.figure(point.capacity) }
        };
        let cells: Vec<String> = match part.results.target {
            Some(_) => own.points.iter().map(needed).collect(),
            None => sizes
                .iter()
                .filter_map(|&size| own.at(size))
                .map(|point| shown(part.miss_ratio(point)))
                .collect(),
        };
        let ttl = part.trace.ttl.filter(|_| is_alike).map(units::ttl)?;
        table.push(
            [ttl].into_iter().chain(cells).chain([shown(part.floor()), unit.figure(part.trace.footprint)]),
        );
    }
    Some((format!("{title} under {}, by TTL", series.label()), table))
}

struct Layout<'a> {
    part: &'a Part<'a>,
    /// In the order shown.
    series: Vec<&'a Series<'a>>,
    is_ranked: bool,
}

impl<'a> Layout<'a> {
    fn new(part: &'a Part<'a>) -> Self {
        let mut series: Vec<_> = part.series.iter().collect();
        let is_ranked = part.series.chunk_by(|a, b| a.policy == b.policy).count() > FEW_POLICIES;
        if is_ranked && part.results.target.is_none() {
            let is_shared =
                |point: &&&Point| part.series.iter().all(|other| other.at(point.capacity).is_some());
            let missed = |series: &Series<'_>| {
                series.points.iter().filter(is_shared).map(|point| part.missed(point)).sum::<f64>()
            };
            series.sort_by_cached_key(|series| missed(series).to_bits());
        }
        Self { part, series, is_ranked }
    }

    fn is_filled(&self, series: &Series<'_>, measure: &Measure) -> bool {
        series.points.iter().any(|point| (measure.cell)(self.part, point).is_some())
    }

    fn columns_of(&self, measures: &[Measure]) -> Vec<(&Series<'a>, Measure)> {
        let pairs =
            self.series.iter().flat_map(|&series| measures.iter().map(move |&measure| (series, measure)));
        pairs.filter(|(series, measure)| self.is_filled(series, measure)).collect()
    }

    fn tables_of_rows(&self) -> Vec<Titled> {
        let gap = if self.part.weight == Weight::Bytes { BYTE_GAP } else { GAP };
        // Beside a target for hits, a bare "ratio" would pass for theirs.
        let ratio =
            if self.part.results.target.is_some() { Measure { short: "miss ratio", ..RATIO } } else { RATIO };
        let mut measures = match self.part.trace.prompts {
            Some(_) => vec![COMPUTED, SAVED, TIME, GAP],
            None if self.part.trace.ways.is_some() => {
                vec![MISSES, ratio, COLD, CAPACITY, CONFLICT, WRITE_BACKS, TIME, GAP]
            }
            None => vec![MISSES, ratio, BYTE_RATIO, LOADS, LOAD_BYTES, TIME, gap],
        };
        measures.retain(|measure| self.series.iter().any(|series| self.is_filled(series, measure)));
        let most_rows = self.series.iter().map(|series| series.points.len()).max().unwrap_or(0);
        if self.part.results.target.is_some() {
            let exact_size = (self.part.unit() == Unit::Bytes).then_some(EXACT_SIZE);
            return vec![(None, self.row_per_point(&Vec::from_iter(exact_size.into_iter().chain(measures))))];
        }
        // An error beside each figure makes a column twice as wide.
        let most_columns = if self.part.is_sampled() { MAX_COLUMNS / 2 + 1 } else { MAX_COLUMNS };
        if most_rows > 1 && self.columns_of(&measures).len() <= most_columns {
            return vec![(None, self.row_per_size(&self.columns_of(&measures), true))];
        }
        if most_rows <= 2 {
            return vec![(None, self.row_per_point(&measures))];
        }

        let mut points = self.series.iter().flat_map(|series| &series.points);
        let sizes = Vec::from_iter(BTreeSet::from_iter(points.clone().map(|point| point.capacity)));
        let has_spread = points.any(|point| point.spread.is_some_and(|spread| spread.trials > 1));
        let even_width = |columns: usize| columns.div_ceil(columns.div_ceil(most_columns));
        let tables_of = |measure: &Measure| {
            let columns = self.columns_of(&[*measure]);
            let tables: Vec<Table> = if self.is_ranked && sizes.len() <= MAX_SIZES_ACROSS {
                sizes
                    .chunks(even_width(sizes.len()))
                    .map(|sizes| self.row_per_policy(&columns, sizes))
                    .collect()
            } else {
                columns
                    .chunks(even_width(columns.len()))
                    .map(|columns| self.row_per_size(columns, false))
                    .collect()
            };
            let order = match (self.is_ranked, self.part.weight) {
                (false, _) => "",
                (true, Weight::Requests) => " (fewest misses over all sizes first)",
                (true, Weight::Bytes) => " (fewest missed bytes over all sizes first)",
            };
            let title = format!("{}{order}", measure.title);
            tables.into_iter().map(move |table| (Some(title.clone()), table))
        };
        // The causes are of one policy, so they share a table.
        let is_cause = |measure: &mut Measure| {
            [COLD, CAPACITY, CONFLICT].iter().any(|cause| cause.short == measure.short)
        };
        let causes: Vec<Measure> = measures.extract_if(.., is_cause).collect();
        let of_causes = (!causes.is_empty()).then(|| {
            (
                Some("Causes of the misses".into()),
                self.row_per_size(
                    &self
                        .columns_of(&[&[MISSES], &causes[..]].concat())
                        .into_iter()
                        .filter(|(series, _)| self.is_filled(series, &COLD))
                        .collect::<Vec<_>>(),
                    true,
                ),
            )
        });
        measures[usize::from(!has_spread && self.part.trace.requests > SHORT_TRACE)..]
            .iter()
            .flat_map(tables_of)
            .chain(of_causes)
            .collect()
    }

    fn size_heading(&self) -> &'static str {
        if self.part.unit() == Unit::Bytes { "size" } else { self.part.unit().name() }
    }

    fn row_per_point(&self, measures: &[Measure]) -> Table {
        let targets: Vec<Target> = self.part.results.targets().collect();
        let shown_targets = if targets.len() > 1 { &targets[..] } else { &[] };
        let headings =
            shown_targets.first().map(|_| "target").into_iter().chain(["policy", self.size_heading()]);
        let mut table = Table::new(
            1 + shown_targets.len().min(1),
            headings.chain(measures.iter().map(|measure| measure.short)),
        );
        let mut rows: Vec<_> = self
            .series
            .iter()
            .flat_map(|series| {
                series.points.iter().enumerate().map(move |(index, point)| (index, series, point))
            })
            .collect();
        rows.sort_by_key(|&(index, _, point)| match (targets.is_empty(), self.is_ranked) {
            (true, false) => (point.capacity, false, 0),
            (true, true) => (point.capacity, false, self.part.missed(point).to_bits()),
            (false, false) => (index as u64, false, 0),
            (false, true) => (index as u64, point.meets_target == Some(false), point.capacity),
        });
        for (index, series, point) in rows {
            let target = shown_targets.get(index).map(|target| {
                target.figure() + if point.meets_target == Some(false) { " (not met)" } else { "" }
            });
            let is_short = target.is_none()
                && point.meets_target == Some(false)
                && point.misses > self.part.trace.cold_misses;
            let cells = measures.iter().map(|measure| (measure.cell)(self.part, point).unwrap_or_default());
            table.push(
                target
                    .into_iter()
                    .chain([
                        series.label() + if is_short { " (not met)" } else { "" },
                        self.part.unit().figure(point.capacity),
                    ])
                    .chain(cells),
            );
        }
        table
    }

    fn row_per_policy(&self, rows: &[(&Series<'_>, Measure)], sizes: &[u64]) -> Table {
        let headings = sizes.iter().map(|&size| self.part.unit().figure(size));
        let mut table = Table::new(1, [self.size_heading().to_owned()].into_iter().chain(headings));
        for (series, measure) in rows {
            let cell = |&size: &u64| {
                series.at(size).and_then(|point| (measure.cell)(self.part, point)).unwrap_or_default()
            };
            table.push([series.label()].into_iter().chain(sizes.iter().map(cell)));
        }
        table
    }

    fn row_per_size(&self, columns: &[(&Series<'_>, Measure)], names_measures: bool) -> Table {
        let heading = |(series, measure): &(&Series<'_>, Measure)| match (
            names_measures,
            [MISSES.short, COMPUTED.short].contains(&measure.short),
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
                    (measure.cell)(self.part, point).unwrap_or_default();
            }
        }
        rows.into_iter().for_each(|(capacity, cells)| {
            table.push([self.part.unit().figure(capacity)].into_iter().chain(cells))
        });
        table
    }

    fn hierarchy_table(&self) -> Option<Table> {
        let hierarchies: Vec<_> = self
            .part
            .results
            .hierarchies
            .iter()
            .filter(|hierarchy| self.part.trace.owns(&hierarchy.trace, Variant::of_ttl(hierarchy.ttl)))
            .collect();
        let policies = hierarchies.iter().map(|hierarchy| hierarchy.policy.as_str());
        let mut table = Table::new(1, ["tier", self.size_heading(), "time"].into_iter().chain(policies));
        for (index, level) in hierarchies.first()?.levels.iter().enumerate() {
            let tier = level.capacity.map_or(["backing".into(), String::new()], |capacity| {
                [(index + 1).to_string(), self.part.unit().figure(capacity)]
            });
            let served = hierarchies.iter().map(|hierarchy| {
                hierarchy.levels.get(index).map_or(String::new(), |level| count(level.requests))
            });
            table.push(tier.into_iter().chain([units::time(level.time)]).chain(served));
        }
        Some(table)
    }
}
