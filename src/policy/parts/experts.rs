//! Choosing between the victims of two policies, by weights that follow their regrets.

use super::lists::Lists;
use crate::{
    error::Result,
    policy::{cache::Cache, setup::Setup},
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// Neither is ever given up for good.
const LEAST_WEIGHT: f64 = 0.01;

pub(in crate::policy) struct Experts {
    /// The chance that the first is followed.
    first_weight: f64,
    /// For each, the ghosts of the victims that it alone named. Each list has half the capacity.
    pub histories: Lists<2>,
    pub random: Pcg64Mcg,
}

impl Experts {
    pub fn new(setup: &Setup<'_>) -> Result<Self> {
        Ok(Self {
            first_weight: 0.5,
            histories: Lists::new(setup.objects())?,
            random: Pcg64Mcg::seed_from_u64(setup.seed),
        })
    }

    /// A victim that both name is the mistake of neither, so it leaves no ghost.
    pub fn choose(&mut self, victims: [u32; 2], cache: &Cache<'_>) -> u32 {
        if victims[0] == victims[1] {
            return victims[0];
        }
        let expert = usize::from(self.random.random::<f64>() >= self.first_weight);
        self.histories.push(expert, victims[expert], cache);
        victims[expert]
    }

    /// The oldest ghost of a history that is too long.
    pub fn forget_one(&mut self, cache: &Cache<'_>) -> Option<u32> {
        let long = (0..2).find(|&expert| self.histories.weight(expert) > cache.capacity().div_ceil(2))?;
        self.histories.pop(long, cache)
    }

    /// Multiplies an expert's weight by e to the minus `regret`.
    pub fn blame(&mut self, expert: usize, regret: f64) {
        let mut weights = [self.first_weight, 1.0 - self.first_weight];
        weights[expert] *= (-regret).exp();
        self.first_weight = (weights[0] / (weights[0] + weights[1])).clamp(LEAST_WEIGHT, 1.0 - LEAST_WEIGHT);
    }
}
