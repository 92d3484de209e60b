//! Writing results in each form.

use super::{
    account, breakdown,
    data::write_json,
    look::PlotOptions,
    output::{Output, Render, Report},
    page,
    part::{Part, parts},
    plot::{Panel, figure, raster, terminal},
    rows::write_csv,
    sharing::for_sending,
};
use crate::analysis::Results;
use std::io::{self, Write};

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
            let parts: Vec<Part<'_>> = parts(results, weight).collect();
            let panels =
                parts.chunk_by(Part::is_same_trace).flat_map(|parts| Panel::of_trace(parts, options));
            let pictures: Vec<_> = parts
                .iter()
                .flat_map(|part| breakdown::for_figure(part, options.ratio.is_of_hits()))
                .collect();
            figure::draw(
                results.title.as_deref(),
                &panels.collect::<Vec<_>>(),
                &pictures,
                output == Output::Pdf,
            )
        };
        match output {
            Output::Svg | Output::Png | Output::Pdf => {
                let results = to_send();
                let traces =
                    results.traces.iter().map(|trace| trace.name.as_str()).collect::<Vec<_>>().join(", ");
                let title = results.title.clone().unwrap_or(format!("Cache curves of {traces}"));
                let description = format!("Policies: {}", results.policies().join(", "));
                out.write_all(&raster::finished(&figure(&results)?, output, &title, &description)?)
            }
            Output::Html => page::write(&to_send(), options, out),
            Output::Markdown => account::write_markdown(results, weight, out),
            Output::Text | Output::Latex => account::write_text(results, weight, out, |part| {
                options
                    .terminal_width
                    .and_then(|width| terminal::draw(&panel(part), width, options.terminal_colour))
                    .unwrap_or_default()
            }),
            Output::Csv => write_csv(results.rows(), out),
            Output::Json => write_json(out, results),
        }
    }
}

impl Render for Results {
    const OUTPUTS: &'static [Output] = &[
        Output::Csv,
        Output::Json,
        Output::Markdown,
        Output::Svg,
        Output::Png,
        Output::Pdf,
        Output::Html,
        Output::Text,
    ];

    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        Plot::new(self, PlotOptions::default()).render(output, out)
    }
}

impl std::fmt::Display for Results {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.to_text())
    }
}
