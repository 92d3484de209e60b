//! From keys to dense ids, and the sizes of the objects that they name.

mod hash_table;
mod held;
mod intern;
mod objects;

pub(crate) use hash_table::{HashTable, mix};
pub(crate) use held::{HeldTrace, Holder, NEVER_AGAIN};
pub(crate) use intern::{Interner, Names};
pub use objects::Resize;
pub(crate) use objects::{Objects, SizeSummary, UNSIZED};
