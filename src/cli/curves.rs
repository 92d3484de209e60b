//! `curve`, `size` and `plot`.

use super::{
    cache::{CacheShape, METHOD, Simulating},
    common::{Common, Verdict},
    input::Input,
    output::{Outputs, offering, width_of},
};
use crate::{
    analysis::{Comparison, Explanation, Options, Results, Sizes, Target, Tiers, Unit},
    engine::Every,
    error::{Error, Result},
    escape::printable,
    policy::Policy,
    report::{Output, PlotOptions, Ratio, Scale},
    trace::Trace,
    units,
};
use clap::{ArgGroup, Args};
use std::path::PathBuf;

const TIMES: &str = "Access times";
const SPLITS: &str = "Who and when";

/// Misses for each policy at each size
///
/// By default: the exact LRU and optimal curves, at about twelve round sizes up to the footprint.
#[derive(Args)]
#[command(after_help = "Examples:
  cachecurve curve trace.csv.zst
  cachecurve curve trace.txt -p lru,arc,s3fifo:small=0.2,opt -s 1k..1M/20 --csv
  cachecurve curve events.csv --cache key-value
  cachecurve curve requests.jsonl --cache prefix --model config.json -s 10GiB..10TiB/12
  cachecurve curve program.lackey --ways 1,2,8,full -s 4KiB..1MiB/9
  cachecurve curve access.log --by host --every 1h
  cachecurve curve access.log --ttl 1min,10min,none
  cachecurve curve access.log -s 64MiB,1GiB -o report.html")]
pub(super) struct Curve {
    /// Sizes such as 1000, 10k, 64MiB, 10% (of the footprint), 1..8, 1k..1M/20 (log-spaced), or all
    #[arg(short, long, alias = "size", value_name = "LIST")]
    sizes: Option<Sizes>,
    /// The mean access time of a hierarchy: each level's size and time, then the backing store's time, as in 32KiB:1ns,1MiB:4ns,80ns
    #[arg(long, value_name = "LIST", help_heading = TIMES)]
    tiers: Option<Tiers>,
    #[command(flatten)]
    run: Run,
}

/// The smallest cache that meets a target, for each policy
///
/// In objects the size is exact for lru, opt and the other stack policies; in bytes, for lru alone.
/// For the rest it is found by trying sizes. Several targets, as in 80%,90%, give a row each. If no
/// cache can meet a target, this gives the best that is possible and the reason, with exit status 1.
#[derive(Args)]
#[command(group = ArgGroup::new("target").required(true), after_help = "Examples:
  cachecurve size trace.txt --hit-ratio 80%,90%,95%
  cachecurve size access.log --hit-ratio 80% --every 1h
  cachecurve size monitor.log --cache redis --hit-ratio 90%
  cachecurve size access.log --hit-ratio 0.8 --unit bytes -p lru,s3fifo,opt
  cachecurve size trace.txt --latency 1ms --hit-time 50us --miss-time 4.6ms")]
pub(super) struct Size {
    /// The share of requests that must hit, as 0.9 or 90%, or several as 80%,90%
    #[arg(long, group = "target", value_name = "R", value_delimiter = ',', value_parser = units::parse_ratio)]
    hit_ratio: Vec<f64>,
    /// The share of bytes that must hit
    #[arg(long, group = "target", value_name = "R", value_delimiter = ',', value_parser = units::parse_ratio)]
    byte_hit_ratio: Vec<f64>,
    /// The longest mean access time; needs --hit-time and --miss-time
    #[arg(long, group = "target", value_name = "T", value_delimiter = ',', value_parser = units::parse_time)]
    latency: Vec<f64>,
    #[command(flatten)]
    run: Run,
}

