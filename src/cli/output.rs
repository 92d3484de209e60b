//! The arguments that say where an answer goes.

use crate::{
    error::Result,
    file,
    report::{self, Output, Render, Report},
};
use clap::{Arg, Args};
use console::Term;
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
    #[arg(short, long, value_name = "FILE", help = help_for(&[Output::Csv, Output::Json, Output::Text]))]
    pub output: Vec<PathBuf>,
}

fn help_for(outputs: &[Output]) -> String {
    let extensions: Vec<_> = outputs.iter().map(|output| format!(".{output}")).collect();
    format!(
        "Also write a file, in the form that its extension names: {}; may be repeated",
        extensions.join(", ")
    )
}

/// Gives `-o` the help for a command whose answer is an `R`.
pub(super) fn offering<R: Render>(output: Arg) -> Arg {
    output.help(help_for(R::OUTPUTS))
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
        match width_of(&Term::stdout()).filter(|_| self.printed() == Output::Text) {
            Some(width) => print(wrap_prose(&answer.to_text(), width)),
            None => answer.write(self.printed(), BufWriter::with_capacity(1 << 16, std::io::stdout().lock())),
        }
    }
}

/// `None` unless the stream is a terminal.
pub(super) fn width_of(stream: &Term) -> Option<usize> {
    stream.is_term().then(|| stream.size().1.into())
}

/// Breaks only between words, so that a path or an option can still be copied.
pub(super) fn wrap(sentence: &str, width: usize) -> String {
    let between_words =
        textwrap::Options::new(width).break_words(false).word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::fill(sentence, between_words)
}

/// Wraps the sentences, and leaves alone the tables and plots, whose columns stand two spaces apart.
fn wrap_prose(text: &str, width: usize) -> String {
    let is_prose = |line: &str| !line.contains("  ") && !line.contains(['│', '┤']);
    text.lines().map(|line| if is_prose(line) { wrap(line, width) } else { line.to_owned() } + "\n").collect()
}

pub(super) fn print(text: impl std::fmt::Display) -> Result<()> {
    use std::io::Write;
    let mut out = std::io::stdout().lock();
    write!(out, "{text}").and_then(|()| out.flush()).map_err(file::output_error)
}

#[test]
fn sentences_wrap_and_tables_do_not() {
    let text = "one two --sample-rate three.\nlru  1,000  2,000  3,000\n";
    assert_eq!(wrap_prose(text, 12), "one two\n--sample-rate\nthree.\nlru  1,000  2,000  3,000\n");
}
