//! What the pictures of groups and windows hold, whatever they are drawn on.

use super::axis::Axis;
use serde::Serialize;

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub(in crate::report) enum Picture {
    Bars(Bars),
    Map(Map),
    Timeline(Timeline),
}

/// An axis whose ticks have been chosen.
#[derive(Serialize)]
pub(in crate::report) struct Ruler {
    pub title: String,
    pub from: f64,
    pub to: f64,
    pub ticks: Vec<(f64, String)>,
}

impl Ruler {
    pub fn of(title: impl Into<String>, axis: &Axis) -> Self {
        let ticks = axis.ticks(5).into_iter().map(|tick| (tick, axis.label(tick))).collect();
        Self { title: title.into(), from: axis.range.start, to: axis.range.end, ticks }
    }

    /// How far along it a value is, from 0 to 1.
    pub fn place(&self, value: f64) -> f64 {
        ((value - self.from) / (self.to - self.from)).clamp(0.0, 1.0)
    }
}

#[derive(Serialize)]
pub(in crate::report) struct Bars {
    pub title: String,
    pub labels: Vec<String>,
    /// Each with its name, and a value for each label.
    pub series: Vec<(String, Vec<f64>)>,
    /// Whether the series stand end to end, and not side by side.
    pub is_stacked: bool,
    /// What is written at the end of each label's bars.
    pub remarks: Vec<String>,
    pub x: Ruler,
}

/// Some time, with its name.
#[derive(Serialize)]
pub(in crate::report) struct Span {
    pub from: f64,
    pub to: f64,
    pub name: String,
}

/// A ratio for each span and each size.
#[derive(Serialize)]
pub(in crate::report) struct Map {
    pub title: String,
    pub spans: Vec<Span>,
    pub sizes: Vec<String>,
    pub size_title: String,
    /// By span, and then by size.
    pub ratios: Vec<Vec<f64>>,
    pub x: Ruler,
    pub colour: Ruler,
}

/// The size that each span needs, or `None` if no size will do.
#[derive(Serialize)]
pub(in crate::report) struct Timeline {
    pub title: String,
    pub spans: Vec<Span>,
    pub needs: Vec<Option<f64>>,
    /// That of the whole trace.
    pub whole: Option<f64>,
    pub x: Ruler,
    pub y: Ruler,
}

/// From a ratio of 0 to the highest. The lightness falls evenly, so the order survives colour blindness and grey print.
pub(in crate::report) const SHADES: [(u8, u8, u8); 5] =
    [(255, 247, 214), (253, 190, 110), (232, 100, 70), (150, 35, 100), (40, 15, 75)];