/// Draw saved results again, or several together
#[derive(Args)]
#[command(after_help = "Examples:
  cachecurve plot results.json -o figure.svg --scale linear --ratio hit
  cachecurve plot monday.json tuesday.json -o report.html
  cachecurve plot cachecurve-sweep/*.json --baseline fifo -o reductions.pdf")]
pub(super) struct Plot {
    /// JSON from curve or size, or - for standard input
    #[arg(value_name = "RESULT.json", required = true)]
    paths: Vec<PathBuf>,
    /// In place of curves: how far each policy cuts this one's miss ratio, as percentiles over the traces and as a box plot
    #[arg(long, value_name = "POLICY")]
    baseline: Option<String>,
    #[command(flatten)]
    display: Display,
}

/// What `curve` and `size` share.
#[derive(Args)]
struct Run {
    /// Policies with any parameters, as in lru,s3fifo:small=0.2, or all; see `cachecurve policies` [default: lru,opt, or a server's usual one]
    #[arg(short, long, alias = "policies", value_name = "LIST")]
    policy: Vec<String>,
    #[command(flatten)]
    simulating: Simulating,
    /// Follow only this share of the keys, as 0.01 or 1%, and scale the results
    #[arg(long, value_name = "RATE", value_parser = units::parse_ratio, help_heading = METHOD)]
    sample: Option<f64>,
    /// The time of a hit, such as 50us; with --miss-time it adds the mean access time
    #[arg(long, value_name = "T", value_parser = units::parse_time, help_heading = TIMES)]
    hit_time: Option<f64>,
    /// The whole time of a miss, such as 4.6ms
    #[arg(long, value_name = "T", value_parser = units::parse_time, help_heading = TIMES)]
    miss_time: Option<f64>,
    /// Multiply the work spent on narrowing the optimum's band in bytes
    #[arg(long, value_name = "X", default_value_t = 1.0, help_heading = METHOD)]
    effort: f64,
    /// Print the plan, with each policy's method, passes and memory, and simulate nothing; the trace is read once to size it up
    #[arg(long, help_heading = METHOD)]
    explain: bool,
    /// Also count each group in the one shared cache: by a column, a field such as host, client, status or op, prefix:N of the key, or file
    #[arg(long, value_name = "FIELD", help_heading = SPLITS)]
    by: Option<String>,
    /// Give this many groups rows of their own, and sum the rest
    #[arg(long, value_name = "N", default_value_t = 100, requires = "by", help_heading = SPLITS)]
    max_groups: usize,
    /// Also count each window, with the cache staying warm: a time such as 5min or 1h, or a number of requests
    #[arg(long, value_name = "TIME|N", help_heading = SPLITS)]
    every: Option<Every>,
    #[command(flatten)]
    shape: CacheShape,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    display: Display,
}

#[derive(Args)]
#[command(mut_arg("output", offering::<Results>))]
struct Display {
    #[command(flatten)]
    outputs: Outputs,
    /// The size axis of plots: log or linear
    #[arg(long, default_value = "log", help_heading = "Output")]
    scale: Scale,
    /// The other axis of plots, and what policies are judged by: miss, hit, byte-miss or byte-hit
    #[arg(long, default_value = "miss", help_heading = "Output")]
    ratio: Ratio,
    /// A heading for the figure or the page, in place of the trace's name
    #[arg(long, value_name = "TEXT", help_heading = "Output")]
    title: Option<String>,
    /// Put the hottest keys in the page, which otherwise quotes nothing from the trace
    #[arg(long, help_heading = "Output")]
    show_keys: bool,
}

impl Curve {
    pub fn run(self, common: &Common) -> Result<()> {
        let options =
            Options { sizes: self.sizes.unwrap_or_default(), tiers: self.tiers, ..Options::default() };
        self.run.analyse(common, options, &[]).map(drop)
    }
}

impl Size {
    pub fn run(self, common: &Common) -> Verdict {
        let kinds = [
            (self.hit_ratio, Target::HitRatio as fn(f64) -> Target),
            (self.byte_hit_ratio, Target::ByteHitRatio),
            (self.latency, Target::Latency),
        ];
        let targets: Vec<Target> =
            kinds.into_iter().flat_map(|(levels, kind)| levels.into_iter().map(kind)).collect();
        self.run.analyse(common, Options::default(), &targets)
    }
}

impl Plot {
    pub fn run(self, common: &Common) -> Result<()> {
        let load = |path: &PathBuf| match path.to_str() {
            Some("-") => Results::from_reader(std::io::stdin()).map_err(|error| error.at("standard input")),
            _ => Results::load(path),
        };
        let Display { outputs, ratio, title, .. } = &self.display;
        if let Some(baseline) = &self.baseline {
            outputs.check::<Comparison>()?;
            let all = self.paths.iter().map(load).collect::<Result<Vec<_>>>()?;
            let comparison = crate::analysis::compare(&all, baseline, ratio.is_of_bytes())?;
            common.warn(&comparison.warnings);
            return outputs.deliver(&Comparison { title: title.as_deref().map(printable), ..comparison });
        }
        outputs.check::<Results>()?;
        self.display.show(joined(self.paths.iter().map(load))?, common).map(drop)
    }
}

fn joined(mut each: impl Iterator<Item = Result<Results>>) -> Result<Results> {
    let first = each.next().ok_or_else(|| Error::usage("no trace was given"))??;
    each.try_fold(first, |mut all, more| all.append(more?).map(|()| all))
}

impl Run {
    /// Finds the size for each target, or with none the curves.
    fn analyse(self, common: &Common, options: Options, targets: &[Target]) -> Verdict {
        let Self {
            policy,
            simulating,
            sample,
            hit_time,
            miss_time,
            effort,
            by,
            max_groups,
            every,
            shape,
            explain,
            input,
            display,
        } = self;
        let files = if explain {
            display.outputs.check::<Explanation>()?
        } else {
            display.outputs.check::<Results>()?
        };
        let options = Options {
            policies: if policy.is_empty() { Policy::defaults() } else { Policy::list(&policy.join(","))? },
            whole_curves: files
                .iter()
                .chain([&display.outputs.printed()])
                .any(|&output| output != Output::Csv),
            stats: files.iter().any(|output| matches!(output, Output::Html | Output::Json)),
            sample,
            by,
            max_groups,
            every,
            hit_time,
            miss_time,
            effort,
            ..shape.applied_to(simulating.applied_to(options, common))?
        };
        let traces = input.traces(&display.outputs.output)?.into_iter();
        if explain {
            let plans = traces
                .map(|trace| common.watch(trace, |trace| crate::analysis::explain(trace, targets, &options)));
            return display.outputs.deliver(&plans.collect::<Result<Vec<_>>>()?).map(|()| true);
        }
        let analyse = |trace: Trace<'_>| match targets {
            [] => crate::analysis::curve(trace, &options),
            _ => crate::analysis::size_for_each(trace, targets, &options),
        };
        let results = joined(traces.map(|trace| common.watch(trace, analyse)))?;
        let results = Results { command: Some(common.command_line.clone()), ..results };
        Ok(display.show(results, common)?.meets_target())
    }
}

impl Display {
    fn show(&self, mut results: Results, common: &Common) -> Result<Results> {
        results.title = self.title.as_deref().map(printable).or(results.title);
        if self.ratio.is_of_bytes() && results.model.unit != Unit::Bytes {
            common
                .warn(&["capacities are in objects, so plots show requests and not bytes; try --unit bytes"
                    .into()]);
        }
        common.warn(&results.warnings);
        if self.outputs.printed() == Output::Csv {
            results.notes.iter().for_each(|note| common.say(format_args!("note: {note}")));
        }
        let for_files = PlotOptions {
            scale: self.scale,
            ratio: self.ratio,
            show_keys: self.show_keys,
            ..PlotOptions::default()
        };
        self.outputs.save(&crate::report::Plot::new(&results, for_files))?;
        let terminal_width = width_of(&console::Term::stdout());
        self.outputs.print(&crate::report::Plot::new(
            &results,
            PlotOptions { terminal_width, terminal_colour: console::colors_enabled(), ..for_files },
        ))?;
        Ok(results)
    }
}
