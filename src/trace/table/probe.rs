//! The start of a file, with what has been worked out about it.

use super::{
    columns::{Columns, OpenError, Opening},
    delimited::Table,
    description::Description,
    json::JsonTable,
    parquet::ParquetFile,
    w3c::W3cTable,
};
use crate::trace::{
    input::{Input, Sample},
    options::ReadOptions,
};
use std::cell::OnceCell;

pub(crate) struct Probe<'a> {
    pub sample: &'a Sample,
    pub options: &'a ReadOptions,
    table: OnceCell<Table>,
    headed: OnceCell<Table>,
    json: OnceCell<Option<JsonTable>>,
    w3c: OnceCell<Option<W3cTable>>,
}

impl<'a> Probe<'a> {
    pub fn new(sample: &'a Sample, options: &'a ReadOptions) -> Self {
        Self {
            sample,
            options,
            table: OnceCell::new(),
            headed: OnceCell::new(),
            json: OnceCell::new(),
            w3c: OnceCell::new(),
        }
    }

    pub fn is_parquet(&self) -> bool {
        !self.sample.is_text && self.sample.bytes.starts_with(b"PAR1")
    }

    pub fn table(&self) -> &Table {
        self.table.get_or_init(|| Table::find(self.sample, self.options))
    }

    /// The table with its first row as the header, which a format's own names are evidence enough for.
    fn headed_table(&self) -> &Table {
        let options = || ReadOptions { header: self.options.header.or(Some(true)), ..self.options.clone() };
        self.headed.get_or_init(|| Table::find(self.sample, &options()))
    }

    pub fn json(&self) -> Option<&JsonTable> {
        self.json.get_or_init(|| JsonTable::find(self.sample)).as_ref()
    }

    pub fn w3c(&self) -> Option<&W3cTable> {
        self.w3c.get_or_init(|| W3cTable::find(self.sample)).as_ref()
    }

    /// The columns of text, in each syntax that may be its own: W3C, JSON, and delimited.
    fn syntaxes(&self) -> [Option<&Columns>; 3] {
        [
            self.w3c().map(|w3c| &w3c.columns),
            self.json().map(|json| &json.columns),
            Some(&self.headed_table().columns),
        ]
    }

    /// Whether the text names all of these columns.
    pub fn has_columns(&self, needs: &str) -> bool {
        self.syntaxes().into_iter().flatten().any(|columns| columns.has_all(needs))
    }

    /// Opens a file that names the columns that a description `needs`, in whatever syntax.
    pub fn open_named<'i>(
        &self,
        input: Input<'i>,
        description: &'static Description,
        needs: &str,
    ) -> Opening<'i> {
        let lacking =
            || OpenError::Unclear(format!("this format needs a header with the columns `{needs}`"), None);
        if self.is_parquet() {
            let file = Some(ParquetFile::open(input)?).filter(|file| file.columns.has_all(needs));
            return file.ok_or_else(lacking)?.rows(Some(description), self.options);
        }
        match self.syntaxes().map(|columns| columns.is_some_and(|columns| columns.has_all(needs))) {
            [true, ..] if let Some(w3c) = self.w3c() => w3c.open(input, Some(description), self.options),
            [_, true, _] if let Some(json) = self.json() => json.open(input, Some(description), self.options),
            [.., true] => self.headed_table().open(input, Some(description), self.options),
            _ => Err(lacking()),
        }
    }
}
