//! Writing a comparison over many traces in each form.

use super::{
    data::{Csv, write_versioned},
    output::{Output, Render},
    plot::{
        boxes::{self, BoxPanel, BoxRow},
        raster,
    },
    table::{Section, Table, markdown_text},
};
use crate::{
    analysis::{Comparison, Kind, Reduction, Variant},
    units::{count, counted},
};
use indexmap::IndexMap;
use std::io::{self, Write};

const PERCENTILES: [&str; 5] = ["p10", "p25", "p50", "p75", "p90"];

impl Render for Comparison {
    const OUTPUTS: &'static [Output] =
        &[Output::Csv, Output::Json, Output::Markdown, Output::Svg, Output::Png, Output::Pdf, Output::Text];

    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        match output {
            Output::Csv => self.write_csv(out),
            Output::Json => write_versioned(out, self),
            Output::Text => {
                writeln!(out, "{}", self.measure())?;
                self.section().write_text(out)
            }
            Output::Markdown => {
                writeln!(out, "{}", markdown_text(&self.measure()))?;
                self.section().write_markdown(out)?;
                self.warnings
                    .iter()
                    .try_for_each(|warning| writeln!(out, "\nWarning: {}.", markdown_text(warning)))
            }
            _ => {
                let row = |own: &&Reduction| BoxRow {
                    label: label(own),
                    percentiles: own.percentiles,
                    mean: own.mean_reduction,
                };
                let panel = |(title, rows): (String, Vec<&Reduction>)| BoxPanel {
                    title,
                    rows: rows.iter().map(row).collect(),
                };
                let panels: Vec<_> = self.by_size().into_iter().map(panel).collect();
                let figure = boxes::figure(self.title.as_deref(), &panels, &self.measure())?;
                out.write_all(&raster::finished(
                    &figure,
                    output,
                    self.title.as_ref().unwrap_or(&self.measure()),
                    "",
                )?)
            }
        }
    }
}

fn label(reduction: &Reduction) -> String {
    match reduction.bound {
        // The fewest misses are the largest reduction.
        Some(Kind::LowerBound) => format!("{} (at most)", reduction.policy),
        Some(_) => format!("{} (at least)", reduction.policy),
        None => reduction.policy.clone(),
    }
}

impl Comparison {
    fn measure(&self) -> String {
        format!(
            "Reduction in {}miss ratio from {}",
            if self.weighs_bytes { "byte " } else { "" },
            self.baseline
        )
    }

    /// Under a title for each size: the other policies, from the best mean.
    fn by_size(&self) -> Vec<(String, Vec<&Reduction>)> {
        let mut sizes: IndexMap<String, Vec<&Reduction>> = IndexMap::new();
        let is_alone = self.reductions.iter().all(|own| own.policy == self.baseline);
        for own in self.reductions.iter().filter(|own| own.policy != self.baseline || is_alone) {
            let of_what = if own.size.ends_with('%') {
                " of the footprint"
            } else if own.size.ends_with('B') {
                ""
            } else {
                " objects"
            };
            let variant = Variant { ttl: own.ttl, ways: own.ways }
                .label()
                .map_or(String::new(), |label| format!(", {label}"));
            sizes.entry(format!("At {}{of_what}{variant}", own.size)).or_default().push(own);
        }
        sizes
            .values_mut()
            .for_each(|rows| rows.sort_by(|a, b| b.mean_reduction.total_cmp(&a.mean_reduction)));
        let titled = |title: String, rows: &[&Reduction]| {
            let traces = rows.iter().map(|own| own.traces);
            let (fewest, most) = (traces.clone().min().unwrap_or(0), traces.max().unwrap_or(0));
            format!("{title}: {}{}", if fewest < most { "up to " } else { "" }, counted(most, "trace"))
        };
        sizes.into_iter().map(|(title, rows)| (titled(title, &rows), rows)).collect()
    }

    fn section(&self) -> Section {
        let table = |(title, rows): (String, Vec<&Reduction>)| {
            let mut table = Table::new(1, ["policy", "traces", "mean"].into_iter().chain(PERCENTILES));
            for own in rows {
                let shares = [own.mean_reduction]
                    .into_iter()
                    .chain(own.percentiles)
                    .map(|share| format!("{:.1}%", (1000.0 * share).round() / 10.0 + 0.0));
                table.push([label(own), count(own.traces)].into_iter().chain(shares));
            }
            (Some(title), table)
        };
        let meaning = format!(
            "A reduction is the share of {}'s {} that a policy avoids, and is negative if it has more. Each trace counts once.",
            self.baseline,
            if self.weighs_bytes { "missed bytes" } else { "misses" }
        );
        Section { tables: self.by_size().into_iter().map(table).collect(), sentences: vec![meaning] }
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let first = ["policy", "size", "traces", "mean_miss_ratio", "mean_reduction"];
        let mut csv =
            Csv::new(out, first.into_iter().chain(PERCENTILES).chain(["baseline", "bound", "ttl", "ways"]))?;
        for own in &self.reductions {
            csv.text(&own.policy)?
                .text(&own.size)?
                .whole(own.traces)?
                .real(own.mean_miss_ratio)?
                .real(own.mean_reduction)?;
            own.percentiles.iter().try_for_each(|&share| csv.real(share).map(drop))?;
            csv.text(&self.baseline)?.text(own.bound.map_or("", |bound| bound.name()))?.real(own.ttl)?;
            csv.text(own.ways.map_or(String::new(), |ways| ways.to_string()))?.end_row()?;
        }
        csv.finish()
    }
}
