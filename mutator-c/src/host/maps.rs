//! What the host's process has mapped, as Linux lists it.

use std::ops::Range;

pub struct Mapping {
    pub addresses: Range<usize>,
    pub is_writable: bool,
    /// Its System V id, if it is such shared memory.
    pub segment: Option<u64>,
}

pub fn mappings() -> Vec<Mapping> {
    let maps = std::fs::read("/proc/self/maps").unwrap_or_default();
    String::from_utf8_lossy(&maps).lines().filter_map(mapping).collect()
}

fn mapping(line: &str) -> Option<Mapping> {
    let fields: Vec<&str> = line.split_whitespace().collect();
    let [addresses, rights, _offset, _device, inode, ref name @ ..] = fields[..] else { return None };
    let (start, end) = addresses.split_once('-')?;
    let is_segment = name.first().is_some_and(|name| name.starts_with("/SYSV"));
    Some(Mapping {
        addresses: usize::from_str_radix(start, 16).ok()?..usize::from_str_radix(end, 16).ok()?,
        is_writable: rights.starts_with("rw"),
        segment: inode.parse().ok().filter(|_| is_segment),
    })
}
