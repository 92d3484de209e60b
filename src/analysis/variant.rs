//! What tells apart the runs that one reading of a trace gives.

use crate::{access::Ways, units};

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Variant {
    pub ttl: Option<f64>,
    pub ways: Option<Ways>,
}

impl Variant {
    pub fn of_ttl(ttl: Option<f64>) -> Self {
        Self { ttl, ways: None }
    }

    /// As it follows "with".
    pub fn phrase(self) -> Option<String> {
        self.ttl.map(units::ttl_phrase).or(self.ways.map(Ways::phrase))
    }

    /// For a legend.
    pub fn label(self) -> Option<String> {
        self.ttl.map(|ttl| format!("TTL {}", units::ttl(ttl))).or(self.ways.map(Ways::label))
    }
}
