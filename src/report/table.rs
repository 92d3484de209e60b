//! Tables for people, in plain text or Markdown.

use comfy_table::{CellAlignment, LineStyle, TableStyle};

/// The first `labels` columns are set to the left, and so is the last if `ends_in_prose`.
pub(crate) struct Table {
    header: Vec<String>,
    rows: Vec<Vec<String>>,
    labels: usize,
    ends_in_prose: bool,
    gap: u16,
}

impl Table {
    pub fn new(labels: usize, header: impl IntoIterator<Item: Into<String>>) -> Self {
        Self {
            header: header.into_iter().map(Into::into).collect(),
            rows: Vec::new(),
            labels,
            ends_in_prose: false,
            gap: 2,
        }
    }

    pub fn ending_in_prose(self) -> Self {
        Self { ends_in_prose: true, ..self }
    }

    pub(super) fn with_gap(self, gap: u16) -> Self {
        Self { gap, ..self }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item: Into<String>>) {
        self.rows.push(row.into_iter().map(Into::into).collect());
    }

    fn is_left(&self, column: usize) -> bool {
        column < self.labels || (self.ends_in_prose && column + 1 == self.header.len())
    }

    pub(super) fn markdown(&self) -> String {
        let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
        let escaped = |row: &Vec<String>| {
            line(row.iter().map(|cell| markdown_text(cell.replace('\n', " ").trim())).collect())
        };
        let rule =
            (0..self.header.len()).map(|column| if self.is_left(column) { ":--" } else { "--:" }.into());
        [escaped(&self.header), line(rule.collect())]
            .into_iter()
            .chain(self.rows.iter().map(escaped))
            .collect()
    }
}

pub(super) fn markdown_text(text: &str) -> String {
    let escaped = |c: char| "\\`*_[]|~$".contains(c).then_some('\\').into_iter().chain([c]);
    crate::escape::markup(text).replace("&quot;", "\"").chars().flat_map(escaped).collect()
}

impl std::fmt::Display for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut table = comfy_table::Table::new();
        table.load_style(TableStyle::new().header_separator(LineStyle::none().fill('─')));
        if !self.header.is_empty() {
            table.set_header(&self.header);
        }
        table.add_rows(&self.rows);
        for (index, column) in table.column_iter_mut().enumerate() {
            column.set_padding((if index == 0 { 0 } else { self.gap }, 0));
            column.set_cell_alignment(if self.is_left(index) {
                CellAlignment::Left
            } else {
                CellAlignment::Right
            });
        }
        table.lines().try_for_each(|line| writeln!(f, "{}", line.trim_end()))
    }
}
