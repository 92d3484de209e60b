//! AVX2: a line is two registers.

use super::{Bytes, LANES, Simd, Task, Words, one_lane};
use bytemuck::cast;
use std::arch::x86_64::*;

type Halves = [__m256i; 2];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }

    pub fn dispatch<T: Task>(self, task: T) -> T::Output {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn tuned<T: Task>(simd: Avx2, task: T) -> T::Output {
            task.run(simd)
        }
        // SAFETY: `self` comes only from `detect`, which found these features.
        unsafe { tuned(self, task) }
    }

    #[inline(always)]
    fn signs(self, low: __m256i, high: __m256i) -> u32 {
        // SAFETY: `self` proves the features, and these intrinsics touch no memory.
        unsafe { (_mm256_movemask_ps(cast(low)) | _mm256_movemask_ps(cast(high)) << 8) as u32 }
    }
}

impl Simd for Avx2 {
    #[inline(always)]
    fn move_to_front(self, lanes: &mut [u32; 8], value: u32) -> u32 {
        // SAFETY: `self` proves the features, and these intrinsics touch no memory.
        unsafe {
            let (old, wanted): (__m256i, _) = (cast(*lanes), _mm256_set1_epi32(value as i32));
            let place =
                (_mm256_movemask_ps(cast(_mm256_cmpeq_epi32(old, wanted))) as u32 | 1 << 8).trailing_zeros();
            let moved = _mm256_permutevar8x32_epi32(old, cast([0, 0, 1, 2, 3, 4, 5, 6]));
            let stays = _mm256_cmpgt_epi32(cast([0, 1, 2, 3, 4, 5, 6, 7]), _mm256_set1_epi32(place as i32));
            *lanes = cast(_mm256_blendv_epi8(_mm256_blend_epi32::<1>(moved, wanted), old, stays));
            place
        }
    }

    #[inline(always)]
    fn add_bytes(self, line: &mut Bytes, step: &[i8; 64]) -> u64 {
        let (old, step): (Halves, Halves) = (cast(*line), cast(*step));
        // SAFETY: `self` proves the features, and these intrinsics touch no memory.
        unsafe {
            let sum = [_mm256_add_epi8(old[0], step[0]), _mm256_add_epi8(old[1], step[1])];
            *line = cast(sum);
            let low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(sum[0], _mm256_setzero_si256()));
            let high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(sum[1], _mm256_setzero_si256()));
            u64::from(low as u32) | u64::from(high as u32) << 32
        }
    }

    #[inline(always)]
    fn add_words(self, line: &mut Words, step: &[i32; LANES]) -> u32 {
        let (old, step): (Halves, Halves) = (cast(*line), cast(*step));
        // SAFETY: `self` proves the features, and these intrinsics touch no memory.
        unsafe {
            let sum = [_mm256_add_epi32(old[0], step[0]), _mm256_add_epi32(old[1], step[1])];
            *line = cast(sum);
            let zero = _mm256_setzero_si256();
            self.signs(_mm256_cmpeq_epi32(sum[0], zero), _mm256_cmpeq_epi32(sum[1], zero))
        }
    }

    #[inline(always)]
    fn less_than(self, line: &Words, bound: i32) -> u32 {
        let [low, high]: Halves = cast(*line);
        // SAFETY: `self` proves the features, and these intrinsics touch no memory.
        unsafe {
            let bound = _mm256_set1_epi32(bound);
            self.signs(_mm256_cmpgt_epi32(bound, low), _mm256_cmpgt_epi32(bound, high))
        }
    }

    #[inline(always)]
    fn replace(self, line: &mut Words, lane: usize, value: i32) -> i32 {
        let (old, chosen): (Halves, Halves) = (cast(*line), cast(*one_lane(lane)));
        // SAFETY: `self` proves the features, and these intrinsics touch no memory.
        unsafe {
            let others = [_mm256_or_si256(old[0], chosen[0]), _mm256_or_si256(old[1], chosen[1])];
            let absent = _mm256_set1_epi32(!value);
            *line = cast([
                _mm256_xor_si256(others[0], _mm256_and_si256(chosen[0], absent)),
                _mm256_xor_si256(others[1], _mm256_and_si256(chosen[1], absent)),
            ]);
            let [low, high]: [__m128i; 2] = cast(_mm256_min_epi32(others[0], others[1]));
            let four = _mm_min_epi32(low, high);
            let two = _mm_min_epi32(four, _mm_shuffle_epi32::<0b1110>(four));
            _mm_cvtsi128_si32(_mm_min_epi32(two, _mm_shuffle_epi32::<0b01>(two)))
        }
    }
}
