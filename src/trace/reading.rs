//! The account of a file that has been read.

use serde::{Deserialize, Serialize};

/// How one file was read.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reading {
    /// The file.
    pub name: String,
    /// The name of the format, or `empty` for an empty file among several.
    pub format: String,
    /// `gzip`, `zstd`, `xz` or `bzip2`.
    pub compression: Option<String>,
    /// The text encoding, where it had to be converted.
    pub encoding: Option<String>,
    /// How rows became requests.
    pub requests_from: String,
    /// The rows that were read, without headers, banners and empty rows.
    pub rows: u64,
    /// The rows that made no request, because of their operation, a condition or a length of 0.
    pub rows_left_out: u64,
    /// The malformed rows that were skipped.
    pub rows_skipped: u64,
    /// The requests that the other rows made, but that were left out for their time or their key.
    #[serde(default)]
    pub requests_left_out: u64,
    /// The cache size that the file itself names, as a contest's input does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cache_size: Option<u64>,
    /// The prompts that came as text, so that their tokens had to be estimated.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub prompts_estimated: Option<u64>,
}

/// A trace's name as a sentence uses it.
pub(crate) fn place(name: &str) -> &str {
    if name == "-" { "standard input" } else { name }
}
