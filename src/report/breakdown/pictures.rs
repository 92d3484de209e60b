//! The pictures of a breakdown.

use super::view::{Rows, View, views};
use crate::{
    analysis::{Point, Unit},
    engine::Every,
    report::{
        part::{Part, Weight},
        plot::{
            Axis,
            picture::{Bars, Map, Picture, Ruler, Span, Timeline},
        },
    },
    times,
    units::{capitalised, counted, percent},
};
use serde_json::{Value, json};

const MAX_BARS: usize = 15;
const MAX_SIZES: usize = 48;

/// More windows than this are drawn several to a span.
const MAX_SPANS: f64 = 400.0;

/// Those of the first policy.
pub(in crate::report) fn for_figure(part: &Part<'_>, shows_hits: bool) -> Vec<Picture> {
    let views = views(part);
    let of_first =
        views.first().map(|view| [of_groups(view, view.focus()), over_time(view, view.focus(), shows_hits)]);
    of_first.into_iter().flatten().flatten().collect()
}

/// For each policy and each size or target, with the map of misses and that of hits given once.
pub(in crate::report) fn for_page(part: &Part<'_>) -> Vec<Value> {
    let of_policy = |view: &View<'_>| {
        let (columns, targets) = (view.spread(MAX_SIZES), part.results.targets().collect::<Vec<_>>());
        let of_column = |&column: &usize| {
            json!({
                "name": targets.get(column).map_or_else(|| view.size(column), |target| target.figure()),
                "groups": of_groups(view, column),
                "windows": view.is_sizing().then(|| over_time(view, column, false)),
            })
        };
        json!({
            "policy": view.policy,
            "focus": columns.iter().position(|&column| column == view.focus()),
            "columns": columns.iter().map(of_column).collect::<Vec<_>>(),
            "maps": (!view.is_sizing()).then(|| [false, true].map(|shows_hits| over_time(view, 0, shows_hits))),
        })
    };
    views(part).iter().map(of_policy).collect()
}

/// What the picture is of, where a figure holds several traces.
fn titled(view: &View<'_>, title: String) -> String {
    if view.part.results.traces.len() > 1 {
        format!("{}: {title}", view.part.name())
    } else {
        capitalised(&title)
    }
}

fn need(point: &Point) -> Option<f64> {
    (point.meets_target == Some(true)).then_some(point.capacity as f64)
}

fn of_groups(view: &View<'_>, column: usize) -> Option<Picture> {
    let rank =
        |rows: Rows<'_>| if view.is_sizing() { rows[0].requests as f64 } else { view.missed(&rows[column]) };
    let ranked = Some(view.ranked(rank)).filter(|groups| !groups.is_empty())?;
    let shown: Vec<&Point> = ranked.iter().take(MAX_BARS).map(|rows| &rows[column]).collect();
    let all = ranked.len() as u64 + view.breakdown.summed_groups;
    let which = if all > shown.len() as u64 {
        format!(" (the top {} of {})", shown.len(), counted(all, "group"))
    } else {
        String::new()
    };
    let (labels, unit) = (shown.iter().map(|point| view.name(point)).collect(), view.part.unit());
    let each = |value: &dyn Fn(&Point) -> f64| shown.iter().map(|point| value(point)).collect::<Vec<_>>();
    if let Some(target) = view.part.results.targets().nth(column) {
        let needs = each(&|point| need(point).unwrap_or(0.0));
        let remark =
            |point: &&Point| need(point).map_or("no size will do".into(), |_| unit.figure(point.capacity));
        return Some(Picture::Bars(Bars {
            title: titled(
                view,
                format!(
                    "size that each {} needs for {}, under {}{which}",
                    view.field(),
                    target.figure(),
                    view.policy
                ),
            ),
            x: Ruler::of(
                unit.axis_title(),
                &Axis::up_to(needs.iter().copied().fold(0.0, f64::max), unit == Unit::Bytes),
            ),
            series: vec![("size of the shared cache".into(), needs)],
            remarks: shown.iter().map(remark).collect(),
            is_stacked: true,
            labels,
        }));
    }
    let [_, missed, ratio] = view.nouns();
    Some(Picture::Bars(Bars {
        title: titled(
            view,
            format!("{missed} by {}, under {} at {}{which}", view.field(), view.policy, view.size(column)),
        ),
        series: vec![
            ("at any size".into(), each(&|point| view.unavoidable(point))),
            (
                "that more memory would avoid".into(),
                each(&|point| view.missed(point) - view.unavoidable(point)),
            ),
        ],
        remarks: shown.iter().map(|point| percent(view.ratio(point))).collect(),
        x: Ruler::of(
            format!("{}, with each group's {ratio}", capitalised(missed)),
            &Axis::up_to(view.missed(shown[0]), view.part.weight == Weight::Bytes),
        ),
        is_stacked: true,
        labels,
    }))
}

