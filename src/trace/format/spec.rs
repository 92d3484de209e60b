//! What a format provides: a description of its rows, or a reader of its own.

use super::writer::Output;
use crate::{
    error::Error,
    trace::{
        input::Input,
        parse::LOGGED,
        table::{Description, Layout, OpenError, Opening, Probe, Trial, best_trial},
    },
};

/// How well a format fits the start of a file. The best fit wins, and a tie is refused.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    No,
    /// Any text is a list of keys.
    Text,
    /// Rows of fields.
    Table,
    /// Numbers in the right places, which the rest of the file must bear out.
    Numbers,
    /// Words in the right places, which a header can overrule.
    Words,
    /// A header or a syntax that says where the keys are.
    Labelled,
    /// This format's own marks.
    Named,
}

impl Fit {
    pub fn when(self, fits: bool) -> Self {
        if fits { self } else { Self::No }
    }
}

pub(crate) struct Spec {
    pub name: &'static str,
    pub is_text: bool,
    /// Whether the column options apply, and whether `--addresses` does.
    pub has_columns: bool,
    pub has_addresses: bool,
    pub has_prompts: bool,
    pub reader: Reader,
    pub output: Option<Output>,
}

pub(crate) enum Reader {
    /// The layouts that the format comes in, and how strong the evidence is when one with a fixed order fits.
    Described(&'static [Description], fn(&Probe<'_>, &Trial) -> Fit),
    Own(fn(&Probe<'_>) -> Fit, for<'a> fn(Input<'a>, &Probe<'_>) -> Opening<'a>),
}

impl Spec {
    /// A format that is recognised wherever its description fits.
    pub const fn described(name: &'static str, descriptions: &'static [Description]) -> Self {
        Self::judged(name, descriptions, |_, _| Fit::Named)
    }

    /// A format whose rows are too much like others' to be evidence by themselves.
    pub const fn judged(
        name: &'static str,
        descriptions: &'static [Description],
        judge: fn(&Probe<'_>, &Trial) -> Fit,
    ) -> Self {
        let reader = Reader::Described(descriptions, judge);
        Self {
            name,
            is_text: true,
            has_columns: true,
            has_addresses: true,
            has_prompts: false,
            reader,
            output: None,
        }
    }

    pub const fn never_guessed(name: &'static str, descriptions: &'static [Description]) -> Self {
        Self::judged(name, descriptions, |_, _| Fit::No)
    }

    pub const fn own(
        name: &'static str,
        fits: fn(&Probe<'_>) -> Fit,
        open: for<'a> fn(Input<'a>, &Probe<'_>) -> Opening<'a>,
    ) -> Self {
        Self {
            name,
            is_text: true,
            has_columns: false,
            has_addresses: false,
            has_prompts: false,
            reader: Reader::Own(fits, open),
            output: None,
        }
    }

    pub const fn binary(self) -> Self {
        Self { is_text: false, ..self }
    }

    pub const fn of_prompts(self) -> Self {
        Self { has_prompts: true, ..self }
    }

    pub const fn with_columns(self) -> Self {
        Self { has_columns: true, has_addresses: true, ..self }
    }

    /// The descriptions of files that name their own columns, each with the names that it needs.
    pub fn named_layouts(&self) -> impl Iterator<Item = (&'static Description, &'static str)> + use<> {
        let descriptions =
            if let Reader::Described(descriptions, _) = self.reader { descriptions } else { &[] };
        descriptions.iter().filter_map(|description| match description.layout {
            Layout::Named(needs) => Some((description, needs)),
            _ => None,
        })
    }

    /// How the start of a file fares, if the format has a layout with a fixed order.
    pub fn trial(&self, probe: &Probe<'_>) -> Option<Trial> {
        let Reader::Described(descriptions, _) = self.reader else { return None };
        best_trial(descriptions, probe.sample, probe.options, false)
    }

    pub fn fit(&self, probe: &Probe<'_>) -> Fit {
        let options = probe.options;
        match self.reader {
            _ if self.is_text != probe.sample.is_text || (options.asks_for_table() && !self.has_columns) => {
                Fit::No
            }
            Reader::Own(fits, _) => fits(probe),
            _ if self.named_layouts().any(|(_, needs)| probe.has_columns(needs)) => Fit::Named,
            Reader::Described(_, judge) => {
                // Someone who counts a log's fields, or says how to split it, means it as a plain table.
                let is_split_by_hand = options.numbers_columns() || options.delimiter.is_some();
                let is_log = |trial: &Trial| {
                    matches!(trial.description.layout, Layout::Custom(..) | Layout::Fixed([LOGGED], _))
                };
                let trial =
                    self.trial(probe).filter(|trial| trial.fits() && !(is_split_by_hand && is_log(trial)));
                trial.map_or(Fit::No, |trial| judge(probe, &trial))
            }
        }
    }

    pub fn open<'a>(&self, input: Input<'a>, probe: &Probe<'_>) -> Opening<'a> {
        self.check(probe)?;
        let descriptions = match self.reader {
            Reader::Own(_, open) => return open(input, probe),
            Reader::Described(descriptions, _) => descriptions,
        };
        let named = self.named_layouts().find(|(_, needs)| probe.is_parquet() || probe.has_columns(needs));
        let (description, mut opened) =
            match (named, best_trial(descriptions, probe.sample, probe.options, true)) {
                (None, Some(trial)) => (trial.description, trial.open(input, probe.sample, probe.options)?),
                _ => {
                    let first = named.or_else(|| self.named_layouts().next());
                    let (description, needs) = first
                        .ok_or_else(|| OpenError::Unclear(format!("this is not {}", self.name), None))?;
                    (description, probe.open_named(input, description, needs)?)
                }
            };
        opened.warnings.extend((description.caution)(probe.sample).map(str::to_owned));
        Ok(opened)
    }

    /// Fails if the options or the kind of data cannot go with this format.
    fn check(&self, probe: &Probe<'_>) -> Result<(), Error> {
        let (name, options) = (self.name, probe.options);
        if self.is_text
            && !probe.sample.is_text
            && !(probe.is_parquet() && self.named_layouts().next().is_some())
        {
            return Err(Error::input(format!(
                "this is binary data, not {name}; leave --format out, or name a binary format"
            )));
        }
        let is_delimited = match self.reader {
            Reader::Described(descriptions, _) => !matches!(descriptions[0].layout, Layout::Custom(..)),
            Reader::Own(..) => name == "csv",
        };
        let misfits = [
            (options.names_columns() && !self.has_columns, "the column options are for tables and logs"),
            (
                options.addresses.is_some() && !self.has_addresses,
                "--addresses is for tables, lists and bare keys",
            ),
            (options.delimiter.is_some() && !is_delimited, "--delimiter is for tables of text"),
        ];
        let misfit = misfits.into_iter().find(|(is_given, _)| *is_given);
        misfit.map_or(Ok(()), |(_, scope)| {
            Err(Error::usage(format!("{name} has a layout of its own; {scope}")))
        })
    }
}
