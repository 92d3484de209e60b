//! The path of each type, the types of its fields, its traits and its signatures. A break fails to compile.

use cachecurve::{
    Batch, CacheModel, Column, Curve, Error, ErrorKind, Format, Generator, Hierarchy, HotKey, Kind, Level,
    Method, Model, Ops, Options, Output, Plot, PlotOptions, Point, Policy, Progress, Ratio, ReadOptions,
    Reading, Report, Resize, Result, Results, Scale, Size, SizeDistribution, Sizes, Spread, Stats, Target,
    Tiers, Trace, TraceKey, TraceSummary, Unit, Warmup, Written,
    policy::{Cache, Evictor, Parameter, PriorityList, Setup},
    theory::{
        self, Bound, Case, Check, Competitor, DistanceCount, DistanceHistogram, Distances, Exchange,
        ExchangeStep, Paging, Phase, Phases, Schedule, ScheduleFault, Step, Steps,
    },
    units,
};
use serde::{Serialize, de::DeserializeOwned};
use std::{
    collections::BTreeMap,
    fmt::{Debug, Display},
    io::{self, Read, Write},
    num::NonZeroU32,
    ops::{RangeBounds, RangeInclusive},
    panic::{RefUnwindSafe, UnwindSafe},
    path::{Path, PathBuf},
    str::FromStr,
};

/// Raw pointers, because a reference would let a changed type through by `Deref`.
macro_rules! fields {
    ($($owner:ident { $($field:ident: $type:ty),+ $(,)? })+) => {
        $($(const _: fn(&mut $owner) -> *mut $type = |owner| &raw mut owner.$field;)+)+
    };
}

macro_rules! traits {
    ($([$($bounds:tt)+] $($type:ty),+;)+) => {$(
        const _: () = {
            const fn has<T: $($bounds)+>() {}
            $(has::<$type>();)+
        };
    )+};
}

macro_rules! signatures {
    ($($item:expr => $type:ty;)+) => {
        $(const _: $type = $item;)+
    };
}

