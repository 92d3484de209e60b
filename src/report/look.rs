//! Choices about how results are drawn.

use super::part::Weight;
use crate::names::named;

/// How the size axis is spaced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// Equal ratios take equal space.
    #[default]
    Log,
    /// Equal differences take equal space.
    Linear,
}
named!(Scale, "a scale": Log = "log", Linear = "linear");

/// What the other axis shows. In objects, the byte ratios fall back to those of requests.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ratio {
    /// The share of requests that miss.
    #[default]
    Miss,
    /// The share of requests that hit.
    Hit,
    /// The share of bytes that miss.
    ByteMiss,
    /// The share of bytes that hit.
    ByteHit,
}
named!(Ratio, "a ratio": Miss = "miss", Hit = "hit", ByteMiss = "byte-miss", ByteHit = "byte-hit");

impl Ratio {
    pub(crate) fn is_of_bytes(self) -> bool {
        matches!(self, Self::ByteMiss | Self::ByteHit)
    }

    pub(super) fn weight(self) -> Weight {
        if self.is_of_bytes() { Weight::Bytes } else { Weight::Requests }
    }

    pub(super) fn is_of_hits(self) -> bool {
        matches!(self, Self::Hit | Self::ByteHit)
    }
}

/// How results are drawn.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct PlotOptions {
    /// The spacing of the size axis.
    pub scale: Scale,
    /// What the other axis shows.
    pub ratio: Ratio,
    /// Draws the curves in text output too, in this many columns.
    pub terminal_width: Option<usize>,
    /// Whether the curves in text output are coloured.
    pub terminal_colour: bool,
    /// Whether a page lists the hottest keys, and quotes the trace in its warnings.
    pub show_keys: bool,
}
