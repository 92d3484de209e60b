//! The rows of results, as CSV.

use super::data::Csv;
use crate::analysis::Point;
use std::io::{self, Write};

pub(super) const COLUMNS: &str =
    "trace,policy,unit,capacity,requests,misses,miss_ratio,request_bytes,miss_bytes,byte_miss_ratio,kind";

type Extra = (&'static str, fn(&Point) -> Option<String>);

fn shown(value: Option<impl ToString>) -> Option<String> {
    value.map(|value| value.to_string())
}

/// The columns that follow the fixed ones, each only when some row fills it. A new one goes last.
const EXTRAS: &[Extra] = &[
    ("mean_access_time", |point| shown(point.mean_access_time)),
    ("misses_stddev", |point| shown(point.misses_stddev)),
    ("miss_bytes_stddev", |point| shown(point.miss_bytes_stddev)),
    ("target", |point| shown(point.target)),
    ("meets_target", |point| {
        let is_one_of_many = point.target.is_some() || point.unavoidable_misses.is_some();
        point.meets_target.filter(|_| is_one_of_many).map(|meets| meets.to_string())
    }),
    ("ttl", |point| shown(point.ttl)),
    ("ways", |point| shown(point.ways)),
    ("group", |point| point.group.clone()),
    ("window_start", |point| shown(point.window_start)),
    ("cold_misses", |point| shown(point.cold_misses)),
    ("capacity_misses", |point| shown(point.capacity_misses)),
    ("conflict_misses", |point| shown(point.conflict_misses)),
    ("write_backs", |point| shown(point.write_backs)),
    ("loads", |point| shown(point.loads)),
    ("load_bytes", |point| shown(point.load_bytes)),
    ("size", |point| point.size.clone().filter(|size| size.contains('%'))),
];

pub(super) fn write_csv<'a>(
    points: impl Iterator<Item = &'a Point> + Clone,
    out: &mut dyn Write,
) -> io::Result<()> {
    let extras: Vec<_> =
        EXTRAS.iter().filter(|(_, value)| points.clone().any(|point| value(point).is_some())).collect();
    let mut csv = Csv::new(out, COLUMNS.split(',').chain(extras.iter().map(|(name, _)| *name)))?;
    for point in points {
        csv.text(&point.trace)?
            .text(&point.policy)?
            .text(point.unit.to_string())?
            .whole(point.capacity)?
            .whole(point.requests)?;
        match point.spread {
            Some(spread) => csv.real(spread.mean)?,
            None => csv.whole(point.misses)?,
        };
        csv.real(point.miss_ratio)?
            .whole(point.request_bytes)?
            .whole(point.miss_bytes)?
            .real(point.byte_miss_ratio)?
            .text(point.kind.to_string())?;
        extras.iter().try_for_each(|(_, value)| csv.text(value(point).unwrap_or_default()).map(drop))?;
        csv.end_row()?;
    }
    csv.finish()
}
