//! LRU in sets of up to eight ways, with no branch: whether a line hits is too hard to predict.

use super::{Lines, Outcome, SetKernel};
use crate::{
    access::set_of,
    cpu::{Backend, Pages, Simd, Task},
    error::Result,
};

const DEPTH: usize = 8;

/// In a set's dirty bits: those of the line that each cache would evict.
const OLDEST: u64 = 0x8040_2010_0804_0201;
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

pub(crate) struct ShallowLru {
    backend: Backend,
    sets: u64,
    ways: Vec<u64>,
    /// For each place that a line may be found at, or `DEPTH` for none: how many of the caches miss.
    missed: [u32; 16],
    /// For each set, from its latest line: one more than each id, or 0.
    lines: Pages<[u32; DEPTH]>,
    /// For each set, a byte for each of those lines, with a bit for each number of ways under which it is dirty.
    dirty: Pages<u64>,
}

impl ShallowLru {
    pub const MOST_WAYS: u64 = DEPTH as u64;

    pub fn new(backend: Backend, sets: u64, ways: &[u64]) -> Result<Self> {
        let missed = std::array::from_fn(|place| ways.partition_point(|&ways| ways <= place as u64) as u32);
        let (lines, dirty) = (Pages::zeroed(sets as usize)?, Pages::zeroed(sets as usize)?);
        Ok(Self { backend, sets, ways: ways.to_vec(), missed, lines, dirty })
    }
}

impl SetKernel for ShallowLru {
    fn play(&mut self, lines: &Lines<'_>, chosen: &[u32], outcome: &mut Outcome) -> Result<()> {
        self.backend.run(Playing { kernel: self, lines, chosen, outcome });
        Ok(())
    }
}

struct Playing<'a> {
    kernel: &'a mut ShallowLru,
    lines: &'a Lines<'a>,
    chosen: &'a [u32],
    outcome: &'a mut Outcome,
}

impl Task for Playing<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, simd: impl Simd) {
        let Self { kernel, lines: &Lines { ids, stores, numbers, .. }, chosen, outcome } = self;
        outcome.passed.resize(chosen.len(), 0);
        outcome.misses.resize(chosen.len(), (0, 0));
        let (sets, dirty, passed, misses) =
            (&mut *kernel.lines, &mut *kernel.dirty, &mut *outcome.passed, &mut *outcome.misses);
        let (mut passed_len, mut misses_len) = (0, 0);
        // A byte counts the write-backs of each number of ways.
        for chunk in chosen.chunks(u8::MAX.into()) {
            let mut write_backs = 0u64;
            for &index in chunk {
                let (id, stored) = (ids[index as usize], 0xff * u64::from(stores[index as usize]));
                let set = set_of(numbers[id as usize], kernel.sets);
                let (place, bits) = (simd.move_to_front(&mut sets[set], id + 1), dirty[set]);
                let (from_place, past_place) =
                    (u64::MAX.unbounded_shl(8 * place), u64::MAX.unbounded_shl(8 * place + 8));
                let own = bits.unbounded_shr(8 * place) & 0xff & 0xff << place;
                dirty[set] = bits & past_place | (bits & !from_place) << 8 | own | stored;
                write_backs += ((bits & OLDEST & !from_place) + 0x7f * EACH_BYTE) >> 7 & EACH_BYTE;

                passed[passed_len] = index;
                passed_len += usize::from((place > 0) | (stored & !own != 0));
                let missed = kernel.missed[place as usize % 16];
                misses[misses_len] = (index, missed);
                misses_len += usize::from(missed > 0);
            }
            for (sum, ways) in outcome.write_backs.iter_mut().zip(&kernel.ways) {
                *sum += write_backs >> (8 * (ways - 1)) & 0xff;
            }
        }
        outcome.passed.truncate(passed_len);
        outcome.misses.truncate(misses_len);
    }
}
