//! How much memory a run may use.

mod cgroup;

use crate::{
    error::{Error, Result},
    units,
};
use std::sync::LazyLock;

/// The state kept for each object cannot go to disk, so a small budget does not forbid it outright.
pub(crate) const LEAST_FOR_OBJECTS: u64 = 512 << 20;

/// What the system could give this process when it first asked.
static AVAILABLE: LazyLock<u64> = LazyLock::new(|| {
    let mut system = sysinfo::System::new().ok();
    system.iter_mut().for_each(sysinfo::System::refresh_memory);
    let in_group = cgroup::room(|path| std::fs::read_to_string(path).ok()).map(|room| room.max(1));
    #[cfg(unix)]
    // Address space also goes to code, thread stacks and arrays that are mapped but not yet used.
    let address_space =
        rustix::process::getrlimit(rustix::process::Resource::As).current.map(|limit| limit / 3 * 2);
    #[cfg(not(unix))]
    let address_space = None;
    let limits = [system.map(|system| system.available_memory()), in_group, address_space];
    limits.into_iter().flatten().filter(|&limit| limit > 0).min().unwrap_or(u64::MAX)
});

/// A limit in bytes, by default three quarters of the memory that is free.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Budget(pub Option<u64>);

impl Budget {
    pub fn bytes(self) -> u64 {
        self.0.unwrap_or(u64::MAX).min(*AVAILABLE / 4 * 3)
    }

    /// Fails if state that cannot go to disk would take `bytes` and that is too much.
    pub fn admit(self, bytes: u64, what: impl FnOnce() -> String) -> Result<()> {
        let limit = Self(self.0.map(|asked| asked.max(LEAST_FOR_OBJECTS))).bytes();
        if bytes <= limit {
            return Ok(());
        }
        let (needed, limit) = (units::bytes(bytes), units::bytes(limit));
        Err(Error::memory(format_args!("{} would take about {needed}, and {limit} may be used", what())))
    }
}
