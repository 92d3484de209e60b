//! Turning bytes into requests, and requests back into bytes.
//!
//! Each folder imports only from those before it: `event`, `input`, `keys`, `parse`, `table`,
//! `format`, `detect`, `read`, `write`.

mod conversations;
mod detect;
mod event;
mod format;
mod generate;
mod input;
mod keys;
mod options;
mod parse;
mod read;
mod reading;
mod selection;
mod source;
mod table;
mod write;

pub use conversations::Conversations;
pub(crate) use event::{
    BATCH, DetailSet, Details, GroupNames, Key, Logged, Manner, Op, OpSet, Outcome, decimal, leading_number,
};
pub use event::{Batch, Event, Operation, TraceKey};
pub use format::Format;
pub use generate::{Generator, Model, Traffic};
pub(crate) use input::{Compression, Input, Lines, UTF8_BOM};
pub(crate) use keys::{HashTable, Interner, Names, mix};
pub(crate) use options::WantsPrompts;
pub use options::{Addresses, Column, Delimiter, Ops, ReadOptions};
pub(crate) use parse::{Crew, Prompts, Splitter};
pub(crate) use read::Reader;
pub use read::{HeadRequest, HeadRow};
pub use reading::Reading;
pub(crate) use reading::place;
pub use selection::{Condition, Moment};
pub use source::Trace;
pub use write::Written;
pub(crate) use write::{Dealer, Dealt, Spooler};
#[cfg(feature = "cli")]
pub(crate) use {parse::split_keys, table::is_reading_parquet};
