//! What to measure, and under which model.

use super::{
    choice::policies_in,
    sizes::{Choice, Size, Sizes, unit_of},
    tiers::Tiers,
    unit::Unit,
};
use crate::{
    access::{Geometry, Ways},
    engine::{Every, Method, Question, Splitting, Warmup},
    error::{Error, Result},
    memory::Budget,
    model::{CacheKind, ELEMENT_BYTES, Resize, Settings, TokenSize, Ttl},
    policy::{Kernels, Policy},
    trace::{DetailSet, OpSet, Prompts, Reader, Trace, WantsPrompts},
};

const MAX_TRIALS: u32 = 1_000_000;
const MAX_VARIANTS: usize = 64;

/// Options for [`curve`](super::curve) and [`size`](super::size). Start from the default.
///
/// ```
/// let mut options = cachecurve::Options::default();
/// options.policies = cachecurve::Policy::list("lru,arc,opt")?;
/// options.sizes = "1k..1M/20".parse()?;
/// # Ok::<(), cachecurve::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The policies to compare: by default `lru` and `opt`, or for a real server its usual one.
    pub policies: Vec<Policy>,
    /// The capacities at which to compare them.
    pub sizes: Sizes,
    /// What capacities count. By default objects, unless the sizes have a byte suffix.
    pub unit: Option<Unit>,
    /// How the misses are found. Every method gives the same counts.
    pub method: Method,
    /// The first requests, which are played but not counted.
    pub warmup: Warmup,
    /// What it means when a key comes again with another size.
    pub resize: Resize,
    /// Follows only this share of the keys, and scales the results.
    pub sample: Option<f64>,
    /// Decides random evictions, and which keys are sampled.
    pub seed: u64,
    /// The runs of each randomised policy, with seeds counting up from `seed`.
    pub trials: u32,
    /// The time of a hit, in seconds.
    pub hit_time: Option<f64>,
    /// The time of a miss, in seconds.
    pub miss_time: Option<f64>,
    /// A hierarchy of caches, whose mean access time is wanted.
    pub tiers: Option<Tiers>,
    /// Multiplies the work spent on narrowing the optimum's band in bytes.
    pub effort: f64,
    /// Whether to keep whole curves, for plots and conclusions. Without them a few sizes are faster.
    pub whole_curves: bool,
    /// Whether to gather the trace's [`Stats`](super::Stats) in the same pass.
    pub stats: bool,
    /// The most threads to use: by default, one for each core.
    pub threads: Option<usize>,
    /// The memory budget in bytes: by default, three quarters of what is free.
    pub memory: Option<u64>,
    /// The kind of cache. By default it is `textbook`, or `key-value` if there are `ttls`, or `prefix` for prompts that have no other meaning.
    pub cache: Option<CacheKind>,
    /// Lifetimes for every object, in place of the trace's own. Each gives rows of its own.
    pub ttls: Vec<Ttl>,
    /// What a token takes in the prefix cache, which this implies. Capacities are then in bytes by default.
    pub token_size: Option<TokenSize>,
    /// Also counts each group of requests in the one shared cache. This is a field as in a [`Condition`](crate::Condition), or `file`.
    pub by: Option<String>,
    /// The groups that get rows of their own: 100 by default. The rest are summed as `(other)`.
    pub max_groups: usize,
    /// Also counts each window of this length, with the cache staying warm.
    pub every: Option<Every>,
    /// Associativities of the processor's cache, which they imply. Each gives rows of its own. By default there are 8 ways.
    pub ways: Vec<Ways>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            policies: Policy::defaults(),
            sizes: Sizes::default(),
            unit: None,
            method: Method::Auto,
            warmup: Warmup::Requests(0),
            resize: Resize::First,
            sample: None,
            seed: 0,
            trials: 1,
            hit_time: None,
            miss_time: None,
            tiers: None,
            effort: 1.0,
            whole_curves: true,
            stats: false,
            threads: None,
            memory: None,
            cache: None,
            ttls: Vec::new(),
            token_size: None,
            by: None,
            max_groups: 100,
            every: None,
            ways: Vec::new(),
        }
    }
}

impl Options {
    /// Fails if the options are wrong whatever the trace. Every run checks this for itself.
    pub fn check(&self) -> Result<()> {
        self.validated().map(drop)
    }

