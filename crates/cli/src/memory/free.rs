//! How much memory this process could still take, by sysinfo. That knows nothing of `ulimit -v`.

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

/// Nine tenths of the least that the machine, the control groups and `ulimit -v` leave.
pub fn default_limit() -> usize {
    let left = System::new().ok().map(|mut system| {
        system.refresh_memory();
        system.available_memory().min(left_in_groups(&mut system).unwrap_or(u64::MAX))
    });
    let free = left.into_iter().chain(address_space()).min();
    free.and_then(|free| usize::try_from(free / 10 * 9).ok()).unwrap_or(usize::MAX)
}

fn left_in_groups(system: &mut System) -> Option<u64> {
    let id = sysinfo::get_current_pid().ok()?;
    let ours = ProcessesToUpdate::Some(&[id]);
    system.refresh_processes_specifics(ours, false, ProcessRefreshKind::nothing());
    // `free_memory` would count cached files, which give way to a program.
    let limits = system.process(id)?.cgroup_limits()?;
    Some(limits.total_memory.saturating_sub(limits.rss))
}

fn address_space() -> Option<u64> {
    #[cfg(target_os = "linux")]
    return rustix::process::getrlimit(rustix::process::Resource::As).current;
    #[cfg(not(target_os = "linux"))]
    None
}
