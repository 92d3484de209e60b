//! Axes with ticks at round numbers in human units.

use crate::{analysis::Unit, units};
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use std::ops::Range;

#[derive(Clone)]
pub(in crate::report) struct Axis {
    pub range: Range<f64>,
    is_log: bool,
    /// `None` for ratios.
    unit: Option<Unit>,
}

impl Axis {
    pub fn of_sizes(range: Range<f64>, is_log: bool, unit: Unit) -> Self {
        Self { range, is_log, unit: Some(unit) }
    }

    /// For counts or sizes from 0.
    pub fn up_to(highest: f64, in_bytes: bool) -> Self {
        Self::of_sizes(
            0.0..highest.max(1.0) * 1.03,
            false,
            if in_bytes { Unit::Bytes } else { Unit::Objects },
        )
    }

    /// From 0 to the first tick at or above `highest`.
    pub fn of_ratios(highest: f64) -> Self {
        let step = round_step(highest.clamp(1e-6, 1.0) / 5.0, 10.0);
        Self {
            range: 0.0..((highest / step - 1e-9).ceil().max(1.0) * step).min(1.0),
            is_log: false,
            unit: None,
        }
    }

    /// How far along the axis a value is, from 0 to 1.
    pub fn place(&self, value: f64) -> f64 {
        let spread = |value: f64| if self.is_log { value.ln() } else { value };
        (spread(value) - spread(self.range.start)) / (spread(self.range.end) - spread(self.range.start))
    }

    /// At most about `most` ticks.
    pub fn ticks(&self, most: usize) -> Vec<f64> {
        let base = if self.unit == Some(Unit::Bytes) { 2.0 } else { 10.0 };
        let within =
            |tick: &f64| (self.range.start * (1.0 - 1e-9)..=self.range.end * (1.0 + 1e-9)).contains(tick);
        let powers = |factors: &[f64], every: usize| -> Vec<f64> {
            (0..64)
                .step_by(every)
                .flat_map(|power| factors.iter().map(move |factor| factor * f64::powi(base, power)))
                .filter(within)
                .collect()
        };
        // In bytes, steps of 2⁵ and 2¹⁰ keep landing on whole KiB, MiB and GiB.
        let ladders: &[(&[f64], usize)] = if base == 2.0 {
            &[(&[1.0], 1), (&[1.0], 2), (&[1.0, 8.0, 64.0], 10), (&[1.0], 5), (&[1.0], 10)]
        } else {
            &[(&[1.0, 2.0, 5.0], 1), (&[1.0], 1), (&[1.0], 2), (&[1.0], 3)]
        };
        let on_ladder =
            ladders.iter().map(|&(factors, every)| powers(factors, every)).find(|ticks| ticks.len() <= most);
        if let Some(ticks) = on_ladder
            .filter(|ticks| self.is_log && (ticks.len() > 3 || self.range.end > 10.0 * self.range.start))
        {
            return ticks;
        }
        let step = round_step((self.range.end - self.range.start) / most.max(2) as f64, base)
            .max(if self.unit.is_some() { 1.0 } else { 0.0 });
        let first = (self.range.start / step).floor();
        (0..=most + 2).map(|index| (first + index as f64) * step).filter(within).collect()
    }

    pub fn label(&self, tick: f64) -> String {
        match self.unit {
            None => format!("{}%", units::significant(100.0 * tick, 4)),
            Some(_) if tick == 0.0 => "0".into(),
            Some(Unit::Bytes) => units::bytes(tick as u64),
            Some(_) => {
                let (scale, suffix) = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")]
                    .into_iter()
                    .find(|&(scale, _)| tick >= scale)
                    .unwrap_or((1.0, ""));
                format!("{}{suffix}", units::significant(tick / scale, 6))
            }
        }
    }
}

/// The smallest round step of at least `least`.
pub(super) fn round_step(least: f64, base: f64) -> f64 {
    let power = base.powf(least.log(base).floor());
    [1.0, 2.0, 5.0, 10.0]
        .into_iter()
        .map(|factor| factor * power)
        .find(|&step| step >= least * (1.0 - 1e-9))
        .unwrap_or(least)
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.place(*value).clamp(0.0, 1.0) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks(hint.max_num_points()) }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.label(*value)
    }
}
