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
