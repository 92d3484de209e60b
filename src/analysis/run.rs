//! One trace under one model: read, and ready to have its counts turned into rows.

use super::{
    options::Options,
    results::Results,
    rows::{Rows, Source},
    scale::{Scale, TokenScale},
    stats::Census,
    summary::TraceSummary,
    unit::Unit,
    variant::Variant,
    whole_curve::Curve,
};
use crate::{
    access::Misses,
    engine::{
        Cells, Counts, Every, FirstPass, Foreseen, Observer, Planner, Simulation, Warmup, Workload, simulate,
    },
    error::{Error, Result},
    model::{CacheKind, Events, PromptShape, Resize, Totals, Ttl},
    policy::{Kernels, Policy},
    server::Server,
    trace::{Dealer, Dealt, DetailSet, OpSet, Prompts, Reader, Trace, place},
};
use std::sync::Arc;

/// The real capacities that default sizes lie between and shares are taken of. All of a trace's runs have the same.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub smallest: u64,
    pub footprint: u64,
}

pub(super) struct Run {
    /// With only the policies that can run.
    pub options: Options,
    /// Notes on the policies of `all` that cannot.
    left_out: Vec<String>,
    pub variant: Variant,
    pub source: Source,
    pub scale: Scale,
    pub extent: Extent,
    pub simulation: Simulation,
    pub cells: Arc<Cells>,
}

/// A trace that is open, with the plan for reading it.
pub(super) struct Prepared<'a> {
    reader: Reader<'a>,
    options: Options,
    left_out: Vec<String>,
    scale: Scale,
    has_sizes: bool,
    pub first_pass: FirstPass,
}

impl<'a> Prepared<'a> {
    /// `foresee` tells what is known of the simulated capacities beforehand.
    pub fn new(
        trace: Trace<'a>,
        options: &Options,
        foresee: fn(&Options, Scale) -> Result<Foreseen>,
    ) -> Result<Self> {
        // Only the trace can tell whether options that suit no other cache are for the prefix cache.
        let as_prompts =
            || Options { cache: options.cache.or(Some(CacheKind::prefix())), ..options.clone() }.validated();
        let (likely, _) = options.validated().or_else(|error| as_prompts().map_err(|_| error))?;
        let in_bytes = likely.settled_unit() == Unit::Bytes;
        let needs_sizes = in_bytes || options.resize == Resize::NewObject;
        let is_timed = matches!(options.warmup, Warmup::Time(_));
        let (has_timed_windows, groups) =
            (matches!(options.every, Some(Every::Time(_))), options.by.is_some());
        let least =
            DetailSet { sizes: needs_sizes, times: is_timed || has_timed_windows, groups, ..DetailSet::NONE };
        let wanted = if options.stats { least.with(DetailSet::BASIC) } else { least };
        let has_default_policies = Policy::are_defaults(&options.policies);
        let (mut reader, options) =
            options.open(trace.grouped_by(options.by.as_deref()), wanted, needs_sizes)?;
        let (mut options, mut left_out) = options.validated()?;
        let cache = options.settled_cache();
        let needs_times = [
            (is_timed, "give --warmup as a number of requests or a share"),
            (has_timed_windows, "give --every as a number of requests"),
            (options.ttls.iter().any(|&ttl| ttl != Ttl::None) && !cache.is_server(), "do without --ttl"),
        ];
        if let Some((_, advice)) = needs_times.into_iter().find(|&(needs, _)| needs && !reader.has.times) {
            let name = place(&reader.name);
            return Err(Error::usage(format!(
                "{name}: the trace has no times; name them with --time-column, or {advice}"
            )));
        }
        reader.threads = options.threads.unwrap_or(reader.threads);
        let block = reader.block_size.filter(|_| in_bytes && !cache.is_server());
        let scale = Scale { rate: options.sample, block, tokens: None };
        let has_sizes = in_bytes && block.is_none() && !cache.is_prefix();
        if has_sizes
            && has_default_policies
            && options.splitting().is_wanted()
            && options.policies.pop_if(|policy| policy.is_optimum()).is_some()
        {
            left_out.push(
                "opt is left out, since in bytes it is only bounded, and a bound cannot be split".into(),
            );
        }
        let planner = Planner::new(&options.question(has_sizes, options.thread_count()));
        // The size of a prompt's blocks is known only once they have been read.
        let is_in_blocks = cache.is_prefix() && options.settled_unit() != Unit::Objects;
        let foreseen = match foresee(&options, scale)? {
            Foreseen::Listed(_) | Foreseen::Round if is_in_blocks => Foreseen::Unknown,
            foreseen => foreseen,
        };
        let first_pass = planner.first_pass(&options.policies, &foreseen);
        Ok(Self { reader, options, left_out, scale, has_sizes, first_pass })
    }

    pub fn cache(&self) -> CacheKind {
        self.options.settled_cache()
    }

