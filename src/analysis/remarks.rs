//! The reasons that a result may mislead or surprise.

use super::{
    point::{Kind, Point},
    results::Results,
    run::Run,
    target::Target,
    unit::Unit,
};
use crate::{
    access::Ways,
    engine::{BYTES_PER_OBJECT, COARSE_RESOLUTION, RESOLUTION},
    error::{Error, Result},
    model::Ttl,
    trace::place,
    units::{self, count, counted, percent},
};
use std::collections::HashMap;

/// A sampled cache of fewer objects than this is too coarse to stand for the real one.
const LEAST_SAMPLED_OBJECTS: u64 = 100;

pub(super) enum Remark {
    ColdMissesDominate(f64),
    PastFootprint {
        capacity: u64,
        footprint: u64,
        has_lifetimes: bool,
    },
    Resized(u64),
    Unsized(u64),
    Restarted(u64),
    SampleTooSmall {
        below: u64,
    },
    AllCutShort(u64),
    OverBudget(u64),
    Anomaly {
        smaller: Box<Point>,
        larger: Box<Point>,
    },
    BelowOptimum(Box<Point>),
    Band,
    SampledBand,
    SearchedFor(Vec<String>),
    BelowLargestObject(u64),
    NotFound(Box<Point>),
    /// `best` has only the unavoidable misses.
    OutOfReach {
        target: Target,
        best: Box<Point>,
        hit_time: Option<f64>,
        is_all_cold: bool,
        is_server: bool,
        noun: &'static str,
    },
    WantsKeyValue,
    WantsPrefix,
    WantsProcessor,
    WholeSets,
    Prefetches(String),
    RefusesWrites(Box<Point>),
    BelowLongestPrompt {
        capacity: u64,
        longest: u64,
        has_opt: bool,
    },
    OptAtLongestPrompt,
    OfModel(String),
    Assumed(String),
    BelowLeastLimit {
        capacity: u64,
        least: u64,
    },
    OverLimit {
        capacity: u64,
        peak: u64,
        largest: u64,
        reason: &'static str,
        has_ideal: bool,
    },
    RefusesLargeObjects(String),
    SetAgainstBypass(String),
    AllOnGrid,
    OneEmptyGroup,
    WindowsBackwards,
    NeedsOnGrid {
        has_stack: bool,
        is_searched: bool,
    },
}

/// Joins the results of one trace's runs. A remark names its variant unless it holds for all.
pub(super) fn joined(runs: impl Iterator<Item = Result<(Results, Vec<Remark>)>>) -> Result<Results> {
    let (runs, remarks): (Vec<Results>, Vec<Vec<Remark>>) = runs.collect::<Result<_>>()?;
    let unit = runs.first().map_or(Unit::Objects, Results::shown_unit);
    let texts: Vec<Vec<(bool, String)>> = remarks
        .iter()
        .map(|own| own.iter().map(|remark| (remark.is_note(), remark.text(unit))).collect())
        .collect();
    let mut all: Option<Results> = None;
    for (mut results, own) in runs.into_iter().zip(&texts) {
        let (name, variant) = (place(&results.traces[0].name).to_owned(), results.traces[0].variant());
        for remark @ (is_note, text) in own {
            let is_common =
                texts.iter().all(|other| other.contains(remark)) || *text == Remark::WholeSets.text(unit);
            let when = variant
                .phrase()
                .filter(|_| !is_common)
                .map_or(String::new(), |phrase| format!("with {phrase}, "));
            if *is_note { &mut results.notes } else { &mut results.warnings }
                .push(format!("{name}: {when}{text}"));
        }
        match &mut all {
            Some(all) => all.append(results)?,
            none => *none = Some(results),
        }
    }
    all.ok_or_else(|| Error::usage("no trace was given"))
}

impl Remark {
    fn is_note(&self) -> bool {
        matches!(
            self,
            Self::Anomaly { .. }
                | Self::BelowOptimum(_)
                | Self::Band
                | Self::AllOnGrid
                | Self::NeedsOnGrid { .. }
                | Self::WantsKeyValue
                | Self::WantsPrefix
                | Self::WantsProcessor
                | Self::WholeSets
                | Self::Prefetches(_)
                | Self::OptAtLongestPrompt
                | Self::Assumed(_)
                | Self::RefusesLargeObjects(_)
                | Self::SetAgainstBypass(_)
                | Self::Restarted(_)
                | Self::SearchedFor(_)
                | Self::BelowLargestObject(_)
        )
    }

