//! A run of accesses.

use super::misses::Misses;
use bytemuck::{Pod, Zeroable};
use std::borrow::Cow;

/// The id of a read whose object's size is not yet known. It misses and stores nothing.
pub(crate) const UNSIZED: u32 = u32::MAX;

/// What is done to an object. Only reads are requests, and so only they can hit or miss.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Access(u8);

impl Access {
    pub const READ: Self = Self(0);
    // These are played as any other read. They only say why no cache can hold the object.
    pub const FIRST_READ: Self = Self(1);
    pub const READ_AFTER_DELETE: Self = Self(2);
    pub const READ_AFTER_EXPIRY: Self = Self(3);
    pub const READ_NOT_STORED: Self = Self(4);
    /// Drops any old value, and then loads the new one as a miss would.
    pub const WRITE: Self = Self(5);
    pub const DROP: Self = Self(6);
    /// In a prefix cache, a prompt is some reads, and then a write of its last block, or this if that is not full.
    /// In a processor's, it is a line that counts only together with the next.
    pub const PARTIAL: Self = Self(7);

    #[inline(always)]
    pub fn is_read(self) -> bool {
        self.0 < Self::WRITE.0
    }

    #[inline(always)]
    pub fn ends_prompt(self) -> bool {
        self == Self::WRITE || self == Self::PARTIAL
    }
}

/// The accesses of some kinds, and their bytes if there are `sizes`. The loops are simple enough to be vectorised.
pub(crate) fn tally(kinds: &[Access], sizes: &[u64], is_counted: impl Fn(Access) -> bool) -> Misses {
    let in_chunk =
        |kinds: &[Access]| u64::from(kinds.iter().map(|&kind| u8::from(is_counted(kind))).sum::<u8>());
    let bytes = kinds.iter().zip(sizes).map(|(&kind, &size)| if is_counted(kind) { size } else { 0 });
    Misses { requests: kinds.chunks(128).map(in_chunk).sum(), bytes: bytes.sum() }
}

/// Accesses that are all warm-up, or all counted.
#[derive(Default)]
pub(crate) struct Accesses<'a> {
    pub ids: Cow<'a, [u32]>,
    /// Empty if the whole trace is reads, which the kernels have faster loops for.
    pub kinds: Cow<'a, [Access]>,
    /// Empty when objects are counted and not bytes. A size changes only while its object is in no cache.
    pub sizes: Cow<'a, [u64]>,
    /// Empty unless counts are split. A *cell* is a group, a window, or one group in one window.
    pub cells: Cow<'a, [u32]>,
    /// Only for a processor's cache: 1 for each access that makes its line dirty, and otherwise 0.
    pub stores: Cow<'a, [u8]>,
    /// Likewise: the numbers of the lines that have not been told of before, in the order of their ids.
    pub new_lines: Cow<'a, [u64]>,
    /// More than any id so far.
    pub objects: usize,
    /// At least the capacity that has been enough for everything so far.
    pub footprint: u64,
    pub is_counted: bool,
}

impl<'a> Accesses<'a> {
    pub fn reads(ids: &'a [u32], objects: usize) -> Self {
        Self { ids: ids.into(), objects, is_counted: true, ..Self::default() }
    }

    #[inline(always)]
    pub fn kind(&self, index: usize) -> Access {
        self.kinds.get(index).copied().unwrap_or(Access::READ)
    }

    /// With no accesses, but at the same place in the trace.
    pub fn emptied(&self) -> Accesses<'static> {
        Accesses {
            objects: self.objects,
            footprint: self.footprint,
            is_counted: self.is_counted,
            ..Accesses::default()
        }
    }

    /// The reads, and their bytes.
    pub fn requests(&self) -> Misses {
        if self.kinds.is_empty() {
            return Misses { requests: self.ids.len() as u64, bytes: self.sizes.iter().sum() };
        }
        tally(&self.kinds, &self.sizes, Access::is_read)
    }

    /// The indices of the reads of unknown size.
    pub fn unsized_reads(&self) -> Vec<usize> {
        let len = if self.sizes.contains(&0) { self.sizes.len() } else { 0 };
        (0..len).filter(|&index| self.sizes[index] == 0).collect()
    }

    /// Without the reads of unknown size, which no cache sees.
    pub fn sized(&self) -> Accesses<'_> {
        if self.sizes.contains(&0) {
            return self.filter(|index| self.sizes[index] > 0);
        }
        Accesses {
            ids: self.ids[..].into(),
            kinds: self.kinds[..].into(),
            sizes: self.sizes[..].into(),
            cells: self.cells[..].into(),
            ..self.emptied()
        }
    }

    /// Those whose index passes a test.
    pub fn filter(&self, keep: impl Fn(usize) -> bool) -> Accesses<'static> {
        fn kept<T: Copy>(items: &[T], keep: impl Fn(usize) -> bool) -> Cow<'static, [T]> {
            (0..items.len()).filter(|&index| keep(index)).map(|index| items[index]).collect()
        }
        Accesses {
            ids: kept(&self.ids, &keep),
            kinds: kept(&self.kinds, &keep),
            sizes: kept(&self.sizes, &keep),
            cells: kept(&self.cells, &keep),
            ..self.emptied()
        }
    }
}
