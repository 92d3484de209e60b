//! CSV and JSON for machines.

use crate::{escape, trace::Key};
use serde::Serialize;
use std::io::{self, Write};

/// CSV in which no cell is a live formula.
pub(super) struct Csv<'a>(csv::Writer<&'a mut dyn Write>);

/// The `csv` crate's own conversion hides a closed pipe.
fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

impl<'a> Csv<'a> {
    pub fn new(out: &'a mut dyn Write, header: impl IntoIterator<Item: AsRef<[u8]>>) -> io::Result<Self> {
        Self::with_quoting(out, header, false)
    }

    /// With `quotes_text`, every cell but a number is quoted.
    pub fn with_quoting(
        out: &'a mut dyn Write,
        header: impl IntoIterator<Item: AsRef<[u8]>>,
        quotes_text: bool,
    ) -> io::Result<Self> {
        let style = if quotes_text { csv::QuoteStyle::NonNumeric } else { csv::QuoteStyle::Necessary };
        let mut writer = csv::WriterBuilder::new().quote_style(style).from_writer(out);
        writer.write_record(header).map_err(io_error)?;
        Ok(Self(writer))
    }

    pub fn text(&mut self, text: impl AsRef<[u8]>) -> io::Result<&mut Self> {
        self.0.write_field(escape::cell(text.as_ref())).map_err(io_error).map(|()| self)
    }

    pub fn key(&mut self, key: Option<Key<'_>>) -> io::Result<&mut Self> {
        self.text(key.unwrap_or(Key::Text(b"")).spell(&mut itoa::Buffer::new()))
    }

    /// `None` is an empty cell.
    pub fn whole(&mut self, number: impl Into<Option<u64>>) -> io::Result<&mut Self> {
        self.key(number.into().map(Key::Int))
    }

    pub fn real(&mut self, number: impl Into<Option<f64>>) -> io::Result<&mut Self> {
        self.0
            .write_field(number.into().map_or(String::new(), |number| number.to_string()))
            .map_err(io_error)
            .map(|()| self)
    }

    pub fn end_row(&mut self) -> io::Result<()> {
        self.0.write_record(None::<&[u8]>).map_err(io_error)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// A list that is made as it is written.
pub(super) struct Lazy<F>(pub F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for Lazy<F> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0())
    }
}

/// An object with a `schema` number and then the answer's members.
pub(super) fn write_versioned(out: &mut dyn Write, answer: &impl Serialize) -> io::Result<()> {
    #[derive(Serialize)]
    struct Versioned<T> {
        schema: u32,
        #[serde(flatten)]
        answer: T,
    }
    write_json(out, &Versioned { schema: crate::analysis::Results::SCHEMA, answer })
}

pub(crate) fn write_json(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    let mut out = io::BufWriter::new(out);
    value.serialize(&mut serde_json::Serializer::with_formatter(&mut out, RowPerLine::default()))?;
    out.write_all(b"\n").and_then(|()| out.flush())
}

/// Breaks lines at the top two levels only: a row of a long list reads best on one line.
#[derive(Default)]
struct RowPerLine {
    depth: usize,
    is_empty: bool,
}

impl RowPerLine {
    fn open<W: Write + ?Sized>(&mut self, out: &mut W, bracket: &[u8]) -> io::Result<()> {
        (self.depth, self.is_empty) = (self.depth + 1, true);
        out.write_all(bracket)
    }

    fn item<W: Write + ?Sized>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        self.is_empty = false;
        let gap: &[u8] = match self.depth {
            1 => b",\n  ",
            2 => b",\n    ",
            _ => &b", "[..2 - usize::from(is_first)],
        };
        out.write_all(&gap[usize::from(is_first)..])
    }

    fn close<W: Write + ?Sized>(&mut self, out: &mut W, bracket: &[u8]) -> io::Result<()> {
        self.depth -= 1;
        if !std::mem::take(&mut self.is_empty) && self.depth < 2 {
            out.write_all(&b"\n  "[..1 + 2 * self.depth])?;
        }
        out.write_all(bracket)
    }
}

impl serde_json::ser::Formatter for RowPerLine {
    fn begin_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, b"[")
    }

    fn end_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b"]")
    }

    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        self.item(out, is_first)
    }

    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, b"{")
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b"}")
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        self.item(out, is_first)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }
}
