//! Choosing the format of a file, and opening it.

use super::{foreign::foreign, tabular::why_a_table};
use crate::{
    error::Error,
    trace::{
        format::{self, Fit, Format},
        input::{Input, Sample},
        options::{ReadOptions, WantsPrompts},
        parse::Opened,
        table::{LogFormat, OpenError, Probe},
    },
};

pub(crate) struct Chosen<'a> {
    pub opened: Opened<'a>,
    pub format: Format,
    /// Whether the only evidence was numbers in the right places.
    pub is_guessed: bool,
}

pub(crate) fn open<'a>(
    input: Input<'a>,
    sample: &Sample,
    options: &ReadOptions,
) -> Result<Chosen<'a>, OpenError> {
    let probe = Probe::new(sample, options);
    let is_of_prompts = |format: &Format| format.0.has_prompts && format.0.fit(&probe) != Fit::No;
    if options.prompts == WantsPrompts::Yes {
        // No row is shown, since it may hold a prompt's text.
        let format = options
            .format
            .or_else(|| Format::all().find(is_of_prompts))
            .filter(|format| format.0.has_prompts);
        let format = format.ok_or_else(|| {
            let names = format::names(Format::all().filter(|format| format.0.has_prompts));
            Error::input(format!("no prompts were found in it; they come as JSON, one request a line, in one of the formats {names}"))
        })?;
        return Ok(Chosen { opened: format.0.open(input, &probe)?, format, is_guessed: false });
    }
    if let Some(advice) = foreign(&probe).filter(|_| !Format::all().any(|format| is_of_prompts(&format))) {
        return Err(Error::input(advice).into());
    }
    if let Some(layout) = &options.log_format {
        let mut opened = LogFormat::parse(layout)?.open(input, options)?;
        opened.requests = format!("by --log-format; {}", opened.requests);
        return Ok(Chosen { opened, format: "access-log".parse()?, is_guessed: false });
    }
    let is_left_to_us = options.format.is_none() && !options.asks_for_table();
    let has_no_keys = || {
        probe.json().is_some_and(|json| json.columns.len() == 1)
            || Format::all().all(|format| format.0.fit(&probe) <= Fit::Table)
    };
    if is_left_to_us
        && sample.has_chat()
        && !Format::all().any(|format| is_of_prompts(&format))
        && has_no_keys()
    {
        let advice = "they must come as well-formed JSON, one whole request a line, with `messages`, `prompt` or `input`";
        return Err(Error::input(format!("it seems to hold prompts, but none can be read; {advice}")).into());
    }
    let (format, fit) = options.format.map_or_else(|| detect(&probe), |format| Ok((format, Fit::Named)))?;
    Ok(Chosen {
        opened: format.0.open(input, &probe)?,
        format,
        is_guessed: fit == Fit::Numbers && format.is_text(),
    })
}

/// The most specific format that fits the start of a file.
fn detect(probe: &Probe<'_>) -> Result<(Format, Fit), OpenError> {
    let mut fits: Vec<_> = Format::all().map(|format| (format, format.0.fit(probe))).collect();
    let best = fits.iter().map(|&(_, fit)| fit).max().unwrap_or(Fit::No);
    fits.retain(|&(_, fit)| fit == best && fit != Fit::No);
    let unclear = |cause: String| Err(OpenError::Unclear(cause, None));
    match fits[..] {
        [(_, Fit::Text)] if let Some(reason) = why_a_table(probe) => {
            unclear(format!("these rows {reason}, so they seem to be a table, but nothing says which column holds the keys"))
        }
        [only] => Ok(only),
        [] if probe.options.asks_for_table() => Err(Error::input("columns were named, but this is not a table, a log or Parquet").into()),
        [] => Err(Error::input(format!(
            "binary data in no format that can be recognised; bare keys are never guessed, so name the layout with --format ({})",
            format::names(Format::all().filter(|format| !format.is_text()))
        ))
        .into()),
        _ => unclear(format!("more than one format fits; choose with --format ({})", format::names(fits.into_iter().map(|(format, _)| format)))),
    }
}
