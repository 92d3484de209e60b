//! Output files that appear whole or not at all.

use crate::{
    error::{Error, Result},
    escape::printable,
};
use std::{
    fs::{self, File},
    io::{self, BufWriter, Seek, Write},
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

pub(crate) fn scratch_error(cause: io::Error) -> Error {
    Error::io(
        format_args!("use a temporary file in {} (TMPDIR moves it)", shown(&std::env::temp_dir())),
        cause,
    )
}

/// Fails if [`write`] could not create `path`, so that long work need not start.
#[cfg(feature = "cli")]
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    match destination(path).map_err(|cause| write_error(path, cause))? {
        Destination::File(target) => draft(&target).map(drop).map_err(|cause| write_error(path, cause)),
        Destination::Standard(_) | Destination::Stream => Ok(()),
    }
}

/// Replaces `path` in one step, and only once `fill` has succeeded. A stream is written as it goes.
pub(crate) fn write<T>(path: &Path, fill: impl FnOnce(&mut (dyn Write + Send)) -> Result<T>) -> Result<T> {
    let failed = |cause| write_error(path, cause);
    let fill = |file: &File| {
        let mut out = BufWriter::new(file);
        let value = fill(&mut out)?;
        out.flush().map_err(failed).map(|()| value)
    };
    let target = match destination(path).map_err(failed)? {
        Destination::Standard(stream) => return fill(&stream),
        Destination::Stream => return fill(&File::options().append(true).open(path).map_err(failed)?),
        Destination::File(target) => target,
    };
    let draft = draft(&target).map_err(failed)?;
    let value = fill(&draft)?;
    let named = tempfile::Builder::new()
        .prefix(".cachecurve-")
        .make_in(folder_of(&target), |name| give_name(&draft, name));
    named.and_then(|named| Ok(named.persist(&target)?)).map_err(failed)?;
    Ok(value)
}

enum Destination {
    /// A file to make or replace, at the end of any links.
    File(PathBuf),
    /// The file that standard output or error goes to. Only their own descriptor knows where the next byte belongs.
    Standard(File),
    /// A pipe, a device or another open file, which a new file must not take the place of.
    Stream,
}

fn destination(path: &Path) -> io::Result<Destination> {
    const MAX_LINKS: usize = 40;
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        Ok(found) if let Some(stream) = standard_stream(&found) => return Ok(Destination::Standard(stream)),
        Ok(found) if !found.is_file() => return Ok(Destination::Stream),
        _ => {}
    }
    let mut target = path.to_owned();
    for _ in 0..MAX_LINKS {
        let folder = fs::canonicalize(folder_of(&target))?;
        if folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev")) {
            return Ok(Destination::Stream);
        }
        let Ok(next) = fs::read_link(&target) else { return Ok(Destination::File(target)) };
        target = folder.join(next);
    }
    Err(io::Error::other("too many levels of links"))
}

#[cfg(unix)]
fn standard_stream(found: &fs::Metadata) -> Option<File> {
    use std::os::{fd::AsFd, unix::fs::MetadataExt};
    let streams = [io::stdout().as_fd().try_clone_to_owned(), io::stderr().as_fd().try_clone_to_owned()];
    let is_same = |stream: &File| {
        stream.metadata().is_ok_and(|own| (own.dev(), own.ino()) == (found.dev(), found.ino()))
    };
    streams.into_iter().flatten().map(File::from).find(is_same)
}

#[cfg(not(unix))]
fn standard_stream(_: &fs::Metadata) -> Option<File> {
    None
}

/// A file with no name yet, so that not even a killed run leaves a part behind.
fn draft(target: &Path) -> io::Result<File> {
    let draft = tempfile::tempfile_in(folder_of(target)).map_err(|cause| io::Error::from(cause.kind()))?;
    match File::options().append(true).open(target) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => {}
        // Renaming would replace even a file that its owner has made read-only.
        old => take_access(&draft, &old?.metadata()?)?,
    }
    Ok(draft)
}

/// Gives a file the owner and permissions of another, as far as the system allows.
fn take_access(file: &File, old: &fs::Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ =
            fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid())));
    }
    match file.set_permissions(old.permissions()) {
        // Some file systems have no permissions to keep.
        Err(cause)
            if matches!(cause.kind(), io::ErrorKind::Unsupported | io::ErrorKind::PermissionDenied) =>
        {
            Ok(())
        }
        outcome => outcome,
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Links the draft where the system can, and otherwise copies it.
fn give_name(mut draft: &File, name: &Path) -> io::Result<()> {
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
        .metadata()
        .and_then(|own| take_access(&copy, &own))
        .and_then(|()| draft.rewind())
        .and_then(|()| io::copy(&mut draft, &mut copy))
        .map(drop)
        .inspect_err(|_| _ = fs::remove_file(name))
}

pub(crate) fn write_error(path: &Path, cause: io::Error) -> Error {
    Error::io(format_args!("write {}", shown(path)), cause)
}

/// For a writer whose path is not known here.
pub(crate) fn output_error(cause: impl Into<io::Error>) -> Error {
    Error::io("write the output", cause)
}
