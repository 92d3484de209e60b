//! `partition`.

use super::{
    cache::{CacheShape, Simulating, with_one_value},
    common::Common,
    input::Input,
    output::{Outputs, offering},
};
use crate::{
    analysis::{self, Options, Quotas, Size},
    error::{Error, Result},
    policy::Policy,
    report::Output,
};
use clap::Args;

/// The split of some memory among groups that misses least, when each has a cache of its own
///
/// It is shown beside an even split and one shared cache. No split into whole steps does better.
#[derive(Args)]
#[command(mut_args(with_one_value), mut_arg("output", offering::<analysis::Partition>))]
#[command(after_help = "Examples:
  cachecurve partition access.log --by host --size 10GiB
  cachecurve partition events.csv --by prefix:1 --size 100k --min 5% --weight checkout=10")]
pub(super) struct Partition {
    /// The groups: a column, a field such as host or client, prefix:N of the key, or file
    #[arg(long, value_name = "FIELD")]
    by: String,
    /// The memory in all, such as 100k, 10GiB or 10% (of the footprint)
    #[arg(short, long, value_name = "SIZE")]
    size: Size,
    /// The least that every group gets, or one group; 5% is of --size. May be repeated
    #[arg(long, value_name = "[GROUP=]SIZE", value_parser = minimum)]
    min: Vec<(Option<String>, Size)>,
    /// What a miss of one group costs, where the others' cost 1. May be repeated
    #[arg(long, value_name = "GROUP=W", value_parser = weight)]
    weight: Vec<(String, f64)>,
    /// Count the missed bytes, and not the misses
    #[arg(long)]
    byte_misses: bool,
    /// Cut the memory into this many equal steps [default: about 1000, or 100 if each size needs a replay]
    #[arg(long, value_name = "N")]
    steps: Option<u32>,
    /// Give this many of the busiest groups a cache each; the rest share one
    #[arg(long, value_name = "N", default_value_t = 100)]
    max_groups: usize,
    /// The policy of every cache [default: lru, or a server's usual one]
    #[arg(short, long, value_name = "POLICY")]
    policy: Option<String>,
    #[command(flatten)]
    simulating: Simulating,
    #[command(flatten)]
    shape: CacheShape,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    outputs: Outputs,
}

/// A group's name may hold `=`, and a size cannot.
fn minimum(text: &str) -> Result<(Option<String>, Size)> {
    let (group, size) =
        text.rsplit_once('=').map_or((None, text), |(group, size)| (Some(group.into()), size));
    Ok((group, size.parse()?))
}

fn weight(text: &str) -> Result<(String, f64)> {
    let parsed = text.rsplit_once('=').and_then(|(group, weight)| Some((group.into(), weight.parse().ok()?)));
    parsed.ok_or_else(|| Error::usage("write it like checkout=10"))
}

impl Partition {
    pub fn run(self, common: &Common) -> Result<()> {
        self.outputs.check::<analysis::Partition>()?;
        let quotas = Quotas {
            minimum: self.min.iter().rfind(|(group, _)| group.is_none()).map(|&(_, size)| size),
            minimums: self.min.into_iter().filter_map(|(group, size)| Some((group?, size))).collect(),
            weights: self.weight,
            weighs_bytes: self.byte_misses,
            steps: self.steps,
            size: self.size,
        };
        let policies = self.policy.as_deref().map_or(Ok(Policy::defaults()), Policy::list)?;
        let options =
            Options { policies, by: Some(self.by), max_groups: self.max_groups, ..Options::default() };
        let options = self.shape.applied_to(self.simulating.applied_to(options, common))?;
        let found = common.watch(self.input.one_trace(&self.outputs.output)?, |trace| {
            analysis::partition(trace, &quotas, &options)
        })?;
        common.warn(&found.warnings);
        if self.outputs.printed() == Output::Csv {
            found.notes.iter().for_each(|note| common.say(format_args!("note: {note}")));
        }
        self.outputs.deliver(&found)
    }
}