fields! {
    Bound { statement: String, left: f64, right: f64, holds: bool }
    CacheModel {
        unit: Unit, warmup: Warmup, resize: Resize, sample: Option<f64>, seed: u64, trials: u32,
        hit_time: Option<f64>, miss_time: Option<f64>,
    }
    Check {
        valid: bool, reduced: bool, loads: u64, opt_loads: u64, fault: Option<ScheduleFault>,
        first_early_load: Option<u64>, readings: Vec<Reading>, warnings: Vec<String>,
    }
    Competitor { policy: String, misses: u64, competitive_ratio: Option<f64>, most_in_a_phase: u64 }
    Curve {
        trace: String, policy: String, capacities: Vec<u64>, misses: Vec<u64>, miss_bytes: Vec<u64>,
        max_error: u64, max_byte_error: u64, resolution: f64, flat_from: u64, histogram: Vec<(u64, u64)>,
    }
    DistanceCount { distance: Option<u32>, lru: u64, opt: u64, lru_success: f64, opt_success: f64 }
    DistanceHistogram { requests: u64, counts: Vec<DistanceCount>, readings: Vec<Reading> }
    Distances {
        lru: Vec<Option<NonZeroU32>>, opt: Vec<Option<NonZeroU32>>, forward: Vec<Option<NonZeroU32>>,
        readings: Vec<Reading>, warnings: Vec<String>,
    }
    Exchange {
        given_loads: u64, reduced_loads: u64, loads: u64, opt_loads: u64, agrees_with_opt: bool,
        steps: Vec<ExchangeStep>, schedule: Schedule,
    }
    ExchangeStep {
        time: u64, evicted: String, opt_evicts: String, case: Case, case_time: Option<u64>, loads: u64,
    }
    Generator { model: Model, requests: u64, seed: u64, object_sizes: Option<RangeInclusive<u64>> }
    Hierarchy { trace: String, policy: String, levels: Vec<Level>, mean_access_time: f64 }
    HotKey { key: String, requests: u64 }
    Level { capacity: Option<u64>, time: f64, requests: u64 }
    Options {
        policies: Vec<Policy>, sizes: Sizes, unit: Option<Unit>, method: Method, warmup: Warmup,
        resize: Resize, sample: Option<f64>, seed: u64, trials: u32, hit_time: Option<f64>,
        miss_time: Option<f64>, tiers: Option<Tiers>, effort: f64, whole_curves: bool, stats: bool,
        threads: Option<usize>, memory: Option<u64>,
    }
    Paging { size: Size, initial: Vec<String>, seed: u64 }
    Parameter { name: &'static str, about: &'static str, default: f64, min: f64, max: f64, is_whole: bool }
    Phase {
        phase: u64, start: u64, end: u64, fresh: u64, stale: u64, opt_misses: u64,
        random_marking_expected_misses: f64, random_marking_bound: f64,
    }
    Phases {
        trace: String, size: u64, requests: u64, phases: u64, fresh: u64, opt_misses: u64,
        random_marking_expected_misses: f64, policies: Vec<Competitor>, bounds: Vec<Bound>,
        readings: Vec<Reading>, warnings: Vec<String>, details: Vec<Phase>,
    }
    PlotOptions { scale: Scale, ratio: Ratio, terminal_width: Option<usize>, terminal_colour: bool }
    Point {
        trace: String, policy: String, unit: Unit, capacity: u64, requests: u64, misses: u64, miss_ratio: f64,
        request_bytes: Option<u64>, miss_bytes: Option<u64>, byte_miss_ratio: Option<f64>, kind: Kind,
        mean_access_time: Option<f64>, spread: Option<Spread>, gap_closed: Option<f64>,
        opt_capacity: Option<u64>, meets_target: Option<bool>,
    }
    ReadOptions {
        format: Option<Format>, ops: Option<Ops>, block_size: Option<u64>, key_column: Option<Column>,
        size_column: Option<Column>, time_column: Option<Column>, op_column: Option<Column>,
        header: Option<bool>, limit: Option<u64>, skip_bad_rows: bool,
    }
    Reading {
        name: String, format: String, compression: Option<String>, encoding: Option<String>,
        requests_from: String, rows: u64, rows_left_out: u64, rows_skipped: u64,
    }
    Results {
        schema: u32, version: String, command: Option<String>, model: CacheModel, target: Option<Target>,
        warnings: Vec<String>, notes: Vec<String>, traces: Vec<TraceSummary>, points: Vec<Point>,
        hierarchies: Vec<Hierarchy>, curves: Vec<Curve>,
    }
    Schedule { readings: Vec<Reading>, warnings: Vec<String> }
    ScheduleFault { time: u64, cause: String }
    SizeDistribution { min: u64, median: u64, p90: u64, p99: u64, max: u64, mean: f64 }
    Spread { trials: u32, mean: f64, stddev: Option<f64>, min: u64, max: u64 }
    Stats {
        trace: String, requests: u64, objects: u64, cold_miss_ratio: f64, one_hit_objects: u64,
        zipf_skew: Option<f64>, hottest: Vec<HotKey>, request_bytes: Option<u64>, object_bytes: Option<u64>,
        resized_requests: Option<u64>, object_sizes: Option<SizeDistribution>,
        operations: BTreeMap<String, u64>, start_time: Option<f64>, time_span: Option<f64>,
        readings: Vec<Reading>, warnings: Vec<String>,
    }
    Step {
        time: u64, key: String, hit: bool, frames: Vec<Option<String>>, victims: Vec<String>,
        reason: Option<String>, marked: Option<Vec<String>>, phase: Option<u64>, stack: Option<Vec<String>>,
    }
    Steps {
        trace: String, policy: String, size: u64, requests: u64, misses: u64, initial: Vec<Option<String>>,
        steps: Vec<Step>, readings: Vec<Reading>, warnings: Vec<String>,
    }
    TraceSummary {
        name: String, readings: Vec<Reading>, requests: u64, warmup: u64, objects: u64, footprint: u64,
        cold_misses: u64, cold_miss_bytes: Option<u64>, stats: Option<Stats>,
    }
    Written { format: String, requests: u64, readings: Vec<Reading>, warnings: Vec<String> }
}

