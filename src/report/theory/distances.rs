//! Distances, and their histogram.

use super::{ROWS_SHOWN, write_readings, write_rest};
use crate::{
    report::{
        data::{Csv, Lazy, write_versioned},
        output::{Output, Render},
        stats::shortened,
        table::Table,
    },
    theory::{DistanceHistogram, Distances},
    units::{count, percent},
};
use serde::Serialize;
use std::io::{self, Write};

const COLUMNS: [&str; 5] = ["time", "key", "lru", "opt", "forward"];

impl Render for Distances {
    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        let at = |index: usize| {
            [&self.lru, &self.opt, &self.forward].map(|distances| {
                distances.get(index).copied().flatten().map(|distance| u64::from(distance.get()))
            })
        };
        let rows = || self.exact_keys().enumerate().map(|(index, key)| (index as u64 + 1, key, at(index)));
        match output {
            Output::Csv => {
                let mut csv = Csv::new(out, COLUMNS)?;
                for (time, key, [lru, opt, forward]) in rows() {
                    csv.whole(time)?
                        .text(key.to_string())?
                        .whole(lru)?
                        .whole(opt)?
                        .whole(forward)?
                        .end_row()?;
                }
                csv.finish()
            }
            Output::Json => {
                #[derive(Serialize)]
                struct Row {
                    time: u64,
                    key: String,
                    lru: Option<u64>,
                    opt: Option<u64>,
                    forward: Option<u64>,
                }
                #[derive(Serialize)]
                struct Whole<'a, R> {
                    readings: &'a [crate::trace::Reading],
                    warnings: &'a [String],
                    distances: R,
                }
                let distances = Lazy(|| {
                    rows().map(|(time, key, [lru, opt, forward])| Row {
                        time,
                        key: key.to_string(),
                        lru,
                        opt,
                        forward,
                    })
                });
                write_versioned(out, &Whole { readings: &self.readings, warnings: &self.warnings, distances })
            }
            _ => {
                write_readings(out, &self.readings)?;
                let mut table = Table::new(0, COLUMNS);
                for (time, key, distances) in rows().take(ROWS_SHOWN) {
                    table.push(
                        [time.to_string(), shortened(&key.to_string())]
                            .into_iter()
                            .chain(distances.map(|distance| distance.map_or("∞".into(), count))),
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
                let mut csv = Csv::new(out, ["distance", "lru", "opt", "lru_success", "opt_success"])?;
                for row in &self.counts {
                    csv.whole(row.distance.map(u64::from))?
                        .whole(row.lru)?
                        .whole(row.opt)?
                        .real(row.lru_success)?
                        .real(row.opt_success)?
                        .end_row()?;
                }
                csv.finish()
            }
            _ => {
                write_readings(out, &self.readings)?;
                let mut table = Table::new(0, ["d", "lru n(d)", "opt n(d)", "lru F(d)", "opt F(d)"]);
                // A long histogram is shown with its distances grouped by powers of two.
                let group = |distance: Option<u32>| {
                    distance.map(|distance| {
                        if self.counts.len() > ROWS_SHOWN { distance.next_power_of_two() } else { distance }
                    })
                };
                for rows in self.counts.chunk_by(|a, b| group(a.distance) == group(b.distance)) {
                    let (first, last) = (rows[0], rows[rows.len() - 1]);
                    let [from, to] = [first, last]
                        .map(|row| row.distance.map_or("∞".into(), |distance| count(distance.into())));
                    let (lru, opt) =
                        rows.iter().fold((0, 0), |(lru, opt), row| (lru + row.lru, opt + row.opt));
                    let success = [last.lru_success, last.opt_success]
                        .map(|ratio| last.distance.map_or(String::new(), |_| percent(ratio)));
                    table.push(
                        [if from == to { to } else { format!("{from} to {to}") }, count(lru), count(opt)]
                            .into_iter()
                            .chain(success),
                    );
                }
                write!(
                    out,
                    "{table}\nn(d) counts the requests at distance d. F(d), the success function, is the hit ratio at capacity d.\n"
                )
            }
        }
    }
}
