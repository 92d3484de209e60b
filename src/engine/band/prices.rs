//! Prices for cache space over time: finding good ones, and the bound that any give.

use super::problem::{Problem, Reuse};
use crate::{error::Result, progress::Progress, trace::mix};

/// At an effort of 1, prices are learned from about this many reuses, in this many rounds.
const SAMPLE: f64 = 200_000.0;
const ROUNDS: usize = 96;

/// Fewer reuses than this to a block, and the prices would follow the sample's noise.
const SAMPLED_PER_BLOCK: usize = 16;

/// The price of one byte from one request to the next. It is constant within a block of time.
#[derive(Clone)]
pub(super) struct Prices {
    block_bits: u32,
    /// For each block: the sum of the prices before it, and its own.
    blocks: Vec<(f64, f64)>,
}

impl Prices {
    fn new(block_bits: u32, prices: impl Iterator<Item = f64>) -> Self {
        let mut before = 0.0;
        let with_sum = |price: f64| {
            let block = (before, price);
            before += price * f64::from(1u32 << block_bits);
            block
        };
        Self { block_bits, blocks: prices.map(with_sum).collect() }
    }

    #[inline]
    fn locate(&self, time: u32) -> (usize, u32) {
        ((time >> self.block_bits) as usize, time & ((1 << self.block_bits) - 1))
    }

    /// What keeping an object costs, for each unit that it earns.
    #[inline]
    pub fn cost_per_value(&self, problem: &Problem<'_>, reuse: &Reuse) -> f64 {
        let until = |time: u32| {
            let (block, offset) = self.locate(time);
            self.blocks[block].0 + self.blocks[block].1 * f64::from(offset)
        };
        let per_byte = (until(reuse.end) - until(reuse.start)).max(0.0);
        if let super::problem::Goal::Requests = problem.goal {
            per_byte * reuse.size as f64
        } else {
            per_byte
        }
    }

    /// The best constant price, and prices that vary.
    pub fn candidates(problem: &Problem<'_>, effort: f64, progress: &Progress) -> Result<[Self; 2]> {
        let share = (SAMPLE * effort / problem.fitting().count().max(1) as f64).min(1.0);
        let threshold = (share * u64::MAX as f64) as u64;
        let sample: Vec<Reuse> =
            problem.fitting().filter(|reuse| mix(reuse.start.into()) <= threshold).copied().collect();
        let blocks = if share < 1.0 { sample.len() / SAMPLED_PER_BLOCK } else { sample.len().max(4096) };
        let block_bits = (problem.len as usize).div_ceil(blocks.max(1)).next_power_of_two().ilog2().min(30);
        let learner = Learner { problem, sample, capacity: problem.capacity as f64 * share, block_bits };

        let constant = learner.constant_price();
        // Effort that a short trace cannot spend on a larger sample goes to more rounds.
        let rounds = ROUNDS
            * (SAMPLE * effort / learner.sample.len().max(1) as f64).clamp(1.0, effort.max(1.0)) as usize;
        let varying = learner.varying_prices(constant.clone(), rounds, progress)?;
        Ok([constant, varying])
    }

    /// The most that any schedule can earn.
    ///
    /// The prices are rounded to fixed point first, and from there the arithmetic is exact or
    /// rounds the safe way. So this is a proof, however the prices were found.
    pub fn most_earned(&self, problem: &Problem<'_>) -> u64 {
        let all: u64 = problem.fitting().map(|reuse| problem.goal.value(reuse)).sum();
        let fraction_bits = 125 - all.max(1).ilog2();
        let exact = || {
            let (mut blocks, mut sum) = (Vec::with_capacity(self.blocks.len()), 0u128);
            for &(_, price) in &self.blocks {
                let price = (price * 2f64.powi(fraction_bits as i32)) as u128;
                blocks.push((sum, price));
                sum = sum.checked_add(price.checked_mul(1 << self.block_bits)?)?;
            }
            let until = |time: u32| {
                let (block, offset) = self.locate(time);
                blocks[block].0 + blocks[block].1 * u128::from(offset)
            };
            let rent = until(problem.len - 1).checked_mul(problem.capacity.into())?;
            // No cost exceeds the rent, since no size exceeds the capacity.
            let profit = |reuse: &Reuse| {
                (u128::from(problem.goal.value(reuse)) << fraction_bits)
                    .saturating_sub(u128::from(reuse.size) * (until(reuse.end) - until(reuse.start)))
            };
            u64::try_from(rent.checked_add(problem.fitting().map(profit).sum())? >> fraction_bits).ok()
        };
        exact().unwrap_or(all).min(all)
    }
}

