//! Results for a person: what was read, the tables, and the conclusion.

use super::{
    breakdown, conclusion, layout,
    part::{Part, Weight, parts},
    processor, prompts,
    readings::readings,
    server::configurations,
    table::{Section, Table, markdown_text},
};
use crate::{
    analysis::{Results, Unit},
    trace::place,
    units::{self, count, counted},
};
use std::io::{self, Write};

pub(super) fn what_was_read(part: &Part<'_>) -> Vec<String> {
    let (trace, about) = (part.trace, part.about());
    if let Some(shape) = trace.prompts {
        return [readings(&trace.readings), prompts::what_was_read(part, shape)].concat();
    }
    let mut line = match (trace.has_drops(), part.unit()) {
        (true, _) => format!(
            "{} for {about}{}, in {}",
            counted(trace.requests, "get"),
            counted(trace.objects, "key"),
            trace
                .server()
                .map_or(format!("a {} cache", trace.cache), |_| format!("a model of {}", trace.cache))
        ),
        _ if let Some(line_size) = trace.line_size => processor::what_was_read(trace, line_size),
        (_, unit) => {
            let bytes = if unit == Unit::Bytes {
                format!(", {about}{} in all", units::bytes(trace.footprint))
            } else {
                String::new()
            };
            format!(
                "{} for {about}{}{bytes}",
                counted(trace.requests, "request"),
                counted(trace.objects, "object")
            )
        }
    };
    if trace.warmup > 0 {
        line += &format!("; the first {} are warm-up and not counted", count(trace.warmup));
    }
    let sample = part.results.model.sample.map(|rate| {
        let has_errors = part.series[0].points[0].misses_stddev.is_some();
        format!(
            "Every figure is sampled, from {}% of the keys.{}",
            units::significant(100.0 * rate, 6),
            if has_errors {
                " The exact misses are usually within twice the error shown after ±; sizes are less sure."
            } else {
                ""
            }
        )
    });
    readings(&trace.readings).into_iter().chain([line + "."]).chain(sample).collect()
}

/// A note or a warning. It need not name the trace if there is only one.
pub(super) fn remark<'a>(results: &Results, text: &'a str) -> &'a str {
    match &results.traces[..] {
        [only, ..] if results.traces.iter().all(|trace| trace.name == only.name) => {
            text.strip_prefix(place(&only.name)).and_then(|rest| rest.strip_prefix(": ")).unwrap_or(text)
        }
        _ => text,
    }
}

/// One trace's variants, for the first policy.
fn side_by_side(parts: &[Part<'_>]) -> Option<(String, Table)> {
    if parts[0].trace.ways.is_some() { processor::ways_table(parts) } else { layout::ttl_table(parts) }
}

/// The whole trace, and then any breakdown.
fn sections(part: &Part<'_>) -> impl Iterator<Item = Section> {
    let whole = Section { tables: layout::tables(part), sentences: conclusion::sentences(part) };
    let split = Section { tables: breakdown::tables(part), sentences: breakdown::sentences(part) };
    [whole].into_iter().chain(Some(split).filter(|split| !split.tables.is_empty()))
}

/// `plot` gives what is drawn above a trace's tables.
pub(super) fn write_text(
    results: &Results,
    weight: Weight,
    out: &mut dyn Write,
    plot: impl Fn(&Part<'_>) -> String,
) -> io::Result<()> {
    results.title.iter().try_for_each(|title| writeln!(out, "{title}\n"))?;
    let parts: Vec<Part<'_>> = parts(results, weight).collect();
    for (index, of_trace) in parts.chunk_by(Part::is_same_trace).enumerate() {
        writeln!(out, "{}{}", if index > 0 { "\n" } else { "" }, what_was_read(&of_trace[0]).join("\n"))?;
        for part in of_trace {
            part.trace
                .variant()
                .phrase()
                .into_iter()
                .try_for_each(|phrase| writeln!(out, "\nWith {phrase}:"))?;
            write!(out, "{}", plot(part))?;
            sections(part).try_for_each(|section| section.write_text(out))?;
        }
        side_by_side(of_trace)
            .into_iter()
            .try_for_each(|(title, table)| write!(out, "\n{title}\n{table}"))?;
    }
    results.notes.iter().try_for_each(|note| writeln!(out, "Note: {}.", remark(results, note)))?;
    settings(&parts).try_for_each(|(lead, lines)| writeln!(out, "\n{lead}\n\n{lines}"))
}

/// The lines for a server's configuration file, each set with the words that lead to it.
fn settings<'a>(parts: &'a [Part<'_>]) -> impl Iterator<Item = (String, String)> + 'a {
    parts.iter().flat_map(move |part| {
        let whose = if parts.len() > 1 { format!("{}. ", part.name()) } else { String::new() };
        configurations(part)
            .into_iter()
            .map(move |(lead, configuration)| (format!("{whose}{lead}"), configuration.lines.join("\n")))
    })
}

pub(super) fn write_markdown(results: &Results, weight: Weight, out: &mut dyn Write) -> io::Result<()> {
    results.title.iter().try_for_each(|title| writeln!(out, "## {}\n", markdown_text(title)))?;
    let parts: Vec<Part<'_>> = parts(results, weight).collect();
    for (index, of_trace) in parts.chunk_by(Part::is_same_trace).enumerate() {
        let name = markdown_text(place(&of_trace[0].trace.name));
        writeln!(out, "{}### {name}\n", if index > 0 { "\n" } else { "" })?;
        writeln!(out, "{}", markdown_text(&what_was_read(&of_trace[0]).join(" ")))?;
        for part in of_trace {
            part.trace
                .variant()
                .phrase()
                .into_iter()
                .try_for_each(|phrase| writeln!(out, "\n#### With {phrase}"))?;
            sections(part).try_for_each(|section| section.write_markdown(out))?;
        }
        if let Some((title, table)) = side_by_side(of_trace) {
            write!(out, "\n{}:\n\n{}", markdown_text(&title), table.markdown())?;
        }
    }
    let remarks = results
        .notes
        .iter()
        .map(|note| ("Note", note))
        .chain(results.warnings.iter().map(|warning| ("Warning", warning)));
    remarks
        .into_iter()
        .try_for_each(|(kind, text)| writeln!(out, "\n{kind}: {}.", markdown_text(remark(results, text))))?;
    settings(&parts).try_for_each(|(lead, lines)| {
        writeln!(out, "\n{}\n\n    {}", markdown_text(&lead), lines.replace('\n', "\n    "))
    })
}