traits! {
    [Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
        Batch, Bound, Cache<'static>, CacheModel, Case, Check, Column, Competitor, Curve, DistanceCount,
        DistanceHistogram, Distances, Error, ErrorKind, Exchange, ExchangeStep, Format, Generator, Hierarchy,
        HotKey, Kind, Level, Method, Model, Ops, Output, Paging, Parameter, Phase, Phases, Plot<'static>,
        PlotOptions, Point, Progress, Ratio, ReadOptions, Reading, Resize, Results, Scale, Schedule,
        ScheduleFault, Setup<'static>, Size, SizeDistribution, Sizes, Spread, Stats, Step, Steps, Target,
        Tiers, TraceSummary, Unit, Warmup, Written;
    [Debug]
        Batch, Bound, Cache<'static>, CacheModel, Case, Check, Column, Competitor, Curve, DistanceCount,
        DistanceHistogram, Distances, Error, ErrorKind, Exchange, ExchangeStep, Format, Generator, Hierarchy,
        HotKey, Kind, Level, Method, Model, Ops, Options, Output, Paging, Parameter, Phase, Phases,
        Plot<'static>, PlotOptions, Point, Policy, Progress, Ratio, ReadOptions, Reading, Resize, Results,
        Scale, Schedule, ScheduleFault, Setup<'static>, Size, SizeDistribution, Sizes, Spread, Stats, Step,
        Steps, Target, Tiers, Trace<'static>, TraceSummary, Unit, Warmup, Written;
    [Default] Batch, Options, Phase, PlotOptions, Progress, Ratio, ReadOptions, Reading, Resize, Scale, Sizes;
    [Clone]
        Bound, CacheModel, Case, Check, Column, Competitor, Curve, DistanceCount, DistanceHistogram,
        ErrorKind, ExchangeStep, Format, Generator, Hierarchy, HotKey, Kind, Level, Method, Model, Ops,
        Options, Output, Paging, Parameter, Phase, Plot<'static>, PlotOptions, Point, Policy, Progress, Ratio,
        ReadOptions, Reading, Resize, Results, Scale, ScheduleFault, Setup<'static>, Size, SizeDistribution,
        Sizes, Spread, Stats, Step, Steps, Target, Tiers, TraceSummary, Unit, Warmup, Written;
    [PartialEq]
        Bound, CacheModel, Case, Check, Column, Competitor, Curve, DistanceCount, DistanceHistogram,
        ErrorKind, ExchangeStep, Format, Hierarchy, HotKey, Kind, Level, Method, Model, Ops, Output, Phase,
        Point, Ratio, Reading, Resize, Results, Scale, ScheduleFault, Size, SizeDistribution, Sizes, Spread,
        Stats, Step, Steps, Target, Tiers, TraceSummary, Unit, Warmup;
    [Serialize]
        Bound, CacheModel, Case, Check, Competitor, Curve, DistanceCount, DistanceHistogram, Exchange,
        ExchangeStep, Hierarchy, HotKey, Kind, Level, Method, Ops, Output, Parameter, Phase, Phases, Point,
        Ratio, Reading, Resize, Results, Scale, ScheduleFault, SizeDistribution, Spread, Stats, Step, Steps,
        Target, TraceSummary, Unit, Warmup, Written;
    [Display]
        CacheModel, Case, Error, Format, Kind, Method, Ops, Output, Policy, Ratio, Resize, Results, Scale,
        ScheduleFault, Target, Unit;
    [DeserializeOwned]
        CacheModel, Case, Curve, Hierarchy, HotKey, Kind, Level, Method, Ops, Output, Point, Ratio, Reading,
        Resize, Results, Scale, SizeDistribution, Spread, Stats, Target, TraceSummary, Unit, Warmup;
    [Copy]
        Case, DistanceCount, ErrorKind, Format, Kind, Method, Ops, Output, Parameter, Plot<'static>,
        PlotOptions, Ratio, Resize, Scale, Setup<'static>, Size, Spread, Target, Unit, Warmup;
    [Eq]
        Case, Column, ErrorKind, ExchangeStep, Format, HotKey, Kind, Method, Ops, Output, Ratio, Reading,
        Resize, Scale, ScheduleFault, Unit;
    [FromStr<Err = Error>]
        Case, Column, Format, Kind, Method, Ops, Output, Policy, Ratio, Resize, Scale, Size, Sizes, Tiers,
        Unit, Warmup;
    [Send + Sync + Unpin] Options, Policy;
    [Send + Unpin] Trace<'static>;
    [Report]
        Check, DistanceHistogram, Distances, Exchange, Phases, Plot<'static>, Results, Schedule, Stats, Steps,
        Vec<Stats>;
    [std::error::Error] Error;
    [From<u64>] Size;
    [FromIterator<u64> + FromIterator<Size>] Sizes;
}

// The variants that hold data. The others are named where their behaviour is tested.
signatures! {
    Column::Name => fn(String) -> Column;
    Column::Number => fn(usize) -> Column;
    ErrorKind::Io => fn(io::ErrorKind) -> ErrorKind;
    |objects, skew| Model::Zipf { objects, skew } => fn(u64, f64) -> Model;
    Model::Uniform => fn(u64) -> Model;
    Model::Loop => fn(u64) -> Model;
    Model::Independent => fn(Vec<f64>) -> Model;
    Model::LruStack => fn(Vec<f64>) -> Model;
    Target::HitRatio => fn(f64) -> Target;
    Target::ByteHitRatio => fn(f64) -> Target;
    Target::Latency => fn(f64) -> Target;
    Warmup::Requests => fn(u64) -> Warmup;
    Warmup::Share => fn(f64) -> Warmup;
}

signatures! {
    cachecurve::curve => fn(Trace<'_>, &Options) -> std::result::Result<Results, Error>;
    cachecurve::misses_of => fn(Trace<'_>, &Policy, Size, &Options) -> Result<Trace<'static>>;
    cachecurve::size => fn(Trace<'_>, Target, &Options) -> Result<Results>;
    cachecurve::stats => fn(Trace<'_>) -> Result<Stats, Error>;
    Batch::is_full => fn(&Batch) -> bool;
    Error::kind => fn(&Error) -> ErrorKind;
    Format::is_text => fn(Format) -> bool;
    Format::is_writable => fn(Format) -> bool;
    Format::name => fn(Format) -> &'static str;
    Generator::new => fn(Model, u64) -> Generator;
    Generator::trace => fn(&Generator) -> Result<Trace<'static>>;
    Options::check => fn(&Options) -> Result<()>;
    Progress::cancel => fn(&Progress);
    Progress::fraction => fn(&Progress) -> Option<f64>;
    Progress::requests => fn(&Progress) -> u64;
    Progress::stage => fn(&Progress) -> &'static str;
    Results::append => fn(&mut Results, Results) -> Result<()>;
    Results::meets_target => fn(&Results) -> bool;
    Results::point => for<'a> fn(&'a Results, &str, u64) -> Option<&'a Point>;
    Results::policies => fn(&Results) -> Vec<&str>;
    TraceSummary::cold_miss_ratio => fn(&TraceSummary) -> f64;

    Policy::all => fn() -> Vec<cachecurve::policy::Policy>;
    Policy::can_refuse => fn(&Policy) -> bool;
    Policy::is_random => fn(&Policy) -> bool;
    Policy::is_stack_algorithm => fn(&Policy) -> bool;
    Policy::list => fn(&str) -> Result<Vec<Policy>>;
    Policy::name => fn(&Policy) -> &str;
    Policy::paper => fn(&Policy) -> &'static str;
    Policy::parameters => fn(&Policy) -> &'static [Parameter];
    Policy::summary => fn(&Policy) -> &'static str;
    Policy::supports_bytes => fn(&Policy) -> bool;

    theory::adversary => fn(&Policy, u32, u64) -> Result<Trace<'static>>;
    theory::distances => fn(Trace<'_>, bool) -> Result<Distances>;
    theory::phases => fn(Trace<'_>, &Paging) -> Result<Phases>;
    Distances::histogram => fn(&Distances) -> DistanceHistogram;
    Schedule::check => fn(&Schedule, Trace<'_>, &Paging) -> Result<Check>;
    Schedule::exchange => fn(&Schedule, Trace<'_>, &Paging, usize) -> Result<Exchange>;
    Schedule::loads => fn(&Schedule) -> u64;
    Schedule::make => fn(Trace<'_>, &Policy, &Paging) -> Result<Schedule>;
    Schedule::reduce => fn(&Schedule, Trace<'_>, &Paging) -> Result<Schedule>;

    units::parse_bytes => fn(&str) -> Result<u64>;
    units::parse_count => fn(&str) -> Result<u64>;
    units::parse_ratio => fn(&str) -> Result<f64>;
    units::parse_time => fn(&str) -> Result<f64>;
}

/// Each caller has only the released bounds, so a stricter bound or a shorter lifetime is a break.
#[expect(dead_code, reason = "compiling it is the check")]
mod generic {
    use super::*;

    fn lifetimes<'a>(_: &'a ()) {
        let _: fn(&Cache<'a>) -> u64 = Cache::capacity;
        let _: fn(&Cache<'a>, u32) -> bool = Cache::contains;
        let _: fn(&mut Cache<'a>, u32) -> Result<()> = Cache::evict;
        let _: fn(&Cache<'a>) -> bool = Cache::has_room;
        let _: fn(&mut Cache<'a>) = Cache::load;
        let _: fn(&Cache<'a>, u32) -> u64 = Cache::size_of;
        let _: fn(&Cache<'a>) -> u64 = Cache::used;
        let _: fn(&'a Results, PlotOptions) -> Plot<'a> = Plot::new;
        let _: fn(&Setup<'a>) -> u64 = Setup::capacity;
        let _: fn(&Setup<'a>) -> usize = Setup::objects;
        let _: fn(&Setup<'a>) -> u64 = Setup::seed;
        let _: fn(&str) -> Trace<'a> = Trace::from_text;
        let _: for<'b> fn(&'b Trace<'a>) -> &'b str = Trace::name;
        let _: fn(&Trace<'a>) -> Progress = Trace::progress;
        let _: fn(Trace<'a>, &str) -> Trace<'a> = Trace::with_name;
        let _: fn(Trace<'a>, &ReadOptions) -> Trace<'a> = Trace::with_options;
    }

    fn covariant<'a>(trace: Trace<'static>, plot: Plot<'static>) -> (Trace<'a>, Plot<'a>) {
        (trace, plot)
    }

    fn conversions<M: Into<String>, S: Into<Size>, K: TraceKey>() {
        let _: fn(ErrorKind, M) -> Error = Error::new;
        let _: fn(S) -> Paging = Paging::new;
        let _: fn(Vec<S>) -> Sizes = Sizes::from_iter;
        let _: fn(&mut Batch, K) = Batch::push;
        let _: fn(&mut Batch, K, u64) = Batch::push_sized;
    }

    fn files<P: AsRef<Path>, R: Read, S: Read + Send, W: Write + Send>() {
        let _: fn(P) -> Result<Results> = Results::load;
        let _: fn(R) -> Result<Results> = Results::from_reader;
        let _: fn(P) -> Result<Schedule> = Schedule::load;
        let _: fn(S) -> Result<Schedule> = Schedule::from_reader;
        let _: fn(S) -> Result<u64> = theory::judge;
        let _: fn(Trace<'static>, P, Option<Format>) -> Result<Written> = Trace::save;
        let _: fn(Trace<'static>, W, Format) -> Result<Written> = Trace::write;
    }

    fn reports<R: Report, P: AsRef<Path>, W: Write>() {
        let _: fn(&R, P) -> Result<()> = R::save;
        let _: fn(&R) -> String = R::to_text;
        let _: fn(&R, Output, W) -> Result<()> = R::write;
    }

    fn sources<'a, K: IntoIterator<Item: TraceKey, IntoIter: Send + 'a> + 'a>(
        path: impl Into<PathBuf>,
        (name, reader): (&str, impl Read + Send + 'a),
        keys: impl IntoIterator<Item: TraceKey, IntoIter: Send + 'a>,
        batches: impl IntoIterator<Item = K, IntoIter: Send + 'a>,
        fill: impl FnMut(&mut Batch) -> Result<()> + Send + 'a,
        parts: impl IntoIterator<Item = Trace<'a>>,
    ) -> [Trace<'a>; 6] {
        [
            Trace::from_path(path),
            Trace::from_reader(name, reader),
            Trace::from_keys(keys),
            Trace::from_batches(batches),
            Trace::from_fn(fill),
            Trace::concat(parts),
        ]
    }

    fn own_policies<E: Evictor + 'static, L: PriorityList + 'static>(
        name: &str,
        evictor: impl Fn(&Setup<'_>) -> Result<E> + Send + Sync + 'static,
        list: impl Fn(&Setup<'_>) -> Result<L> + Send + Sync + 'static,
    ) -> [Policy; 2] {
        [Policy::from_evictor(name, evictor), Policy::from_priority_list(name, list)]
    }

    /// Both traits can be objects, and imply `Send`.
    fn objects(evictor: Box<dyn Evictor>, list: Box<dyn PriorityList>) -> impl Send {
        (evictor, list)
    }

    fn replace<'a>(cache: &mut Cache<'a>, victim: impl FnMut(&Cache<'a>) -> Option<u32>) -> Result<()> {
        cache.replace(victim)
    }

    fn window<W: RangeBounds<u64>>() {
        let _: fn(Trace<'_>, &Policy, &Paging, W) -> Result<Steps> = theory::steps;
    }

    fn formats() -> impl Iterator<Item = Format> + Send + Sync + 'static {
        Format::all()
    }

    fn keys(distances: &Distances) -> impl ExactSizeIterator<Item = String> + Send + Sync {
        distances.keys()
    }

    fn items(phases: &Phases, phase: &Phase) -> impl Iterator<Item = String> + Send + Sync {
        phases.fresh_items(phase).chain(phases.stale_items(phase))
    }

    fn rows(
        schedule: &Schedule,
    ) -> impl ExactSizeIterator<Item = (u64, Option<String>, Option<String>)> + Send + Sync {
        schedule.rows()
    }
}
