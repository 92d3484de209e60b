//! The arguments that say where an answer goes.

use crate::{
    Output, Report, Result, file,
    report::{self, Render},
};
use clap::Args;
use std::{io::BufWriter, path::PathBuf};

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Outputs {
    /// Print CSV, and nothing else, on standard output
    #[arg(long)]
    csv: bool,
    /// Print JSON, and nothing else, on standard output
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Also write a file, in the form that its extension names, such as .json, .csv or .txt; may be repeated
    #[arg(short, long, value_name = "FILE")]
    pub output: Vec<PathBuf>,
}

impl Outputs {
    pub fn printed(&self) -> Output {
        match (self.csv, self.json) {
            (true, _) => Output::Csv,
            (_, true) => Output::Json,
            _ => Output::Text,
        }
    }

    /// The form of each file, once it is known that all of them can be written.
    pub fn check<R: Render>(&self) -> Result<Vec<Output>> {
        report::supported::<R>(self.printed())?;
        self.output
            .iter()
            .map(|path| {
                report::output_for::<R>(path).and_then(|output| file::check_writable(path).map(|()| output))
            })
            .collect()
    }

    /// Files come first, so that a closed pipe does not lose them.
    pub fn deliver(&self, answer: &impl Report) -> Result<()> {
        self.save(answer)?;
        self.print(answer)
    }

    pub fn save(&self, answer: &impl Report) -> Result<()> {
        self.output.iter().try_for_each(|path| answer.save(path))
    }

    pub fn print(&self, answer: &impl Report) -> Result<()> {
        answer.write(self.printed(), BufWriter::with_capacity(1 << 16, std::io::stdout().lock()))
    }
}

pub(super) fn print(text: impl std::fmt::Display) -> Result<()> {
    use std::io::Write;
    let mut out = std::io::stdout().lock();
    write!(out, "{text}").and_then(|()| out.flush()).map_err(file::output_error)
}
