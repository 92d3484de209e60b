//! Results for a person: what was read, the tables, and the conclusion.

use super::{
    conclusion, layout,
    part::{Part, Weight, parts},
    readings::readings,
    table::markdown_text,
};
use crate::{
    analysis::{Results, Unit},
    trace::place,
    units::{self, count, counted},
};
use std::io::{self, Write};

pub(super) fn what_was_read(part: &Part<'_>) -> Vec<String> {
    let (trace, about) = (part.trace, if part.is_sampled() { "about " } else { "" });
    let mut line =
        format!("{} for {about}{}", counted(trace.requests, "request"), counted(trace.objects, "object"));
    if part.unit() == Unit::Bytes {
        line += &format!(", {about}{} in all", units::bytes(trace.footprint));
    }
    if trace.warmup > 0 {
        line += &format!("; the first {} are warm-up and not counted", count(trace.warmup));
    }
    let sample = part.results.model.sample.map(|rate| {
        let has_errors = part.series[0].points[0].misses_stddev.is_some();
        format!(
            "Every figure is sampled, from {}% of the keys.{}",
            units::significant(100.0 * rate, 6),
            if has_errors {
                " The exact figure is usually within twice the error shown after ±."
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
        [only] => {
            text.strip_prefix(place(&only.name)).and_then(|rest| rest.strip_prefix(": ")).unwrap_or(text)
        }
        _ => text,
    }
}

/// `plot` gives what is drawn above a trace's tables.
pub(super) fn write_text(
    results: &Results,
    weight: Weight,
    out: &mut dyn Write,
    plot: impl Fn(&Part<'_>) -> String,
) -> io::Result<()> {
    results.title.iter().try_for_each(|title| writeln!(out, "{title}\n"))?;
    for (index, part) in parts(results, weight).enumerate() {
        writeln!(out, "{}{}", if index > 0 { "\n" } else { "" }, what_was_read(&part).join("\n"))?;
        write!(out, "{}", plot(&part))?;
        for (title, table) in layout::tables(&part) {
            write!(out, "\n{}{table}", title.map_or(String::new(), |title| title + "\n"))?;
        }
        writeln!(out, "\n{}", conclusion::sentences(&part).join("\n"))?;
    }
    results.notes.iter().try_for_each(|note| writeln!(out, "Note: {}.", remark(results, note)))
}

pub(super) fn write_markdown(results: &Results, weight: Weight, out: &mut dyn Write) -> io::Result<()> {
    results.title.iter().try_for_each(|title| writeln!(out, "## {}\n", markdown_text(title)))?;
    for (index, part) in parts(results, weight).enumerate() {
        writeln!(
            out,
            "{}### {}\n",
            if index > 0 { "\n" } else { "" },
            markdown_text(place(&part.trace.name))
        )?;
        writeln!(out, "{}", markdown_text(&what_was_read(&part).join(" ")))?;
        for (title, table) in layout::tables(&part) {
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
    remarks
        .into_iter()
        .try_for_each(|(kind, text)| writeln!(out, "\n{kind}: {}.", markdown_text(remark(results, text))))
}
