//! Prices for cache space over time, and the bound that any give.

use super::problem::{Goal, Problem, Reuse};
use crate::cpu::Backend;
use std::hint::select_unpredictable;

/// The price of one byte from one request to the next. It is constant within a block of time.
#[derive(Clone)]
pub(super) struct Prices {
    block_bits: u32,
    /// For each block: the sum of the prices before it, and its own.
    pub blocks: Vec<(f64, f64)>,
}

impl Prices {
    pub fn new(block_bits: u32, prices: impl Iterator<Item = f64>) -> Self {
        let mut before = 0.0;
        let with_sum = |price: f64| {
            let block = (before, price);
            before += price * f64::from(1u32 << block_bits);
            block
        };
        Self { block_bits, blocks: prices.map(with_sum).collect() }
    }

    #[inline]
    pub fn locate(&self, time: u32) -> (usize, u32) {
        ((time >> self.block_bits) as usize, time & ((1 << self.block_bits) - 1))
    }

    /// What keeping an object costs, for each unit that it earns.
    #[inline(always)]
    pub fn cost_per_value(&self, goal: Goal, reuse: &Reuse) -> f64 {
        let until = |time: u32| {
            let (block, offset) = self.locate(time);
            self.blocks[block].0 + self.blocks[block].1 * f64::from(offset)
        };
        goal.per_value((until(reuse.end) - until(reuse.start)).abs(), reuse)
    }

    /// The price, if it never changes.
    pub fn constant(&self) -> Option<f64> {
        Some(self.blocks[0].1).filter(|&price| self.blocks.iter().all(|block| block.1 == price))
    }

    /// The most that any schedule can earn, of `all` that there is to earn.
    ///
    /// The prices are rounded to fixed point first, and from there the arithmetic is exact or
    /// rounds the safe way. So this is a proof, however the prices were found.
    pub fn most_earned(&self, problem: &Problem<'_>, all: u64, backend: Backend) -> u64 {
        let total = self
            .blocks
            .last()
            .map_or(0.0, |&(before, price)| before + price * f64::from(1u32 << self.block_bits));
        let fraction_bits = ((62.0 - total.log2()) as u32).min(125 - all.max(1).ilog2());
        let exact = || {
            let (mut blocks, mut sum) = (Vec::with_capacity(self.blocks.len()), 0u64);
            for &(_, price) in &self.blocks {
                let price = (price * 2f64.powi(fraction_bits as i32)) as u64;
                blocks.push((sum, price));
                sum = sum.checked_add(price.checked_mul(1 << self.block_bits)?)?;
            }
            let until = |time: u32| {
                let (block, offset) = self.locate(time);
                blocks[block].0 + blocks[block].1 * u64::from(offset)
            };
            let (one, price) = (1 << fraction_bits, blocks[0].1);
            let profit = match self.constant() {
                Some(_) => profit(problem, one, backend, |reuse| price * u64::from(reuse.end - reuse.start)),
                None => profit(problem, one, backend, |reuse| until(reuse.end) - until(reuse.start)),
            };
            let rent = u128::from(until(problem.len() - 1)) * u128::from(problem.capacity);
            u64::try_from(rent.checked_add(profit)? >> fraction_bits).ok()
        };
        exact().unwrap_or(all).min(all)
    }
}

/// The sum of what each reuse earns beyond its cost, in fixed point.
fn profit(problem: &Problem<'_>, one: u128, backend: Backend, per_byte: impl Fn(&Reuse) -> u64) -> u128 {
    backend.tuned(
        #[inline(always)]
        || {
            // The values and the costs are summed apart, over the reuses that pay, which needs less wide arithmetic.
            let (mut values, mut costs) = (0u64, 0u128);
            for (reuse, fits) in problem.each() {
                let per_byte = per_byte(&reuse);
                let cost = u128::from(reuse.size) * u128::from(per_byte);
                let pays = fits
                    & if let Goal::Requests = problem.goal { cost < one } else { u128::from(per_byte) < one };
                values += select_unpredictable(pays, problem.goal.value(&reuse), 0);
                costs += select_unpredictable(pays, cost, 0);
            }
            u128::from(values) * one - costs
        },
    )
}
