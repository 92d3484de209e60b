//! From a file or pipe to plain bytes: decompression, text decoding, and a look at the start.

mod chunks;
mod compression;
mod sample;
mod stream;

pub(crate) use chunks::{After, Chunks, Lines, Rewrite, first_line};
pub(crate) use compression::Compression;
pub(crate) use sample::{MAX_LINE, Sample, UTF8_BOM};
pub(crate) use stream::Input;
