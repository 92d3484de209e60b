//! The table of an architecture course: each address taken apart, and what its set then holds.

use super::{
    slide::{self, Slide},
    write_readings,
};
use crate::{
    report::{
        data::{Csv, write_versioned},
        output::{Output, Render},
        table::{Section, Table},
    },
    theory::{Cause, Line, SetStep, SetSteps},
    units::{bytes, count, counted},
};
use std::io::{self, Write};

/// With at most so many lines, every set has a column.
const FEW_LINES: u64 = 8;
const WAYS_SHOWN: usize = 16;
const SETS_SHOWN: usize = 64;

impl Render for SetSteps {
    const OUTPUTS: &'static [Output] = slide::OUTPUTS;

    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        match output {
            Output::Json => write_versioned(out, self),
            Output::Csv => self.write_csv(out),
            Output::Markdown | Output::Latex | Output::Svg | Output::Png | Output::Pdf => {
                let (Section { tables, sentences }, mut heading) =
                    (self.section(), self.heading().into_iter());
                let tables = tables
                    .into_iter()
                    .map(|(title, table)| (title.or_else(|| heading.next()).unwrap_or_default(), table))
                    .collect();
                Slide { tables, legend: heading.chain(sentences).collect() }.write(output, out)
            }
            _ => {
                write_readings(out, &self.readings)?;
                writeln!(out, "{}", self.heading().join("\n"))?;
                self.section().write_text(out)
            }
        }
    }
}

impl SetSteps {
    fn has_addresses(&self) -> bool {
        // A first key of 0 is no evidence.
        self.steps.iter().take(100).any(|step| step.address.is_some())
    }

    /// Addresses and their tags are in hexadecimal, while the numbers of lines stay as they were typed.
    fn number(&self, number: u64) -> String {
        if self.has_addresses() { format!("{number:#x}") } else { number.to_string() }
    }

    fn line(&self, line: &Option<Line>) -> String {
        line.map_or("·".into(), |line| self.number(line.tag) + if line.is_dirty { "*" } else { "" })
    }

    fn set(&self, contents: &[Option<Line>]) -> String {
        let ways = (0..self.ways.min(WAYS_SHOWN as u64) as usize)
            .map(|way| self.line(contents.get(way).unwrap_or(&None)));
        ways.chain((self.ways > WAYS_SHOWN as u64).then(|| "…".into())).collect::<Vec<_>>().join(" ")
    }

    fn heading(&self) -> Vec<String> {
        let (sets, size) = (self.sets, self.line_size);
        let window = match &self.steps[..] {
            [first, .., last] | [first @ last] if (self.steps.len() as u64) < self.requests => {
                format!(
                    ", at times {} to {} of {} (--window chooses)",
                    first.time,
                    last.time,
                    count(self.requests)
                )
            }
            _ => String::new(),
        };
        let cut = match (self.has_addresses(), sets.is_power_of_two() && size.is_power_of_two()) {
            (true, true) => format!(
                "From its low end, an address has {} of offset and {} of set, and the rest is the tag.",
                counted(size.ilog2().into(), "bit"),
                counted(sets.ilog2().into(), "bit")
            ),
            (true, false) => format!(
                "The line is the address over {size}. Its set is the line modulo {sets}, and its tag the line over {sets}."
            ),
            (false, _) => format!(
                "Each key is the number of a line. Its set is that modulo {sets}, and its tag that over {sets}."
            ),
        };
        let shape = format!("{} × {} × {}", counted(sets, "set"), counted(self.ways, "way"), bytes(size));
        vec![format!("{} in {}: {shape}{window}.", self.policy, bytes(sets * self.ways * size)), cut]
    }

