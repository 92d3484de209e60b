//! Files that are not traces as they stand, but would pass for text or for bare keys.

use crate::trace::{input::Compression, table::Probe};

/// What such a file is, and how to make a trace of it.
pub(super) fn foreign(probe: &Probe<'_>) -> Option<&'static str> {
    let (sample, options) = (probe.sample, probe.options);
    let bytes = &sample.bytes;
    if bytes.starts_with(b"\x93NUMPY") {
        return Some(
            "this is a NumPy file; pass its array to the Python package, or save the bare keys with tofile",
        );
    }
    if bytes.first_chunk().is_some_and(is_tar_header) {
        return Some("this is a tar archive; unpack it, or pipe one file from it with tar -xO");
    }
    // The rest are short enough to be the start of a trace, so naming a format overrules them.
    if options.format.is_some() || options.log_format.is_some() || sample.is_json_array() {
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
        _ if !sample.is_text && Compression::detect(bytes).is_some() => {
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

/// A header holds the sum of its own bytes in octal, with spaces counted in the place of that sum.
fn is_tar_header(header: &[u8; 512]) -> bool {
    let sum: u32 =
        header[..148].iter().chain(&[b' '; 8]).chain(&header[156..]).map(|&byte| u32::from(byte)).sum();
    let stated = str::from_utf8(&header[148..156])
        .ok()
        .and_then(|digits| u32::from_str_radix(digits.trim_matches([' ', '\0']), 8).ok());
    header[257..].starts_with(b"ustar") && stated == Some(sum)
}

const ONE_A_LINE: &str = "this is JSON, but not one request a line or an array of objects; rewrite it with jq -c '.[]', or for a series of objects jq -c .";
