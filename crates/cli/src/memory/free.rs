//! How much memory this process could still take.

use std::fs;
use std::path::Path;

/// The limit on a system that has no `/proc` to ask.
const FALLBACK: u64 = 16_000_000_000;

/// Where a version of Linux's control groups keeps its figures.
struct Hierarchy {
    /// Its name in `/proc/self/cgroup`.
    controller: &'static str,
    root: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// The lines of `memory.stat` that count cached files, which give way to a program.
    caches: [&'static str; 2],
}

const HIERARCHIES: [Hierarchy; 2] = [
    Hierarchy {
        controller: "",
        root: "/sys/fs/cgroup",
        limit: "memory.max",
        usage: "memory.current",
        caches: ["active_file", "inactive_file"],
    },
    Hierarchy {
        controller: "memory",
        root: "/sys/fs/cgroup/memory",
        limit: "memory.limit_in_bytes",
        usage: "memory.usage_in_bytes",
        caches: ["total_active_file", "total_inactive_file"],
    },
];

type Files<'a> = &'a dyn Fn(&Path) -> Option<String>;

/// Nine tenths of what is free.
pub fn default_limit() -> usize {
    let free = free(&|path| fs::read_to_string(path).ok());
    usize::try_from(free.map_or(FALLBACK, |free| free / 10 * 9)).unwrap_or(usize::MAX)
}

/// The least that the machine, `ulimit -v` and each enclosing control group leave.
fn free(read: Files) -> Option<u64> {
    let text = |path: &str| read(Path::new(path)).unwrap_or_default();
    let machine = number_after("MemAvailable:", &text("/proc/meminfo")).map(|kib| kib * 1024);
    let addresses = number_after("Max address space", &text("/proc/self/limits"));
    let memberships = text("/proc/self/cgroup");
    let groups = HIERARCHIES.iter().filter_map(|hierarchy| hierarchy.free(&memberships, read));
    machine.into_iter().chain(addresses).chain(groups).min()
}

impl Hierarchy {
    fn free(&self, memberships: &str, read: Files) -> Option<u64> {
        let group = memberships.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
            controllers.split(',').any(|name| name == self.controller).then_some(group)
        })?;
        let left_in = |group: &Path| {
            let text = |name| read(&Path::new(self.root).join(group).join(name));
            let number = |name| number_after("", &text(name)?);
            let (limit, statistics) =
                (number(self.limit)?, text("memory.stat").unwrap_or_default());
            let cached =
                self.caches.iter().filter_map(|name| number_after(name, &statistics)).sum();
            Some(limit.saturating_sub(number(self.usage).unwrap_or(0).saturating_sub(cached)))
        };
        Path::new(group).ancestors().filter_map(left_in).min()
    }
}

/// `None` also for the words that stand for no limit.
fn number_after(name: &str, text: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn free_with(files: &[(&str, &str)]) -> Option<u64> {
        let machine = [("/proc/meminfo", "MemFree: 1 kB\nMemAvailable:    1000 kB\n")];
        free(&|path| {
            let found = files.iter().chain(&machine).find(|(name, _)| Path::new(name) == path);
            found.map(|(_, text)| text.to_string())
        })
    }

    #[test]
    fn the_tightest_limit_holds() {
        assert_eq!(free(&|_| None), None);
        assert_eq!(free_with(&[]), Some(1_024_000));
        let ulimit = [("/proc/self/limits", "Max address space  5000  unlimited  bytes\n")];
        assert_eq!(free_with(&ulimit), Some(5000));
        let limited_parent = [
            ("/proc/self/cgroup", "0::/jobs/ours\n"),
            ("/sys/fs/cgroup/jobs/ours/memory.max", "max\n"),
            ("/sys/fs/cgroup/jobs/memory.max", "9000\n"),
            ("/sys/fs/cgroup/jobs/memory.current", "8000\n"),
            ("/sys/fs/cgroup/jobs/memory.stat", "inactive_file 2000\nactive_file 500\n"),
        ];
        assert_eq!(free_with(&limited_parent), Some(3500));
        let old_container = [
            ("/proc/self/cgroup", "5:cpu:/other\n4:memory:/docker/unseen\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "700\n"),
            ("/sys/fs/cgroup/memory/memory.usage_in_bytes", "100\n"),
        ];
        assert_eq!(free_with(&old_container), Some(600));
    }
}
