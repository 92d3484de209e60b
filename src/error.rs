//! The one error type of the library.

use std::{fmt::Display, io};

/// The result of any call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, broadly. The message of the [`Error`] has the detail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The options are malformed or do not go together.
    Usage,
    /// A trace, schedule or saved result is malformed.
    Input,
    /// The system refused to read or write something.
    Io(io::ErrorKind),
    /// The run needs more memory than it may use.
    Memory,
    /// An eviction policy broke the rules of the cache, or failed.
    Policy,
    /// [`Progress::cancel`](crate::Progress::cancel) was called.
    Cancelled,
}

/// A failure, with a message that names the place, the cause and what to try.
#[derive(Debug, thiserror::Error)]
#[error("{}", .0.1)]
pub struct Error(
    // Boxed so that a `Result<()>` in a replay loop fits one register.
    Box<(ErrorKind, String)>,
);

impl Error {
    /// Makes an error, as a policy of your own may need to.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new((kind, message.into())))
    }

    /// The class of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.0
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn io(action: impl Display, cause: impl Into<io::Error>) -> Self {
        let cause = cause.into();
        Self::new(ErrorKind::Io(cause.kind()), format!("cannot {action}: {cause}"))
    }

    pub(crate) fn memory(cause: impl Display) -> Self {
        let advice = "try --sample 1% for a close estimate, or --limit for the start of the trace";
        Self::new(ErrorKind::Memory, format!("the run does not fit in memory: {cause}; {advice}"))
    }

    /// Puts the place of the failure in front of its message.
    pub(crate) fn at(self, place: impl Display) -> Self {
        Self::new(self.kind(), format!("{place}: {self}"))
    }
}
