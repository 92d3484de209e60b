//! `schedule` and its four actions.

use super::{
    common::{Common, Verdict},
    theory::Setting,
};
use crate::{
    policy::Policy,
    theory::{Paging, Schedule},
    trace::Trace,
};
use clap::{Args, Subcommand};
use std::path::PathBuf;

/// Make, check and improve eviction schedules
///
/// A schedule is a CSV file with the columns time,load,evict. A row takes effect just before the
/// request numbered time, from 1, and either of the last two columns may be empty.
#[derive(Subcommand)]
#[command(after_help = "Example:
  cachecurve schedule make trace.txt --size 3 -p fifo -o fifo.csv
  cachecurve schedule exchange trace.txt --size 3 --schedule fifo.csv --all")]
pub(super) enum Action {
    /// Write down what a policy does, such as the optimal spill plan for K registers
    #[command(
        after_help = "Example:\n  cachecurve schedule make --keys \"a b c a d b\" --size 2 -p opt -o plan.csv"
    )]
    Make {
        /// The policy; see `cachecurve policies`
        #[arg(short, long, default_value = "opt")]
        policy: Policy,
        #[command(flatten)]
        setting: Setting,
    },
    /// Replay a schedule and name its first fault, with exit status 1 if it has one
    #[command(
        after_help = "Example:\n  cachecurve schedule check trace.txt --size 2 --schedule plan.csv --json"
    )]
    Check(Given),
    /// Make a valid schedule load only on a miss, with no more loads
    #[command(
        after_help = "Example:\n  cachecurve schedule reduce trace.txt --size 2 --schedule plan.csv -o reduced.csv"
    )]
    Reduce(Given),
    /// Apply the exchange step that brings a schedule closer to the optimum's
    ///
    /// The schedule is reduced first. As CSV, the output is the new schedule.
    #[command(
        after_help = "Example:\n  cachecurve schedule exchange trace.txt --size 2 --schedule plan.csv --all -o best.csv"
    )]
    Exchange {
        /// Repeat the step until the schedule is the optimum's
        #[arg(long)]
        all: bool,
        #[command(flatten)]
        given: Given,
    },
}

#[derive(Args)]
pub(super) struct Given {
    /// The schedule, as CSV with the columns time,load,evict
    #[arg(long, value_name = "FILE")]
    schedule: PathBuf,
    #[command(flatten)]
    setting: Setting,
}

impl Action {
    pub fn run(self, common: &Common) -> Verdict {
        match self {
            Self::Make { policy, setting } => setting
                .answer(common, |trace, paging| Schedule::make(trace, &policy, paging), |made| &made.warnings)
                .map(|_| true),
            Self::Check(Given { schedule, setting }) => setting
                .answer(
                    common,
                    |trace, paging| Schedule::load(schedule)?.check(trace, paging),
                    |check| &check.warnings,
                )
                .map(|check| check.valid),
            Self::Reduce(Given { schedule, setting }) => setting
                .answer(
                    common,
                    |trace, paging| Schedule::load(schedule)?.reduce(trace, paging),
                    |reduced| &reduced.warnings,
                )
                .map(|_| true),
            Self::Exchange { all, given: Given { schedule, setting } } => {
                let exchange = |trace: Trace<'_>, paging: &Paging| {
                    Schedule::load(schedule)?.exchange(trace, paging, if all { usize::MAX } else { 1 })
                };
                setting.answer(common, exchange, |exchange| &exchange.schedule.warnings).map(|_| true)
            }
        }
    }
}