    fn text(&self, unit: Unit) -> String {
        let step = |resolution: f64| format!("{:.1}%", (1000.0 * resolution).ceil() / 10.0);
        match self {
            Self::ColdMissesDominate(ratio) => format!(
                "cold misses are {} of the requests, so no cache can do well on this trace; if the real cache has been running for longer, try a longer trace, or a longer --warmup",
                percent(*ratio)
            ),
            Self::PastFootprint { capacity, footprint, has_lifetimes: true } => format!(
                "a size of {} exceeds the {} that are the most present at once under any --ttl given, so that cache never fills",
                unit.phrase(*capacity),
                unit.phrase(*footprint)
            ),
            Self::PastFootprint { capacity, footprint, .. } => format!(
                "a size of {} exceeds the footprint of {}, so that cache never fills; a longer trace, or --sizes under 100%, tells more",
                unit.phrase(*capacity),
                unit.phrase(*footprint)
            ),
            Self::Resized(requests) => format!(
                "{} gave a size other than the first one seen for the object, which was kept; --resize new-object makes each size an object",
                counted(*requests, "request")
            ),
            Self::Unsized(requests) => format!(
                "{} came before any size was given for the object, so each counts as a miss that stores nothing",
                counted(*requests, "request")
            ),
            Self::Restarted(keys) => format!(
                "{} got an error or a redirect before the first full reply, so each counts as two objects: that page, and then the real one",
                counted(*keys, "key")
            ),
            Self::SampleTooSmall { below } => format!(
                "the rows below {} are rough, since the scaled-down cache then holds fewer than {LEAST_SAMPLED_OBJECTS} objects or cannot hold the largest; raise --sample",
                unit.phrase(*below)
            ),
            Self::AllCutShort(most) => format!(
                "for policies that need a replay for each size, --sizes all stops at the limit of {} sizes; ask for a range such as 1..1M/50 to go further",
                count(*most)
            ),
            Self::OverBudget(bytes) => format!(
                "the state for each key took about {}, more than --memory, since it cannot go to disk; --sample makes it smaller",
                units::bytes(*bytes)
            ),
            Self::Anomaly { smaller, larger } => format!(
                "{} misses more with {} than with {}, {} against {} ({})",
                larger.policy,
                unit.phrase(larger.capacity),
                unit.figure(smaller.capacity),
                count(larger.misses),
                count(smaller.misses),
                match larger.ways {
                    Some(Ways::Count(_)) => "its lines fall into sets differently",
                    None if unit == Unit::Bytes => "Belady's anomaly, or a large object that now fits",
                    _ => "Belady's anomaly",
                }
            ),
            Self::BelowOptimum(point) => format!(
                "{} comes out below opt at {}, because opt minimises misses over the whole trace, warm-up included",
                point.policy,
                unit.phrase(point.capacity)
            ),
            Self::Band => {
                "objects differ in size, so the optimum cannot be found exactly and is given as two bounds. No policy misses \
                less than the lower one, and a way to miss as little as the upper one was found. Both let the cache \
                decline an object, so opt and opt-bypass are the same here. Any gap is measured to the upper bound"
                    .into()
            }
            Self::SampledBand => {
                "the optimum's two bounds hold for the sample, and are only estimates for the whole trace".into()
            }
            Self::BelowLargestObject(largest) => format!(
                "a size found is smaller than the largest object ({}), which such a cache never stores. A somewhat larger cache would store it, push out others and perhaps miss more, so check nearby sizes with curve",
                units::bytes(*largest)
            ),
            Self::NotFound(point) => format!(
                "{} met the target at no size tried, up to {}",
                point.policy,
                unit.phrase(point.capacity)
            ),
            Self::WantsKeyValue => "this trace has sets, deletes or TTLs, which the textbook cache knows nothing of; --cache key-value plays them, and --cache redis or memcached predicts a real server".into(),
            Self::RefusesWrites(point) => format!(
                "under {} with a limit of {}, the server answers {} with an error, since it has nothing to evict or the value is too large",
                point.policy,
                units::bytes(point.capacity),
                counted(point.memory.map_or(0, |memory| memory.refused_writes), "write")
            ),
            Self::WantsPrefix => "these are the prompts of an LLM server, in which a block hits only after those before it; --cache prefix plays them so, and counts tokens".into(),
            Self::WantsProcessor => "the textbook cache is fully associative; for a processor's cache with sets, add --ways 8".into(),
            Self::Prefetches(policy) => format!("{policy} loads blocks before they are requested, so the optimum and the floor of cold misses do not bound its misses; compare its loads too"),
            Self::WholeSets => "the sizes that were tried have a power of two of sets, as a processor's do, except with full associativity".into(),
            Self::BelowLongestPrompt { capacity, longest, has_opt } => format!(
                "the longest prompt takes {}, so a real server with only {} would refuse it; here its first blocks are kept{}",
                unit.phrase(*longest),
                unit.phrase(*capacity),
                if *has_opt { ", and opt is left out at such sizes, since it must hold a whole prompt" } else { "" }
            ),
            Self::OptAtLongestPrompt => "opt's size is that of the longest prompt, below which it is not defined".into(),
            Self::OneEmptyGroup => "the field of --by is empty in every row; `cachecurve stats FILE --head 5` shows what the rows hold".into(),
            Self::WindowsBackwards => "the times often run backwards, but the requests were played in the order of the file; sort it by time".into(),
            Self::AllOnGrid => format!("with --by or --every, all stands for sizes at most {} apart", step(COARSE_RESOLUTION)),
            Self::NeedsOnGrid { has_stack, is_searched } => {
                let fine = has_stack.then(|| format!("at most {}", step(RESOLUTION)));
                let coarse = is_searched.then(|| format!("at most {} where it was found by trying sizes", step(COARSE_RESOLUTION)));
                format!("the size for a group or a window is rounded up to a grid, by {}", fine.into_iter().chain(coarse).collect::<Vec<_>>().join(", or by "))
            }
            Self::OfModel(text) | Self::Assumed(text) => text.clone(),
            Self::BelowLeastLimit { capacity, least } => format!(
                "a limit of {} is less than this server needs to run, which is {}; sizes are in bytes unless they have a suffix, as in 64MiB",
                units::bytes(*capacity),
                units::bytes(*least)
            ),
            Self::OverLimit { capacity, peak, largest, reason, has_ideal } => format!(
                "with a limit of {} the server really takes up to {}, since {reason}{}{}",
                units::bytes(*capacity),
                units::bytes(*peak),
                if largest > capacity { format!("; limits up to {} are exceeded too", units::bytes(*largest)) } else { String::new() },
                if *has_ideal { ". The ideal caches keep to their size, so it may seem to beat them" } else { "" }
            ),
            Self::RefusesLargeObjects(policy) => format!(
                "{policy} refuses an object that is too large for its part of the cache, so it can miss more than the floor even where every object would fit"
            ),
            Self::SetAgainstBypass(policy) => format!(
                "{policy} may decline to store an object, so its share of the gap is measured against opt-bypass and not opt"
            ),
            Self::OutOfReach { target, best, hit_time, is_all_cold, is_server, noun } => {
                let (noun, none) = (*noun, if *is_server { "with these settings, no size" } else { "no cache" });
                let possible = match target.achieved_by(best) {
                    Target::HitRatio(ratio) | Target::ByteHitRatio(ratio) => percent(ratio),
                    Target::Latency(seconds) => units::time(seconds),
                };
                let is_too_fast = matches!(*target, Target::Latency(seconds) if hit_time.is_some_and(|hit| seconds < hit));
                let too_fast = if is_too_fast { "even a hit takes longer, and " } else { "" };
                let (share, whole) = match (target, best.byte_miss_ratio) {
                    (Target::ByteHitRatio(_), Some(ratio)) => (percent(ratio), "bytes"),
                    _ => (percent(best.miss_ratio), noun),
                };
                let fate = if *is_all_cold { "are cold misses" } else { "miss at any size" };
                format!("{none} reaches {target}: {too_fast}{share} of the {whole} {fate}, so the best possible is {possible}")
            }
            Self::SearchedFor(policies) => format!(
                "for {}, the size was found by trying sizes in turn. With such a policy a larger cache can miss more, so some smaller size that was not tried may also meet the target",
                policies.join(", ")
            ),
        }
    }
}