    /// A copy with the unit settled and each policy that can run once, and notes on those that cannot.
    pub(super) fn validated(&self) -> Result<(Self, Vec<String>)> {
        let is_time = |time: f64| time.is_finite() && time >= 0.0;
        let checks = [
            (!self.policies.is_empty(), "no policy was given"),
            (self.sizes.0 != Choice::Listed(Vec::new()), "no size was given"),
            (self.threads != Some(0), "--threads must be at least 1"),
            ((1..=MAX_TRIALS).contains(&self.trials), "--trials must be from 1 to 1,000,000"),
            (
                self.sample.is_none_or(|rate| rate > 0.0 && rate <= 1.0),
                "--sample must be above 0 and at most 1, as in 0.01 or 1%",
            ),
            (self.effort > 0.0 && self.effort <= 1e4, "--effort must be above 0 and at most 10,000"),
            (
                !matches!(self.warmup, Warmup::Share(share) if !(0.0..1.0).contains(&share)),
                "--warmup must be under 100%",
            ),
            (
                !matches!(self.warmup, Warmup::Time(seconds) if !is_time(seconds)),
                "--warmup must be at least 0",
            ),
            (self.hit_time.into_iter().chain(self.miss_time).all(is_time), "a time must be at least 0"),
            (
                self.hit_time.zip(self.miss_time).is_none_or(|(hit, miss)| hit <= miss),
                "--miss-time is the whole time of a miss, so it cannot be under --hit-time",
            ),
            (
                self.tiers.is_some() || self.hit_time.is_some() == self.miss_time.is_some(),
                "--hit-time and --miss-time go together",
            ),
            (
                self.tiers
                    .as_ref()
                    .is_none_or(|tiers| tiers.backing_time.is_some() != self.miss_time.is_some()),
                "--tiers needs one time for the backing store: last in the list, as in 1k:100ns,5ms, or as --miss-time",
            ),
            (
                self.tiers.is_none() || (self.hit_time.is_none() && self.sizes.0 == Choice::Round),
                "--tiers gives the sizes and the hit times, so leave out --sizes and --hit-time",
            ),
            (
                self.ttls
                    .iter()
                    .all(|&ttl| ttl == Ttl::None || (is_time(ttl.seconds()) && ttl.seconds() > 0.0)),
                "a TTL must be above 0",
            ),
            (self.max_groups > 0, "--max-groups must be at least 1"),
            (
                self.every.is_none_or(|every| is_time(every.length()) && every.length() > 0.0),
                "--every must be above 0",
            ),
            (
                !self.splitting().is_wanted() || self.sample.is_none_or(|rate| rate >= 1.0),
                "--sample cannot go with --by or --every, since a sample may hold few keys of a group or a window; try --limit",
            ),
            (self.ttls.len() <= MAX_VARIANTS, "--ttl takes at most 64 values"),
            (self.ways.len() <= MAX_VARIANTS, "--ways takes at most 64 values"),
            (
                self.ways.iter().all(|ways| (1..=Geometry::MAX_LINES).contains(&ways.step())),
                "--ways must be from 1 to 67,108,864, or full",
            ),
            (self.ways.is_empty() || self.settled_cache().has_sets(), "--ways is only for --cache processor"),
        ];
        if let Some((_, fault)) = checks.into_iter().find(|(holds, _)| !holds) {
            return Err(Error::usage(fault));
        }
        self.variants(false)
            .into_iter()
            .try_for_each(|settings| self.settled_cache().start(settings).map(drop))?;
        let tier_sizes = self.tiers.iter().flat_map(Tiers::sizes);
        let unit = unit_of(self.sizes.listed().iter().copied().chain(tier_sizes), self.unit_in_cache()?)?;
        if unit == Unit::Bytes && self.settled_cache().is_prefix() && self.token_size.is_none() {
            return Err(Error::usage(
                "sizes in bytes need to know what a token takes; give --model CONFIG.json or --token-bytes N",
            ));
        }
        let mut policies: Vec<Policy> = Vec::new();
        for policy in &policies_in(self.settled_cache(), &self.policies)? {
            match policies.iter_mut().find(|earlier| earlier.name() == policy.name()) {
                Some(earlier) if earlier.is_own() || policy.is_own() => {
                    return Err(Error::usage(format!(
                        "two policies are named {policy}; give each a name of its own"
                    )));
                }
                Some(earlier) if earlier.is_optional() => *earlier = policy.clone(),
                Some(_) => {}
                None => policies.push(policy.clone()),
            }
        }
        let mut options = Self {
            policies,
            cache: self
                .cache
                .or(Some(self.settled_cache()).filter(|cache| cache.is_prefix() || cache.has_sets())),
            unit: Some(unit),
            sample: self.sample.filter(|&rate| rate < 1.0),
            ..self.clone()
        };
        let (by_stack, trials) = (self.method == Method::Stack, self.trials);
        let (has_sets, counts_accesses) =
            (self.settled_cache().has_sets(), self.settled_cache().requests() == OpSet::ACCESS_ENDS);
        let has_opt_by_default = Policy::are_defaults(&self.policies) && counts_accesses;
        let left_out = [
            options
                .policies
                .pop_if(|_| has_opt_by_default)
                .map(|_| "opt is left out, since it is the optimum only when lines are counted".into()),
            options.require(
                |policy| !counts_accesses || !policy.is_optimum(),
                "is the optimum only when lines are counted",
                "leave out count=accesses",
            )?,
            options.require(
                |policy| !by_stack || !has_sets || policy.kernels().is_some(),
                "is replayed in each set, so --method stack cannot run it",
                "use auto or replay",
            )?,
            options.require(
                |policy| !by_stack || policy.is_stack_algorithm(),
                "is not a stack algorithm, so --method stack cannot run it",
                "use auto or replay",
            )?,
            options.require(
                |policy| !by_stack || trials == 1 || !policy.is_random(),
                "is randomised, so --trials needs replays",
                "use --method auto",
            )?,
            options.require(
                |policy| self.tiers.is_none() || policy.is_stack_algorithm(),
                "is not a stack algorithm, which --tiers needs",
                "feed each tier the misses of the last with convert --misses-of",
            )?,
        ];
        Ok((options, left_out.into_iter().flatten().collect()))
    }