    fn section(&self) -> Section {
        let (has_addresses, has_ops) =
            (self.has_addresses(), self.steps.iter().any(|step| step.is_store.is_some()));
        let shows_all = self.sets * self.ways <= FEW_LINES;
        let own = [
            Some("time"),
            has_ops.then_some("op"),
            Some(if has_addresses { "address" } else { "line" }),
            Some("tag"),
            Some("set"),
            has_addresses.then_some("offset"),
            Some("result"),
            Some("evicts"),
            (!shows_all).then_some("its set then holds"),
        ];
        let sets = (0..self.sets).take_while(|_| shows_all);
        let headings =
            own.into_iter().flatten().map(str::to_owned).chain(sets.clone().map(|set| format!("set {set}")));
        let (mut table, mut contents) = (Table::new(0, headings), self.initial.clone());
        for step in &self.steps {
            contents.insert(step.set, step.contents.clone());
            let cells = [
                Some(step.time.to_string()),
                has_ops.then(|| operation(step).into()),
                Some(if has_addresses {
                    step.address.map_or(String::new(), |address| self.number(address))
                } else {
                    step.line.to_string()
                }),
                Some(self.number(step.tag)),
                Some(step.set.to_string()),
                has_addresses.then(|| step.offset.map_or(String::new(), |offset| offset.to_string())),
                Some(step.miss.map_or("hit".into(), |cause| format!("{cause} miss"))),
                Some(
                    step.victims.iter().map(|&victim| self.line(&Some(victim))).collect::<Vec<_>>().join(" "),
                ),
                (!shows_all).then(|| self.set(&step.contents)),
            ];
            let held = sets.clone().map(|set| self.set(contents.get(&set).map_or(&[], Vec::as_slice)));
            table.push(cells.into_iter().flatten().chain(held));
        }

        let mut at_end = Table::new(0, ["set", "tags"]).ending_in_prose();
        contents
            .iter()
            .take(SETS_SHOWN)
            .for_each(|(set, held)| at_end.push([set.to_string(), self.set(held)]));
        let which = if contents.len() > SETS_SHOWN { format!("first {SETS_SHOWN} ") } else { String::new() };
        let at_end =
            (!shows_all).then(|| (Some(format!("At the end, the {which}sets that are not empty")), at_end));
        Section {
            tables: [(None, table)].into_iter().chain(at_end).collect(),
            sentences: self.sentences(has_ops),
        }
    }

    fn sentences(&self, has_ops: bool) -> Vec<String> {
        let [cold, capacity, conflict] = [Cause::Cold, Cause::Capacity, Cause::Conflict]
            .map(|cause| self.steps.iter().filter(|step| step.miss == Some(cause)).count());
        let written = self.steps.iter().flat_map(|step| &step.victims).filter(|line| line.is_dirty).count();
        let totals = format!(
            "{} ({cold} cold, {capacity} capacity, {conflict} conflict) and {}{}.",
            counted(self.misses, "miss"),
            counted(self.steps.len() as u64 - self.misses, "hit"),
            if self.steps.len() as u64 == self.requests { "" } else { " in this window" }
        );
        let dirty = has_ops.then(|| {
            format!(
                "A * marks a dirty line, which is written back when it is evicted: {} here.",
                counted(written as u64, "time")
            )
        });
        let causes = "A conflict miss is one that a fully associative LRU cache of this size would not have.";
        [Some(totals), (conflict > 0).then(|| causes.into()), dirty].into_iter().flatten().collect()
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let columns = [
            "time",
            "op",
            "address",
            "line",
            "tag",
            "set",
            "offset",
            "hit",
            "cause",
            "victim",
            "write_backs",
            "contents",
        ];
        let mut csv = Csv::new(out, columns)?;
        let tags = |lines: &mut dyn Iterator<Item = &Line>| {
            lines.map(|line| line.tag.to_string()).collect::<Vec<_>>().join(" ")
        };
        for step in &self.steps {
            csv.whole(step.time)?
                .text(operation(step))?
                .whole(step.address)?
                .whole(step.line)?
                .whole(step.tag)?;
            csv.whole(step.set)?.whole(step.offset)?.text(step.miss.is_none().to_string())?;
            csv.text(step.miss.map_or("", |cause| cause.name()))?.text(tags(&mut step.victims.iter()))?;
            csv.whole(step.victims.iter().filter(|line| line.is_dirty).count() as u64)?;
            csv.text(tags(&mut step.contents.iter().flatten()))?.end_row()?;
        }
        csv.finish()
    }
}

fn operation(step: &SetStep) -> &'static str {
    step.is_store.map_or("", |is_store| if is_store { "store" } else { "load" })
}
