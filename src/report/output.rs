//! The forms that an answer can be written in.

use crate::{
    error::{Error, Result},
    file,
    names::named,
};
use std::{io::Write, path::Path};

/// A form that an answer can be written in. Each is named by its file extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Output {
    /// An account for a person.
    Text,
    /// The rows, for a script or a spreadsheet.
    Csv,
    /// Everything that was found.
    Json,
    /// The tables, for pasting.
    Markdown,
    /// A figure, with its text as outlines.
    Svg,
    /// The same figure, at about 300 dots per inch.
    Png,
    /// One interactive page that works offline.
    Html,
    /// A figure at the width of a journal's column, or of its page if it has several parts.
    Pdf,
    /// A table for LaTeX to `\input`.
    Latex,
}
named!(Output, "a kind of output": Text = "txt", Csv = "csv", Json = "json", Markdown = "md", Svg = "svg", Png = "png", Html = "html", Pdf = "pdf", Latex = "tex");

/// An answer that can be written out. [`Results`](crate::Results) and [`Plot`](crate::Plot) take every
/// [`Output`] but LaTeX. The others take text and JSON, CSV where they have rows, and figures where they have a picture.
///
/// ```
/// use cachecurve::{Options, Output, Report, Trace};
///
/// let results = cachecurve::curve(Trace::from_text("a b a"), &Options::default())?;
/// let mut csv = Vec::new();
/// results.write(Output::Csv, &mut csv)?;
/// assert!(csv.starts_with(b"trace,policy,unit,capacity,"));
/// # Ok::<(), cachecurve::Error>(())
/// ```
pub trait Report: Render {
    /// Writes the answer in one form.
    fn write(&self, output: Output, mut out: impl Write) -> Result<()> {
        supported::<Self>(output)?;
        self.render(output, &mut out).and_then(|()| out.flush()).map_err(file::output_error)
    }

    /// Writes a file in the form that its extension names. The file appears whole or not at all.
    fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let output = output_for::<Self>(path.as_ref())?;
        file::write(path.as_ref(), |out| {
            self.render(output, out).map_err(|cause| file::write_error(path.as_ref(), cause))
        })
    }

    /// The account for a person.
    fn to_text(&self) -> String {
        let mut text = Vec::new();
        // Writing text to memory cannot fail.
        let _ = self.render(Output::Text, &mut text);
        String::from_utf8_lossy(&text).into_owned()
    }
}

impl<R: Render> Report for R {}

pub(crate) use sealed::Render;

mod sealed {
    use super::Output;

    pub trait Render {
        const OUTPUTS: &'static [Output] = &[Output::Text, Output::Csv, Output::Json];

        /// What a file with this extension holds.
        fn output_named(extension: &str) -> Option<Output> {
            extension.parse().ok().filter(|output| Self::OUTPUTS.contains(output))
        }

        /// `output` is one of `OUTPUTS`.
        fn render(&self, output: Output, out: &mut dyn std::io::Write) -> std::io::Result<()>;
    }
}

pub(crate) fn supported<R: Render + ?Sized>(output: Output) -> Result<Output> {
    R::OUTPUTS
        .contains(&output)
        .then_some(output)
        .ok_or_else(|| Error::usage(format!("this answer cannot be written as {output}; try json")))
}

pub(crate) fn output_for<R: Render + ?Sized>(path: &Path) -> Result<Output> {
    R::output_named(&file::extension(path)).ok_or_else(|| {
        Error::usage(format!(
            "cannot tell what to write from the name {}; {}",
            file::shown(path),
            choices::<R>()
        ))
    })
}

fn choices<R: Render + ?Sized>() -> String {
    format!("choose from .{}", R::OUTPUTS.iter().map(Output::to_string).collect::<Vec<_>>().join(" ."))
}

/// An answer for each of several traces: in JSON, a list.
impl<R: Render> Render for Vec<R> {
    const OUTPUTS: &'static [Output] = &[Output::Json, Output::Text];

    fn render(&self, output: Output, out: &mut dyn Write) -> std::io::Result<()> {
        let [open, between, close] =
            if output == Output::Json && self.len() != 1 { ["[\n", ",\n", "]\n"] } else { ["", "\n", ""] };
        out.write_all(open.as_bytes())?;
        for (index, answer) in self.iter().enumerate() {
            out.write_all(if index > 0 { between } else { "" }.as_bytes())?;
            answer.render(output, out)?;
        }
        out.write_all(close.as_bytes())
    }
}
