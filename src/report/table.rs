//! Tables for people, in plain text or Markdown.

use comfy_table::{CellAlignment, LineStyle, TableStyle};
use std::io::{self, Write};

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

    pub(super) fn is_left(&self, column: usize) -> bool {
        column < self.labels || (self.ends_in_prose && column + 1 == self.header.len())
    }

    pub(super) fn html(&self) -> String {
        let line = |tag: &str, row: &[String]| {
            let marked_up =
                |cell: &str| cell.lines().map(crate::escape::markup).collect::<Vec<_>>().join("<br>");
            let cells = row.iter().map(|cell| format!("<{tag}>{}</{tag}>", marked_up(cell)));
            format!("<tr>{}</tr>\n", cells.collect::<String>())
        };
        format!(
            "<table>{}{}</table>",
            line("th", &self.header),
            self.rows.iter().map(|row| line("td", row)).collect::<String>()
        )
    }

    /// The header and then the rows, each cell on one line.
    pub(super) fn lines(&self) -> impl Iterator<Item = Vec<String>> + Clone {
        let on_one_line =
            |row: &Vec<String>| row.iter().map(|cell| cell.replace('\n', " ").trim().to_owned()).collect();
        [&self.header].into_iter().chain(&self.rows).map(on_one_line)
    }

    /// It needs no package.
    pub(super) fn latex(&self) -> String {
        let columns: String =
            (0..self.header.len()).map(|column| if self.is_left(column) { 'l' } else { 'r' }).collect();
        let line = |row: Vec<String>| {
            row.iter().map(|cell| latex_text(cell)).collect::<Vec<_>>().join(" & ") + " \\\\\n"
        };
        let mut lines = self.lines().map(line);
        let header = lines.next().unwrap_or_default();
        format!(
            "\\begin{{tabular}}{{{columns}}}\n\\hline\n{header}\\hline\n{}\\hline\n\\end{{tabular}}\n",
            lines.collect::<String>()
        )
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

/// Tables, each under any title, and what they come to.
pub(super) struct Section {
    pub tables: Vec<(Option<String>, Table)>,
    pub sentences: Vec<String>,
}

impl Section {
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        for (title, table) in &self.tables {
            write!(out, "\n{}{table}", title.as_ref().map_or(String::new(), |title| format!("{title}\n")))?;
        }
        writeln!(out, "\n{}", self.sentences.join("\n"))
    }

    pub fn write_markdown(&self, out: &mut dyn Write) -> io::Result<()> {
        for (title, table) in &self.tables {
            let title =
                title.as_ref().map_or(String::new(), |title| format!("{}:\n\n", markdown_text(title)));
            write!(out, "\n{title}{}", table.markdown())?;
        }
        writeln!(out, "\n{}", markdown_text(&self.sentences.join(" ")))
    }
}

pub(super) fn markdown_text(text: &str) -> String {
    let escaped = |c: char| "\\`*_[]|~$".contains(c).then_some('\\').into_iter().chain([c]);
    crate::escape::markup(text).replace("&quot;", "\"").chars().flat_map(escaped).collect()
}

pub(super) fn latex_text(text: &str) -> String {
    let escaped = |character: char| match character {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{character}"),
        // After the end of a row these would be read as its options.
        '[' | '*' => format!("{{{character}}}"),
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '<' | '>' => format!("${character}$"),
        '|' | '│' => r"$\vert$".into(),
        '·' => r"$\cdot$".into(),
        '×' => r"$\times$".into(),
        '→' => r"$\rightarrow$".into(),
        '…' => r"\dots{}".into(),
        _ => character.into(),
    };
    text.chars().map(escaped).collect()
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
