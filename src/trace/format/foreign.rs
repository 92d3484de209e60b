//! Files that are not traces as they stand, but would pass for text or for bare keys.

use crate::trace::{
    ReadOptions,
    input::{Compression, Sample},
};

/// What such a file is, and how to make a trace of it.
pub(in crate::trace) fn foreign(sample: &Sample, options: &ReadOptions) -> Option<&'static str> {
    let bytes = &sample.bytes;
    if bytes.starts_with(b"\x93NUMPY") {
        return Some(
            "this is a NumPy file; pass its array to the Python package, or save the bare keys with tofile",
        );
    }
    if bytes.get(257..262) == Some(b"ustar") {
        return Some("this is a tar archive; unpack it, or pipe one file from it with tar -xO");
    }
    // The rest are short enough to be the start of a trace, so naming a format overrules them.
    if options.format.is_some() {
        return None;
    }
    let first = sample.lines().next().unwrap_or_default().trim_ascii();
    let is_json = || {
        serde_json::from_slice::<serde::de::IgnoredAny>(first)
            .err()
            .is_none_or(|error| error.is_eof() || !sample.is_whole)
    };
    match first {
        _ if bytes.starts_with(b"PK\x03\x04") => {
            Some("this is a zip archive or a spreadsheet; unpack it, or export it as CSV")
        }
        _ if !sample.is_text
            && Compression::detect(&bytes[..bytes.len().min(Compression::MAGIC_LEN)]).is_some() =>
        {
            Some("this is compressed twice; decompress it once")
        }
        b"{" | b"[" => Some(ONE_A_LINE),
        [b'[', ..]
            if (sample.is_one_line() || first.ends_with(b",") || first.ends_with(b"{")) && is_json() =>
        {
            Some(ONE_A_LINE)
        }
        _ => None,
    }
}

const ONE_A_LINE: &str = "this is JSON, but not one request a line; rewrite it with jq -c '.[]', or for a series of objects jq -c .";
