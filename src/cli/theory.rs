//! `steps`, `distances`, `phases` and `judge`.

use super::{
    cache::without_prompts,
    common::Common,
    input::Input,
    output::{Outputs, offering, print},
};
use crate::{
    access::Ways,
    analysis::{Options, Size},
    error::{Error, Result},
    model::CacheKind,
    policy::Policy,
    report::{Output, Report},
    theory::{self, Paging},
    trace::Trace,
    units,
};
use clap::Args;
use std::ops::RangeInclusive;

/// The requests that `steps` shows as text when no window is given.
const FIRST_REQUESTS: u64 = 60;

/// A cache of equal-sized items.
#[derive(Args)]
struct Cache {
    /// The number of items that the cache holds, or a share of the footprint such as 10%
    #[arg(short, long, value_name = "K")]
    size: Size,
    /// Start with these keys in the cache, the oldest first, such as "7 2 1"
    #[arg(long, value_name = "KEYS", allow_hyphen_values = true)]
    initial: Option<String>,
}

impl Cache {
    fn paging(&self, common: &Common) -> Paging {
        let keys = crate::trace::split_keys(self.initial.as_deref().unwrap_or_default().as_bytes());
        Paging {
            size: self.size,
            initial: keys.map(|key| String::from_utf8_lossy(key).into()).collect(),
            seed: common.seed,
        }
    }
}

#[derive(Args)]
#[command(mut_args(without_prompts))]
pub(super) struct Setting {
    #[command(flatten)]
    cache: Cache,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    outputs: Outputs,
}

impl Setting {
    pub fn answer<R: Report>(
        self,
        common: &Common,
        work: impl FnOnce(Trace<'_>, &Paging) -> Result<R>,
        warnings: fn(&R) -> &[String],
    ) -> Result<R> {
        self.outputs.check::<R>()?;
        let answer = common.watch(self.input.one_trace(&self.outputs.output)?, |trace| {
            work(trace, &self.cache.paging(common))
        })?;
        common.warn(warnings(&answer));
        self.outputs.deliver(&answer).map(|()| answer)
    }
}

/// Policies, request by request
///
/// The table of frames against time, with each victim and the reason for it. Marking algorithms
/// also show marks and phases, stack algorithms their stack, and clock its bits and hand.
#[derive(Args)]
#[command(mut_args(without_prompts), mut_arg("output", offering::<theory::StepTables>))]
#[command(after_help = "Examples:
  cachecurve steps --keys \"7 0 1 2 0 3 0 4 2 3\" --size 3 -p fifo,opt -o slide.svg
  cachecurve steps --keys \"0 3\" --initial \"7 2 1\" --size 3 -p lru
  cachecurve steps --keys \"0x00 0x48 0x84 0x04\" --size 64B --block-size 16 --ways 2
  cachecurve steps trace.txt --size 8 -p arc --window 1000..1020")]
pub(super) struct Steps {
    #[command(flatten)]
    cache: Cache,
    /// One policy or several, as in fifo,lru,opt; see `cachecurve policies`
    #[arg(short, long, value_name = "LIST", default_value = "lru")]
    policy: Vec<String>,
    /// Show the marks and phases of lru, which is a marking algorithm too
    #[arg(long)]
    marks: bool,
    /// The times to show, from 1, such as 100..140 [default: the first 60, or all if there is CSV or JSON]
    #[arg(long, value_name = "FIRST..LAST", value_parser = window)]
    window: Option<RangeInclusive<u64>>,
    /// textbook, or processor to show each address's tag, set and offset [default: textbook]
    #[arg(long = "cache", value_name = "MODEL")]
    kind: Option<CacheKind>,
    /// The lines in each set of a processor's cache, or full. --size may then be in bytes [default: 8]
    #[arg(long, value_name = "N")]
    ways: Option<Ways>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    outputs: Outputs,
}

/// Each request's LRU, optimal and forward distance
///
/// A request hits in every cache at least as large as its distance. The CSV columns are
/// time,key,lru,opt,forward, with time from 1 and an empty cell for an infinite distance.
#[derive(Args)]
#[command(
    mut_args(without_prompts),
    after_help = "Examples:
  cachecurve distances --keys \"7 0 1 2 0 3 0 4 2 3\"
  cachecurve distances --keys \"7 0 1 2 0 3 0 4 2 3\" --at 5
  cachecurve distances trace.txt -p lfu-perfect --histogram --csv"
)]
pub(super) struct Distances {
    /// Count the requests at each distance, and give the success function
    #[arg(long)]
    histogram: bool,
    /// Read the trace backwards
    #[arg(long)]
    reverse: bool,
    /// Add the distances under other stack policies, as in mru,lfu-perfect
    #[arg(short, long, value_name = "LIST", value_delimiter = ',')]
    policy: Vec<Policy>,
    /// In place of those, give the forward distance of every item just after this time; 0 is before the trace
    #[arg(long, value_name = "TIME", value_parser = units::parse_count, conflicts_with_all = ["histogram", "reverse", "policy"])]
    at: Option<u64>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    outputs: Outputs,
}