/// The remarks that any run's rows may call for.
pub(super) fn about(run: &Run, results: &Results) -> Vec<Remark> {
    let (workload, points, options) = (run.workload(), &results.points, &run.options);
    let (sizes, trace, is_sizing) = (workload.sizes, &results.traces[0], results.target.is_some());
    let (cold, footprint) = (trace.first_request_ratio(), run.extent.footprint);
    let has_band = options.policies.iter().any(|policy| run.planner().is_band(policy));
    let largest = if run.has_unequal_sizes() { sizes.largest } else { 0 };
    let mean_size = match workload.counted.requests {
        _ if !run.has_unequal_sizes() => 1,
        all if options.settled_cache().reads_events() => all.bytes.div_ceil(all.requests),
        _ => workload.footprint.div_ceil(workload.objects as u64),
    };
    let least_trusted = run.scale.real(LEAST_SAMPLED_OBJECTS.saturating_mul(mean_size).max(largest));
    let state = workload.objects as u64 * BYTES_PER_OBJECT;
    let past_footprint = points
        .iter()
        .map(|point| point.capacity)
        .filter(|&capacity| capacity > footprint && !is_sizing && run.variant.ways.is_none())
        .min();
    let is_below_largest = |point: &Point| {
        is_sizing && point.memory.is_none() && point.capacity < largest && !point.policy.starts_with("opt")
    };
    let is_not_found = |point: &&Point| {
        let is_beside_server = run.server().is_some() && point.memory.is_none();
        point.meets_target == Some(false) && point.misses > trace.cold_misses && !is_beside_server
    };
    let is_refusing = |point: &&Point| {
        let needs_more = if is_sizing {
            point.capacity > footprint
        } else {
            point.capacity >= footprint && point.misses > trace.cold_misses
        };
        run.has_unequal_sizes()
            && needs_more
            && ["s3fifo", "wtinylfu", "adaptive-tinylfu"].iter().any(|name| point.policy.starts_with(name))
    };
    let has_lifetimes = !options.ttls.is_empty() && !options.ttls.contains(&Ttl::None);
    let windows = &run.cells.windows;
    let is_default_cache = options.cache.is_none() && options.ttls.is_empty();
    let remarks = [
        (is_default_cache && run.source.is_key_value).then_some(Remark::WantsKeyValue),
        (run.source.has_prompts && options.cache.is_none()).then_some(Remark::WantsPrefix),
        (is_default_cache && run.source.is_of_memory).then_some(Remark::WantsProcessor),
        (cold > 0.5 && sizes.prompts.is_none()).then_some(Remark::ColdMissesDominate(cold)),
        past_footprint.map(|capacity| Remark::PastFootprint { capacity, footprint, has_lifetimes }),
        (sizes.resized > 0).then(|| Remark::Resized(run.scale.count(sizes.resized))),
        (sizes.unsized_requests > 0).then(|| Remark::Unsized(run.scale.count(sizes.unsized_requests))),
        (sizes.restarted > 0).then(|| Remark::Restarted(run.scale.count(sizes.restarted))),
        (options.sample.is_some() && points.iter().any(|point| point.capacity < least_trusted))
            .then_some(Remark::SampleTooSmall { below: least_trusted }),
        (state > options.memory_budget()).then_some(Remark::OverBudget(state)),
        (options.by.is_some() && run.cells.groups.len() == 1 && run.cells.groups.name(0).is_empty())
            .then_some(Remark::OneEmptyGroup),
        (4 * windows.windows(2).filter(|pair| pair[1] < pair[0]).count() > windows.len())
            .then_some(Remark::WindowsBackwards),
        options
            .policies
            .iter()
            .find(|policy| policy.prefetches())
            .map(|policy| Remark::Prefetches(policy.to_string())),
        has_band.then_some(Remark::Band),
        points.iter().any(is_below_largest).then_some(Remark::BelowLargestObject(largest)),
        points.iter().find(is_not_found).map(boxed).map(Remark::NotFound),
        (has_band && options.sample.is_some()).then_some(Remark::SampledBand),
        points
            .iter()
            .filter(|point| point.memory.is_some_and(|memory| memory.refused_writes > 0))
            .max_by_key(|point| point.capacity)
            .map(boxed)
            .map(Remark::RefusesWrites),
        below_optimum(run, points),
        points.iter().find(is_refusing).map(|point| Remark::RefusesLargeObjects(point.policy.clone())),
    ];
    let is_anomaly = |pair: &&[Point]| {
        pair.iter().all(|point| point.kind == Kind::Exact)
            && pair[1].capacity > pair[0].capacity
            && pair[1].misses > pair[0].misses
    };
    let anomalies =
        points.chunk_by(|a, b| a.policy == b.policy).filter_map(|rows| rows.windows(2).find(is_anomaly));
    let anomalies =
        anomalies.map(|pair| Remark::Anomaly { smaller: boxed(&pair[0]), larger: boxed(&pair[1]) });
    let of_model = run.simulation.warnings.iter().cloned().map(Remark::OfModel);
    let assumed = run.simulation.notes.iter().cloned().map(Remark::Assumed);
    of_model
        .chain(about_limits(run, points))
        .chain(about_prompts(run, points))
        .chain(assumed)
        .chain(remarks.into_iter().flatten())
        .chain(anomalies)
        .collect()
}

