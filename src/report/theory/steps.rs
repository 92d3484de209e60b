//! The textbook table of frames against time.

use super::{
    slide::{self, Slide},
    write_readings,
};
use crate::{
    report::{
        data::{Csv, write_versioned},
        output::{Output, Render},
        stats::shortened,
        table::Table,
    },
    theory::{Step, StepTables, Steps},
    units::{count, counted},
};
use std::io::{self, Write};

const WIDTH: usize = 100;
const FRAMES_SHOWN: usize = 24;
const STACK_SHOWN: usize = 12;

/// The requests side by side on a slide.
const SLIDE_COLUMNS: usize = 24;

impl Render for Steps {
    const OUTPUTS: &'static [Output] = slide::OUTPUTS;

    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        render(std::slice::from_ref(self), output, out)
    }
}

impl Render for StepTables {
    const OUTPUTS: &'static [Output] = slide::OUTPUTS;

    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        if output == Output::Json && self.tables.len() > 1 {
            write_versioned(out, self)
        } else {
            render(&self.tables, output, out)
        }
    }
}

fn render(tables: &[Steps], output: Output, out: &mut dyn Write) -> io::Result<()> {
    let Some(first) = tables.first() else { return Ok(()) };
    let layouts = || tables.iter().filter_map(Layout::new);
    match output {
        Output::Json => write_versioned(out, first),
        Output::Csv => write_csv(tables, out),
        Output::Text => {
            write_readings(out, &first.readings)?;
            for (index, layout) in layouts().enumerate() {
                write!(out, "{}", if index > 0 { "\n" } else { "" })?;
                layout.write_text(out)?;
            }
            let totals: Vec<String> =
                tables.iter().map(|table| format!("{} {}", table.policy, count(table.misses))).collect();
            if tables.len() > 1 { writeln!(out, "\nMisses: {}.", totals.join(", ")) } else { Ok(()) }
        }
        _ => {
            let mut legend: Vec<String> = Vec::new();
            for line in layouts().flat_map(|layout| layout.legend(true)) {
                legend.extend((!legend.contains(&line)).then_some(line));
            }
            Slide { tables: layouts().flat_map(|layout| layout.for_slide()).collect(), legend }
                .write(output, out)
        }
    }
}

fn write_csv(tables: &[Steps], out: &mut dyn Write) -> io::Result<()> {
    let (has_clock, has_several) =
        (tables.iter().flat_map(|table| &table.steps).any(|step| step.hand.is_some()), tables.len() > 1);
    let further =
        ["referenced", "hand"].into_iter().filter(|_| has_clock).chain(has_several.then_some("policy"));
    let columns = ["time", "key", "hit", "contents", "victim", "reason", "marked", "phase", "stack"];
    let mut csv = Csv::new(out, columns.into_iter().chain(further))?;
    let joined = |keys: &Option<Vec<String>>| keys.as_deref().unwrap_or_default().join(" ");
    for (table, step) in tables.iter().flat_map(|table| table.steps.iter().map(move |step| (table, step))) {
        let contents: Vec<&str> = step.frames.iter().flatten().map(String::as_str).collect();
        csv.whole(step.time)?
            .text(&step.key)?
            .text(step.hit.to_string())?
            .text(contents.join(" "))?
            .text(step.victims.join(" "))?;
        csv.text(step.reason.as_deref().unwrap_or_default())?
            .text(joined(&step.marked))?
            .whole(step.phase)?
            .text(joined(&step.stack))?;
        if has_clock {
            csv.text(joined(&step.referenced))?.whole(step.hand)?;
        }
        if has_several {
            csv.text(&table.policy)?;
        }
        csv.end_row()?;
    }
    csv.finish()
}

/// What is shown of one policy's steps.
struct Layout<'a> {
    table: &'a Steps,
    last: &'a Step,
    frames: Vec<usize>,
    shows_phases: bool,
}

impl<'a> Layout<'a> {
    fn new(table: &'a Steps) -> Option<Self> {
        let (steps, last) = (&table.steps, table.steps.last()?);
        let is_touched =
            |&frame: &usize| steps.iter().any(|step| step.frames[frame].as_ref() == Some(&step.key));
        let frames = (0..last.frames.len())
            .filter(|frame| last.frames.len() <= FRAMES_SHOWN || is_touched(frame))
            .collect();
        Some(Self { table, last, frames, shows_phases: table.shows_marks && last.marked.is_some() })
    }

    fn is_whole(&self) -> bool {
        self.table.steps.len() as u64 == self.table.requests
    }

    fn heading(&self) -> String {
        let Steps { policy, size, steps, requests, .. } = self.table;
        let window = format!(", at times {} to {} of {}", steps[0].time, self.last.time, count(*requests));
        format!("{policy} with {}{}", counted(*size, "frame"), if self.is_whole() { "" } else { &window })
    }

    fn totals(&self) -> String {
        let (misses, all) = (self.table.misses, self.table.steps.len() as u64);
        format!(
            "{} and {}{}",
            counted(misses, "miss"),
            counted(all - misses, "hit"),
            if self.is_whole() { "" } else { " in this window" }
        )
    }

