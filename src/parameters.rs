//! The settings of a kind of cache, as in `redis:samples=10`.

use crate::{
    error::{Error, Result},
    units,
};

const MAX_PARAMETERS: usize = 16;

pub(crate) struct Parameter {
    /// The server's own name for it comes first.
    pub names: &'static [&'static str],
    pub form: Form,
    /// As it would be typed; empty if there is none.
    pub default: &'static str,
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only `cachecurve caches` prints it"))]
    pub about: &'static str,
}

/// What a value looks like. Numbers come with the least and the greatest.
#[derive(Clone, Copy)]
pub(crate) enum Form {
    Whole(u32, u32),
    Real(f64, f64),
    Bytes(u64, u64),
    /// Bytes, in steps of the least.
    Multiple(u64, u64),
    /// Seconds, above 0.
    Span,
    WholeSeconds,
    /// One of these words, which stands for its index.
    Word(&'static [&'static str]),
}

impl Form {
    pub const SWITCH: Self = Self::Word(&["off", "on"]);

    fn parse(self, typed: &str) -> Option<f64> {
        let text = &typed.to_lowercase()[..];
        match self {
            Self::Whole(least, most) => {
                text.parse().ok().filter(|value| (least..=most).contains(value)).map(f64::from)
            }
            Self::Real(least, most) => text.parse().ok().filter(|value| (least..=most).contains(value)),
            Self::Bytes(least, most) => {
                // As the servers read it, 10m is ten mebibytes.
                let suffix = if text.ends_with(['k', 'm', 'g']) { "iB" } else { "" };
                let bytes = units::parse_bytes(&format!("{text}{suffix}")).ok();
                bytes.filter(|bytes| (least..=most).contains(bytes)).map(|bytes| bytes as f64)
            }
            Self::Multiple(step, most) => {
                Self::Bytes(step, most).parse(typed).filter(|bytes| bytes % step as f64 == 0.0)
            }
            Self::Span => {
                // As nginx reads it, 1M is a month and 1m a minute.
                let days = |(unit, days): (char, f64)| {
                    Some(typed.strip_suffix(unit)?.parse::<f64>().ok()? * days * 86_400.0)
                };
                let seconds = [('M', 30.0), ('y', 365.0)].into_iter().find_map(days);
                let seconds = seconds.or_else(|| units::parse_span(text).ok()).or_else(|| text.parse().ok());
                seconds.filter(|seconds| (1e-3..1e9).contains(seconds))
            }
            Self::WholeSeconds => Self::Span.parse(typed).filter(|seconds| seconds.fract() == 0.0),
            Self::Word(words) => {
                let word = match text {
                    "0" | "no" | "false" => "off",
                    "1" | "yes" | "true" => "on",
                    word => word,
                };
                words.iter().position(|known| *known == word).map(|index| index as f64)
            }
        }
    }

    fn expected(self) -> String {
        match self {
            Self::Whole(least, most) => format!("a whole number from {least} to {most}"),
            Self::Real(least, most) => format!("a number from {least} to {most}"),
            Self::Bytes(least, most) => {
                format!("a size from {} to {}", units::bytes(least), units::bytes(most))
            }
            Self::Multiple(step, most) => {
                format!("a multiple of {} up to {}", units::bytes(step), units::bytes(most))
            }
            Self::Span => "a length of time such as 30s or 10m".into(),
            Self::WholeSeconds => "whole seconds, as in 30s or 10m".into(),
            Self::Word(words) => words.join(" or "),
        }
    }

    pub fn shown(self, value: f64) -> String {
        match self {
            Self::Span if value.fract() != 0.0 => format!("{}ms", (value * 1e3).round()),
            Self::Span | Self::WholeSeconds => units::ttl(value).replace("min", "m"),
            Self::Word(words) => words[value as usize].into(),
            _ => value.to_string(),
        }
    }
}

/// The values that were given for some parameters.
#[derive(Clone, Copy, Default)]
pub(crate) struct Parameters {
    known: &'static [&'static Parameter],
    given: [Option<f64>; MAX_PARAMETERS],
}

impl Parameters {
    /// Reads `name=value` pairs for the cache of this name.
    pub fn parse<'a>(
        cache: &str,
        known: &'static [&'static Parameter],
        pairs: impl Iterator<Item = &'a str>,
    ) -> Result<Self> {
        let simple = |name: &str| name.trim().to_lowercase().replace('_', "-");
        let mut parameters = Self { known, ..Self::default() };
        for pair in pairs {
            let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
            let is_named = |known: &&Parameter| known.names.iter().any(|own| simple(own) == simple(name));
            let Some(index) = known.iter().position(is_named) else {
                let names: Vec<_> = known.iter().map(|parameter| parameter.names[0]).collect();
                return Err(Error::usage(match names[..] {
                    [] => format!("the {cache} cache takes no parameters"),
                    _ if name.ends_with("policy") => format!("give the policy with -p, and not as {name:?}"),
                    _ => format!("{cache} has no parameter {name:?}; it takes {}", names.join(", ")),
                }));
            };
            let form = known[index].form;
            let value = form.parse(value.trim()).filter(|_| parameters.given[index].is_none());
            let fault = || Error::usage(format!("{pair:?}: {name} takes one value, {}", form.expected()));
            parameters.given[index] = Some(value.ok_or_else(fault)?);
        }
        Ok(parameters)
    }

    pub fn given(&self, parameter: &Parameter) -> Option<f64> {
        self.all_given().find(|(known, _)| std::ptr::eq(*known, parameter)).map(|(_, value)| value)
    }

    /// What was given, or else the default, or else 0.
    pub fn value(&self, parameter: &Parameter) -> f64 {
        self.given(parameter).or_else(|| parameter.form.parse(parameter.default)).unwrap_or(0.0)
    }

    /// The same, but for one value.
    pub fn with(&self, parameter: &Parameter, value: f64) -> Self {
        let mut given = self.given;
        let places = self.known.iter().zip(&mut given).filter(|(known, _)| std::ptr::eq(**known, parameter));
        places.for_each(|(_, own)| *own = Some(value));
        Self { known: self.known, given }
    }

    fn all_given(&self) -> impl Iterator<Item = (&'static Parameter, f64)> {
        self.known.iter().zip(self.given).filter_map(|(&parameter, value)| Some((parameter, value?)))
    }
}

/// As it follows the cache's name.
impl std::fmt::Display for Parameters {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.all_given().try_for_each(|(parameter, value)| {
            write!(f, ":{}={}", parameter.names[0], parameter.form.shown(value))
        })
    }
}
