//! The counts of one shared cache, split by group and by window.

use super::{point::Point, variant::Variant};
use crate::{access::Ways, engine::Every};
use serde::{Deserialize, Serialize};

/// One trace's rows for each group, each window, or both. At any size they add up to the whole trace's.
///
/// From [`size`](super::size), a row has the capacity of the shared cache at which its own requests meet the target.
///
/// ```
/// use cachecurve::{Options, Trace};
///
/// let mut options = Options::default();
/// options.by = Some("prefix:1".into());
/// options.sizes = "2".parse()?;
/// let results = cachecurve::curve(Trace::from_text("a:1 b:1 a:1 b:2 b:3 a:1"), &options)?;
/// let first = &results.breakdowns[0].groups[0];
/// assert_eq!((first.group.as_deref(), first.requests, first.misses), (Some("b"), 3, 3));
/// # Ok::<(), cachecurve::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Breakdown {
    /// The trace's name.
    pub trace: String,
    /// As for [`Point::ttl`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ttl: Option<f64>,
    /// As for [`Point::ways`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ways: Option<Ways>,
    /// The field that named the groups.
    pub by: Option<String>,
    /// The length of the windows.
    pub every: Option<Every>,
    /// How many groups are summed in the last one, which is named `(other)`.
    pub summed_groups: u64,
    /// From [`curve`](super::curve): the size at which the first policy's misses put the groups in order.
    /// It is the one nearest to a tenth of the footprint, but not the largest of several.
    pub focus: Option<u64>,
    /// The start of the window that the trace begins in, with an empty cache.
    pub first_window: Option<f64>,
    /// By policy, then by group, then by capacity or target.
    pub groups: Vec<Point>,
    /// By policy, then by window, then by capacity or target. A window with no request has no rows.
    pub windows: Vec<Point>,
    /// For each group in each window, if both were asked for.
    pub both: Vec<Point>,
}

impl Breakdown {
    /// The most finely split rows, which the CSV has.
    pub fn rows(&self) -> &[Point] {
        match (&self.by, self.every) {
            (Some(_), Some(_)) => &self.both,
            (Some(_), None) => &self.groups,
            (None, _) => &self.windows,
        }
    }

    pub(crate) fn variant(&self) -> Variant {
        Variant { ttl: self.ttl, ways: self.ways }
    }

    pub(crate) fn rename(&mut self, name: &str) {
        self.trace = name.into();
        self.groups
            .iter_mut()
            .chain(&mut self.windows)
            .chain(&mut self.both)
            .for_each(|point| point.trace = name.into());
    }

    /// Whether it can be drawn, which a file that was edited may not be.
    pub(super) fn is_sound(&self) -> bool {
        let is_in_range = |point: &Point| point.capacity > 0 && (0.0..=1.0).contains(&point.miss_ratio);
        self.groups.iter().all(|point| is_in_range(point) && point.group.is_some())
            && self.windows.iter().all(|point| is_in_range(point) && point.window_start.is_some())
            && self.every.is_none_or(|every| every.length() > 0.0)
    }
}
