//! How much memory this process could still take, by sysinfo. That knows nothing of `ulimit -v`.

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

/// Nine tenths of the least that the machine, the control groups and `ulimit -v` leave.
pub fn default_limit() -> usize {
    let mut system = System::new();
    system.refresh_memory();
    // Zero stands for a system that sysinfo cannot ask.
    let machine = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    let free = [machine, left_in_groups(&mut system), address_space()].into_iter().flatten().min();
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
