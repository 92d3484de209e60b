//! `stats`, `convert` and `generate`.

use super::{
    cache::{CacheChoice, with_one_value},
    common::Common,
    input::{Input, format_parser},
    output::{Outputs, offering},
};
use crate::{
    access::Ways,
    analysis::{Options, Size, Unit},
    error::{Error, Result},
    file,
    model::{CacheKind, Resize, Ttl},
    policy::Policy,
    report, theory,
    trace::{Format, Generator, Model, Trace, Traffic},
    units,
};
use clap::{Args, ValueEnum};
use std::{io::IsTerminal, ops::RangeInclusive, path::PathBuf};

/// What is in a trace
///
/// Requests, objects, bytes, the cold-miss floor, one-hit objects, Zipf skew, the hottest keys,
/// sizes, operations and the time span. With several traces, --json prints a list.
#[derive(Args)]
#[command(mut_args(with_one_value), mut_arg("output", offering::<crate::analysis::Stats>))]
#[command(mut_arg("csv", |csv| csv.hide(true)), after_help = "Examples:
  cachecurve stats access.log.gz
  cachecurve stats unknown.log --head 5 --limit 1000
  cachecurve stats trace.csv --ops all --json")]
pub(super) struct Stats {
    /// Also show how the first N rows became requests
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    head: Option<u32>,
    #[command(flatten)]
    cache: CacheChoice,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    outputs: Outputs,
}

/// Rewrite a trace in another format, or export a cache's misses
#[derive(Args)]
#[command(after_help = "Examples:
  cachecurve convert access.log -o trace.oracleGeneral.zst
  cachecurve convert monitor.log --cache key-value -o events.csv
  cachecurve convert trace.vscsi --block-size 4KiB -o blocks.parquet
  cachecurve convert program.lackey --misses-of lru --size 32KiB --ways 8 -o second-level.csv
  cachecurve convert trace.txt --misses-of lru --size 1000 | cachecurve curve -")]
pub(super) struct Convert {
    /// Keep only the requests that this policy misses: the trace that the next tier sees
    #[arg(long, value_name = "POLICY", requires = "size")]
    misses_of: Option<Policy>,
    /// The size of that cache, such as 1000, 64MiB or 10%
    #[arg(short, long, value_name = "K", requires = "misses_of")]
    size: Option<Size>,
    /// What that size counts: objects or bytes [default: objects, unless it has a byte suffix]
    #[arg(long, requires = "misses_of")]
    unit: Option<Unit>,
    /// When a key comes with another size: keep the first, or make it a new-object
    #[arg(long, value_name = "RULE", requires = "misses_of")]
    resize: Option<Resize>,
    /// With key-value, keep every set, delete and TTL. Of a recording's values, only the sizes are kept. With prefix, keep each prompt as the numbers of its blocks. With processor, keep every line that an access touches
    #[arg(long, value_name = "MODEL")]
    cache: Option<CacheKind>,
    /// With --misses-of: the lines in each set of a processor's cache, or full. Misses become reads, and write-backs writes
    #[arg(long, value_name = "N", requires = "misses_of")]
    ways: Option<Ways>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    destination: Destination,
}

/// Make a synthetic trace
#[derive(Args)]
#[command(mut_arg("to", |to| to.visible_alias("format")), after_help = "Examples:
  cachecurve generate zipf --requests 20M --objects 2M --skew 0.9 -o zipf.oracleGeneral
  cachecurve generate zipf --writes 10% --deletes 5% --ttl 1min,1h,none -o events.csv
  cachecurve generate independent --probabilities 0.5,0.3,0.2 --requests 1000
  cachecurve generate conversations -n 10k -o prompts.jsonl
  cachecurve generate adversary -p lru --size 3 --requests 20")]
