//! Pictures of results: on a terminal, as a figure, and in a page.

mod axis;
mod chart;
mod figure;
mod raster;
mod terminal;

use super::{Output, Render, account, page};
use crate::{Results, names::named};
pub(super) use chart::{PALETTE, Panel, thinned_points};
use std::io::{self, Write};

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
}

/// Results with choices about how they are drawn. Write it as any [`Report`](super::Report).
#[derive(Clone, Copy, Debug)]
pub struct Plot<'a> {
    results: &'a Results,
    options: PlotOptions,
}

impl<'a> Plot<'a> {
    /// Pairs results with options.
    pub fn new(results: &'a Results, options: PlotOptions) -> Self {
        Self { results, options }
    }
}

impl Render for Plot<'_> {
    const OUTPUTS: &'static [Output] = Results::OUTPUTS;

    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        let Self { results, options } = *self;
        let panel = |part: &account::Part<'_>| Panel::new(part, options);
        let figure = || figure::draw(&account::parts(results).map(|part| panel(&part)).collect::<Vec<_>>());
        match output {
            Output::Svg => out.write_all(raster::svg(&figure()?, results)?.as_bytes()),
            Output::Png => out.write_all(&raster::png(&figure()?)?),
            Output::Html => page::write(results, options, out),
            Output::Text => account::write_text(results, out, |part| {
                options
                    .terminal_width
                    .and_then(|width| terminal::draw(&panel(part), width, options.terminal_colour))
                    .unwrap_or_default()
            }),
            _ => results.render(output, out),
        }
    }
}
