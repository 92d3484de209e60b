//! The textbook table of frames against time.

use super::write_readings;
use crate::{
    report::{
        data::{Csv, write_versioned},
        output::{Output, Render},
        stats::shortened,
        table::Table,
    },
    theory::{Step, Steps},
    units::{count, counted},
};
use std::io::{self, Write};

const WIDTH: usize = 100;
const FRAMES_SHOWN: usize = 24;
const STACK_SHOWN: usize = 12;

impl Render for Steps {
    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        match output {
            Output::Json => write_versioned(out, self),
            Output::Csv => write_csv(self, out),
            _ => write_text(self, out),
        }
    }
}

fn write_csv(steps: &Steps, out: &mut dyn Write) -> io::Result<()> {
    let mut csv =
        Csv::new(out, ["time", "key", "hit", "contents", "victim", "reason", "marked", "phase", "stack"])?;
    let joined = |keys: &Option<Vec<String>>| keys.as_deref().unwrap_or_default().join(" ");
    for step in &steps.steps {
        let contents: Vec<&str> = step.frames.iter().flatten().map(String::as_str).collect();
        csv.whole(step.time)?
            .text(&step.key)?
            .text(step.hit.to_string())?
            .text(contents.join(" "))?
            .text(step.victims.join(" "))?;
        csv.text(step.reason.as_deref().unwrap_or_default())?
            .text(joined(&step.marked))?
            .whole(step.phase)?
            .text(joined(&step.stack))?
            .end_row()?;
    }
    csv.finish()
}

fn write_text(table: &Steps, out: &mut dyn Write) -> io::Result<()> {
    let (steps, Some(last)) = (&table.steps, table.steps.last()) else { return Ok(()) };
    write_readings(out, &table.readings)?;
    let is_whole = steps.len() as u64 == table.requests;
    let window = if is_whole {
        String::new()
    } else {
        format!(
            ", at times {} to {} of {} (--window chooses)",
            steps[0].time,
            last.time,
            count(table.requests)
        )
    };
    writeln!(out, "{} with {}{window}", table.policy, counted(table.size, "frame"))?;

    let is_touched = |&frame: &usize| steps.iter().any(|step| step.frames[frame].as_ref() == Some(&step.key));
    let frames: Vec<usize> = (0..last.frames.len())
        .filter(|frame| last.frames.len() <= FRAMES_SHOWN || is_touched(frame))
        .collect();
    let key_width = steps
        .iter()
        .flat_map(|step| frames.iter().filter_map(|&frame| step.frames[frame].as_ref()).chain([&step.key]));
    let cell_width = key_width
        .map(|key| key.chars().count().min(60) + 1)
        .chain([last.time.to_string().len()])
        .max()
        .unwrap_or(1)
        + 2;
    let per_block = steps.len().div_ceil(steps.len().div_ceil(((WIDTH - 10) / cell_width).max(4)));
    for (index, block) in steps.chunks(per_block).enumerate() {
        let before = if index == 0 && table.initial.iter().any(Option::is_some) {
            Some(&table.initial[..])
        } else {
            None
        };
        write!(out, "\n{}", block_table(block, before, &frames))?;
    }

    let mut reasons = Table::new(0, ["time", "request", "evicts", "because"]).ending_in_prose();
    let explained: Vec<_> = steps.iter().filter_map(|step| Some((step, step.reason.clone()?))).collect();
    for (step, reason) in &explained {
        reasons.push([
            step.time.to_string(),
            shortened(&step.key),
            shortened(&step.victims.join(" ")),
            reason.clone(),
        ]);
    }
    if !explained.is_empty() {
        write!(out, "\n{reasons}")?;
    }
    let hits = steps.len() as u64 - table.misses;
    writeln!(
        out,
        "\n{} and {}{}.",
        counted(table.misses, "miss"),
        counted(hits, "hit"),
        if is_whole { "" } else { " in this window" }
    )?;
    if last.marked.is_some() {
        writeln!(out, "A * is a mark, and a bar starts a phase.")?;
    }
    if frames.len() < last.frames.len() {
        writeln!(out, "Only the frames that these requests touch are shown.")?;
    }
    Ok(())
}

/// Some steps side by side, after the frames as they were `before`.
fn block_table(steps: &[Step], before: Option<&[Option<String>]>, frames: &[usize]) -> Table {
    let starts_phase = |index: usize| index > 0 && steps[index].phase != steps[index - 1].phase;
    let row = |label: String, first: String, cell: &dyn Fn(&Step) -> String| {
        let cells = (0..steps.len()).flat_map(|index| {
            starts_phase(index).then(|| "│".into()).into_iter().chain([cell(&steps[index])])
        });
        [label].into_iter().chain(before.map(|_| first)).chain(cells).collect::<Vec<String>>()
    };
    // Every cell leaves room for a mark, so that keys line up.
    let pad = if steps[0].marked.is_some() { " " } else { "" };
    let plain = |label: &str, cell: &dyn Fn(&Step) -> String| {
        row(label.into(), String::new(), &|step| shortened(&cell(step)) + pad)
    };
    let held = |key: &Option<String>| key.as_deref().map_or("·".into(), shortened);

    let (times, requests) =
        (plain("time", &|step| step.time.to_string()), plain("request", &|step| step.key.clone()));
    let mut table = Table::new(1, times.iter().zip(&requests).map(|(time, key)| format!("{time}\n{key}")))
        .with_gap(2 - pad.len() as u16);
    for &frame in frames {
        let is_marked =
            |step: &Step| step.marked.iter().flatten().any(|key| Some(key) == step.frames[frame].as_ref());
        let first = before.map_or(String::new(), |before| held(&before[frame]));
        table.push(row(format!("frame {}", frame + 1), first, &|step| {
            held(&step.frames[frame]) + if is_marked(step) { "*" } else { pad }
        }));
    }
    table.push(plain("miss", &|step| if step.hit { "" } else { "×" }.into()));
    table.push(plain("victim", &|step| {
        if step.victims.len() > 1 { "…".into() } else { step.victims.concat() }
    }));
    if steps[0].phase.is_some() {
        table.push(plain("phase", &|step| step.phase.unwrap_or(0).to_string()));
    }
    let depth =
        steps.iter().filter_map(|step| Some(step.stack.as_ref()?.len())).max().unwrap_or(0).min(STACK_SHOWN);
    for place in 0..depth {
        table.push(plain(&format!("stack {}", place + 1), &|step| {
            step.stack.iter().flatten().nth(place).cloned().unwrap_or_default()
        }));
    }
    table
}
