//! Finding good prices, from a sample of the reuses.

use super::{
    prices::Prices,
    problem::{Census, Goal, Problem, Reuse},
};
use crate::{error::Result, progress::Progress};

/// At an effort of 1, prices are learned from about this many reuses, in this many rounds.
pub(super) const SAMPLE: f64 = 200_000.0;
const ROUNDS: usize = 96;

/// Fewer reuses than this to a block, and the prices would follow the sample's noise.
const SAMPLED_PER_BLOCK: usize = 16;

/// A reuse that costs so many times more or less than it earns is settled, and is looked at only once in so many rounds.
const SETTLED: f64 = 4.0;
const SETTLED_ROUNDS: usize = 8;

/// Prices that are no more than so many tenths of the way from the constant one rank the reuses no better than it.
const NEARLY_CONSTANT: u32 = 3;

/// From so many tenths on, the constant price is not worth a pass over the trace.
const CLEARLY_VARYING: u32 = 7;

/// Prices that are worth trying on the whole trace. There is at least one set.
pub(super) struct Candidates {
    pub prices: Vec<Prices>,
    /// Whether the first ranks the reuses best, whichever gives the better bound.
    pub is_ranked: bool,
}

pub(super) fn candidates(
    problem: &Problem<'_>,
    census: &Census,
    effort: f64,
    progress: &Progress,
) -> Result<Candidates> {
    let Census { sample, share, others, .. } = census;
    let blocks = if *share < 1.0 { sample.len() / SAMPLED_PER_BLOCK } else { sample.len().max(4096) };
    let block_bits = problem.ends.len().div_ceil(blocks.max(1)).next_power_of_two().ilog2().min(30);
    // A sample that is the whole trace is small, and is worth the exact prices.
    let settled = if *share < 1.0 { SETTLED } else { f64::INFINITY };
    let learner = Learner { problem, sample, capacity: problem.capacity as f64 * share, block_bits, settled };

    let constant = learner.constant_price();
    // Effort that a short trace cannot spend on a larger sample goes to more rounds.
    let rounds = ROUNDS * (SAMPLE * effort / sample.len().max(1) as f64).clamp(1.0, effort.max(1.0)) as usize;
    let varying = learner.varying_prices(constant.clone(), rounds, progress)?;
    if others.len() < sample.len() / 2 {
        return Ok(Candidates { prices: vec![constant, varying], is_ranked: false });
    }
    // What was learned is partly the sample's noise, so some blend with the constant price is better than either.
    let blend = |tenths: u32| {
        let weight = f64::from(tenths) / 10.0;
        Prices::new(
            block_bits,
            varying.blocks.iter().map(|block| weight * block.1 + (1.0 - weight) * constant.blocks[0].1),
        )
    };
    let capacity = learner.capacity * others.len() as f64 / sample.len() as f64;
    let judged = [0, 1, 2, 3, 5, 7, 9, 10].map(|tenths| {
        let prices = blend(tenths);
        let profit = |reuse: &Reuse| {
            problem.goal.value(reuse) as f64 * (1.0 - prices.cost_per_value(problem.goal, reuse)).max(0.0)
        };
        (others.iter().map(profit).sum::<f64>() + learner.rent_per_byte(&prices) * capacity, tenths)
    });
    let tenths = judged.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map_or(10, |(_, tenths)| tenths);
    let prices = match tenths {
        0 | CLEARLY_VARYING.. => vec![blend(tenths)],
        _ => vec![blend(0), blend(tenths)],
    };
    Ok(Candidates { prices, is_ranked: tenths <= NEARLY_CONSTANT })
}

/// For each block: the change in the bytes wanted, and the sum of each change times how far into the block it comes.
#[derive(Clone, Default)]
struct Changes(Vec<(f64, f64)>);

impl Changes {
    #[inline(always)]
    fn add(&mut self, prices: &Prices, reuse: &Reuse, wanted: f64) {
        for (time, change) in [(reuse.start, wanted), (reuse.end, -wanted)] {
            let (block, offset) = prices.locate(time);
            self.0[block].0 += change;
            self.0[block].1 += change * f64::from(offset);
        }
    }

    /// The mean bytes wanted in each block.
    fn means(&self, block_len: f64) -> Vec<f64> {
        let (mut level, per_request) = (0.0, block_len.recip());
        let mean = |&(change, late): &(f64, f64)| {
            level += change;
            level - late * per_request
        };
        self.0.iter().map(mean).collect()
    }
}

/// The sample at some prices: the reuses that are in doubt, and the sum of those that are surely worth keeping.
#[derive(Default)]
struct Sorted {
    doubtful: Vec<Reuse>,
    sure: Changes,
    sure_means: Vec<f64>,
    sure_value: f64,
}

struct Learner<'a> {
    problem: &'a Problem<'a>,
    sample: &'a [Reuse],
    /// The sample's share of the capacity.
    capacity: f64,
    block_bits: u32,
    settled: f64,
}

impl Learner<'_> {
    fn blocks(&self) -> usize {
        (self.problem.len() >> self.block_bits) as usize + 1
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
        let mut room = self.capacity * f64::from(self.problem.len() - 1);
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
        let (start, mut sorted) = (prices.blocks[0].1, Sorted::default());
        for round in 0..rounds {
            if round % SETTLED_ROUNDS == 0 {
                sorted = self.sorted(&prices);
            }
            let (demand, bound) = self.demand(&sorted, &prices, 2 + 5 * round as u32 / rounds as u32);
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

    fn block_len(&self) -> f64 {
        f64::from(1u32 << self.block_bits)
    }

    fn rent_per_byte(&self, prices: &Prices) -> f64 {
        prices.cost_per_value(Goal::Bytes, &Reuse { start: 0, end: self.problem.len() - 1, size: 1 })
    }

    fn sorted(&self, prices: &Prices) -> Sorted {
        let (mut doubtful, mut sure, mut sure_value) =
            (Vec::new(), Changes(vec![(0.0, 0.0); self.blocks()]), 0.0);
        for reuse in self.sample {
            let cost = prices.cost_per_value(self.problem.goal, reuse);
            if cost < self.settled.recip() {
                sure.add(prices, reuse, reuse.size as f64);
                sure_value += self.problem.goal.value(reuse) as f64;
            } else if cost <= self.settled {
                doubtful.push(*reuse);
            }
        }
        Sorted { doubtful, sure_means: sure.means(self.block_len()), sure, sure_value }
    }

    /// The mean bytes wanted in each block, and the sample's bound. An interval whose cost is near
    /// its value is wanted in part, the more sharply as `sharpness` grows, so that prices settle.
    fn demand(&self, sorted: &Sorted, prices: &Prices, sharpness: u32) -> (Vec<f64>, f64) {
        let sure_cost: f64 =
            prices.blocks.iter().zip(&sorted.sure_means).map(|(block, bytes)| block.1 * bytes).sum();
        let (mut changes, mut profit) =
            (sorted.sure.clone(), sorted.sure_value - sure_cost * self.block_len());
        for reuse in &sorted.doubtful {
            let cost = prices.cost_per_value(self.problem.goal, reuse);
            profit += self.problem.goal.value(reuse) as f64 * (1.0 - cost).max(0.0);
            let power = (0..sharpness).fold(cost.clamp(1e-3, 1e3), |power, _| power * power);
            changes.add(prices, reuse, reuse.size as f64 / (1.0 + power));
        }
        (changes.means(self.block_len()), profit + self.rent_per_byte(prices) * self.capacity)
    }
}
