//! Rows of named fields, in any syntax, and how they become requests.
//!
//! A syntax (`delimited`, `fixed`, `json`, `w3c`, `log_format`, `parquet`) finds a file's [`Columns`]
//! and splits its rows. `bind` gives the columns their roles, from a format's [`Description`], the
//! options and the usual names. The resulting `Mapping` turns each row into requests.

mod bind;
mod cautions;
mod columns;
mod delimited;
mod description;
mod fixed;
mod json;
mod log_format;
mod logged;
mod mapping;
pub(super) mod names;
mod parquet;
mod probe;
pub(super) mod prompts;
mod text_rows;
mod w3c;
mod web;

#[cfg(feature = "cli")]
pub(crate) use parquet::is_reading_parquet;
pub(super) use {
    bind::bind,
    columns::{Columns, OpenError, Opening},
    delimited::{MAX_TITLES, Table},
    description::{
        Access, Clock, DELIMITED, Description, Fields, Layout, NUMBER, Object, SPACED, Shape, WHOLE, Web,
        is_comment,
    },
    fixed::{Trial, best_trial},
    json::{from_line, item_rows, scalar},
    log_format::LogFormat,
    mapping::Mapping,
    parquet::ParquetFile,
    probe::Probe,
};
