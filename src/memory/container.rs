//! The memory limit of a Linux container.
//!
//! Under a cgroup's limit, allocations succeed and the kernel kills the process when it touches
//! too many of their pages. So the limit has to be read, from the cgroup file system.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// How many more bytes the process can use before its container's memory limit is reached, if it
/// is in a Linux cgroup that has one. Swap that the cgroup may use counts, and the page cache is
/// taken as free.
pub fn available_memory() -> Option<u64> {
    static LIMITS: OnceLock<Vec<Limit>> = OnceLock::new();
    LIMITS.get_or_init(|| limits_under(Path::new("/"))).iter().filter_map(Limit::available).min()
}

pub(super) fn has_room_for(bytes: usize) -> bool {
    available_memory().is_none_or(|available| bytes as u64 <= available)
}

/// Where one version of the cgroup interface keeps its figures.
struct Interface {
    mount: &'static str,
    /// How `/proc/self/cgroup` names the hierarchy.
    controller: &'static str,
    limit: &'static str,
    swap_limit: &'static str,
    /// Whether the limit of swap includes that of memory.
    swap_includes_memory: bool,
    /// The rows of `memory.stat` for pages that the kernel cannot drop.
    used: [&'static str; 2],
}

const INTERFACES: [Interface; 2] = [
    Interface {
        mount: "sys/fs/cgroup",
        controller: "",
        limit: "memory.max",
        swap_limit: "memory.swap.max",
        swap_includes_memory: false,
        used: ["anon", "shmem"],
    },
    Interface {
        mount: "sys/fs/cgroup/memory",
        controller: "memory",
        limit: "memory.limit_in_bytes",
        swap_limit: "memory.memsw.limit_in_bytes",
        swap_includes_memory: true,
        used: ["total_rss", "total_shmem"],
    },
];

struct Limit {
    bytes: u64,
    statistics: PathBuf,
    used: [&'static str; 2],
}

impl Limit {
    fn of(cgroup: &Path, interface: &Interface, machine_swap: u64) -> Option<Self> {
        let number = |file| read(&cgroup.join(file)).trim().parse::<u64>().ok();
        // For no limit, version 2 writes `max` and version 1 a number near 2^63.
        let memory = number(interface.limit).filter(|&bytes| bytes < 1 << 62)?;
        let included = if interface.swap_includes_memory { memory } else { 0 };
        let swap = number(interface.swap_limit).unwrap_or(u64::MAX).saturating_sub(included);
        Some(Self {
            bytes: memory + swap.min(machine_swap),
            statistics: cgroup.join("memory.stat"),
            used: interface.used,
        })
    }

    fn available(&self) -> Option<u64> {
        let statistics = read(&self.statistics);
        let [anonymous, shared] = self.used.map(|name| figure(&statistics, name));
        Some(self.bytes.saturating_sub(anonymous? + shared.unwrap_or(0)))
    }
}

/// The limits of the process's cgroup and of all that hold it.
fn limits_under(root: &Path) -> Vec<Limit> {
    let memberships = read(&root.join("proc/self/cgroup"));
    let swap = figure(&read(&root.join("proc/meminfo")), "SwapTotal:").unwrap_or(0) << 10;
    let mut limits = Vec::new();
    for line in memberships.lines() {
        let [_, controllers, path] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
        let is_named = |it: &&Interface| controllers.split(',').any(|name| name == it.controller);
        let Some(interface) = INTERFACES.iter().find(is_named) else { continue };
        // A container may see only its own cgroup, which is then the root of the mount.
        for cgroup in Path::new(path.trim_start_matches('/')).ancestors() {
            limits.extend(Limit::of(&root.join(interface.mount).join(cgroup), interface, swap));
        }
    }
    limits
}

/// A file's text, or nothing where the system has no such file.
fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

/// The number after `name`, in a table with one name on each line.
fn figure(table: &str, name: &str) -> Option<u64> {
    let mut rows = table.lines().map(str::split_whitespace);
    rows.find_map(|mut words| words.next().filter(|&word| word == name).and(words.next()))?
        .parse()
        .ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn available_with(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in files {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        limits_under(root.path()).iter().filter_map(Limit::available).min()
    }

    #[test]
    fn the_tightest_cgroup_decides_and_the_page_cache_is_free() {
        let files = [
            ("proc/self/cgroup", "0::/pod/job\n"),
            ("sys/fs/cgroup/pod/job/memory.max", "9000\n"),
            ("sys/fs/cgroup/pod/job/memory.stat", "anon 100\nfile 8000\n"),
            ("sys/fs/cgroup/pod/memory.max", "5000\n"),
            ("sys/fs/cgroup/pod/memory.stat", "anon_thp 7\nanon 1000\nfile 3000\nshmem 500\n"),
            ("sys/fs/cgroup/memory.max", "max\n"),
        ];
        assert_eq!(available_with(&files), Some(3500));
        assert_eq!(available_with(&files[..3]), Some(8900));
        assert_eq!(available_with(&[]), None);
    }

    #[test]
    fn version_1_counts_the_swap_that_the_machine_has() {
        let files = [
            ("proc/self/cgroup", "5:cpu,cpuacct:/docker/a\n4:memory:/docker/a\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "5000\n"),
            ("sys/fs/cgroup/memory/memory.memsw.limit_in_bytes", "7000\n"),
            ("sys/fs/cgroup/memory/memory.stat", "rss 1\ntotal_rss 1000\n"),
            ("proc/meminfo", "SwapTotal:       64 kB\n"),
        ];
        assert_eq!(available_with(&files), Some(6000));
        assert_eq!(available_with(&files[..4]), Some(4000));
        let unlimited = (files[1].0, "9223372036854771712\n");
        assert_eq!(available_with(&[files[0], unlimited, files[3]]), None);
    }
}