    /// The unit that was asked for, or that the kind of cache dictates. Fails on options that it cannot take.
    fn unit_in_cache(&self) -> Result<Option<Unit>> {
        let (cache, has_bytes) = (self.settled_cache(), self.token_size.is_some());
        let is_of_prompts = has_bytes
            || self.unit == Some(Unit::Tokens)
            || (self.unit == Some(Unit::Blocks) && !cache.has_sets());
        let fault = match cache
            .spec()
            .unsampled_because
            .filter(|_| self.sample.is_some_and(|rate| rate < 1.0))
        {
            Some(reason) => format!("cannot take --sample, since {reason}; try --limit"),
            None if is_of_prompts && !cache.is_prefix() => {
                "has no tokens or blocks, so --model, --token-bytes and those units do not apply".into()
            }
            None if self.token_bytes() == Some(0) => "needs --token-bytes of at least 1".into(),
            None if cache.has_sets() && self.tiers.is_some() => {
                "is one level, so it cannot take --tiers; feed the next level with convert --misses-of".into()
            }
            None if (has_bytes || cache.has_sets()) && self.tiers.is_none() && !self.sizes.has_amounts() => {
                return Ok(self.unit.or(Some(Unit::Bytes)));
            }
            None if !cache.is_server() => return Ok(self.unit),
            None if self.unit == Some(Unit::Objects) => "has its limit in bytes, so leave out --unit".into(),
            None if self.tiers.is_some() => "is one server, so it cannot take --tiers".into(),
            None if self.sizes.0 == Choice::All => {
                "is played once for each size, so for --sizes all give a range such as 64MiB..4GiB/20".into()
            }
            None => return Ok(Some(Unit::Bytes)),
        };
        Err(Error::usage(format!("--cache {} {fault}", cache.name())))
    }

    /// Leaves out the policies that cannot run on objects of unequal sizes, and returns notes on that.
    pub(super) fn fit_unequal_sizes(&mut self) -> Result<Vec<String>> {
        let (by_stack, is_split) = (self.method == Method::Stack, self.splitting().is_wanted());
        let left_out = [
            self.require(
                Policy::supports_bytes,
                "needs objects of one size",
                "give capacities in objects, or use --block-size",
            )?,
            self.require(
                |policy| !by_stack || policy.kernels() == Some(Kernels::Lru),
                "has no stack when sizes are unequal, as only lru does",
                "use --method auto",
            )?,
            self.require(
                |policy| !is_split || !policy.is_optimum(),
                "is only bounded when sizes are unequal, and a bound cannot be split by group or window",
                "give capacities in objects, or leave it out",
            )?,
        ];
        Ok(left_out.into_iter().flatten().collect())
    }

    /// A policy that fails a test is an error if it was named, and is left out with a note if it came with `all`.
    fn require(
        &mut self,
        passes: impl Fn(&Policy) -> bool,
        fault: &str,
        advice: &str,
    ) -> Result<Option<String>> {
        let (kept, failed): (Vec<Policy>, Vec<Policy>) = self.policies.iter().cloned().partition(passes);
        if let Some(policy) = failed.iter().find(|policy| !policy.is_optional() || kept.is_empty()) {
            return Err(Error::usage(format!("{policy} {fault}; {advice}")));
        }
        self.policies = kept;
        let names: Vec<&str> = failed.iter().map(Policy::name).collect();
        Ok((!names.is_empty()).then(|| format!("-p all left out {}, since each {fault}", names.join(", "))))
    }

