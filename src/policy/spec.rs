//! What a built-in policy says about itself.

use super::{replay::Started, setup::Setup};
use crate::{error::Result, stack::PriorityList, units};

/// A number that tunes a built-in policy.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Parameter {
    /// What stands before the `=`.
    pub name: &'static str,
    /// What it means.
    pub about: &'static str,
    /// The value when it is not given.
    pub default: f64,
    /// The least value allowed.
    pub min: f64,
    /// The greatest value allowed.
    pub max: f64,
    /// Whether it must be a whole number.
    pub is_whole: bool,
}

impl Parameter {
    /// A multiple of the capacity, from 0 to `max`.
    pub(super) const fn share(name: &'static str, default: f64, max: f64, about: &'static str) -> Self {
        Self { name, about, default, min: 0.0, max, is_whole: false }
    }

    pub(super) const fn whole(
        name: &'static str,
        default: u32,
        min: u32,
        max: u32,
        about: &'static str,
    ) -> Self {
        Self { name, about, default: default as f64, min: min as f64, max: max as f64, is_whole: true }
    }

    pub(super) fn parse(&self, text: &str) -> Option<f64> {
        let as_switch = || text.parse::<bool>().ok().map(f64::from);
        let value = units::parse_percent(text).or_else(|| text.parse().ok()).or_else(as_switch)?;
        ((self.min..=self.max).contains(&value) && (!self.is_whole || value.fract() == 0.0)).then_some(value)
    }
}

/// The policies that have kernels of their own in `stack`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kernels {
    Lru,
    Opt { bypass: bool },
}

type MakeList = fn(&Setup<'_>) -> Result<Box<dyn PriorityList>>;

/// A policy needs `replay` or `list`. With only a list, it is replayed through a heap.
pub(super) struct Spec {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    pub summary: &'static str,
    pub paper: &'static str,
    /// Why a victim was chosen, for step tables.
    pub victim: &'static str,
    pub parameters: &'static [Parameter],
    pub replay: Option<for<'a> fn(&Setup<'a>) -> Started<'a>>,
    pub list: Option<MakeList>,
    pub kernels: Option<Kernels>,
    pub is_random: bool,
    pub is_marking: bool,
    pub can_refuse: bool,
    pub sees_future: bool,
    pub supports_bytes: bool,
}

impl Spec {
    pub const fn new(
        name: &'static str,
        summary: &'static str,
        paper: &'static str,
        victim: &'static str,
    ) -> Self {
        Self {
            name,
            aliases: &[],
            summary,
            paper,
            victim,
            parameters: &[],
            replay: None,
            list: None,
            kernels: None,
            is_random: false,
            is_marking: false,
            can_refuse: false,
            sees_future: false,
            supports_bytes: true,
        }
    }
}