struct Learner<'a> {
    problem: &'a Problem<'a>,
    sample: Vec<Reuse>,
    /// The sample's share of the capacity.
    capacity: f64,
    block_bits: u32,
}

impl Learner<'_> {
    fn blocks(&self) -> usize {
        (self.problem.len >> self.block_bits) as usize + 1
    }

    /// The price at which the intervals that pay for themselves just fill the cache, on average.
    fn constant_price(&self) -> Prices {
        let area = |reuse: &Reuse| reuse.size as f64 * f64::from(reuse.end - reuse.start);
        let mut by_worth: Vec<(f64, f64)> = self
            .sample
            .iter()
            .map(|reuse| (self.problem.goal.value(reuse) as f64 / area(reuse), area(reuse)))
            .collect();
        by_worth.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let mut room = self.capacity * f64::from(self.problem.len - 1);
        let first_left_out = by_worth.iter().find(|(_, area)| {
            room -= area;
            room < 0.0
        });
        // Where all would fit on average, the busiest times may still need a price to start from.
        let price = first_left_out
            .map_or_else(|| by_worth.last().map_or(0.0, |least| least.0 / 4.0), |left_out| left_out.0);
        Prices::new(self.block_bits, std::iter::repeat_n(price, self.blocks()))
    }

    /// Raises the price wherever demand exceeds the capacity, and lowers it elsewhere. Each block's
    /// step grows while its direction holds and shrinks when it turns.
    fn varying_prices(&self, mut prices: Prices, rounds: usize, progress: &Progress) -> Result<Prices> {
        let (mut steps, mut best) = (vec![0.1f64; self.blocks()], (f64::INFINITY, prices.clone()));
        let start = prices.blocks[0].1;
        for round in 0..rounds {
            let (demand, bound) = self.demand(&prices, 2 + 5 * round as u32 / rounds as u32);
            if bound < best.0 {
                best = (bound, prices.clone());
            }
            let adjust = |((&(_, price), step), demand): ((&(f64, f64), &mut f64), f64)| {
                let is_over = demand > self.capacity;
                let size = (step.abs() * if is_over == (*step > 0.0) { 1.2 } else { 0.5 }).clamp(1e-4, 0.5);
                *step = if is_over { size } else { -size };
                (if is_over { price * (1.0 + size) } else { price / (1.0 + size) })
                    .clamp(start * 1e-6, start * 1e9)
            };
            prices =
                Prices::new(self.block_bits, prices.blocks.iter().zip(&mut steps).zip(demand).map(adjust));
            progress.check()?;
        }
        Ok(best.1)
    }

    /// The mean bytes wanted in each block, and the sample's bound. An interval whose cost is near
    /// its value is wanted in part, the more sharply as `sharpness` grows, so that prices settle.
    fn demand(&self, prices: &Prices, sharpness: u32) -> (Vec<f64>, f64) {
        let block_len = f64::from(1u32 << self.block_bits);
        let (mut changes, mut profit) = (vec![(0.0, 0.0); self.blocks()], 0.0);
        for reuse in &self.sample {
            let cost = prices.cost_per_value(self.problem, reuse);
            profit += self.problem.goal.value(reuse) as f64 * (1.0 - cost).max(0.0);
            let wanted = reuse.size as f64
                / (1.0 + (0..sharpness).fold(cost.clamp(1e-3, 1e3), |power, _| power * power));
            for (time, change) in [(reuse.start, wanted), (reuse.end, -wanted)] {
                let (block, offset) = prices.locate(time);
                changes[block].0 += change;
                changes[block].1 += change * f64::from(offset);
            }
        }
        let mut level = 0.0;
        let mean = |(change, late): (f64, f64)| {
            level += change;
            level - late / block_len
        };
        let rent = prices.cost_per_value(
            &Problem { goal: super::problem::Goal::Bytes, ..*self.problem },
            &Reuse { start: 0, end: self.problem.len - 1, size: 1 },
        );
        (changes.into_iter().map(mean).collect(), profit + rent * self.capacity)
    }
}
