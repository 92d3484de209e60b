//! Step tables in the forms that go into slides and notes.

use crate::report::{
    output::Output,
    plot::{cells, raster},
    table::{Table, latex_text, markdown_text},
};
use std::io::{self, Write};

pub(super) const OUTPUTS: &[Output] = &[
    Output::Text,
    Output::Csv,
    Output::Json,
    Output::Markdown,
    Output::Latex,
    Output::Svg,
    Output::Png,
    Output::Pdf,
];

/// More would make a figure that nothing can open.
const MAX_DRAWN_CELLS: usize = 20_000;

pub(super) struct Slide {
    /// Each under its title, which may be empty.
    pub tables: Vec<(String, Table)>,
    pub legend: Vec<String>,
}

impl Slide {
    pub fn write(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        match output {
            Output::Markdown => self.write_paragraphs(markdown_text, Table::markdown, out),
            Output::Latex => self.write_paragraphs(latex_text, Table::latex, out),
            _ if self
                .tables
                .iter()
                .flat_map(|(_, table)| table.lines())
                .map(|row| row.len())
                .sum::<usize>()
                > MAX_DRAWN_CELLS =>
            {
                Err(io::Error::other(
                    "the table is too large for a figure; choose fewer requests with --window",
                ))
            }
            _ => {
                let title = self.tables.first().map_or("", |(title, _)| title);
                out.write_all(&raster::finished(
                    &cells::figure(&self.tables, &self.legend)?,
                    output,
                    title,
                    &self.legend.join(" "),
                )?)
            }
        }
    }

    fn write_paragraphs(
        &self,
        text: fn(&str) -> String,
        table: fn(&Table) -> String,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let titled =
            self.tables.iter().flat_map(|(title, own)| [text(title), table(own).trim_end().to_owned()]);
        let paragraphs: Vec<String> =
            titled.chain([text(&self.legend.join(" "))]).filter(|paragraph| !paragraph.is_empty()).collect();
        writeln!(out, "{}", paragraphs.join("\n\n"))
    }
}
