//! Any processor: a line is four 128-bit vectors, which `wide` maps to NEON, SSE2 or plain code.

use super::{Bytes, LANES, Simd, Words, one_lane};
use bytemuck::cast;
use std::array::from_fn;
use wide::{i8x16, i16x8, i32x4, i32x8};

type Quarters = [i32x4; 4];

#[derive(Clone, Copy)]
pub(super) struct Portable;

/// Narrows with saturation, which keeps each lane's sign and whether it is zero.
#[inline(always)]
fn narrow(line: Quarters) -> i8x16 {
    let halves = cast::<_, [i32x8; 2]>(line).map(i16x8::from_i32x8_saturate);
    i8x16::from_i16x16_saturate(cast(halves))
}

#[inline(always)]
fn zeros(lanes: i8x16) -> u32 {
    lanes.simd_eq(i8x16::ZERO).to_bitmask()
}

impl Simd for Portable {
    #[inline(always)]
    fn add_bytes(self, line: &mut Bytes, step: &[i8; 64]) -> u64 {
        let (old, step): ([i8x16; 4], [i8x16; 4]) = (cast(*line), cast(*step));
        let sum: [i8x16; 4] = from_fn(|i| old[i] + step[i]);
        *line = cast(sum);
        (0..4).fold(0, |mask, i| mask | u64::from(zeros(sum[i])) << (16 * i))
    }

    #[inline(always)]
    fn add_words(self, line: &mut Words, step: &[i32; LANES]) -> u32 {
        let (old, step): (Quarters, Quarters) = (cast(*line), cast(*step));
        let sum: Quarters = from_fn(|i| old[i] + step[i]);
        *line = cast(sum);
        zeros(narrow(sum))
    }

    #[inline(always)]
    fn less_than(self, line: &Words, bound: i32) -> u32 {
        let line: Quarters = cast(*line);
        narrow(line.map(|quarter| quarter - i32x4::splat(bound))).to_bitmask()
    }

    #[inline(always)]
    fn replace(self, line: &mut Words, lane: usize, value: i32) -> i32 {
        let (old, chosen): (Quarters, Quarters) = (cast(*line), cast(*one_lane(lane)));
        let others: Quarters = from_fn(|i| old[i] | chosen[i]);
        *line = cast::<Quarters, _>(from_fn(|i| others[i] ^ (chosen[i] & i32x4::splat(!value))));
        others[0].min(others[1]).min(others[2].min(others[3])).reduce_min()
    }

    #[inline(always)]
    fn move_to_front(self, lanes: &mut [u32; 8], value: u32) -> u32 {
        let (old, wanted): ([i32x4; 2], _) = (cast(*lanes), i32x4::splat(value as i32));
        let place = (old[0].simd_eq(wanted).to_bitmask() | old[1].simd_eq(wanted).to_bitmask() << 4 | 1 << 8)
            .trailing_zeros();
        let moved: [i32x4; 2] =
            cast(from_fn::<u32, 8, _>(|lane| if lane == 0 { value } else { lanes[lane - 1] }));
        let stays = [[0, 1, 2, 3], [4, 5, 6, 7]]
            .map(|own| i32x4::from_array(own).simd_gt(i32x4::splat(place as i32)));
        *lanes =
            cast::<[i32x4; 2], _>(from_fn(|half| (old[half] & stays[half]) | (moved[half] & !stays[half])));
        place
    }
}
