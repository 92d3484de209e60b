//! Pictures of results: on a terminal, as a figure, and in a page.

mod axis;
mod chart;
mod figure;
mod raster;
mod terminal;

use super::{
    Output, Render, account, page,
    part::{Part, Weight, parts},
    sharing::for_sending,
};
use crate::{Results, names::named};
pub(super) use chart::{JOINED_WITHIN, PALETTE, Panel, thinned_points};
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
        let (weight, panel) = (options.ratio.weight(), |part: &Part<'_>| Panel::new(part, options));
        let to_send = || for_sending(results, options.show_keys);
        let figure = |results: &Results| {
            figure::draw(
                results.title.as_deref(),
                &parts(results, weight).map(|part| panel(&part)).collect::<Vec<_>>(),
            )
        };
        match output {
            Output::Svg => {
                let results = to_send();
                out.write_all(raster::svg(&figure(&results)?, &results)?.as_bytes())
            }
            Output::Png => out.write_all(&raster::png(&figure(&to_send())?)?),
            Output::Html => page::write(&to_send(), options, out),
            Output::Markdown => account::write_markdown(results, weight, out),
            Output::Text => account::write_text(results, weight, out, |part| {
                options
                    .terminal_width
                    .and_then(|width| terminal::draw(&panel(part), width, options.terminal_colour))
                    .unwrap_or_default()
            }),
            Output::Csv | Output::Json => results.render(output, out),
        }
    }
}
