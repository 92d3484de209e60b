//! What a picture of one trace holds, whatever it is drawn on.

use super::axis::Axis;
use crate::{
    analysis::{Curve, Kind, Point, Unit},
    report::{
        look::{PlotOptions, Scale},
        part::{Part, Series, Weight, is_optimum},
    },
    trace::place,
    units::ratio,
};

/// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
/// Their yellow is too faint on white, and their black is kept for the optimum.
pub(in crate::report) const PALETTE: [(u8, u8, u8); 6] =
    [(0, 114, 178), (213, 94, 0), (0, 158, 115), (204, 121, 167), (230, 159, 0), (86, 180, 233)];

/// Measured sizes are joined by a line only if they are this close, as a share of the larger.
/// Farther apart, the line would show values that the policy may come nowhere near.
pub(in crate::report) const JOINED_WITHIN: f64 = 0.02;

/// A sampled curve with more rows than this shows the error of only some.
const MAX_ERROR_BARS: usize = 40;
const MAX_POINTS: usize = 4000;

/// Up to this size even a whole curve gets markers, since its few capacities stand far apart.
const FEW_SIZES: f64 = 15.0;

type Path = Vec<(f64, f64)>;

pub(in crate::report) struct Line {
    pub label: String,
    pub is_optimum: bool,
    /// Its place among the policies that are the optimum, or among those that are not.
    pub style: usize,
    /// The stretches over which the policy is known.
    pub paths: Vec<Path>,
    pub markers: Path,
    /// A size and the two ends of a range there: the optimum's bounds, or a sample's error.
    pub bars: Vec<(f64, f64, f64)>,
    /// The sizes between which the optimum meets a target, and the ratio there.
    pub spans: Vec<(f64, f64, f64)>,
    pub is_bounded: bool,
}

pub(in crate::report) struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub x_title: String,
    pub y_title: String,
    pub lines: Vec<Line>,
    /// Where every curve ends up, if that is one place.
    pub floor: Option<f64>,
    pub floor_name: &'static str,
    pub targets: Vec<f64>,
    pub shows_hits: bool,
    pub is_sampled: bool,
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

impl Panel {
    pub fn new(part: &Part<'_>, options: PlotOptions) -> Self {
        Self::between(part, part.extent(), options)
    }

    /// The panels for one trace: one, or under several TTLs or ways one for each policy, with a line for each of those.
    pub fn of_trace(parts: &[Part<'_>], options: PlotOptions) -> Vec<Self> {
        if parts.len() == 1 || parts.iter().any(|part| part.trace.variant().label().is_none()) {
            return parts.iter().map(|part| Self::new(part, options)).collect();
        }
        let extent = parts
            .iter()
            .map(Part::extent)
            .fold((f64::MAX, 0.0), |all, own| (own.0.min(all.0), own.1.max(all.1)));
        let mut panels: Vec<Self> = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            for of_policy in part.series.chunk_by(|a, b| a.policy == b.policy) {
                let mut own = Self::between(&Part { series: of_policy.to_vec(), ..*part }, extent, options);
                (own.title, own.floor) =
                    (format!("{}, {}", place(&part.trace.name), of_policy[0].policy), None);
                for line in &mut own.lines {
                    let label = part.trace.variant().label().unwrap_or_default();
                    (line.label, line.style, line.is_optimum) = (label, index, false);
                }
                match panels.iter_mut().find(|panel| panel.title == own.title) {
                    Some(panel) => panel.lines.extend(own.lines),
                    None => panels.push(own),
                }
            }
        }
        let highest = panels.iter().map(|panel| highest(&panel.lines, &panel.targets)).fold(0.0, f64::max);
        panels.iter_mut().for_each(|panel| panel.y = Axis::of_ratios(highest));
        panels
    }

    fn between(part: &Part<'_>, (low, high): (f64, f64), options: PlotOptions) -> Self {
        let (unit, is_log) = (part.unit(), options.scale == Scale::Log);
        // A margin, so that a cliff at the footprint is not lost in the frame.
        let margin = (high / low).powf(0.025);
        let range = if is_log { low / margin..high * margin } else { 0.0..high * 1.025 };
        let view = View {
            part,
            range: range.clone(),
            shows_hits: options.ratio.is_of_hits(),
            is_tiny: unit != Unit::Bytes && high <= FEW_SIZES,
        };
        let is_drawn = |series: &&Series<'_>| series.bound != Some(Kind::LowerBound);
        let lines: Vec<Line> = part.series.iter().filter(is_drawn).map(|series| view.line(series)).collect();

        let floor = view.shown(part.floor());
        let on_this_axis = part.target_hit_ratios().into_iter().filter(|&(_, weight)| weight == part.weight);
        let targets: Vec<f64> = on_this_axis.map(|(hit_ratio, _)| view.shown(1.0 - hit_ratio)).collect();
        let measure = match part.weight {
            _ if part.trace.prompts.is_some() => ["Prompt tokens computed", "Prompt tokens saved"],
            Weight::Requests => ["Miss ratio", "Hit ratio"],
            Weight::Bytes => ["Byte miss ratio", "Byte hit ratio"],
        };
        let is_modelled = part.series.iter().any(|series| series.points[0].kind == Kind::Modelled);
        Self {
            title: part.name(),
            x: Axis::of_sizes(range, is_log, unit),
            y: Axis::of_ratios(highest(&lines, &targets).max(floor)),
            x_title: unit.axis_title(),
            y_title: format!(
                "{}{}",
                measure[usize::from(view.shows_hits)],
                match (part.is_sampled(), part.trace.warmup > 0) {
                    (_, true) if is_modelled => " (modelled, after warm-up)",
                    (_, false) if is_modelled => " (modelled)",
                    (true, true) => " (sampled, after warm-up)",
                    (true, false) => " (sampled)",
                    (false, true) => " (after warm-up)",
                    (false, false) => "",
                }
            ),
            lines,
            floor: Some(floor),
            floor_name: if view.shows_hits && part.trace.prompts.is_some() {
                "the most that can be saved"
            } else {
                part.floor_name()
            },
            targets,
            shows_hits: view.shows_hits,
            is_sampled: part.is_sampled(),
        }
    }
}