    /// Reads the trace, and returns a run for each TTL or associativity.
    pub fn read(self) -> Result<Vec<Run>> {
        self.read_and_deal(None).map(|(runs, _)| runs)
    }

    /// The same, and gives each event to any `dealer`.
    pub fn read_and_deal(self, mut dealer: Option<Dealer>) -> Result<(Vec<Run>, Option<Dealt>)> {
        let Self { mut reader, options, left_out, scale, has_sizes, first_pass } = self;
        let question = options.question(has_sizes, options.thread_count());
        let wants_stats = options.stats
            && options.sample.is_none()
            && options.resize == Resize::First
            && !question.cache.is_prefix()
            && question.cache.requests() != OpSet::ACCESS_ENDS;
        let mut census = wants_stats.then(|| Census::new(reader.has, question.cache)).transpose()?;
        let mut observe = |Events { batch, start, keys, cells, .. }: &Events<'_>| {
            census.iter_mut().try_for_each(|census| census.add(batch, *start, keys))?;
            dealer.iter_mut().try_for_each(|dealer| dealer.add(batch, *start, keys, cells))
        };
        let observer = (&mut observe as Observer<'_>, if wants_stats { Census::BYTES_PER_OBJECT } else { 0 });
        let (simulations, keys, cells) = simulate(&mut reader, &question, &first_pass, observer)?;
        let prefetches = options.policies.iter().any(Policy::prefetches) && options.sample.is_none();
        let (names, cells) =
            ((wants_stats || prefetches || dealer.is_some()).then(|| keys.into_names()), Arc::new(cells));
        if let Some(blocks) = names.as_ref().filter(|_| prefetches).and_then(|names| names.as_blocks()) {
            simulations[0].number_blocks(blocks);
        }
        let stats = census.zip(names.as_ref()).map(|(census, names)| census.finish(&reader, names));
        let dealt = dealer.zip(names).map(|(dealer, names)| dealer.finish(names, &reader)).transpose()?;
        let Reader { name, readings, warnings, is_key_value, is_of_memory, line_size, prompts, has, .. } =
            reader;
        let source = Source {
            name,
            readings,
            warnings,
            is_key_value,
            is_of_memory,
            line_size,
            has_ops: has.ops,
            has_prompts: prompts != Prompts::None,
            stats,
        };

        let mut runs = Vec::new();
        for (simulation, settings) in simulations.into_iter().zip(question.variants.iter().cycle()) {
            let scale = match simulation.workload.sizes.prompts {
                Some(prompts) => scale_of_prompts(prompts, simulation.workload.counted, &options),
                None => Scale { block: scale.block.or(simulation.workload.only_size), ..scale },
            };
            if scale.request_bytes().is_some_and(|block| {
                simulation.shape.accesses.max(simulation.workload.requests).checked_mul(block).is_none()
            }) {
                return Err(Error::input(format!(
                    "{}: the requests add up to over 2⁶⁴ bytes; check {}",
                    source.name,
                    if scale.tokens.is_some() { "--token-bytes" } else { "--block-size" }
                )));
            }
            let (mut options, mut left_out) = (options.clone(), left_out.clone());
            if simulation.planner.has_sizes {
                left_out.extend(options.fit_unequal_sizes()?);
            }
            let (variant, source) = (
                Variant { ttl: settings.ttl.map(Ttl::seconds), ways: simulation.planner.ways },
                source.clone(),
            );
            runs.push(Run {
                options,
                left_out,
                variant,
                source,
                scale,
                extent: Extent::default(),
                simulation,
                cells: cells.clone(),
            });
        }
        let extent = Extent {
            smallest: runs.iter().map(Run::smallest_object).min().unwrap_or(1),
            footprint: runs.iter().map(Run::footprint).max().unwrap_or(1),
        };
        runs.iter_mut().for_each(|run| run.extent = extent);
        Ok((runs, dealt))
    }
}

fn scale_of_prompts(prompts: PromptShape, counted: Totals, options: &Options) -> Scale {
    let (in_block, bytes_each) = (prompts.block_tokens, options.token_bytes().unwrap_or(0));
    let block = match options.settled_unit() {
        Unit::Bytes => Some(in_block.saturating_mul(bytes_each)),
        Unit::Tokens => Some(in_block),
        _ => None,
    };
    Scale { rate: None, block, tokens: Some(TokenScale { in_block, last: counted.last_tokens, bytes_each }) }
}

impl Run {
    pub fn workload(&self) -> &Workload {
        &self.simulation.workload
    }

    pub fn planner(&self) -> &Planner {
        &self.simulation.planner
    }

    pub fn has_unequal_sizes(&self) -> bool {
        self.planner().has_sizes
    }

    pub fn footprint(&self) -> u64 {
        self.scale.real(self.workload().footprint)
    }

