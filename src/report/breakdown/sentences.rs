//! What a breakdown comes to.

use super::view::{Rows, View, views};
use crate::{
    analysis::Point,
    report::{part::Part, stats::elided},
    units::{count, counted, percent, whole_percent},
};

/// How many groups a sentence names.
const NAMED: usize = 3;

pub(in crate::report) fn sentences(part: &Part<'_>) -> Vec<String> {
    let views = views(part);
    let Some(view) = views.first() else { return Vec::new() };
    let summed = Some(view.breakdown.summed_groups).filter(|&groups| groups > 0).map(|groups| {
        let which = if view.is_sizing() { "are busiest" } else { "miss most" };
        format!("The {} that {which} are compared here, and the CSV sums the other {} as (other); --max-groups changes that.", counted(view.groups.len() as u64, "group"), count(groups))
    });
    let told = match view.is_sizing() {
        true => [needs(view, &view.groups), needs(view, &view.windows), busiest(view).into_iter().collect()]
            .concat(),
        false => {
            [who_misses(view), who_gains(view), range_over_time(view), busiest(view), worst_window(view)]
                .into_iter()
                .flatten()
                .collect()
        }
    };
    told.into_iter().chain(summed).collect()
}

/// `, then b (2) and c (1)`, for those after the first.
fn runners_up(view: &View<'_>, ranked: &[Rows<'_>], figure: impl Fn(Rows<'_>) -> Option<String>) -> String {
    let named = ranked
        .iter()
        .take(NAMED)
        .skip(1)
        .filter_map(|rows| Some(format!("{} ({})", view.name(&rows[0]), figure(rows)?)));
    Some(named.collect::<Vec<_>>().join(" and "))
        .filter(|list| !list.is_empty())
        .map_or(String::new(), |list| format!(", then {list}"))
}

fn who_misses(view: &View<'_>) -> Option<String> {
    let (focus, [asked, missed, _]) = (view.focus(), view.nouns());
    let (ranked, all) =
        (view.ranked(|rows| view.missed(&rows[focus])), view.total(|rows| view.missed(&rows[focus])));
    let top = &ranked.first().filter(|_| all > 0.0)?[focus];
    let share =
        |rows: Rows<'_>| Some(view.missed(&rows[focus]) / all).filter(|&share| share > 0.0).map(percent);
    Some(format!(
        "At {} under {}, {} has the most {missed}: {} of them, from {} of the {asked}, and {} of its {missed} would remain at any size{}.",
        view.size(focus),
        view.policy,
        view.name(top),
        percent(view.missed(top) / all),
        percent(view.asked(top) / view.total(|rows| view.asked(&rows[focus]))),
        whole_percent(view.unavoidable(top) / view.missed(top).max(1.0)),
        runners_up(view, &ranked, share).replacen(", then", ". Next:", 1),
    ))
}

fn who_gains(view: &View<'_>) -> Option<String> {
    let (ranked, next) = (view.ranked(|rows| view.gain(rows)), view.focus() + 1);
    let (top, missed) = (*ranked.first()?, view.nouns()[1]);
    let (growth, up_to) = if next < top.len() {
        (format!("Growing to {}", view.size(next)), "")
    } else {
        ("More memory".into(), "up to ")
    };
    let gain =
        |rows: Rows<'_>| Some(view.gain(rows)).filter(|&gain| gain >= 0.5).map(|gain| view.amount(gain));
    Some(match gain(top) {
        Some(most) => format!(
            "{growth} helps {} most, saving {up_to}{most} of its {missed}{}.",
            view.name(&top[0]),
            runners_up(view, &ranked, gain)
        ),
        None => format!("{growth} helps none of these groups."),
    })
}

/// A window with few requests may have any ratio, and the first has an empty cache, so neither is told of.
fn range_over_time(view: &View<'_>) -> Option<String> {
    let points: Vec<&Point> =
        view.windows.iter().map(|rows| &rows[view.focus()]).filter(|point| !view.is_cold(point)).collect();
    let is_cold = points.len() < view.windows.len();
    let mean = points.iter().map(|point| point.requests as f64).sum::<f64>() / points.len() as f64;
    let mut full: Vec<&Point> =
        points.iter().copied().filter(|point| point.requests as f64 >= mean / 20.0).collect();
    full.sort_by(|a, b| view.ratio(a).total_cmp(&view.ratio(b)));
    let [low, .., high] = full[..] else { return None };
    let apart = [
        is_cold.then(|| "the first, in which the cache starts empty".into()),
        (full.len() < points.len()).then(|| {
            format!(
                "{} with very few {}",
                count((points.len() - full.len()) as u64),
                view.part.trace.requests_noun()
            )
        }),
    ];
    let apart: Vec<String> = apart.into_iter().flatten().collect();
    Some(format!(
        "At {} under {}, the {} runs from {} in the window from {} to {} in that from {}{}.",
        view.size(view.focus()),
        view.policy,
        view.nouns()[2],
        percent(view.ratio(low)),
        view.name(low),
        percent(view.ratio(high)),
        view.name(high),
        if apart.is_empty() { String::new() } else { format!(", apart from {}", apart.join(", and ")) }
    ))
}

