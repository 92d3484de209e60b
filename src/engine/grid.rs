//! Grids of capacities, for distances that are too many to count one by one.

/// The *rungs* are the numbers with at most this many binary digits after their first.
const RUNG_BITS: u32 = 8;
pub(crate) const RESOLUTION: f64 = 1.0 / (1 << RUNG_BITS) as f64;
pub(super) const RUNGS: usize = (65 - RUNG_BITS as usize) << RUNG_BITS;

/// The same for the coarse grid, on which each capacity may cost a replay.
const COARSE_BITS: u32 = 5;
pub(crate) const COARSE_RESOLUTION: f64 = 1.0 / (1 << COARSE_BITS) as f64;

/// The number of the first rung at or above a distance, which must be at least 1.
#[inline]
pub(super) fn rung_of(distance: u64) -> usize {
    let shift = ((distance - 1) | 1 << RUNG_BITS).ilog2() - RUNG_BITS;
    (((distance - 1) >> shift) + (u64::from(shift) << RUNG_BITS)) as usize
}

pub(super) fn rung(number: usize) -> u64 {
    let shift = (number >> RUNG_BITS).saturating_sub(1);
    u64::try_from(((number - (shift << RUNG_BITS)) as u128 + 1) << shift).unwrap_or(u64::MAX)
}

/// The coarse grid's capacities, rising from 1.
pub(crate) fn coarse_grid() -> impl Iterator<Item = u64> {
    (0..RUNGS).map(rung).filter(|capacity| capacity.ilog2() - capacity.trailing_zeros() <= COARSE_BITS)
}

/// Rising capacities, the last of which is beyond any distance.
pub(super) struct Edges {
    pub capacities: Vec<u64>,
    first_of_rung: Vec<u32>,
}

impl Edges {
    pub fn new(capacities: impl IntoIterator<Item = u64>) -> Self {
        let mut capacities: Vec<u64> = capacities.into_iter().chain([u64::MAX]).collect();
        capacities.sort_unstable();
        capacities.dedup();
        let after = |number: usize| {
            number
                .checked_sub(1)
                .map_or(0, |below| capacities.partition_point(|&edge| edge <= rung(below)) as u32)
        };
        Self { first_of_rung: (0..RUNGS).map(after).collect(), capacities }
    }

    /// The index of the first at or above a distance, which must be at least 1.
    #[inline(always)]
    pub fn of(&self, distance: u64) -> usize {
        let mut edge = self.first_of_rung[rung_of(distance)] as usize;
        while self.capacities[edge] < distance {
            edge += 1;
        }
        edge
    }
}

#[test]
fn each_distance_lies_between_its_rung_and_the_one_before() {
    let near_powers = (1..64).flat_map(|power| [(1u64 << power) - 1, 1 << power, (1 << power) + 1]);
    for distance in (1..5000).chain(near_powers).chain([u64::MAX]) {
        let number = rung_of(distance);
        assert!(
            number < RUNGS && distance <= rung(number) && (number == 0 || rung(number - 1) < distance),
            "{distance}"
        );
    }
}
