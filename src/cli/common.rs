//! What every command shares.

use super::{output, progress};
use crate::{error::Result, trace::Trace};
use clap::Args;
use std::io::{IsTerminal, Write};

#[derive(Args)]
#[command(next_help_heading = "Running")]
pub(super) struct Common {
    /// The most threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub threads: Option<u32>,
    /// Decides every random choice
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Show no progress and no warnings
    #[arg(short, long, global = true)]
    pub quiet: bool,
    /// The arguments that decide the answer, for reports to show.
    #[arg(skip)]
    pub command_line: String,
}

/// Whether a command's check held. A failed check is an answer, so it is not an error.
pub(super) type Verdict = Result<bool>;

/// Writes to standard error, whose being closed is no reason to stop.
pub(super) fn tell(line: impl std::fmt::Display) {
    let line = line.to_string();
    let wrapped = output::width_of(&console::Term::stderr()).map(|width| output::wrap(&line, width));
    let _ = writeln!(std::io::stderr(), "{}", wrapped.unwrap_or(line));
}

impl Common {
    /// Does some work on a trace, and shows its progress on a terminal.
    pub fn watch<'a, T>(&self, trace: Trace<'a>, work: impl FnOnce(Trace<'a>) -> T) -> T {
        let trace =
            if let Some(threads) = self.threads { trace.with_threads(threads as usize) } else { trace };
        if self.quiet || !std::io::stderr().is_terminal() {
            return work(trace);
        }
        progress::with_bar(trace.progress(), || work(trace))
    }

    pub fn say(&self, line: impl std::fmt::Display) {
        if !self.quiet {
            tell(line);
        }
    }

    pub fn warn(&self, warnings: &[String]) {
        warnings.iter().for_each(|warning| {
            self.say(format_args!("{} {warning}", console::style("warning:").yellow().bold().for_stderr()))
        });
    }
}
