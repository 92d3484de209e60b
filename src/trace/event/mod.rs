//! What a trace is made of: keys, operations and details, a batch at a time.

mod batch;
mod digits;
mod groups;
mod key;
mod logged;
mod op;
mod public;

pub(crate) use batch::{BATCH, DetailSet, Details};
pub use batch::{Batch, TraceKey};
pub(crate) use digits::{decimal, leading_number, short_decimal, short_real};
pub(crate) use groups::GroupNames;
pub(crate) use key::Key;
pub(crate) use logged::{Logged, Manner, Outcome};
pub(crate) use op::{Op, OpSet};
pub use public::{Event, Operation};
