//! Exact miss-ratio curves of cache traces.
//!
//! Given a log of requests, cachecurve tells how many misses a cache of every size would suffer,
//! how far an eviction policy is from the best possible one, and how large a cache a target needs.
//! The LRU curve and the optimal (Belady) curve are exact at every size, from one streaming pass.
//!
//! ```
//! use cachecurve::{Options, Policy, Trace};
//!
//! let mut options = Options::default();
//! options.policies = Policy::list("lru,fifo,opt")?;
//! options.sizes = "1..6".parse()?;
//!
//! // Or `Trace::from_path("requests.csv.zst")`, or `Trace::from_batches(...)`.
//! let trace = Trace::from_keys([7, 0, 1, 2, 0, 3, 0, 4, 2, 3, 0, 3, 2, 1, 2, 0, 1, 7, 0, 1]);
//! let results = cachecurve::curve(trace, &options)?;
//!
//! assert_eq!(results.point("fifo", 3).unwrap().misses, 15);
//! assert_eq!(results.point("opt", 3).unwrap().misses, 9);
//! println!("{results}");
//! # Ok::<(), cachecurve::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Name a trace, make one up, or write one | [`Trace`], [`ReadOptions`], [`Generator`], [`misses_of`] |
//! | Count misses, or size a cache | [`curve`], [`size`], [`Options`], [`Results`] |
//! | See who misses and when, or split a cache | [`Options::by`], [`Every`], [`Breakdown`], [`partition`] |
//! | Set policies against a baseline over many traces | [`compare`] |
//! | Describe a trace | [`stats`] |
//! | Save tables, figures and pages | [`Report`], [`Plot`] |
//! | Play sets, deletes and TTLs | [`CacheKind`], [`Trace::from_events`] |
//! | Predict Redis, Memcached or nginx | [`CacheKind`], [`MemoryUse`], [`Configuration`] |
//! | Size the KV cache of an LLM server | [`Trace::from_prompts`], [`TokenSize`], [`Conversations`] |
//! | Give a processor's cache its sets | [`Options::ways`], [`Ways`], [`theory::set_steps`] |
//! | Add a policy | [`policy`] |
//! | Study paging | [`theory`] |
//!
//! The library returns errors and warnings as values: it never prints or exits. To leave out the
//! command's dependencies, turn off the default `cli` feature.

mod access;
mod analysis;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod cpu;
mod engine;
mod error;
mod escape;
mod file;
mod memory;
mod model;
mod names;
mod parameters;
pub mod policy;
mod progress;
mod report;
mod server;
mod stack;
pub mod theory;
mod times;
mod trace;
pub mod units;

pub use access::Ways;
pub use analysis::{
    Allotment, Breakdown, CacheModel, Comparison, Curve, Explanation, Hierarchy, HotKey, Kind, Level,
    Options, Partition, Point, PolicyPlan, Presence, Quotas, Reduction, Results, Share, Size,
    SizeDistribution, Sizes, Spread, Stats, Target, Tiers, TraceSummary, Unit, compare, curve, explain,
    misses_of, partition, size, size_for_each, stats, stats_for, stats_with_head,
};
pub use engine::{Every, Method, Warmup};
pub use error::{Error, ErrorKind, Result};
pub use model::{CacheKind, PromptShape, Resize, TokenSize, Ttl};
#[doc(inline)]
pub use policy::Policy;
pub use progress::Progress;
pub use report::{Output, Plot, PlotOptions, Ratio, Report, Scale};
pub use server::{Configuration, MemoryUse};
pub use trace::{
    Addresses, Batch, Column, Condition, Conversations, Delimiter, Event, Format, Generator, HeadRequest,
    HeadRow, Model, Moment, Operation, Ops, ReadOptions, Reading, Trace, TraceKey, Traffic, Written,
};