    /// Text tells of ties beside their victims.
    fn legend(&self, is_for_slide: bool) -> Vec<String> {
        let has_ties = is_for_slide && self.table.steps.iter().any(|step| !step.tied.is_empty());
        let lines = [
            (
                self.shows_phases,
                if is_for_slide {
                    "Under a marking algorithm, a * is a mark."
                } else {
                    "A * is a mark, and a bar starts a phase."
                },
            ),
            (self.last.hand.is_some(), "Under clock, a * is a bit that is set, and the arrow is the hand."),
            (has_ties, "A victim with = tied with others, and was the least recent."),
            (
                self.frames.len() < self.last.frames.len(),
                "Only the frames that these requests touch are shown.",
            ),
        ];
        lines.into_iter().filter(|(is_needed, _)| *is_needed).map(|(_, line)| line.into()).collect()
    }

    /// Some steps at a time, as evenly as may be, the first with the frames as they were before it.
    fn blocks(&self, most: usize) -> impl Iterator<Item = (&'a [Step], Option<&'a [Option<String>]>)> {
        let (steps, initial) = (&self.table.steps, &self.table.initial[..]);
        let before =
            move |index: usize| (index == 0 && initial.iter().any(Option::is_some)).then_some(initial);
        steps
            .chunks(steps.len().div_ceil(steps.len().div_ceil(most)))
            .enumerate()
            .map(move |(index, block)| (block, before(index)))
    }

    fn for_slide(&self) -> Vec<(String, Table)> {
        let mut title = Some(format!("{}: {}", self.heading(), self.totals()));
        self.blocks(SLIDE_COLUMNS)
            .map(|(steps, before)| (title.take().unwrap_or_default(), self.block(steps, before, true)))
            .collect()
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let steps = &self.table.steps;
        writeln!(out, "{}{}", self.heading(), if self.is_whole() { "" } else { " (--window chooses)" })?;
        let keys = steps.iter().flat_map(|step| {
            self.frames.iter().filter_map(|&frame| step.frames[frame].as_ref()).chain([&step.key])
        });
        let widths = keys.map(|key| key.chars().count().min(60) + 1 + usize::from(self.last.hand.is_some()));
        let cell_width = widths.chain([self.last.time.to_string().len()]).max().unwrap_or(1) + 2;
        for (steps, before) in self.blocks(((WIDTH - 10) / cell_width).max(4)) {
            write!(out, "\n{}", self.block(steps, before, false))?;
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
        writeln!(out, "\n{}.", self.totals())?;
        self.legend(false).iter().try_for_each(|line| writeln!(out, "{line}"))
    }

    /// Some steps side by side, after the frames as they were `before`. A slide has no room for times, bars or the stack.
    fn block(&self, steps: &[Step], before: Option<&[Option<String>]>, is_for_slide: bool) -> Table {
        let has_bars = self.shows_phases && !is_for_slide;
        let starts_phase =
            |index: usize| has_bars && index > 0 && steps[index].phase != steps[index - 1].phase;
        let row = |label: String, first: String, cell: &dyn Fn(&Step) -> String| {
            let cells = (0..steps.len()).flat_map(|index| {
                starts_phase(index).then(|| "│".into()).into_iter().chain([cell(&steps[index])])
            });
            [label].into_iter().chain(before.map(|_| first)).chain(cells).collect::<Vec<String>>()
        };
        // Every cell leaves room for a mark, so that keys line up.
        let pad = if self.shows_phases || self.last.hand.is_some() { " " } else { "" };
        let plain = |label: &str, cell: &dyn Fn(&Step) -> String| {
            row(label.into(), String::new(), &|step| shortened(&cell(step)) + pad)
        };
        let held = |key: &Option<String>| key.as_deref().map_or("·".into(), shortened);

        let (times, requests) =
            (plain("time", &|step| step.time.to_string()), plain("request", &|step| step.key.clone()));
        let header = times
            .iter()
            .zip(requests)
            .map(|(time, key)| if is_for_slide { key } else { format!("{time}\n{key}") });
        let mut table = Table::new(1, header).with_gap(2 - pad.len() as u16);
        for &frame in &self.frames {
            let cell = |step: &Step| {
                let mut starred =
                    step.marked.iter().filter(|_| self.shows_phases).chain(&step.referenced).flatten();
                let star =
                    if starred.any(|key| Some(key) == step.frames[frame].as_ref()) { "*" } else { pad };
                format!(
                    "{}{}{star}",
                    if step.hand == Some(frame as u64 + 1) { "→" } else { "" },
                    held(&step.frames[frame])
                )
            };
            table.push(row(
                format!("frame {}", frame + 1),
                before.map_or(String::new(), |before| held(&before[frame])),
                &cell,
            ));
        }
        table.push(plain("miss", &|step| if step.hit { "" } else { "×" }.into()));
        table.push(plain("victim", &|step| match &step.victims[..] {
            [_, _, ..] => "…".into(),
            few => few.concat() + if is_for_slide && !step.tied.is_empty() { "=" } else { "" },
        }));
        if self.shows_phases {
            table.push(plain("phase", &|step| step.phase.unwrap_or(0).to_string()));
        }
        let depth =
            steps.iter().filter_map(|step| Some(step.stack.as_ref()?.len())).max().filter(|_| !is_for_slide);
        for place in 0..depth.unwrap_or(0).min(STACK_SHOWN) {
            table.push(plain(&format!("stack {}", place + 1), &|step| {
                step.stack.iter().flatten().nth(place).cloned().unwrap_or_default()
            }));
        }
        table
    }
}
