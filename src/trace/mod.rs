//! Turning bytes into requests, and requests back into bytes.

mod batch;
mod format;
mod generate;
mod held;
mod input;
mod intern;
mod objects;
mod options;
mod reader;
mod source;
mod table;
mod values;
mod write;

pub(crate) use batch::{BATCH, Details, Fields, Key, Op};
pub use batch::{Batch, TraceKey};
pub use format::Format;
pub(crate) use format::Splitter;
#[cfg(feature = "cli")]
pub(crate) use format::{is_reading_parquet, split_keys};
pub use generate::{Generator, Model};
pub(crate) use held::{HeldTrace, Holder, NEVER_AGAIN};
pub(crate) use input::{Compression, Input, Lines, UTF8_BOM};
pub(crate) use intern::{Interner, Names};
pub use objects::Resize;
pub(crate) use objects::{Objects, SizeSummary, UNSIZED};
pub use options::{Column, Ops, ReadOptions};
pub use reader::Reading;
pub(crate) use reader::{Reader, place};
pub use source::Trace;
pub(crate) use table::mix;
pub(crate) use values::{decimal, leading_number};
pub(crate) use write::Spooler;
pub use write::Written;