fn over_time(view: &View<'_>, column: usize, shows_hits: bool) -> Option<Picture> {
    let (every, start) = (view.breakdown.every?, |rows: &Rows<'_>| rows[0].window_start.unwrap_or(0.0));
    let (first, last) = (start(view.windows.first()?), start(view.windows.last()?));
    let joined = (((last - first) / every.length() + 1.0) / MAX_SPANS).ceil().max(1.0);
    let (length, unit) = (joined * every.length(), view.part.unit());
    let number = |rows: &Rows<'_>| (((start(rows) - first) / every.length()).round() / joined).floor();
    let runs: Vec<&[Rows<'_>]> = view.windows.chunk_by(|a, b| number(a) == number(b)).collect();
    let span = |run: &&[Rows<'_>]| {
        let from = first + number(&run[0]) * length;
        Span { from, to: from + length, name: view.name(&run[0][0]) }
    };
    let spans: Vec<Span> = runs.iter().map(span).collect();
    let x = time_ruler(view, every, first, spans.last()?.to);
    if let Some(target) = view.part.results.targets().nth(column) {
        let highest = |run: &&[Rows<'_>]| run.iter().filter_map(|rows| need(&rows[column])).reduce(f64::max);
        let needs: Vec<Option<f64>> = runs.iter().map(highest).collect();
        let own = view.part.series.iter().find(|series| series.policy == view.policy);
        let whole = own.and_then(|series| need(series.points.get(column)?));
        let y = Ruler::of(
            unit.axis_title(),
            &Axis::up_to(
                needs.iter().flatten().copied().chain(whole).fold(0.0, f64::max),
                unit == Unit::Bytes,
            ),
        );
        let peak = if joined > 1.0 {
            format!(", at most in each {}", view.length(joined as u64))
        } else {
            String::new()
        };
        let title = format!(
            "size that each window of {} needs for {}, under {}{peak}",
            view.length(1),
            target.figure(),
            view.policy
        );
        return Some(Picture::Timeline(Timeline { title: titled(view, title), spans, needs, whole, x, y }));
    }
    let columns = view.spread(MAX_SIZES);
    let ratio = |run: &[Rows<'_>], column: usize| {
        let sum = |value: &dyn Fn(&Point) -> f64| run.iter().map(|rows| value(&rows[column])).sum::<f64>();
        let ratio = sum(&|point| view.missed(point)) / sum(&|point| view.asked(point)).max(1.0);
        (1e5 * if shows_hits { 1.0 - ratio } else { ratio }).round() / 1e5
    };
    let ratios: Vec<Vec<f64>> =
        runs.iter().map(|run| columns.iter().map(|&column| ratio(run, column)).collect()).collect();
    let measure = if shows_hits {
        view.nouns()[2].replace("miss", "hit").replace("computed", "saved")
    } else {
        view.nouns()[2].into()
    };
    // Maps that stand together must share their colours.
    let highest = if view.part.results.traces.len() > 1 {
        1.0
    } else {
        ratios.iter().flatten().copied().fold(0.0, f64::max)
    };
    Some(Picture::Map(Map {
        title: titled(
            view,
            format!("{measure} in each {}, under {}", view.length(joined as u64), view.policy),
        ),
        sizes: columns.iter().map(|&column| unit.figure(view.columns()[column].capacity)).collect(),
        size_title: unit.axis_title(),
        colour: Ruler::of(measure, &Axis::of_ratios(highest)),
        spans,
        ratios,
        x,
    }))
}

fn time_ruler(view: &View<'_>, every: Every, from: f64, to: f64) -> Ruler {
    match every {
        Every::Time(_) => {
            let (title, ticks) = times::ticks(from, to, 7);
            Ruler { title, from, to, ticks }
        }
        _ => Ruler::of(
            if view.part.trace.prompts.is_some() { "Prompts" } else { "Requests" },
            &Axis::of_sizes(from..to, false, Unit::Objects),
        ),
    }
}