fn about_prompts(run: &Run, points: &[Point]) -> Vec<Remark> {
    let Some(prompts) = run.workload().sizes.prompts else { return Vec::new() };
    let (longest, options) = (run.scale.real(prompts.longest_blocks), &run.options);
    let has_opt = options.policies.iter().any(|policy| run.least_capacity(policy) > 0);
    let listed = options.listed_capacities(run.scale.block, |size| Some(size.resolve(run.extent.footprint)));
    let too_small = points
        .iter()
        .map(|point| point.capacity)
        .chain(listed.unwrap_or_default())
        .filter(|&capacity| capacity < longest);
    let is_at_longest =
        |point: &Point| point.meets_target.is_some() && point.policy == "opt" && point.capacity == longest;
    let remarks = [
        too_small.max().map(|capacity| Remark::BelowLongestPrompt { capacity, longest, has_opt }),
        points.iter().any(is_at_longest).then_some(Remark::OptAtLongestPrompt),
        options
            .token_size
            .as_ref()
            .and_then(|size| size.working(options.element_bytes()))
            .map(Remark::Assumed),
    ];
    remarks.into_iter().flatten().collect()
}

/// A limit that a real server would refuse, or else those that it would not keep to.
fn about_limits(run: &Run, points: &[Point]) -> Option<Remark> {
    let server = run.server()?;
    let limits = points.iter().filter_map(|point| Some((point.capacity, point.memory?)));
    if let Some((capacity, _)) = limits.clone().find(|&(capacity, _)| capacity < server.least()) {
        return Some(Remark::BelowLeastLimit { capacity, least: server.least() });
    }
    let exceeded = limits.filter_map(|(capacity, memory)| Some((capacity, memory.peak_over(capacity)?)));
    let ((capacity, peak), (largest, _)) = exceeded.clone().min().zip(exceeded.max())?;
    let has_ideal = points.iter().any(|point| point.memory.is_none());
    Some(Remark::OverLimit { capacity, peak, largest, reason: server.spec.exceeds_because, has_ideal })
}

fn boxed(point: &Point) -> Box<Point> {
    Box::new(point.clone())
}

fn below_optimum(run: &Run, points: &[Point]) -> Option<Remark> {
    let is_opt = |point: &&Point| {
        run.workload().warmup_requests > 0 && !run.has_unequal_sizes() && point.policy == "opt"
    };
    let opt: HashMap<u64, u64> =
        points.iter().filter(is_opt).map(|point| (point.capacity, point.misses)).collect();
    let always_loads = |point: &Point| {
        run.options
            .policies
            .iter()
            .any(|policy| policy.name() == point.policy && !policy.can_refuse() && !policy.prefetches())
    };
    let is_below = |point: &&Point| {
        opt.get(&point.capacity).is_some_and(|&opt| point.misses < opt) && always_loads(point)
    };
    points.iter().find(is_below).map(boxed).map(Remark::BelowOptimum)
}