    fn smallest_object(&self) -> u64 {
        match self.workload().sizes.prompts {
            // No server would run with less.
            Some(prompts) => self.scale.real(prompts.longest_blocks),
            None if self.has_unequal_sizes() => self.workload().sizes.smallest,
            None => self.scale.real(1),
        }
    }

    /// The least simulated capacity at which a policy is defined.
    pub fn least_capacity(&self, policy: &Policy) -> u64 {
        let is_pinning = policy.kernels() == Some(Kernels::Opt { bypass: false });
        self.workload().sizes.prompts.filter(|_| is_pinning).map_or(0, |prompts| prompts.longest_blocks)
    }

    pub fn server(&self) -> Option<&Server> {
        self.simulation.prediction.as_ref().map(|(prediction, _)| &prediction.server)
    }

    /// The real requests that are counted, and their bytes.
    pub fn total(&self) -> Misses {
        self.total_of(self.workload().counted)
    }

    fn total_of(&self, counted: Totals) -> Misses {
        let workload = self.workload();
        let requests = workload.requests - workload.warmup_requests;
        let bytes = match (self.scale.request_bytes(), self.scale.rate) {
            (Some(block), _) => requests * block,
            (None, Some(_)) => {
                (u128::from(workload.bytes) * u128::from(requests) / u128::from(workload.requests)) as u64
            }
            (None, None) => counted.requests.bytes,
        };
        Misses { requests, bytes }
    }

    pub fn real(&self, simulated: Misses) -> Misses {
        self.scale.misses(simulated, self.total())
    }

    /// What makes a policy's counts into rows.
    pub fn rows<'a>(&'a self, policy: &'a Policy) -> Rows<'a> {
        Rows {
            options: &self.options,
            source: &self.source,
            variant: self.variant,
            policy,
            scale: self.scale,
            total: self.total_of(self.simulation.counted(policy)),
        }
    }

    /// The same for the requests of some cells, with their unavoidable misses.
    pub fn rows_in<'a>(&'a self, policy: &'a Policy, cells: &[u32]) -> (Rows<'a>, Misses) {
        let counted = self.simulation.counted_in(policy, cells);
        let scale = Scale {
            tokens: self.scale.tokens.map(|tokens| TokenScale { last: counted.last_tokens, ..tokens }),
            ..self.scale
        };
        let total = scale.misses(counted.requests, Misses { requests: u64::MAX, bytes: u64::MAX });
        (Rows { scale, total, ..self.rows(policy) }, counted.unavoidable)
    }

    fn summary(&self) -> TraceSummary {
        let (workload, in_bytes) = (self.workload(), self.options.settled_unit() == Unit::Bytes);
        let unavoidable = self.real(workload.counted.unavoidable);
        let part = |simulated: u64| self.scale.requests(simulated).min(unavoidable.requests);
        let recorded = self.simulation.prediction.as_ref().map(|(prediction, _)| prediction.recorded);
        let recorded = recorded.filter(|recorded| 2 * recorded.gets > self.total().requests);
        TraceSummary {
            recorded_hits: recorded.map(|recorded| recorded.hits),
            recorded_requests: recorded.map(|recorded| recorded.gets),
            name: self.source.name.clone(),
            readings: self.source.readings.clone(),
            requests: workload.requests,
            warmup: workload.warmup_requests,
            objects: self.scale.count(workload.objects as u64 - workload.sizes.restarted),
            footprint: self.footprint(),
            cold_misses: unavoidable.requests,
            cold_miss_bytes: in_bytes.then_some(unavoidable.bytes),
            unsized_misses: part(workload.counted.without_size()) + workload.counted.last_tokens,
            prompts: workload
                .sizes
                .prompts
                .map(|shape| PromptShape { token_bytes: self.options.token_bytes(), ..shape }),
            deleted_misses: part(workload.counted.after_delete),
            expired_misses: part(workload.counted.after_expiry),
            stats: self.source.stats.clone(),
            cache: self.options.settled_cache().to_string(),
            ttl: self.variant.ttl,
            ways: self.variant.ways,
            line_size: self.source.line_size,
        }
    }

    /// Results with no rows yet, but with the whole curves of those policies that have one.
    pub fn results(&self, counts: &[Counts]) -> Results {
        let in_bytes = self.options.settled_unit() == Unit::Bytes;
        let real = |capacity, misses| (self.scale.real(capacity), self.real(misses));
        let thinned = |(policy, counts): (&Policy, &Counts)| {
            let full = counts.curve.as_ref().filter(|_| self.options.whole_curves)?;
            Some(Curve::thinned(full, (&self.source.name, self.variant.ttl), policy.name(), in_bytes, real))
        };
        Results {
            curves: self.options.policies.iter().zip(counts).filter_map(thinned).collect(),
            warnings: self.source.warnings.clone(),
            notes: self.left_out.clone(),
            ..Results::new(&self.options, self.summary())
        }
    }
}
