//! From keys to dense ids.

mod hash_table;
mod intern;

pub(crate) use hash_table::{HashTable, mix};
pub(crate) use intern::{Interner, Names};
