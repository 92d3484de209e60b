//! The `cachecurve` command. It is public only so that the binary and the Python package can share it.

mod cache;
mod common;
mod curves;
mod input;
mod output;
mod partition;
mod progress;
mod reference;
mod schedule;
mod theory;
mod traces;

use crate::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};
use common::{Common, Verdict, tell};
use std::ffi::OsString;

const EXAMPLES: &str = "Examples:
  cachecurve curve trace.csv.zst
  cachecurve curve access.log -p lru,arc,s3fifo,opt -s 1MiB..1GiB/10 -o report.html
  cachecurve size trace.txt --hit-ratio 90%
  cachecurve steps --keys \"7 0 1 2 0 3 0 4\" --size 3 -p fifo

Exit status: 0 for success, 1 for bad input or a failed check, 2 for bad usage.
CACHECURVE_SIMD=portable, avx2 or avx512 forces an instruction set. NO_COLOR turns colour off.";

/// How many misses a cache of every size would suffer, and how far a policy is from the best possible one.
#[derive(Parser)]
#[command(name = "cachecurve", bin_name = "cachecurve", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

#[derive(Subcommand)]
enum Command {
    Curve(curves::Curve),
    Size(curves::Size),
    Partition(partition::Partition),
    Plot(curves::Plot),
    Stats(traces::Stats),
    Convert(traces::Convert),
    Generate(traces::Generate),
    Policies(reference::Policies),
    Caches(reference::Caches),
    Steps(theory::Steps),
    Distances(theory::Distances),
    Phases(theory::Phases),
    #[command(subcommand)]
    Schedule(schedule::Action),
    Judge(theory::Judge),
    Completions(reference::Completions),
    Man(reference::Man),
}

impl Command {
    fn run(self, common: &Common) -> Verdict {
        let done = match self {
            Self::Size(command) => return command.run(common),
            Self::Schedule(command) => return command.run(common),
            Self::Curve(command) => command.run(common),
            Self::Partition(command) => command.run(common),
            Self::Plot(command) => command.run(common),
            Self::Stats(command) => command.run(common),
            Self::Convert(command) => command.run(common),
            Self::Generate(command) => command.run(common),
            Self::Policies(command) => command.run(),
            Self::Caches(command) => command.run(),
            Self::Steps(command) => command.run(common),
            Self::Distances(command) => command.run(common),
            Self::Phases(command) => command.run(common),
            Self::Judge(command) => command.run(),
            Self::Completions(command) => command.run(Cli::command()),
            Self::Man(command) => command.run(Cli::command()),
        };
        done.map(|()| true)
    }
}

/// Leaves out what cannot change the answer, so that results are the same however they were run.
fn command_line(arguments: &[OsString]) -> String {
    const WITH_VALUE: [&str; 4] = ["--threads", "--memory", "--output", "-o"];
    let mut words = vec!["cachecurve".to_owned()];
    let mut arguments =
        arguments.iter().skip(1).map(|argument| crate::escape::printable(argument.as_encoded_bytes()));
    while let Some(word) = arguments.next() {
        if WITH_VALUE.contains(&word.as_str()) {
            arguments.next();
        } else if !["--quiet", "-q", "--csv", "--json"].contains(&word.as_str())
            && !WITH_VALUE.iter().any(|flag| word.starts_with(flag))
        {
            words.push(crate::escape::shell_word(&word).into_owned());
        }
    }
    words.join(" ")
}

/// Runs the command with these arguments, the program's name first, and returns its exit status.
pub fn run(arguments: impl IntoIterator<Item: Into<OsString>>) -> u8 {
    let arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
    let Cli { command, common } = match Cli::try_parse_from(&arguments) {
        Ok(cli) => cli,
        Err(usage) => {
            let _ = usage.print();
            return usage.exit_code() as u8;
        }
    };
    // The Parquet reader turns that crate's panics on corrupt files into errors, so they need no report.
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !crate::trace::is_reading_parquet() {
            report_panic(panic);
        }
    }));
    match command.run(&Common { command_line: command_line(&arguments), ..common }) {
        Ok(held) => u8::from(!held),
        Err(error) if error.kind() == ErrorKind::Io(std::io::ErrorKind::BrokenPipe) => 0,
        Err(error) => {
            tell(format_args!("{} {error}", console::style("error:").red().bold().for_stderr()));
            if error.kind() == ErrorKind::Usage { 2 } else { 1 }
        }
    }
}

#[test]
fn every_command_is_well_formed_and_has_an_example() {
    fn check(command: &clap::Command) {
        assert!(
            command.get_after_help().is_some_and(|help| help.to_string().contains("  cachecurve ")),
            "{}",
            command.get_name()
        );
        command.get_subcommands().for_each(check);
    }
    let command = Cli::command();
    check(&command);
    command.debug_assert();
}
