//! AVX-512: a line is one register.

use super::{Bytes, LANES, Simd, Task, Words, avx2::Avx2};
use bytemuck::cast;
use std::arch::x86_64::*;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512(());

impl Avx512 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl");
        Avx2::detect().filter(|_| present).map(|_| Self(()))
    }

    pub fn dispatch<T: Task>(self, task: T) -> T::Output {
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,lzcnt,popcnt")]
        fn tuned<T: Task>(simd: Avx512, task: T) -> T::Output {
            task.run(simd)
        }
        // SAFETY: `self` comes only from `detect`, which found these features.
        unsafe { tuned(self, task) }
    }
}

impl Simd for Avx512 {
    #[inline(always)]
    fn move_to_front(self, lanes: &mut [u32; 8], value: u32) -> u32 {
        // SAFETY: `self` proves the features, and these intrinsics touch no memory.
        unsafe {
            let (old, wanted): (__m256i, _) = (cast(*lanes), _mm256_set1_epi32(value as i32));
            let found = _mm256_cmpeq_epi32_mask(old, wanted);
            *lanes = cast(_mm256_mask_alignr_epi32::<7>(old, found ^ found.wrapping_sub(1), old, wanted));
            found.trailing_zeros()
        }
    }

    #[inline(always)]
    fn add_bytes(self, line: &mut Bytes, step: &[i8; 64]) -> u64 {
        // SAFETY: `self` proves the features, and these intrinsics touch no memory.
        unsafe {
            let sum = _mm512_add_epi8(cast(*line), cast(*step));
            *line = cast(sum);
            _mm512_testn_epi8_mask(sum, sum)
        }
    }

    #[inline(always)]
    fn add_words(self, line: &mut Words, step: &[i32; LANES]) -> u32 {
        // SAFETY: `self` proves the features, and these intrinsics touch no memory.
        unsafe {
            let sum = _mm512_add_epi32(cast(*line), cast(*step));
            *line = cast(sum);
            _mm512_testn_epi32_mask(sum, sum).into()
        }
    }

    #[inline(always)]
    fn less_than(self, line: &Words, bound: i32) -> u32 {
        // SAFETY: `self` proves the features, and these intrinsics touch no memory.
        unsafe { _mm512_cmplt_epi32_mask(cast(*line), _mm512_set1_epi32(bound)).into() }
    }

    #[inline(always)]
    fn replace(self, line: &mut Words, lane: usize, value: i32) -> i32 {
        // SAFETY: `self` proves the features, and these intrinsics touch no memory.
        unsafe {
            let (old, chosen) = (cast(*line), 1 << (lane % LANES));
            *line = cast(_mm512_mask_set1_epi32(old, chosen, value));
            _mm512_mask_reduce_min_epi32(!chosen, old)
        }
    }
}
