//! Reading a whole trace: its files in turn or side by side, with an account of how each was read.

mod concat;
mod folder;
mod grouper;
mod head;
mod liner;
mod merge;
mod opening;
mod part;
mod reader;
mod selector;
mod stream;

pub use head::{HeadRequest, HeadRow};
pub(crate) use reader::Reader;
