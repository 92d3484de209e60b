//! Why a row cannot be read.

use crate::{escape::excerpt, units};

/// The most requests that one row may stand for.
pub(crate) const MAX_REQUESTS_PER_ROW: u64 = 1 << 20;

#[derive(Debug)]
pub(crate) struct Fault(
    // Boxed so that the result of parsing a row fits a register.
    Box<(String, bool)>,
);

pub(crate) type Parsed<T = ()> = Result<T, Fault>;

impl Fault {
    #[cold]
    pub fn new(cause: impl Into<String>) -> Self {
        Self(Box::new((cause.into(), false)))
    }

    /// A field that is not what it should be.
    #[cold]
    pub fn field(found: &[u8], expected: &str) -> Self {
        Self::new(format!("{} is not {expected}", excerpt(found)))
    }

    /// For where skipping the row would drop many requests, not one bad one.
    pub fn fatal(mut self) -> Self {
        self.0.1 = true;
        self
    }

    pub fn is_fatal(&self) -> bool {
        self.0.1
    }
}

impl std::fmt::Display for Fault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0.0)
    }
}

pub(crate) fn within_limit(requests: u64) -> Parsed<u64> {
    if requests <= MAX_REQUESTS_PER_ROW {
        return Ok(requests);
    }
    let (requests, limit) = (units::count(requests), units::count(MAX_REQUESTS_PER_ROW));
    Err(Fault::new(format!("one row stands for {requests} requests, over the limit of {limit}")).fatal())
}
