//! The memory that Linux's control groups leave to this process.
//!
//! Slurm, systemd and containers put their limits on the process's own group or on one above it, not on the root.

use std::path::{Path, PathBuf};

/// The files of one version of control groups.
struct Version {
    /// Whether a mount's type and options, or a line of `/proc/self/cgroup`'s controllers, are this version's.
    is_mount: fn(&str, &str) -> bool,
    is_membership: fn(&str) -> bool,
    limits: &'static [&'static str],
    usage: &'static str,
    /// Cached files count as used, but are given up on demand.
    reclaimable: [&'static str; 2],
}

const VERSIONS: [Version; 2] = [
    Version {
        is_mount: |kind, _| kind == "cgroup2",
        is_membership: str::is_empty,
        limits: &["memory.max", "memory.high"],
        usage: "memory.current",
        reclaimable: ["active_file", "inactive_file"],
    },
    Version {
        is_mount: |kind, options| kind == "cgroup" && has_memory(options),
        is_membership: has_memory,
        limits: &["memory.limit_in_bytes"],
        usage: "memory.usage_in_bytes",
        reclaimable: ["total_active_file", "total_inactive_file"],
    },
];

fn has_memory(controllers: &str) -> bool {
    controllers.split(',').any(|name| name == "memory")
}

/// The least that is left under any limit, given a way to read the system's files. `None` if there is no limit.
pub(super) fn room(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let (memberships, mounts) = (read("/proc/self/cgroup".as_ref())?, read("/proc/self/mountinfo".as_ref())?);
    let room_in = |version: &Version| {
        let (top, own) = version.folders(&memberships, &mounts)?;
        own.ancestors()
            .take_while(|folder| folder.starts_with(&top))
            .filter_map(|folder| version.room_in(folder, &read))
            .min()
    };
    VERSIONS.iter().filter_map(room_in).min()
}

impl Version {
    /// Where the groups are mounted, and the folder of this process's own.
    fn folders(&self, memberships: &str, mounts: &str) -> Option<(PathBuf, PathBuf)> {
        let group = memberships.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            (self.is_membership)(controllers).then_some(Path::new(group))
        })?;
        mounts.lines().find_map(|line| {
            let (place, filesystem) = line.split_once(" - ")?;
            let (place, filesystem): (Vec<_>, Vec<_>) =
                (place.split(' ').collect(), filesystem.split(' ').collect());
            let (&[_, _, _, root, top, ..], &[kind, _, options, ..]) = (&place[..], &filesystem[..]) else {
                return None;
            };
            // A container may be shown only its own part of the tree.
            let below = group.strip_prefix(root).unwrap_or("".as_ref());
            (self.is_mount)(kind, options).then(|| (top.into(), Path::new(top).join(below)))
        })
    }

    fn room_in(&self, folder: &Path, read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
        let number = |name: &str| read(&folder.join(name))?.trim().parse::<u64>().ok();
        let limit = self.limits.iter().filter_map(|name| number(name)).min()?;
        let statistics = read(&folder.join("memory.stat")).unwrap_or_default();
        let pairs = statistics.lines().filter_map(|line| line.split_once(' '));
        let reclaimable: u64 = pairs
            .filter(|(name, _)| self.reclaimable.contains(name))
            .filter_map(|(_, bytes)| bytes.parse::<u64>().ok())
            .sum();
        Some(limit.saturating_sub(number(self.usage).unwrap_or(0).saturating_sub(reclaimable)))
    }
}

#[cfg(test)]
mod tests {
    fn room(files: &[(&str, &str)]) -> Option<u64> {
        super::room(|path| files.iter().find(|(name, _)| path == *name).map(|(_, text)| text.to_string()))
    }

    #[test]
    fn the_tightest_group_above_the_process_decides() {
        let files = [
            ("/proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
            (
                "/proc/self/mountinfo",
                "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n30 22 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n",
            ),
            ("/sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
            ("/sys/fs/cgroup/slurm/job_7/memory.max", "1000\n"),
            ("/sys/fs/cgroup/slurm/job_7/memory.current", "900\n"),
            ("/sys/fs/cgroup/slurm/job_7/memory.stat", "anon 200\nactive_file 300\ninactive_file 400\n"),
            ("/sys/fs/cgroup/slurm/memory.high", "5000\n"),
        ];
        assert_eq!(room(&files), Some(800));
        assert_eq!(room(&files[..3]), None);
    }

    #[test]
    fn version_1_is_found_in_a_container_too() {
        let files = [
            ("/proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/docker/ab\n0::/\n"),
            (
                "/proc/self/mountinfo",
                "31 22 0:27 /docker/ab /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n",
            ),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "2000\n"),
            ("/sys/fs/cgroup/memory/memory.usage_in_bytes", "500\n"),
        ];
        assert_eq!(room(&files), Some(1500));
    }
}