pub(super) struct Generate {
    /// Where the keys come from
    model: ModelName,
    /// The length of the trace [default: 1M, or 10k prompts]
    #[arg(short = 'n', long, value_name = "N", value_parser = units::parse_count)]
    requests: Option<u64>,
    /// For zipf, uniform and loop: the number of keys [default: 100k]. For conversations: the system prompts [default: 10]
    #[arg(long, alias = "keys", value_name = "N", value_parser = units::parse_count)]
    objects: Option<u64>,
    /// For zipf: the exponent [default: 0.9]
    #[arg(long, alias = "alpha", value_name = "X")]
    skew: Option<f64>,
    /// For independent and lru-stack: the weight of each key, or of each distance, as in 0.5,0.3,0.2
    #[arg(long, value_name = "LIST", value_delimiter = ',', required_if_eq_any = [("model", "independent"), ("model", "lru-stack")])]
    probabilities: Option<Vec<f64>>,
    /// For adversary: the deterministic online policy to defeat [default: lru]
    #[arg(short, long)]
    policy: Option<Policy>,
    /// For adversary: the size of its cache
    #[arg(short, long, value_name = "K", value_parser = units::parse_count, required_if_eq("model", "adversary"))]
    size: Option<u64>,
    /// Give each object a size in a range such as 100..1MB, evenly spread on a log scale
    #[arg(long, value_name = "RANGE", value_parser = byte_range)]
    object_sizes: Option<RangeInclusive<u64>>,
    /// Make this share of the events sets, for a key-value cache
    #[arg(long, value_name = "SHARE", value_parser = units::parse_ratio)]
    writes: Option<f64>,
    /// Make this share of the events deletes
    #[arg(long, value_name = "SHARE", value_parser = units::parse_ratio)]
    deletes: Option<f64>,
    /// Give each key one of these lifetimes, as in 1min,1h,none
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    ttl: Vec<Ttl>,
    /// Events a second, which gives them their times [default: 1000, or 1 prompt]
    #[arg(long, value_name = "N")]
    rate: Option<f64>,
    /// For conversations: the mean number of turns in each [default: 6]
    #[arg(long, value_name = "X")]
    turns: Option<f64>,
    /// For conversations: the tokens in a block [default: 16]
    #[arg(long, value_name = "N", value_parser = units::parse_count)]
    block_tokens: Option<u64>,
    #[command(flatten)]
    destination: Destination,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum ModelName {
    /// Key i in proportion to 1 / i^skew
    Zipf,
    /// Every key equally likely
    Uniform,
    /// The keys in order, over and over
    Loop,
    /// A new key every time
    Scan,
    /// Independent requests with given probabilities
    Independent,
    /// Each request draws its LRU distance with given probabilities
    LruStack,
    /// Always the key that a policy does not hold
    Adversary,
    /// The prompts of an LLM server, for --cache prefix
    Conversations,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
struct Destination {
    /// The file to write; its extension gives the format and any compression, as in a.csv.zst [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The format to write [default: by extension; or text, csv for events, or mooncake for prompts]
    #[arg(long, value_name = "FORMAT", value_parser = format_parser(|format| format.is_writable() || format.is_for_writing_prompts()), ignore_case = true)]
    to: Option<Format>,
}

impl Stats {
    pub fn run(self, common: &Common) -> Result<()> {
        self.outputs.check::<crate::analysis::Stats>()?;
        let options = self.cache.applied_to(Options::default());
        let all = self
            .input
            .traces(&self.outputs.output)?
            .into_iter()
            .map(|trace| {
                common.watch(trace, |trace| {
                    crate::analysis::stats_for(trace, &options, self.head.unwrap_or(0) as usize)
                })
            })
            .collect::<Result<Vec<_>>>()?;
        all.iter().for_each(|stats| common.warn(&stats.warnings));
        self.outputs.deliver(&all)
    }
}

impl Convert {
    pub fn run(self, common: &Common) -> Result<()> {
        let options = Options {
            unit: self.unit,
            resize: self.resize.unwrap_or_default(),
            seed: common.seed,
            cache: self.cache,
            ways: self.ways.into_iter().collect(),
            ..Options::default()
        };
        let trace = self.input.one_trace(self.destination.output.as_slice())?;
        self.destination.write(self.cache.unwrap_or_default().for_converting(trace)?, common, |trace| {
            match self.misses_of.as_ref().zip(self.size) {
                Some((policy, size)) => crate::analysis::misses_of(trace, policy, size, &options),
                None => Ok(trace),
            }
        })
    }
}

impl Generate {
    pub fn run(self, common: &Common) -> Result<()> {
        use ModelName::*;
        let has_traffic = self.writes.or(self.deletes).or(self.rate).is_some() || !self.ttl.is_empty();
        let traffic = has_traffic.then(|| Traffic {
            writes: self.writes.unwrap_or(0.0),
            deletes: self.deletes.unwrap_or(0.0),
            ttls: self.ttl.iter().map(|ttl| ttl.seconds()).collect(),
            rate: self.rate.unwrap_or(Traffic::default().rate),
        });
        let given = [
            (
                "--writes, --deletes, --ttl or --rate",
                has_traffic
                    && (self.model != Conversations
                        || self.writes.or(self.deletes).is_some()
                        || !self.ttl.is_empty()),
                &[Zipf, Uniform, Loop, Scan, Independent, LruStack][..],
            ),
            ("--objects", self.objects.is_some(), &[Zipf, Uniform, Loop, Conversations][..]),
            ("--turns", self.turns.is_some(), &[Conversations]),
            ("--block-tokens", self.block_tokens.is_some(), &[Conversations]),
            ("--skew", self.skew.is_some(), &[Zipf]),
            ("--probabilities", self.probabilities.is_some(), &[Independent, LruStack]),
            ("--policy", self.policy.is_some(), &[Adversary]),
            ("--size", self.size.is_some(), &[Adversary]),
            (
                "--object-sizes",
                self.object_sizes.is_some(),
                &[Zipf, Uniform, Loop, Scan, Independent, LruStack],
            ),
        ];
        if let Some((flag, ..)) =
            given.iter().find(|(_, is_given, models)| *is_given && !models.contains(&self.model))
        {
            return Err(Error::usage(format!(
                "{flag} does not apply to this model; see cachecurve generate --help"
            )));
        }
        let (objects, weights) = (self.objects.unwrap_or(100_000), self.probabilities.unwrap_or_default());
        let requests = self.requests.unwrap_or(if self.model == Conversations { 10_000 } else { 1_000_000 });
        let generated = |model| {
            Generator { model, requests, seed: common.seed, object_sizes: self.object_sizes, traffic }.trace()
        };
        let trace = match self.model {
            Zipf => generated(Model::Zipf { objects, skew: self.skew.unwrap_or(0.9) }),
            Uniform => generated(Model::Uniform(objects)),
            Loop => generated(Model::Loop(objects)),
            Scan => generated(Model::Scan),
            Independent => generated(Model::Independent(weights)),
            LruStack => generated(Model::LruStack(weights)),
            Adversary => {
                let size = self.size.unwrap_or(0).try_into().unwrap_or(u32::MAX);
                theory::adversary(&self.policy.map_or_else(|| "lru".parse(), Ok)?, size, requests)
            }
            Conversations => {
                let usual = crate::trace::Conversations::new(requests);
                crate::trace::Conversations {
                    system_prompts: self.objects.unwrap_or(usual.system_prompts),
                    turns: self.turns.unwrap_or(usual.turns),
                    rate: self.rate.unwrap_or(usual.rate),
                    block_tokens: self.block_tokens.unwrap_or(usual.block_tokens),
                    seed: common.seed,
                    ..usual
                }
                .trace()
            }
        };
        self.destination.write(trace?, common, Ok)
    }
}

fn byte_range(text: &str) -> Result<RangeInclusive<u64>> {
    let (least, most) = text.split_once("..").unwrap_or((text, text));
    Ok(units::parse_bytes(least)?..=units::parse_bytes(most)?)
}

impl Destination {
    fn write(
        &self,
        trace: Trace<'static>,
        common: &Common,
        prepare: impl FnOnce(Trace<'static>) -> Result<Trace<'static>>,
    ) -> Result<()> {
        let path = self.output.as_ref().filter(|path| path.as_os_str() != "-");
        let written = match path {
            Some(path) => {
                let format = self.to.map_or_else(|| Format::for_path(path), Ok)?;
                file::check_writable(path)?;
                common.watch(trace, |trace| prepare(trace)?.save(path, Some(format)))?
            }
            None => {
                let (format, out) =
                    (self.to.map_or_else(|| usual_format(&trace).parse(), Ok)?, std::io::stdout());
                match (out.is_terminal(), format.is_text()) {
                    (true, false) => {
                        return Err(Error::usage(format!(
                            "{format} is binary; write it to a file with -o, or to a pipe"
                        )));
                    }
                    (true, true) => prepare(trace)?.write(Printable(out), format)?,
                    (false, _) => common.watch(trace, |trace| prepare(trace)?.write(out, format))?,
                }
            }
        };
        report::readings(&written.readings).iter().for_each(|line| common.say(line));
        common.warn(&written.warnings);
        if let Some(path) = path {
            common.say(format_args!(
                "Wrote {} to {} as {}.",
                units::counted(
                    written.requests,
                    if written.format == "mooncake" { "prompt" } else { "request" }
                ),
                file::shown(path),
                written.format
            ));
        }
        Ok(())
    }
}

fn usual_format(trace: &Trace<'_>) -> &'static str {
    match (trace.has_prompts(), trace.has_events()) {
        (true, _) => "mooncake",
        (_, true) => "csv",
        _ => "text",
    }
}

/// Escapes control characters on their way to a terminal. Writers pass it whole lines.
struct Printable(std::io::Stdout);

impl std::io::Write for Printable {
    fn write(&mut self, text: &[u8]) -> std::io::Result<usize> {
        let lines: Vec<String> = text.split(|&byte| byte == b'\n').map(crate::escape::printable).collect();
        self.0.write_all(lines.join("\n").as_bytes()).map(|()| text.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.0.flush()
    }
}
