//! One policy's rows of a breakdown, arranged by group and by window.

use crate::{
    analysis::{Breakdown, Point},
    engine::Every,
    report::{
        part::{Part, Weight},
        stats::elided,
    },
    times,
    units::{self, count},
};

/// The rows of one group or window, by capacity or by target. Each has as many as any other.
pub(super) type Rows<'a> = &'a [Point];

pub(super) struct View<'a> {
    pub part: &'a Part<'a>,
    pub breakdown: &'a Breakdown,
    pub policy: &'a str,
    /// Without the sum of the rest.
    pub groups: Vec<Rows<'a>>,
    pub other: Option<Rows<'a>>,
    pub windows: Vec<Rows<'a>>,
}

/// One for each policy, in order.
pub(super) fn views<'a>(part: &'a Part<'a>) -> Vec<View<'a>> {
    let own = part
        .results
        .breakdowns
        .iter()
        .filter(|breakdown| part.trace.owns(&breakdown.trace, breakdown.variant()));
    let of_policies = own.flat_map(|breakdown| {
        part.series.iter().map(move |series| View::new(part, breakdown, series.policy))
    });
    of_policies.filter(View::is_whole).collect()
}

impl<'a> View<'a> {
    fn new(part: &'a Part<'a>, breakdown: &'a Breakdown, policy: &'a str) -> Self {
        let arranged = |points: &'a [Point]| -> Vec<Rows<'a>> {
            let runs = points.chunk_by(|a, b| {
                (&a.policy, &a.group, a.window_start) == (&b.policy, &b.group, b.window_start)
            });
            runs.filter(|rows| rows[0].policy == policy).collect()
        };
        let mut groups = arranged(&breakdown.groups);
        let other = groups.pop_if(|_| breakdown.summed_groups > 0);
        Self { part, breakdown, policy, groups, other, windows: arranged(&breakdown.windows) }
    }

    fn is_whole(&self) -> bool {
        let mut lengths = self.groups.iter().chain(&self.other).chain(&self.windows).map(|rows| rows.len());
        lengths.next().is_some_and(|first| lengths.all(|len| len == first))
    }

    /// Whether a window's counts include the filling of an empty cache.
    pub fn is_cold(&self, point: &Point) -> bool {
        self.part.trace.warmup == 0
            && point.window_start.is_some()
            && point.window_start == self.breakdown.first_window
    }

    pub fn is_sizing(&self) -> bool {
        self.part.results.target.is_some()
    }

    /// Any rows, for their capacities.
    pub fn columns(&self) -> Rows<'a> {
        self.groups.iter().chain(&self.other).chain(&self.windows).next().copied().unwrap_or_default()
    }

    /// The index of the size that is told of, or of the hardest target.
    pub fn focus(&self) -> usize {
        let at = self
            .columns()
            .iter()
            .position(|point| Some(point.capacity) >= self.breakdown.focus && !self.is_sizing());
        at.unwrap_or(self.columns().len() - 1)
    }

    /// At most so many of the indices of the sizes, spread evenly, with the focus among them.
    pub fn spread(&self, most: usize) -> Vec<usize> {
        let step = self.columns().len().div_ceil(most);
        (self.focus() % step..self.columns().len()).step_by(step).collect()
    }

    pub fn size(&self, column: usize) -> String {
        self.part.unit().phrase(self.columns()[column].capacity)
    }

    pub fn missed(&self, point: &Point) -> f64 {
        self.part.missed(point)
    }

    /// The requests, or their bytes.
    pub fn asked(&self, point: &Point) -> f64 {
        if self.part.weight == Weight::Bytes {
            point.request_bytes.unwrap_or(0) as f64
        } else {
            point.requests as f64
        }
    }

    pub fn unavoidable(&self, point: &Point) -> f64 {
        let of_weight = if self.part.weight == Weight::Bytes {
            point.unavoidable_miss_bytes
        } else {
            point.unavoidable_misses
        };
        (of_weight.unwrap_or(0) as f64).min(self.missed(point))
    }

    pub fn ratio(&self, point: &Point) -> f64 {
        self.missed(point) / self.asked(point).max(1.0)
    }

    /// The sum over all groups.
    pub fn total(&self, value: impl Fn(Rows<'a>) -> f64) -> f64 {
        self.groups.iter().chain(&self.other).map(|rows| value(rows)).sum()
    }

    /// The groups, from the highest value.
    pub fn ranked(&self, value: impl Fn(Rows<'a>) -> f64) -> Vec<Rows<'a>> {
        let mut groups = self.groups.clone();
        groups.sort_by(|a, b| value(b).total_cmp(&value(a)));
        groups
    }

    /// What a group saves at the size after the focus, or with no such size could ever save.
    pub fn gain(&self, rows: Rows<'_>) -> f64 {
        let own = &rows[self.focus()];
        self.missed(own) - rows.get(self.focus() + 1).map_or(self.unavoidable(own), |next| self.missed(next))
    }

    pub fn amount(&self, value: f64) -> String {
        let whole = value.abs().round() as u64;
        let text = if self.part.weight == Weight::Bytes { units::bytes(whole) } else { count(whole) };
        if value <= -0.5 { format!("-{text}") } else { text }
    }

    /// What is asked for, what is missed, and the share that is missed.
    pub fn nouns(&self) -> [&'static str; 3] {
        match self.part.weight {
            _ if self.part.trace.prompts.is_some() && self.part.weight == Weight::Requests => {
                ["tokens", "computed tokens", "share computed"]
            }
            Weight::Requests => ["requests", "misses", "miss ratio"],
            Weight::Bytes => ["bytes", "missed bytes", "byte miss ratio"],
        }
    }

    pub fn field(&self) -> &'a str {
        self.breakdown.by.as_deref().unwrap_or("group")
    }

    fn request_noun(&self) -> &'static str {
        match self.part.trace.prompts {
            Some(_) => "prompt",
            None if self.part.trace.has_drops() => "get",
            None => "request",
        }
    }

    /// The length of so many windows.
    pub fn length(&self, windows: u64) -> String {
        match self.breakdown.every {
            Some(Every::Time(seconds)) => units::ttl(seconds * windows as f64),
            every => units::counted(every.map_or(1.0, Every::length) as u64 * windows, self.request_noun()),
        }
    }

    /// A group's name, or where a window starts.
    pub fn name(&self, point: &Point) -> String {
        match (&point.group, point.window_start.unwrap_or(0.0), self.breakdown.every) {
            (Some(group), ..) => elided(group),
            (_, start, Some(Every::Time(_))) => times::shown(start),
            (_, start, _) => format!("{} {}", self.request_noun(), count((start as u64).saturating_add(1))),
        }
    }
}