fn highest(lines: &[Line], targets: &[f64]) -> f64 {
    let values = lines.iter().flat_map(|line| {
        let ends = line
            .bars
            .iter()
            .flat_map(|&(_, from, to)| [from, to])
            .chain(line.spans.iter().map(|span| span.2));
        line.paths.iter().flatten().chain(&line.markers).map(|&(_, value)| value).chain(ends)
    });
    values.chain(targets.iter().copied()).fold(0.0, f64::max)
}

/// How one trace's rows become places in a panel.
struct View<'a> {
    part: &'a Part<'a>,
    range: std::ops::Range<f64>,
    shows_hits: bool,
    is_tiny: bool,
}

impl View<'_> {
    fn shown(&self, miss_ratio: f64) -> f64 {
        if self.shows_hits { 1.0 - miss_ratio } else { miss_ratio }
    }

    fn place(&self, point: &Point) -> (f64, f64) {
        (point.capacity as f64, self.shown(self.part.miss_ratio(point)))
    }

    fn steps(&self, curve: &Curve) -> Path {
        let steps = curve.capacities.iter().zip(self.part.missed_along(curve));
        steps
            .map(|(&capacity, &missed)| (capacity as f64, self.shown(ratio(missed, self.part.total()))))
            .collect()
    }

    fn line(&self, series: &Series<'_>) -> Line {
        let (part, policies) = (self.part, self.part.results.policies());
        let is_alike = |policy: &&&str| is_optimum(policy) == series.is_optimum();
        let lower = part
            .series
            .iter()
            .find(|other| other.policy == series.policy && other.bound == Some(Kind::LowerBound));
        let mut line = Line {
            label: series.policy.into(),
            is_optimum: series.is_optimum(),
            style: policies.iter().filter(is_alike).position(|policy| *policy == series.policy).unwrap_or(0),
            paths: Vec::new(),
            markers: Vec::new(),
            bars: Vec::new(),
            spans: Vec::new(),
            is_bounded: lower.is_some(),
        };
        let is_answer = part.results.target.is_some();
        if let Some(lower) = lower {
            for (lower, upper) in lower.points.iter().zip(&series.points) {
                let ((least, best), (size, worst)) = (self.place(lower), self.place(upper));
                if is_answer {
                    line.spans.push((least, size, worst));
                } else {
                    let error =
                        |point| self.shown(2.0 * part.sampling_error(point).unwrap_or(0.0)) - self.shown(0.0);
                    line.bars.push((
                        size,
                        (best - error(lower)).clamp(0.0, 1.0),
                        (worst + error(upper)).clamp(0.0, 1.0),
                    ));
                }
            }
            return line;
        }

        // In bytes a curve starts at the largest object, and only rows are known below that.
        let curve = part.curve(series.policy);
        let curve_start = curve.map_or(f64::INFINITY, |curve| curve.capacities[0] as f64);
        let measured: Path =
            thinned_points(&series.points).into_iter().map(|point| self.place(point)).collect();
        let (off_curve, on_curve): (Path, Path) =
            measured.into_iter().partition(|&(size, _)| size < curve_start);
        // Between one power of two of sets and the next there is no usual cache, so a line can mislead about none.
        let is_doubling = |a: f64, b: f64| part.trace.ways.is_some() && b == 2.0 * a;
        let is_joined = |a: f64, b: f64| b - a <= (b * JOINED_WITHIN).max(1.0) || is_doubling(a, b);
        for run in off_curve.chunk_by(|a, b| !is_answer && is_joined(a.0, b.0)) {
            line.paths.extend((run.len() > 1).then(|| run.to_vec()));
            line.markers
                .extend(run.iter().filter(|_| self.is_tiny || run.len() <= 3 || part.trace.ways.is_some()));
        }
        line.paths.extend(curve.map(|curve| staircase(&self.steps(curve), self.range.start, self.range.end)));
        line.markers.extend(on_curve.iter().filter(|_| self.is_tiny || is_answer));
        for point in series.points.iter().step_by(series.points.len().div_ceil(MAX_ERROR_BARS)) {
            let (size, value) = self.place(point);
            let bar = |error: f64| (size, (value - 2.0 * error).max(0.0), (value + 2.0 * error).min(1.0));
            line.bars.extend(part.sampling_error(point).filter(|_| self.range.contains(&size)).map(bar));
        }
        line
    }
}

/// The corners of a curve between two sizes. Capacities are whole numbers, so a step is drawn as a
/// slope from the capacity before it.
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
