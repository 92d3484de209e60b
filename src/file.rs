//! Output files that appear whole or not at all.

use crate::{Error, Result, escape::printable};
use std::{
    fs::{self, File},
    io::{BufWriter, Seek, Write},
    path::{Path, PathBuf},
};

/// A path as messages show it.
pub(crate) fn shown(path: &Path) -> String {
    printable(path.as_os_str().as_encoded_bytes())
}

/// The extension of a path, in lower case.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

pub(crate) fn open(path: &Path) -> Result<File> {
    File::open(path).map_err(|cause| Error::io(format_args!("open {}", shown(path)), cause))
}

/// A nameless file in the system's temporary directory, which the system removes whatever happens.
pub(crate) fn scratch() -> Result<File> {
    tempfile::tempfile().map_err(scratch_error)
}

pub(crate) fn scratch_error(cause: std::io::Error) -> Error {
    Error::io(
        format_args!("use a temporary file in {} (TMPDIR moves it)", shown(&std::env::temp_dir())),
        cause,
    )
}

/// Fails if [`write`] could not create `path`, so that long work need not start.
#[cfg(feature = "cli")]
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    if path.is_dir() {
        return Err(write_error(path, std::io::ErrorKind::IsADirectory.into()));
    }
    if is_device(path) { Ok(()) } else { draft(path).map(drop) }
}

/// Replaces `path` in one step, and only once `fill` has succeeded.
pub(crate) fn write<T>(path: &Path, fill: impl FnOnce(&mut (dyn Write + Send)) -> Result<T>) -> Result<T> {
    let fill = |file: &File| {
        let mut out = BufWriter::new(file);
        let value = fill(&mut out)?;
        out.flush().map_err(|cause| write_error(path, cause))?;
        Ok(value)
    };
    if is_device(path) {
        return fill(&File::create(path).map_err(|cause| write_error(path, cause))?);
    }
    let (draft, target) = draft(path)?;
    let value = fill(&draft)?;
    let named = tempfile::Builder::new()
        .prefix(".cachecurve-")
        .make_in(folder_of(&target), |name| give_name(&draft, name));
    named.and_then(|named| Ok(named.persist(&target)?)).map_err(|cause| write_error(path, cause))?;
    Ok(value)
}

/// Renaming over a pipe or `/dev/stdout` would replace it.
fn is_device(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// A file with no name yet, so that not even a killed run leaves a part behind, and where it will go.
fn draft(path: &Path) -> Result<(File, PathBuf)> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let draft = fs::metadata(folder_of(&target))
        .and_then(|_| tempfile::tempfile_in(folder_of(&target)).map_err(|cause| cause.kind().into()));
    Ok((draft.map_err(|cause| write_error(path, cause))?, target))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Links the draft where the system can, and otherwise copies it.
fn give_name(mut draft: &File, name: &Path) -> std::io::Result<()> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, linkat};
        let open_file = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(draft));
        if linkat(CWD, open_file, CWD, name, AtFlags::SYMLINK_FOLLOW).is_ok() {
            return Ok(());
        }
    }
    let mut copy = File::create_new(name)?;
    draft
        .rewind()
        .and_then(|()| std::io::copy(&mut draft, &mut copy))
        .map(drop)
        .inspect_err(|_| _ = fs::remove_file(name))
}

pub(crate) fn write_error(path: &Path, cause: std::io::Error) -> Error {
    Error::io(format_args!("write {}", shown(path)), cause)
}

/// For a writer whose path is not known here.
pub(crate) fn output_error(cause: impl Into<std::io::Error>) -> Error {
    Error::io("write the output", cause)
}
