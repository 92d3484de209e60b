//! Turning simulated counts into rows.

use super::{
    options::Options,
    point::{Kind, Point, Spread},
    scale::Scale,
    stats::Stats,
    unit::Unit,
    variant::Variant,
};
use crate::{access::Misses, engine::Count, policy::Policy, trace::Reading, units};

/// What there is to say about the input.
#[derive(Clone)]
pub(super) struct Source {
    pub name: String,
    pub readings: Vec<Reading>,
    pub warnings: Vec<String>,
    pub is_key_value: bool,
    pub is_of_memory: bool,
    pub has_prompts: bool,
    pub has_ops: bool,
    pub line_size: Option<u64>,
    pub stats: Option<Stats>,
}

/// For one policy, and all of a trace's counted requests or some of them.
pub(super) struct Rows<'a> {
    pub options: &'a Options,
    pub source: &'a Source,
    pub variant: Variant,
    pub policy: &'a Policy,
    pub scale: Scale,
    /// Those requests and their bytes.
    pub total: Misses,
}

impl Rows<'_> {
    pub fn real(&self, simulated: Misses) -> Misses {
        self.scale.misses(simulated, self.total)
    }

    /// The rows for one count: two for a band, and otherwise one.
    pub fn points(&self, capacity: u64, count: &Count) -> Vec<Point> {
        let point = |kind, misses, spread| self.point(capacity, kind, misses, spread);
        match count {
            Count::Nothing => vec![point(Kind::Exact, self.total, None)],
            Count::Exact(misses) if self.policy.is_random() => {
                self.points(capacity, &Count::Trials(vec![*misses]))
            }
            Count::Exact(misses) => vec![point(Kind::Exact, self.real(*misses), None)],
            Count::Band { lower, upper } => {
                vec![
                    point(Kind::LowerBound, self.real(*lower), None),
                    point(Kind::UpperBound, self.real(*upper), None),
                ]
            }
            Count::Modelled(runs, memory) => {
                let count = if runs.len() > 1 { Count::Trials(runs.clone()) } else { Count::Exact(runs[0]) };
                let modelled = |point| Point { kind: Kind::Modelled, memory: Some(*memory), ..point };
                self.points(capacity, &count).into_iter().map(modelled).collect()
            }
            Count::Trials(runs) => {
                let (requests, bytes): (Vec<u64>, Vec<u64>) =
                    runs.iter().map(|&run| self.real(run)).map(|run| (run.requests, run.bytes)).unzip();
                let spread = Spread::of(&requests);
                let bytes = (bytes.iter().copied().map(u128::from).sum::<u128>() + bytes.len() as u128 / 2)
                    / bytes.len() as u128;
                vec![point(
                    Kind::Mean,
                    Misses { requests: spread.mean.round() as u64, bytes: bytes as u64 },
                    Some(spread),
                )]
            }
        }
    }

    pub fn point(&self, capacity: u64, kind: Kind, misses: Misses, spread: Option<Spread>) -> Point {
        let (total, unit) = (self.total, self.options.settled_unit());
        let miss_ratio = spread.map_or(misses.requests as f64, |spread| spread.mean) / total.requests as f64;
        let in_bytes = unit == Unit::Bytes;
        Point {
            trace: self.source.name.clone(),
            policy: self.policy.to_string(),
            unit,
            capacity,
            requests: total.requests,
            misses: misses.requests,
            miss_ratio,
            request_bytes: in_bytes.then_some(total.bytes),
            miss_bytes: in_bytes.then_some(misses.bytes),
            byte_miss_ratio: in_bytes.then(|| units::ratio(misses.bytes, total.bytes)),
            // A bound on a sample bounds nothing about the whole.
            kind: match self.scale.rate {
                Some(_) => Kind::Sampled,
                None if self.source.readings.iter().any(|reading| reading.prompts_estimated.is_some()) => {
                    Kind::Modelled
                }
                None => kind,
            },
            mean_access_time: self.options.access_time(miss_ratio),
            spread,
            misses_stddev: spread.and_then(|spread| spread.stddev),
            miss_bytes_stddev: None,
            gap_misses: None,
            target: None,
            gap_closed: None,
            opt_capacity: None,
            meets_target: None,
            ttl: self.variant.ttl,
            ways: self.variant.ways,
            cold_misses: None,
            capacity_misses: None,
            conflict_misses: None,
            write_backs: None,
            loads: None,
            load_bytes: None,
            size: None,
            memory: None,
            configuration: None,
            group: None,
            window_start: None,
            unavoidable_misses: None,
            unavoidable_miss_bytes: None,
        }
    }
}