/// The phases of marking algorithms, and their competitive bounds
///
/// Each phase's fresh and stale items, every bound beside the real misses, and the exact expected
/// misses of randomised marking.
#[derive(Args)]
#[command(after_help = "Examples:
  cachecurve phases --keys \"7 0 1 2 0 3 0 4 2 3\" --size 3
  cachecurve phases trace.txt --size 1000 --json")]
pub(super) struct Phases {
    #[command(flatten)]
    setting: Setting,
}

/// The least number of faults, as programming contests ask for it
///
/// Standard input has the cache size k, a count v, and then v page numbers, separated by any white space.
#[derive(Args)]
#[command(after_help = "Example:
  cachecurve judge <<< \"3 8  7 0 1 2 0 3 0 4\"")]
pub(super) struct Judge;

fn window(text: &str) -> Result<RangeInclusive<u64>> {
    let (first, last) =
        text.split_once("..").ok_or_else(|| Error::usage("write a window like 100..140, 100.. or ..40"))?;
    let end = |text: &str, open: u64| if text.is_empty() { Ok(open) } else { units::parse_count(text) };
    Ok(end(first, 1)?..=end(last, u64::MAX)?)
}

impl Steps {
    pub fn run(self, common: &Common) -> Result<()> {
        match self.kind {
            None if self.ways.is_none() => self.of_frames(common),
            Some(kind) if kind == CacheKind::default() && self.ways.is_none() => self.of_frames(common),
            Some(kind) if !kind.has_sets() => {
                Err(Error::usage("steps plays the textbook cache, or with --ways the processor's"))
            }
            _ => self.of_sets(common),
        }
    }

    fn window_for<R: Report>(&self) -> Result<RangeInclusive<u64>> {
        let (files, printed) = (self.outputs.check::<R>()?, self.outputs.printed());
        let has_data =
            files.iter().chain([&printed]).any(|output| matches!(output, Output::Csv | Output::Json));
        Ok(self.window.clone().unwrap_or(1..=if has_data { u64::MAX } else { FIRST_REQUESTS }))
    }

    fn of_frames(self, common: &Common) -> Result<()> {
        let window = self.window_for::<theory::Steps>()?;
        let policies = Policy::list(&self.policy.join(","))?;
        let mut steps = common.watch(self.input.one_trace(&self.outputs.output)?, |trace| {
            theory::steps_of_each(trace, &policies, &self.cache.paging(common), window)
        })?;
        steps.tables.iter_mut().for_each(|table| table.shows_marks |= self.marks);
        common.warn(&steps.tables[0].warnings);
        self.outputs.deliver(&steps)
    }

    fn of_sets(self, common: &Common) -> Result<()> {
        if self.cache.initial.is_some() {
            return Err(Error::usage(
                "a processor's cache starts empty; put the addresses of --initial first in the trace, and use --window",
            ));
        }
        if self.marks {
            return Err(Error::usage("--marks is for the textbook cache, so it cannot go with --ways"));
        }
        let (window, policy) = (self.window_for::<theory::SetSteps>()?, self.policy.join(",").parse()?);
        let options = Options {
            cache: self.kind,
            ways: self.ways.into_iter().collect(),
            seed: common.seed,
            ..Options::default()
        };
        let steps = common.watch(self.input.one_trace(&self.outputs.output)?, |trace| {
            theory::set_steps(trace, &policy, self.cache.size, &options, window)
        })?;
        common.warn(&steps.warnings);
        self.outputs.deliver(&steps)
    }
}

impl Distances {
    pub fn run(self, common: &Common) -> Result<()> {
        self.outputs.check::<theory::Distances>()?;
        let trace = self.input.one_trace(&self.outputs.output)?;
        if let Some(time) = self.at {
            let ahead = common.watch(trace, |trace| theory::forward_distances(trace, time))?;
            common.warn(&ahead.warnings);
            return self.outputs.deliver(&ahead);
        }
        let distances =
            common.watch(trace, |trace| theory::distances_under(trace, &self.policy, self.reverse))?;
        common.warn(&distances.warnings);
        if self.histogram {
            self.outputs.deliver(&distances.histogram())
        } else {
            self.outputs.deliver(&distances)
        }
    }
}

impl Phases {
    pub fn run(self, common: &Common) -> Result<()> {
        self.setting.answer(common, theory::phases, |phases| &phases.warnings).map(drop)
    }
}

impl Judge {
    pub fn run(self) -> Result<()> {
        print(format_args!("{}\n", theory::judge(std::io::stdin())?))
    }
}
