//! What a picture of one trace holds, whatever it is drawn on.

use super::{PlotOptions, Scale, axis::Axis};
use crate::{
    Curve, Kind, Point, Unit,
    report::account::{Part, Series},
    trace::place,
    units::ratio,
};

/// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
/// Their yellow is too faint on white, and their black is kept for the optimum.
pub(in crate::report) const PALETTE: [(u8, u8, u8); 6] =
    [(0, 114, 178), (213, 94, 0), (0, 158, 115), (204, 121, 167), (230, 159, 0), (86, 180, 233)];

/// More measured points than this are drawn as a line alone.
const MAX_MARKERS: usize = 40;
const MAX_POINTS: usize = 4000;

/// Up to this size even a whole curve gets markers, since its few capacities stand far apart.
const FEW_SIZES: f64 = 15.0;

type Path = Vec<(f64, f64)>;

pub(in crate::report) struct Line {
    pub policy: String,
    pub is_optimum: bool,
    /// Its place among the policies that are the optimum, or among those that are not.
    pub style: usize,
    pub path: Path,
    pub markers: Path,
    /// For a band, `path` is its upper bound on misses and this is its lower one.
    pub other_edge: Option<Path>,
}

pub(in crate::report) struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub x_title: &'static str,
    pub y_title: String,
    pub lines: Vec<Line>,
    /// Where the cold misses put every curve in the end.
    pub cold: f64,
    pub shows_hits: bool,
}

/// At most a few thousand of some points: those where the size or the misses have moved visibly.
pub(in crate::report) fn thinned_points<'a>(points: &[&'a Point]) -> Vec<&'a Point> {
    let mut kept: Vec<&Point> = Vec::new();
    for (index, &point) in points.iter().enumerate() {
        let is_near = |other: &Point| {
            let bytes_apart =
                (other.byte_miss_ratio.unwrap_or(0.0) - point.byte_miss_ratio.unwrap_or(0.0)).abs();
            (other.miss_ratio - point.miss_ratio).abs().max(bytes_apart) < 5e-4
                && other.capacity.abs_diff(point.capacity) <= other.capacity / 100
        };
        let is_spare = kept.last().is_some_and(|last| is_near(last))
            && points.get(index + 1).is_some_and(|next| is_near(next));
        if points.len() <= MAX_POINTS || !is_spare {
            kept.push(point);
        }
    }
    kept
}

impl<'a> Part<'a> {
    pub(in crate::report) fn curve(&self, policy: &str) -> Option<&'a Curve> {
        self.results.curves.iter().find(|curve| curve.trace == self.trace.name && curve.policy == policy)
    }

    /// The sizes worth showing: where every policy has something to show, if that is a range.
    pub(in crate::report) fn extent(&self) -> (f64, f64) {
        let span = |sizes: &mut dyn Iterator<Item = u64>| {
            sizes.fold((u64::MAX, 0), |(low, high), size| (low.min(size), high.max(size)))
        };
        let replayed = self.series.iter().filter(|series| self.curve(series.policy).is_none());
        let (low, high) = span(&mut replayed.flat_map(|series| &series.points).map(|point| point.capacity));
        if low < high && self.results.target.is_none() {
            return (low as f64, high as f64);
        }
        let of_curves = self
            .series
            .iter()
            .filter_map(|series| self.curve(series.policy))
            .flat_map(|curve| [curve.capacities[0], self.trace.footprint.max(1)]);
        let (low, high) = span(
            &mut self
                .series
                .iter()
                .flat_map(|series| &series.points)
                .map(|point| point.capacity)
                .chain(of_curves),
        );
        if low < high { (low as f64, high as f64) } else { ((low as f64 / 2.0).max(1.0), low as f64 * 2.0) }
    }
}

