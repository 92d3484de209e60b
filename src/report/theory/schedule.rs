//! Schedules, their checks, and exchanges.

use super::{ROWS_SHOWN, write_readings, write_rest};
use crate::{
    report::{
        data::{Csv, Lazy, write_versioned},
        output::{Output, Render},
        stats::shortened,
        table::Table,
    },
    theory::{Case, Check, Exchange, ExchangeStep, Schedule},
    trace::{Compression, Key},
    units::{count, counted},
};
use serde::Serialize;
use std::io::{self, Write};

const COLUMNS: [&str; 3] = ["time", "load", "evict"];

/// A saved schedule must open again, so `plan.txt` and `plan` hold CSV, never the abridged table.
fn schedule_file(extension: &str) -> Option<Output> {
    match extension.parse() {
        Ok(Output::Json) => Some(Output::Json),
        Ok(Output::Csv | Output::Text) => Some(Output::Csv),
        Ok(_) => None,
        Err(_) => Compression::of_extension(extension).is_none().then_some(Output::Csv),
    }
}

impl Render for Schedule {
    fn output_named(extension: &str) -> Option<Output> {
        schedule_file(extension)
    }

    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        match output {
            Output::Csv => write_csv(self, out),
            Output::Json => {
                #[derive(Serialize)]
                struct Row {
                    time: u64,
                    load: Option<String>,
                    evict: Option<String>,
                }
                #[derive(Serialize)]
                struct Whole<R> {
                    loads: u64,
                    rows: R,
                }
                write_versioned(
                    out,
                    &Whole {
                        loads: self.loads(),
                        rows: Lazy(|| self.rows().map(|(time, load, evict)| Row { time, load, evict })),
                    },
                )
            }
            _ => {
                write_readings(out, &self.readings)?;
                let mut table = Table::new(0, COLUMNS);
                for (time, load, evict) in self.rows().take(ROWS_SHOWN) {
                    table.push(
                        [time.to_string()]
                            .into_iter()
                            .chain([load, evict].map(|key| shortened(&key.unwrap_or_default()))),
                    );
                }
                write!(out, "{table}")?;
                write_rest(out, self.rows().len(), "row")?;
                writeln!(out, "\n{}.", counted(self.loads(), "load"))
            }
        }
    }
}

/// The `csv` crate would not quote a key with spaces at its ends, and reading would trim them.
fn write_csv(schedule: &Schedule, out: &mut dyn Write) -> io::Result<()> {
    let is_padded = |key: Key<'_>| matches!(key, Key::Text(text) if text.trim_ascii() != text);
    let quotes_text = schedule.exact_rows().flat_map(|(_, keys)| keys).flatten().any(is_padded);
    let mut csv = Csv::with_quoting(out, COLUMNS, quotes_text)?;
    for (time, [load, evict]) in schedule.exact_rows() {
        csv.whole(time)?.key(load)?.key(evict)?.end_row()?;
    }
    csv.finish()
}

impl Render for Check {
    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        if output == Output::Json {
            return write_versioned(out, self);
        }
        if output == Output::Csv {
            let mut csv = Csv::new(out, ["valid", "reduced", "loads", "opt_loads", "fault_time", "fault"])?;
            csv.text(self.valid.to_string())?
                .text(self.reduced.to_string())?
                .whole(self.loads)?
                .whole(self.opt_loads)?;
            csv.whole(self.fault.as_ref().map(|fault| fault.time))?
                .text(self.fault.as_ref().map_or("", |fault| &fault.cause))?
                .end_row()?;
            return csv.finish();
        }
        write_readings(out, &self.readings)?;
        match (&self.fault, self.first_early_load) {
            (Some(fault), _) => return writeln!(out, "The schedule is not valid: {fault}."),
            (None, Some(time)) => writeln!(
                out,
                "The schedule is valid but not reduced: at time {time} it loads an item that is not a miss."
            )?,
            (None, None) => writeln!(out, "The schedule is valid and reduced.")?,
        }
        match self.loads.saturating_sub(self.opt_loads) {
            0 => writeln!(out, "It has {}, which is optimal.", counted(self.loads, "load")),
            more => writeln!(
                out,
                "It has {}, {} more than the optimum's {}.",
                counted(self.loads, "load"),
                count(more),
                count(self.opt_loads)
            ),
        }
    }
}

/// In CSV an exchange is the schedule that it leaves.
impl Render for Exchange {
    fn output_named(extension: &str) -> Option<Output> {
        schedule_file(extension)
    }

    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        match output {
            Output::Json => return write_versioned(out, self),
            Output::Csv => return write_csv(&self.schedule, out),
            _ => write_readings(out, &self.schedule.readings)?,
        }
        writeln!(
            out,
            "The schedule has {}, and {} once reduced.",
            counted(self.given_loads, "load"),
            count(self.reduced_loads)
        )?;
        if !self.steps.is_empty() {
            let mut table = Table::new(0, ["step", "time", "evicted e", "opt evicts f", "loads", "case"])
                .ending_in_prose();
            for (number, step) in (1..).zip(&self.steps).take(ROWS_SHOWN) {
                table.push([
                    count(number),
                    count(step.time),
                    shortened(&step.evicted),
                    shortened(&step.opt_evicts),
                    count(step.loads),
                    explained(step),
                ]);
            }
            write!(out, "\n{table}")?;
            if self.steps.len() > ROWS_SHOWN {
                writeln!(
                    out,
                    "… and {} more; --json has every step.",
                    count((self.steps.len() - ROWS_SHOWN) as u64)
                )?;
            }
            writeln!(out)?;
        }
        if self.agrees_with_opt {
            writeln!(out, "It is now the optimum's schedule, with {}.", counted(self.loads, "load"))
        } else {
            writeln!(
                out,
                "It now has {}, and the optimum {}; --all goes on to the end.",
                counted(self.loads, "load"),
                count(self.opt_loads)
            )
        }
    }
}

fn explained(step: &ExchangeStep) -> String {
    let what = match step.case {
        Case::ThirdItem => "it evicted f for a third item, so evict e instead",
        Case::LoadSaved => "e is requested and it evicted f for it, so a load is saved",
        Case::Reloaded => "e is requested and it evicted another, so load f instead and reduce",
        Case::TraceEnds => "the caches differ to the end, and nothing is lost",
    };
    format!("{}: {}{what}", step.case, step.case_time.map_or(String::new(), |time| format!("at {time} ")))
}
