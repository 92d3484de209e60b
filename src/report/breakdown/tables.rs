//! The tables of a breakdown. They show some rows, and the CSV has all.

use super::view::{Rows, View, views};
use crate::{
    analysis::Point,
    report::{part::Part, table::Table},
    units::{capitalised, count, counted, percent},
};

const GROUPS: usize = 10;
const SIZES: usize = 7;

/// Of more windows than the first number, only so many are shown.
const WINDOWS: (usize, usize) = (48, 12);

pub(in crate::report) fn tables(part: &Part<'_>) -> Vec<(Option<String>, Table)> {
    let views = views(part);
    let Some(first) = views.first() else { return Vec::new() };
    let tables = match first.is_sizing() {
        true => vec![needs(&views, |view| &view.groups), needs(&views, |view| &view.windows)],
        false => vec![shares(first), groups_by_size(first), windows_by_size(first)],
    };
    tables.into_iter().flatten().map(|(title, table)| (Some(title), table)).collect()
}

/// The groups that miss most, at the focus.
fn shares(view: &View<'_>) -> Option<(String, Table)> {
    let focus = view.focus();
    let mut shown =
        Some(view.ranked(|rows| view.missed(&rows[focus]))).filter(|groups| !groups.is_empty())?;
    let mut rest = shown.split_off(if shown.len() > GROUPS + 1 { GROUPS } else { shown.len() });
    let summed = rest.len() as u64 + view.breakdown.summed_groups;
    rest.extend(view.other);
    let ([asked, missed, ratio], all) = (view.nouns(), view.total(|rows| view.missed(&rows[focus])));
    let gain = match view.columns().get(focus + 1) {
        Some(next) => format!("saved at {}", view.part.unit().figure(next.capacity)),
        None => "avoidable".into(),
    };
    let mut table = Table::new(1, [view.field(), asked, missed, ratio, "of all", &gain]);
    let mut push = |name: String, groups: &[Rows<'_>]| {
        let sum = |value: &dyn Fn(Rows<'_>) -> f64| groups.iter().map(|rows| value(rows)).sum::<f64>();
        let (asked, missed) = (sum(&|rows| view.asked(&rows[focus])), sum(&|rows| view.missed(&rows[focus])));
        let [ratio, share] = [asked, all].map(|whole| percent(missed / whole.max(1.0)));
        table.push([
            name,
            view.amount(asked),
            view.amount(missed),
            ratio,
            share,
            view.amount(sum(&|rows| view.gain(rows))),
        ]);
    };
    shown.iter().for_each(|&rows| push(view.name(&rows[0]), &[rows]));
    if summed > 0 {
        push(format!("({})", counted(summed, "other")), &rest);
    }
    Some((format!("By {}, under {} at {}", view.field(), view.policy, view.size(focus)), table))
}

fn by_size(view: &View<'_>, heading: &str, shown: &[Rows<'_>]) -> Table {
    let sizes = view.spread(SIZES);
    let headings = sizes.iter().map(|&column| view.part.unit().figure(view.columns()[column].capacity));
    let mut table = Table::new(1, [heading.into(), view.nouns()[0].into()].into_iter().chain(headings));
    for rows in shown {
        let ratios = sizes.iter().map(|&column| percent(view.ratio(&rows[column])));
        table.push([view.name(&rows[0]), view.amount(view.asked(&rows[0]))].into_iter().chain(ratios));
    }
    table
}

fn groups_by_size(view: &View<'_>) -> Option<(String, Table)> {
    let mut shown = view.ranked(|rows| view.missed(&rows[view.focus()]));
    shown.truncate(if shown.len() > GROUPS + 1 { GROUPS } else { GROUPS + 1 });
    let title = format!("{} of those at each size, under {}", capitalised(view.nouns()[2]), view.policy);
    (view.columns().len() > 1 && !shown.is_empty()).then(|| (title, by_size(view, view.field(), &shown)))
}

/// The places of all of a few, or of the highest of many, in their own order.
fn chosen(all: &[Rows<'_>], (few, most): (usize, usize), value: impl Fn(Rows<'_>) -> f64) -> Vec<usize> {
    let mut places: Vec<usize> = (0..all.len()).collect();
    places.sort_by(|&a, &b| value(all[b]).total_cmp(&value(all[a])));
    places.truncate(if all.len() > few { most } else { few });
    places.sort_unstable();
    places
}

fn only(shown: usize, all: usize, which: &str) -> String {
    if shown < all {
        format!(" (of {}, the {shown} {which}; --csv has all)", count(all as u64))
    } else {
        String::new()
    }
}

fn windows_by_size(view: &View<'_>) -> Option<(String, Table)> {
    let places = chosen(&view.windows, WINDOWS, |rows| view.missed(&rows[view.focus()]));
    let shown: Vec<Rows<'_>> = places.iter().map(|&place| view.windows[place]).collect();
    let only =
        only(shown.len(), view.windows.len(), &format!("that miss most at {}", view.size(view.focus())));
    let title = format!(
        "{} in each window of {} at each size, under {}{only}",
        capitalised(view.nouns()[2]),
        view.length(1),
        view.policy
    );
    (!shown.is_empty()).then(|| (title, by_size(view, "from", &shown)))
}

/// A column for each policy and target.
fn needs<'a>(
    views: &'a [View<'a>],
    list: impl Fn(&'a View<'a>) -> &'a Vec<Rows<'a>>,
) -> Option<(String, Table)> {
    let (view, all) = (&views[0], list(&views[0]));
    let is_of_groups = all.first()?[0].group.is_some();
    let need = |rows: Rows<'_>| {
        rows[view.focus()].capacity as f64 * f64::from(rows[view.focus()].meets_target == Some(true))
    };
    let (places, which) = match is_of_groups {
        true => (chosen(all, (2 * GROUPS, 2 * GROUPS), |rows| rows[0].requests as f64), "busiest"),
        false => (chosen(all, WINDOWS, need), "that need most"),
    };
    let targets: Vec<_> = view.part.results.targets().collect();
    let alike = views.iter().filter(|other| list(other).len() == all.len());
    let columns: Vec<(&View<'_>, usize)> = alike
        .flat_map(|view| (0..targets.len().min(view.columns().len())).map(move |target| (view, target)))
        .take(SIZES)
        .collect();
    let heading = |&(view, target): &(&View<'_>, usize)| match targets.len() {
        1 => view.policy.into(),
        _ => format!("{}\n{}", view.policy, targets[target].figure()),
    };
    let first = [if is_of_groups { view.field() } else { "from" }, view.nouns()[0]].map(str::to_owned);
    let mut table = Table::new(1, first.into_iter().chain(columns.iter().map(heading)));
    let cell = |point: &Point| match point.meets_target {
        Some(true) => view.part.unit().figure(point.capacity),
        _ => format!("none; best {}", percent(1.0 - view.ratio(point))),
    };
    for &place in &places {
        let cells = columns.iter().map(|&(view, target)| cell(&list(view)[place][target]));
        table.push(
            [view.name(&all[place][0]), view.amount(view.asked(&all[place][0]))].into_iter().chain(cells),
        );
    }
    let each = if is_of_groups { view.field().into() } else { format!("window of {}", view.length(1)) };
    let only = only(places.len(), all.len(), which);
    Some((
        format!(
            "Size of the {}cache that each {each} needs{only}",
            if is_of_groups { "shared " } else { "" }
        ),
        table,
    ))
}