    pub(super) fn settled_cache(&self) -> CacheKind {
        self.cache.unwrap_or_else(|| match self.unit {
            _ if !self.ways.is_empty() => CacheKind::processor(),
            Some(Unit::Tokens | Unit::Blocks) => CacheKind::prefix(),
            _ if self.token_size.is_some() => CacheKind::prefix(),
            _ if self.ttls.is_empty() => CacheKind::default(),
            _ => CacheKind::with_lifetimes(),
        })
    }

    /// Each once, in the order given. Empty unless the cache has sets.
    pub(super) fn settled_ways(&self) -> Vec<Ways> {
        let distinct =
            self.ways.iter().enumerate().filter(|&(index, ways)| !self.ways[..index].contains(ways));
        let usual = (self.ways.is_empty() && self.settled_cache().has_sets()).then_some(Ways::Count(8));
        distinct.map(|(_, &ways)| ways).chain(usual).collect()
    }

    pub(super) fn splitting(&self) -> Splitting {
        Splitting { by_group: self.by.is_some(), every: self.every }
    }

    pub(super) fn element_bytes(&self) -> f64 {
        self.settled_cache().parameters().value(&ELEMENT_BYTES)
    }

    pub(super) fn token_bytes(&self) -> Option<u64> {
        self.token_size.as_ref().map(|size| size.bytes(self.element_bytes()))
    }

    /// Opens a trace, and returns these options with the prefix cache if that is all that the trace can mean.
    pub(super) fn open<'a>(
        &self,
        trace: Trace<'a>,
        wanted: DetailSet,
        needs_sizes: bool,
    ) -> Result<(Reader<'a>, Self)> {
        let trace = if self.cache.is_none() && self.ways.is_empty() {
            trace.with_prompts(WantsPrompts::IfNeeded)
        } else {
            trace
        };
        let reader = self.settled_cache().open(trace, wanted, needs_sizes)?;
        let cache = self.cache.or((reader.prompts == Prompts::Read).then(CacheKind::prefix));
        Ok((reader, Self { cache, ..self.clone() }))
    }

    /// The model's settings for each distinct TTL, in the order given.
    pub(super) fn variants(&self, has_sizes: bool) -> Vec<Settings> {
        let distinct = self.ttls.iter().enumerate().filter(|&(index, ttl)| !self.ttls[..index].contains(ttl));
        let ttls = distinct.map(|(_, &ttl)| Some(ttl)).chain(self.ttls.is_empty().then_some(None));
        let (resize, parameters) = (self.resize, self.settled_cache().parameters());
        let max_held_bytes = self.memory_budget() / 3 / self.ttls.len().max(1) as u64;
        ttls.map(|ttl| Settings { has_sizes, resize, ttl, parameters, max_held_bytes }).collect()
    }

    pub(super) fn question(&self, has_sizes: bool, threads: usize) -> Question {
        let &Self { warmup, sample, seed, trials, effort, method, whole_curves, .. } = self;
        Question {
            policies: self.policies.clone(),
            cache: self.settled_cache(),
            variants: self.variants(has_sizes),
            memory: Budget(self.memory),
            splitting: self.splitting(),
            ways: self.settled_ways(),
            warmup,
            sample,
            seed,
            trials,
            effort,
            method,
            whole_curves,
            threads,
        }
    }

    pub(super) fn settled_unit(&self) -> Unit {
        self.unit.unwrap_or(Unit::Objects)
    }

    /// The bytes that a run may use: `memory`, or less if this process's limits leave less.
    pub fn memory_budget(&self) -> u64 {
        Budget(self.memory).bytes()
    }

    /// The threads that a run may use: `threads`, or one for each core that this process is allowed.
    pub fn thread_count(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    /// The capacities to measure, rising, given a way to settle each size. `None` if it cannot.
    pub(super) fn listed_capacities(
        &self,
        block: Option<u64>,
        resolve: impl Fn(Size) -> Option<u64>,
    ) -> Option<Vec<u64>> {
        let mut capacities: Vec<u64> =
            self.sizes.listed().iter().map(|&size| resolve(size)).collect::<Option<_>>()?;
        if let Some(tiers) = &self.tiers {
            capacities.extend(tiers.totals(block, resolve)?);
        }
        capacities.sort_unstable();
        capacities.dedup();
        Some(capacities).filter(|capacities| !capacities.is_empty() && self.sizes.0 != Choice::All)
    }

    pub(super) fn access_time(&self, miss_ratio: f64) -> Option<f64> {
        Some((1.0 - miss_ratio) * self.hit_time? + miss_ratio * self.miss_time?)
    }
}
