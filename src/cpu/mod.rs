//! Vector operations per instruction set, prefetch and huge pages. All `unsafe` code is here.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod pages;
mod portable;

use crate::error::{Error, Result};
use bytemuck::{Pod, Zeroable};
pub(crate) use pages::Pages;

/// Lanes in a [`Words`], and so the fan-out of every tree.
pub(crate) const LANES: usize = 16;

/// A cache line of 32-bit lanes.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Words(pub [i32; LANES]);

/// A cache line of 8-bit lanes.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Bytes(pub [i8; 64]);

/// The operations that the kernels are written in. In a mask, bit `i` stands for lane `i`.
///
/// A value of an implementing type is proof that the processor has its instructions.
pub(crate) trait Simd: Copy {
    /// Adds lane by lane, and returns the mask of the lanes that are now zero.
    fn add_bytes(self, line: &mut Bytes, step: &[i8; 64]) -> u64;
    /// Adds lane by lane, and returns the mask of the lanes that are now zero.
    fn add_words(self, line: &mut Words, step: &[i32; LANES]) -> u32;
    /// The mask of the lanes that are less than `bound`.
    fn less_than(self, line: &Words, bound: i32) -> u32;
    /// Sets one lane, and returns the least of the other lanes. No lane may be negative.
    fn replace(self, line: &mut Words, lane: usize, value: i32) -> i32;
    /// Puts a value first, moving on the lanes before it, or all if it is absent. Returns its old lane, or 8.
    fn move_to_front(self, lanes: &mut [u32; 8], value: u32) -> u32;
}

/// Work that is compiled once for each instruction set.
///
/// `run` and all that it calls in its loops must be `#[inline(always)]`: only code inlined into
/// the dispatching function is compiled with that function's instructions.
pub(crate) trait Task {
    type Output;
    fn run(self, simd: impl Simd) -> Self::Output;
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Backend {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
}

impl Backend {
    /// Every back end that can run here, the fastest first.
    pub fn available() -> Vec<Self> {
        let candidates = [
            #[cfg(target_arch = "x86_64")]
            avx512::Avx512::detect().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Self::Avx2),
            Some(Self::Portable),
        ];
        candidates.into_iter().flatten().collect()
    }

    /// The fastest back end, or the one that `CACHECURVE_SIMD` names.
    pub fn select() -> Result<Self> {
        let available = Self::available();
        let Some(wanted) = std::env::var_os("CACHECURVE_SIMD").filter(|name| !name.is_empty()) else {
            return Ok(available[0]);
        };
        let found = available.iter().find(|backend| wanted.eq_ignore_ascii_case(backend.name()));
        found.copied().ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|backend| backend.name()).collect();
            let names = names.join(", ");
            Error::usage(format!("CACHECURVE_SIMD is {wanted:?}, but this processor offers: {names}"))
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
        }
    }

    /// Runs plain code, which must be `#[inline(always)]`, with this set's instructions for vectors and bits.
    pub fn tuned<T>(self, work: impl FnOnce() -> T) -> T {
        struct Plain<F>(F);
        impl<T, F: FnOnce() -> T> Task for Plain<F> {
            type Output = T;
            #[inline(always)]
            fn run(self, _: impl Simd) -> T {
                self.0()
            }
        }
        self.run(Plain(work))
    }

    pub fn run<T: Task>(self, task: T) -> T::Output {
        match self {
            Self::Portable => task.run(portable::Portable),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => simd.dispatch(task),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => simd.dispatch(task),
        }
    }
}

/// Asks for `items[index]` to be brought into the cache. Any index is harmless.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, whatever the address, and SSE is part of x86-64.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults, whatever the address, and changes no register or flag.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

/// A line with every bit but the sign set in one lane, and zero in the others.
#[inline(always)]
fn one_lane(lane: usize) -> &'static [i32; LANES] {
    static WINDOW: [i32; 2 * LANES] = {
        let mut window = [0; 2 * LANES];
        window[LANES] = i32::MAX;
        window
    };
    window(&WINDOW, LANES - lane % LANES)
}

/// `N` items of a table, from `start`. Sliding over a short table stands in for a row per mask.
#[inline(always)]
pub(crate) fn window<T, const N: usize>(table: &[T], start: usize) -> &[T; N] {
    table[start..].first_chunk().expect("the table is longer than any window's end")
}
