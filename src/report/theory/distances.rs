//! Distances, and their histogram.

use super::{ROWS_SHOWN, write_readings, write_rest};
use crate::{
    report::{
        data::{Csv, Lazy, write_versioned},
        output::{Output, Render},
        stats::shortened,
        table::Table,
    },
    theory::{DistanceCount, DistanceHistogram, Distances, ForwardDistances},
    trace::Reading,
    units::{count, percent},
};
use serde::{Serialize, ser::SerializeMap};
use std::{
    io::{self, Write},
    num::NonZeroU32,
};

fn or_infinite(distance: Option<u64>) -> String {
    distance.map_or("∞".into(), count)
}

/// One request.
struct Row<'a> {
    columns: &'a [(&'a str, &'a [Option<NonZeroU32>])],
    index: usize,
    key: String,
}

impl Row<'_> {
    fn distances(&self) -> impl Iterator<Item = (&str, Option<u64>)> {
        self.columns.iter().map(|&(name, all)| {
            (name, all.get(self.index).copied().flatten().map(|distance| distance.get().into()))
        })
    }
}

impl Serialize for Row<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut members = serializer.serialize_map(None)?;
        members.serialize_entry("time", &(self.index + 1))?;
        members.serialize_entry("key", &self.key)?;
        self.distances().try_for_each(|(name, distance)| members.serialize_entry(name, &distance))?;
        members.end()
    }
}

impl Render for Distances {
    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        let usual = [("lru", &self.lru[..]), ("opt", &self.opt), ("forward", &self.forward)];
        let columns: Vec<_> =
            usual.into_iter().chain(self.others.iter().map(|(name, all)| (&name[..], &all[..]))).collect();
        let header = ["time", "key"].into_iter().chain(columns.iter().map(|&(name, _)| name));
        let rows = || self.keys().enumerate().map(|(index, key)| Row { columns: &columns, index, key });
        match output {
            Output::Csv => {
                let mut csv = Csv::new(out, header)?;
                for row in rows() {
                    csv.whole(row.index as u64 + 1)?.text(&row.key)?;
                    row.distances().try_for_each(|(_, distance)| csv.whole(distance).map(drop))?;
                    csv.end_row()?;
                }
                csv.finish()
            }
            Output::Json => {
                #[derive(Serialize)]
                struct Whole<'a, R> {
                    readings: &'a [Reading],
                    warnings: &'a [String],
                    distances: R,
                }
                write_versioned(
                    out,
                    &Whole { readings: &self.readings, warnings: &self.warnings, distances: Lazy(rows) },
                )
            }
            _ => {
                write_readings(out, &self.readings)?;
                let mut table = Table::new(0, header);
                for row in rows().take(ROWS_SHOWN) {
                    let distances = row.distances().map(|(_, distance)| or_infinite(distance));
                    table.push(
                        [(row.index + 1).to_string(), shortened(&row.key)].into_iter().chain(distances),
                    );
                }
                write!(out, "{table}")?;
                write_rest(out, rows().len(), "request")
            }
        }
    }
}

impl Render for DistanceHistogram {
    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        match output {
            Output::Json => write_versioned(out, self),
            Output::Csv => {
                let usual = ["distance", "lru", "opt", "lru_success", "opt_success"].map(str::to_owned);
                let others = self
                    .others
                    .iter()
                    .flat_map(|other| [other.policy.clone(), format!("{}_success", other.policy)]);
                let mut csv = Csv::new(out, usual.into_iter().chain(others))?;
                for (index, row) in self.counts.iter().enumerate() {
                    csv.whole(row.distance.map(u64::from))?
                        .whole(row.lru)?
                        .whole(row.opt)?
                        .real(row.lru_success)?
                        .real(row.opt_success)?;
                    self.others.iter().try_for_each(|other| {
                        csv.whole(other.requests[index])?.real(other.success[index]).map(drop)
                    })?;
                    csv.end_row()?;
                }
                csv.finish()
            }
            _ => {
                write_readings(out, &self.readings)?;
                write!(
                    out,
                    "{}\nn(d) counts the requests at distance d. F(d), the success function, is the hit ratio at capacity d.\n",
                    self.table()
                )
            }
        }
    }
}

impl DistanceHistogram {
    fn table(&self) -> Table {
        let policies = ["lru", "opt"].into_iter().chain(self.others.iter().map(|other| &other.policy[..]));
        let headings = ["n(d)", "F(d)"]
            .into_iter()
            .flat_map(|measure| policies.clone().map(move |policy| format!("{policy} {measure}")));
        let mut table = Table::new(0, ["d".to_owned()].into_iter().chain(headings));
        // A long histogram is shown with its distances grouped by powers of two.
        let group = |row: &DistanceCount| {
            row.distance.map(|distance| {
                if self.counts.len() > ROWS_SHOWN { distance.next_power_of_two() } else { distance }
            })
        };
        let mut end = 0;
        for rows in self.counts.chunk_by(|a, b| group(a) == group(b)) {
            end += rows.len();
            let (first, last) = (rows[0], rows[rows.len() - 1]);
            let [from, to] = [first, last].map(|row| or_infinite(row.distance.map(u64::from)));
            let usual = [rows.iter().map(|row| row.lru).sum(), rows.iter().map(|row| row.opt).sum()];
            let requests = usual
                .into_iter()
                .chain(self.others.iter().map(|other| other.requests[end - rows.len()..end].iter().sum()));
            let success = [last.lru_success, last.opt_success]
                .into_iter()
                .chain(self.others.iter().map(|other| other.success[end - 1]));
            let success = success.map(|ratio| last.distance.map_or(String::new(), |_| percent(ratio)));
            table.push(
                [if from == to { to } else { format!("{from} to {to}") }]
                    .into_iter()
                    .chain(requests.map(count))
                    .chain(success),
            );
        }
        table
    }
}

impl Render for ForwardDistances {
    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        const COLUMNS: [&str; 4] = ["key", "forward", "next", "last"];
        match output {
            Output::Json => write_versioned(out, self),
            Output::Csv => {
                let mut csv = Csv::new(out, COLUMNS)?;
                self.items.iter().try_for_each(|item| {
                    csv.text(&item.key)?.whole(item.forward)?.whole(item.next)?.whole(item.last)?.end_row()
                })?;
                csv.finish()
            }
            _ => {
                write_readings(out, &self.readings)?;
                let mut table = Table::new(0, COLUMNS);
                for item in self.items.iter().take(ROWS_SHOWN) {
                    let times = [item.next, item.last]
                        .map(|time| time.map_or(String::new(), |time| time.to_string()));
                    table.push([shortened(&item.key), or_infinite(item.forward)].into_iter().chain(times));
                }
                write!(out, "Just after time {}\n\n{table}", self.time)?;
                write_rest(out, self.items.len(), "item")?;
                writeln!(
                    out,
                    "\nnext and last are the times of the item's next and latest requests. Of its residents, the optimum evicts the one nearest the bottom of this table."
                )
            }
        }
    }
}