impl Panel {
    pub fn new(part: &Part<'_>, options: PlotOptions) -> Self {
        let (unit, is_log) = (part.unit(), options.scale == Scale::Log);
        let (of_bytes, shows_hits) =
            (options.ratio.is_of_bytes() && unit == Unit::Bytes, options.ratio.is_of_hits());
        let (low, high) = part.extent();
        // A margin, so that a cliff at the footprint is not lost in the frame.
        let margin = (high / low).powf(0.025);
        let range = if is_log { low / margin..high * margin } else { 0.0..high * 1.025 };

        let first = part.series[0].points[0];
        let total = if of_bytes { first.request_bytes.unwrap_or(0) } else { first.requests };
        let shown = |miss_ratio: f64| if shows_hits { 1.0 - miss_ratio } else { miss_ratio };
        let measured = |series: &Series<'_>| -> Path {
            let value = |point: &Point| {
                if of_bytes { point.byte_miss_ratio.unwrap_or(0.0) } else { point.miss_ratio }
            };
            thinned_points(&series.points)
                .into_iter()
                .map(|point| (point.capacity as f64, shown(value(point))))
                .collect()
        };
        let steps = |curve: &Curve| -> Path {
            let misses = if of_bytes { &curve.miss_bytes } else { &curve.misses };
            curve
                .capacities
                .iter()
                .zip(misses)
                .map(|(&capacity, &misses)| (capacity as f64, shown(ratio(misses, total))))
                .collect()
        };

        let policies = part.results.policies();
        let mut lines = Vec::new();
        for series in part.series.iter().filter(|series| series.bound != Some(Kind::LowerBound)) {
            let (mut path, mut markers) = (measured(series), Vec::new());
            if let Some(curve) = part.curve(series.policy) {
                // In bytes the curve starts at the largest object, and only rows are known below that.
                let is_tiny = unit == Unit::Objects && high <= FEW_SIZES;
                markers.extend(
                    path.iter()
                        .filter(|&&(size, _)| is_tiny || size < curve.capacities[0] as f64)
                        .take(MAX_MARKERS),
                );
                path.retain(|&(size, _)| size < curve.capacities[0] as f64);
                path.extend(staircase(&steps(curve), range.start, range.end));
            } else if path.len() <= MAX_MARKERS {
                markers.clone_from(&path);
            }
            let is_alike = |policy: &&&str| matches!(**policy, "opt" | "opt-bypass") == series.is_optimum();
            let lower = part
                .series
                .iter()
                .find(|other| other.policy == series.policy && other.bound == Some(Kind::LowerBound));
            lines.push(Line {
                policy: series.policy.into(),
                is_optimum: series.is_optimum(),
                style: policies
                    .iter()
                    .filter(is_alike)
                    .position(|policy| *policy == series.policy)
                    .unwrap_or(0),
                path,
                markers,
                other_edge: lower.map(measured),
            });
        }

        let cold = shown(if of_bytes {
            ratio(part.trace.cold_miss_bytes.unwrap_or(0), total)
        } else {
            part.trace.cold_miss_ratio()
        });
        let highest =
            lines.iter().flat_map(|line| &line.path).fold(cold, |highest, &(_, value)| highest.max(value));
        let sampled = if part.results.model.sample.is_some() { " (sampled)" } else { "" };
        Self {
            title: place(&part.trace.name).into(),
            x: Axis::of_sizes(range, is_log, unit),
            y: Axis::of_ratios(highest),
            x_title: if unit == Unit::Bytes { "Cache size" } else { "Cache size (objects)" },
            y_title: format!(
                "{} ratio{sampled}",
                [["Miss", "Hit"], ["Byte miss", "Byte hit"]][usize::from(of_bytes)][usize::from(shows_hits)]
            ),
            lines,
            cold,
            shows_hits,
        }
    }
}

/// The corners of a curve between two sizes. Capacities are whole numbers, so a step is drawn as a
/// slope from the capacity before it, just as measured points are joined.
fn staircase(steps: &[(f64, f64)], from: f64, to: f64) -> Path {
    let shown = &steps[steps.partition_point(|&(size, _)| size <= from).saturating_sub(1)
        ..steps.partition_point(|&(size, _)| size <= to)];
    let ends = shown.iter().skip(1).map(|&(size, _)| size - 1.0).chain([to]);
    let mut corners: Path = shown
        .iter()
        .zip(ends)
        .flat_map(|(&(size, value), end)| [(size.max(from), value), (end.max(from), value)])
        .collect();
    corners.dedup();
    corners
}
