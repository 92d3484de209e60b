//! Phases, with the bounds beside the real misses.

use super::{ROWS_SHOWN, decimal, write_readings, write_rest};
use crate::{
    report::{
        data::{Csv, Lazy, write_versioned},
        output::{Output, Render},
        table::Table,
    },
    theory::{Phase, Phases},
    units::{count, counted},
};
use serde::Serialize;
use std::io::{self, Write};

const ITEMS_SHOWN: usize = 8;

impl Render for Phases {
    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        let items =
            |phase| (Vec::from_iter(self.fresh_items(phase)), Vec::from_iter(self.stale_items(phase)));
        match output {
            Output::Json => {
                #[derive(Serialize)]
                struct Row<'a> {
                    #[serde(flatten)]
                    phase: &'a Phase,
                    fresh_items: Vec<String>,
                    stale_items: Vec<String>,
                }
                #[derive(Serialize)]
                struct Whole<'a, R> {
                    #[serde(flatten)]
                    phases: &'a Phases,
                    details: R,
                }
                let row = |phase| {
                    let (fresh_items, stale_items) = items(phase);
                    Row { phase, fresh_items, stale_items }
                };
                write_versioned(out, &Whole { phases: self, details: Lazy(|| self.details.iter().map(row)) })
            }
            Output::Csv => {
                let header = "phase,start,end,fresh,stale,opt_misses,random_marking_expected_misses,random_marking_bound,fresh_items,stale_items";
                let mut csv = Csv::new(out, header.split(','))?;
                for phase in &self.details {
                    let (fresh, stale) = items(phase);
                    csv.whole(phase.phase)?
                        .whole(phase.start)?
                        .whole(phase.end)?
                        .whole(phase.fresh)?
                        .whole(phase.stale)?
                        .whole(phase.opt_misses)?;
                    csv.real(phase.random_marking_expected_misses)?
                        .real(phase.random_marking_bound)?
                        .text(fresh.join(" "))?
                        .text(stale.join(" "))?
                        .end_row()?;
                }
                csv.finish()
            }
            _ => write_text(self, out),
        }
    }
}

fn write_text(phases: &Phases, out: &mut dyn Write) -> io::Result<()> {
    write_readings(out, &phases.readings)?;
    let (r, fresh) = (counted(phases.phases, "phase"), counted(phases.fresh, "fresh item"));
    writeln!(
        out,
        "With k = {}, {} fall into r = {r}, with Σc(j) = {fresh}.\n",
        count(phases.size),
        counted(phases.requests, "request")
    )?;

    let names_items = phases.size <= ITEMS_SHOWN as u64;
    let mut table = Table::new(
        if names_items { 4 } else { 0 },
        ["phase j", "times", "fresh", "stale", "c(j)", "f(j)", "E(j)"],
    );
    for phase in phases.details.iter().take(ROWS_SHOWN) {
        let cell = |items: &mut dyn Iterator<Item = String>, total| {
            if names_items { items.collect::<Vec<_>>().join(" ") } else { count(total) }
        };
        table.push([
            count(phase.phase),
            format!("{} to {}", count(phase.start), count(phase.end)),
            cell(&mut phases.fresh_items(phase), phase.fresh),
            cell(&mut phases.stale_items(phase), phase.stale),
            count(phase.fresh),
            count(phase.opt_misses),
            decimal(phase.random_marking_expected_misses),
        ]);
    }
    write!(out, "{table}")?;
    write_rest(out, phases.details.len(), "phase")?;

    let mut misses = Table::new(1, ["policy", "misses", "over f"]);
    for policy in &phases.policies {
        let note = [("opt", ", f"), ("random-marking", ", one run")]
            .into_iter()
            .find(|(name, _)| *name == policy.policy)
            .unwrap_or_default()
            .1;
        misses.push([
            format!("{}{note}", policy.policy),
            count(policy.misses),
            policy.competitive_ratio.map_or(String::new(), decimal),
        ]);
    }
    let expected = phases.random_marking_expected_misses;
    let ratio =
        if phases.opt_misses > 0 { decimal(expected / phases.opt_misses as f64) } else { String::new() };
    misses.push(["random-marking, expected, E".into(), decimal(expected), ratio]);

    let mut bounds = Table::new(1, ["bound", "left", "", "right"]);
    for bound in &phases.bounds {
        bounds.push([
            bound.statement.clone(),
            decimal(bound.left),
            if bound.holds { "≤" } else { "FAILS" }.into(),
            decimal(bound.right),
        ]);
    }
    write!(out, "\n{misses}\n{bounds}")
}