/// Windows of so many requests are all as busy.
fn busiest(view: &View<'_>) -> Option<String> {
    let mut points: Vec<&Point> = view.windows.iter().map(|rows| &rows[view.focus()]).collect();
    points.sort_by_key(|point| std::cmp::Reverse(point.requests));
    let [top, second, ..] = points[..] else { return None };
    let fate = match top.meets_target {
        None => format!("a {} of {}", view.nouns()[2], percent(view.ratio(top))),
        Some(true) => format!("needs {}", view.part.unit().phrase(top.capacity)),
        Some(false) => "cannot meet the target".into(),
    };
    let is_timed = matches!(view.breakdown.every, Some(crate::engine::Every::Time(_)));
    (is_timed && top.requests > second.requests).then(|| {
        format!(
            "The busiest window, from {}, has {} {} and {fate}.",
            view.name(top),
            count(top.requests),
            view.part.trace.requests_noun()
        )
    })
}

fn worst_window(view: &View<'_>) -> Option<String> {
    let most = |a: &&Point, b: &&Point| view.missed(a).total_cmp(&view.missed(b));
    let window = view
        .windows
        .iter()
        .map(|rows| &rows[view.focus()])
        .max_by(most)
        .filter(|window| view.missed(window) > 0.0)?;
    let is_in_it = |point: &&Point| {
        (&point.policy, point.capacity, point.window_start)
            == (&window.policy, window.capacity, window.window_start)
    };
    let top = view.breakdown.both.iter().filter(is_in_it).max_by(most)?;
    Some(format!(
        "The window from {} has the most {}, and {} of those are of {}.",
        view.name(window),
        view.nouns()[1],
        percent(view.missed(top) / view.missed(window)),
        elided(top.group.as_deref()?)
    ))
}

/// For the hardest target.
fn needs(view: &View<'_>, all: &[Rows<'_>]) -> Vec<String> {
    let (Some(first), Some(target)) = (all.first(), view.part.results.targets().last()) else {
        return Vec::new();
    };
    let (unit, is_of_groups) = (view.part.unit(), first[0].group.is_some());
    let (mut met, unmet): (Vec<&Point>, Vec<&Point>) =
        all.iter().map(|rows| &rows[view.focus()]).partition(|point| point.meets_target == Some(true));
    met.sort_by_key(|point| (point.capacity, point.requests));
    let (noun, named) = (if is_of_groups { "group" } else { "window" }, |point: &Point| {
        if is_of_groups { view.name(point) } else { format!("the window from {}", view.name(point)) }
    });
    let most = met.last().map(|&most| {
        let spread = match met[..] {
            [least, _, .., _] => format!(
                " Half of those that can meet it need at most {}, and the least need is {}.",
                unit.phrase(met[(met.len() - 1) / 2].capacity),
                unit.phrase(least.capacity)
            ),
            _ => String::new(),
        };
        let requests = format!("{} {}", count(most.requests), view.part.trace.requests_noun());
        let is_cold = view.is_cold(most);
        format!(
            "For {target} under {}, {} needs most: {}{}, for its {requests}{}.{spread}",
            view.policy,
            named(most),
            if is_of_groups { "a shared cache of " } else { "" },
            unit.phrase(most.capacity),
            if is_cold { ", though the cache starts empty in it, so try --warmup" } else { "" }
        )
    });
    let out_of_reach = unmet.iter().max_by_key(|point| point.requests).map(|&point| {
        let is_start = unmet.iter().any(|point| view.is_cold(point));
        format!(
            "No size gives {target} to {} of the {}; {}{} gets at best {}.{}",
            count(unmet.len() as u64),
            counted(all.len() as u64, noun),
            if unmet.len() > 1 { "the busiest of those is " } else { "" },
            named(point) + if unmet.len() > 1 { ", which" } else { "" },
            target.achieved_by(point).figure_rounded(),
            if is_start { " The cache starts empty, so --warmup may help." } else { "" }
        )
    });
    most.into_iter().chain(out_of_reach).collect()
}
