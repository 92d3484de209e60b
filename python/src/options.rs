//! Options from Python. They come as the command's own text, so both accept the same things.

use crate::{
    policy::{Failure, from_python},
    raised,
};
use cachecurve::{Error, ErrorKind, Options, Policy, ReadOptions, Result, TokenSize, theory::Paging, units};
use pyo3::prelude::*;
use std::{collections::BTreeMap, str::FromStr};

pub type Settings = BTreeMap<String, String>;

/// The size, the initial keys and the seed.
pub type Cache = (String, Vec<String>, u64);

fn plain<T: FromStr>(text: &str) -> Result<T> {
    text.parse().map_err(|_| Error::new(ErrorKind::Usage, format!("{text:?} is not a valid value")))
}

fn each(settings: Settings, mut set: impl FnMut(&str, &str) -> Result<()>) -> PyResult<()> {
    let named = |name: &str, error: Error| raised(Error::new(error.kind(), format!("{name}: {error}")));
    settings.iter().try_for_each(|(name, text)| set(name, text).map_err(|error| named(name, error)))
}

fn unknown() -> Result<()> {
    Err(Error::new(ErrorKind::Usage, "there is no such option"))
}

pub fn reading(settings: Settings) -> PyResult<ReadOptions> {
    let mut options = ReadOptions::default();
    each(settings, |name, text| {
        match name {
            "format" => options.format = Some(text.parse()?),
            "ops" => options.ops = Some(text.parse()?),
            "block_size" => options.block_size = Some(units::parse_bytes(text)?),
            "key_column" => options.key_column = Some(text.parse()?),
            "size_column" => options.size_column = Some(text.parse()?),
            "time_column" => options.time_column = Some(text.parse()?),
            "op_column" => options.op_column = Some(text.parse()?),
            "ttl_column" => options.ttl_column = Some(text.parse()?),
            "delimiter" => options.delimiter = Some(text.parse()?),
            "log_format" => options.log_format = Some(text.to_owned()),
            "addresses" => options.addresses = Some(text.parse()?),
            "where" => options.conditions = text.lines().map(str::parse).collect::<Result<_>>()?,
            "from_" => options.from = Some(text.parse()?),
            "until" => options.until = Some(text.parse()?),
            // It says how files are joined, not how one is read.
            "merge" => _ = plain::<bool>(text)?,
            "block_tokens" => options.block_tokens = Some(units::parse_count(text)?),
            "text_bytes" => options.text_bytes = Some(plain(text)?),
            "header" => options.header = Some(plain(text)?),
            "limit" => options.limit = Some(units::parse_count(text)?),
            "skip_bad_rows" => options.skip_bad_rows = plain(text)?,
            _ => return unknown(),
        }
        Ok(())
    })?;
    Ok(options)
}

/// `None` stands for the cache's own defaults.
pub type Policies<'py> = Option<Vec<Bound<'py, PyAny>>>;

pub fn analysis(policies: Policies<'_>, settings: Settings, failure: &Failure) -> PyResult<Options> {
    let mut options = Options::default();
    if policies.is_some() {
        options.policies.clear();
    }
    for policy in policies.iter().flatten() {
        if let Ok(names) = policy.extract::<&str>() {
            options.policies.extend(Policy::list(names).map_err(raised)?);
        } else {
            options.policies.push(from_python(policy, failure)?);
            // Threads would only fight over the interpreter's lock.
            options.threads = Some(1);
        }
    }
    each(settings, |name, text| {
        match name {
            "sizes" => options.sizes = text.parse()?,
            "unit" => options.unit = Some(text.parse()?),
            "cache" => options.cache = Some(text.parse()?),
            "ttl" => options.ttls = text.split(',').map(str::parse).collect::<Result<_>>()?,
            "model" => options.token_size = Some(TokenSize::of_model(text)?),
            "token_bytes" => options.token_size = Some(units::parse_bytes(text)?.into()),
            "method" => options.method = text.parse()?,
            "warmup" => options.warmup = text.parse()?,
            "resize" => options.resize = text.parse()?,
            "sample" => options.sample = Some(units::parse_ratio(text)?),
            "seed" => options.seed = plain(text)?,
            "trials" => options.trials = plain(text)?,
            "hit_time" => options.hit_time = Some(units::parse_time(text)?),
            "miss_time" => options.miss_time = Some(units::parse_time(text)?),
            "tiers" => options.tiers = Some(text.parse()?),
            "ways" => options.ways = text.split(',').map(str::parse).collect::<Result<_>>()?,
            "by" => options.by = Some(text.to_owned()),
            "max_groups" => options.max_groups = plain(text)?,
            "every" => options.every = Some(text.parse()?),
            "effort" => options.effort = plain(text)?,
            "whole_curves" => options.whole_curves = plain(text)?,
            "stats" => options.stats = plain(text)?,
            "threads" => options.threads = Some(plain(text)?),
            "memory" => options.memory = Some(units::parse_bytes(text)?),
            _ => return unknown(),
        }
        Ok(())
    })?;
    Ok(options)
}

pub fn policy_of(policy: &Bound<'_, PyAny>, failure: &Failure) -> PyResult<Policy> {
    policy
        .extract::<&str>()
        .map_or_else(|_| from_python(policy, failure), |name| name.parse().map_err(raised))
}

/// A `_partition.Quotas`.
#[derive(FromPyObject)]
pub struct Quotas {
    size: String,
    minimum: Option<String>,
    minimums: Vec<(String, String)>,
    weights: Vec<(String, f64)>,
    weighs_bytes: bool,
    steps: Option<u32>,
}

impl Quotas {
    pub fn parsed(self) -> Result<cachecurve::Quotas> {
        let mut quotas = cachecurve::Quotas::new(self.size.parse::<cachecurve::Size>()?);
        quotas.minimum = self.minimum.as_deref().map(str::parse).transpose()?;
        quotas.minimums = self
            .minimums
            .into_iter()
            .map(|(group, size)| Ok((group, size.parse()?)))
            .collect::<Result<_>>()?;
        (quotas.weights, quotas.weighs_bytes, quotas.steps) = (self.weights, self.weighs_bytes, self.steps);
        Ok(quotas)
    }
}

pub fn paging((size, initial, seed): Cache) -> PyResult<Paging> {
    let mut paging = Paging::new(size.parse::<cachecurve::Size>().map_err(raised)?);
    (paging.initial, paging.seed) = (initial, seed);
    Ok(paging)
}
