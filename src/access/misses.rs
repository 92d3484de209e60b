//! Counts of requests and their bytes.

/// A number of requests and their bytes: most often, what one cache missed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Misses {
    pub requests: u64,
    pub bytes: u64,
}

impl Misses {
    #[inline]
    pub fn count(&mut self, size: u64) {
        self.requests += 1;
        self.bytes += size;
    }
}

impl std::ops::AddAssign for Misses {
    fn add_assign(&mut self, other: Self) {
        self.requests += other.requests;
        self.bytes += other.bytes;
    }
}

impl std::ops::Sub for Misses {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { requests: self.requests - other.requests, bytes: self.bytes - other.bytes }
    }
}

/// What one cache has missed: in all, and in each cell if the accesses have cells.
#[derive(Clone, Debug, Default)]
pub(crate) struct Missed {
    pub all: Misses,
    /// It reaches as far as the last cell that has missed.
    pub by_cell: Vec<Misses>,
}

impl Missed {
    /// The miss of the access at `index`, given the `cells` of its batch.
    #[inline(always)]
    pub fn count(&mut self, cells: &[u32], index: usize, size: u64) {
        self.add(cells.get(index).copied(), Misses { requests: 1, bytes: size });
    }

    #[inline(always)]
    pub fn add(&mut self, cell: Option<u32>, misses: Misses) {
        self.all += misses;
        if let Some(cell) = cell {
            *grown_to(&mut self.by_cell, cell as usize) += misses;
        }
    }

    pub fn join(&mut self, other: Self) {
        self.all += other.all;
        other
            .by_cell
            .into_iter()
            .enumerate()
            .for_each(|(cell, misses)| *grown_to(&mut self.by_cell, cell) += misses);
    }
}

/// An item of a list that is lengthened to have it.
#[inline(always)]
pub(crate) fn grown_to<T: Default>(items: &mut Vec<T>, index: usize) -> &mut T {
    #[cold]
    fn grow<T: Default>(items: &mut Vec<T>, len: usize) {
        items.resize_with(len, T::default);
    }
    if index >= items.len() {
        grow(items, index + 1);
    }
    &mut items[index]
}
