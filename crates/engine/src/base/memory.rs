//! How much memory this process may have, so that work can be refused before the system ends it.

use std::fs::read_to_string;
use std::sync::OnceLock;

/// The least of the machine's memory, the container's limit and `ulimit`'s, in bytes.
pub fn available_memory() -> usize {
    static AVAILABLE: OnceLock<usize> = OnceLock::new();
    *AVAILABLE.get_or_init(|| {
        let limits = [
            ("/proc/meminfo", "MemTotal:", 1024),
            ("/sys/fs/cgroup/memory.max", "", 1),
            ("/proc/self/limits", "Max address space", 1),
            ("/proc/self/limits", "Max data size", 1),
        ];
        let bytes = |(file, label, unit): (&str, &str, usize)| {
            let text = read_to_string(file).ok()?;
            let value = text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?;
            value.parse::<usize>().ok()?.checked_mul(unit)
        };
        limits.into_iter().filter_map(bytes).min().unwrap_or(usize::MAX)
    })
}
