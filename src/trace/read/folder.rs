//! A folder of Parquet parts, as Spark, Polars and DuckDB write them.

use crate::{
    error::{Error, Result},
    file,
};
use std::{
    io::Read,
    path::{Path, PathBuf},
};

/// Deeper than any partitioning, and so a loop of links.
const MAX_DEPTH: usize = 16;

/// The parts in the order of their names, with numbers by their values.
pub(super) fn parts(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut parts = Vec::new();
    gather(folder, MAX_DEPTH, &mut parts)?;
    let shown = file::shown(folder);
    let advice = "name its files one by one, with --concat or --merge";
    if let Some(other) = parts.iter().find(|path| !is_parquet(path)) {
        return Err(Error::input(format!(
            "{shown} is a folder, and {} in it is not Parquet; {advice}",
            file::shown(other)
        )));
    }
    if parts.is_empty() {
        return Err(Error::input(format!("{shown} is a folder with no Parquet files in it")));
    }
    parts.sort_by_cached_key(|path| (with_padded_numbers(path), path.clone()));
    Ok(parts)
}

fn gather(folder: &Path, depth_left: usize, parts: &mut Vec<PathBuf>) -> Result<()> {
    let failure = |cause| Error::io(format_args!("list {}", file::shown(folder)), cause);
    for entry in folder.read_dir().map_err(failure)? {
        let entry = entry.map_err(failure)?;
        match entry.path() {
            // Markers such as `_SUCCESS`, and checksums.
            _ if matches!(entry.file_name().as_encoded_bytes(), [b'_' | b'.', ..]) => {}
            path if path.is_dir() && depth_left > 0 => gather(&path, depth_left - 1, parts)?,
            path => parts.push(path),
        }
    }
    Ok(())
}

fn is_parquet(path: &Path) -> bool {
    let mut magic = [0; 4];
    let has_magic = path.is_file()
        && file::open(path).is_ok_and(|mut file| file.read_exact(&mut magic).is_ok())
        && magic == *b"PAR1";
    has_magic || file::extension(path) == "parquet"
}

fn with_padded_numbers(path: &Path) -> Vec<u8> {
    let runs = path.as_os_str().as_encoded_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let padding = |run: &[u8]| if run[0].is_ascii_digit() { 20usize.saturating_sub(run.len()) } else { 0 };
    runs.flat_map(|run| std::iter::repeat_n(b'0', padding(run)).chain(run.iter().copied())).collect()
}
