//! Large zeroed arrays, on huge pages where the system offers them.

use crate::error::{Error, Result};
use bytemuck::Pod;
use memmap2::MmapMut;
use std::{
    marker::PhantomData,
    ops::{Deref, DerefMut},
};

const HUGE_PAGE: usize = 2 << 20;

/// An array that costs no memory until it is written, and whose allocation fails with an error.
pub(crate) struct Pages<T> {
    map: MmapMut,
    len: usize,
    items: PhantomData<T>,
}

impl<T: Pod> Pages<T> {
    pub fn zeroed(len: usize) -> Result<Self> {
        let bytes = len.max(1).saturating_mul(size_of::<T>());
        let huge = bytes >= HUGE_PAGE / 2;
        let bytes = if huge { bytes.div_ceil(HUGE_PAGE).saturating_mul(HUGE_PAGE) } else { bytes };
        let map = MmapMut::map_anon(bytes).map_err(|_| {
            Error::memory(format_args!("the system refused {} MiB more", bytes.div_ceil(1 << 20)))
        })?;
        #[cfg(target_os = "linux")]
        if huge {
            // Only a hint: without it the array is slower, but just as right.
            let _ = map.advise(memmap2::Advice::HugePage);
        }
        Ok(Self { map, len, items: PhantomData })
    }

    /// Lengthens the array with zeros, to at least `len` items.
    pub fn grow_to(&mut self, len: usize) -> Result<()> {
        if len > self.map.len() / size_of::<T>() {
            let mut larger = Self::zeroed(len.max(self.len * 2))?;
            larger[..self.len].copy_from_slice(self);
            self.map = larger.map;
        }
        self.len = self.len.max(len);
        Ok(())
    }
}

impl<T: Pod> Deref for Pages<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the map is page-aligned and holds `len` items, and any bytes are a valid `Pod`.
        unsafe { std::slice::from_raw_parts(self.map.as_ptr().cast(), self.len) }
    }
}

impl<T: Pod> DerefMut for Pages<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and `&mut self` makes this the only reference to the map.
        unsafe { std::slice::from_raw_parts_mut(self.map.as_mut_ptr().cast(), self.len) }
    }
}
