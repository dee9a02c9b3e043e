//! Refuses work that cannot fit in memory, which would otherwise abort the process.

use std::fs;
use std::hint::black_box;
use std::path::Path;

use crate::{Error, Result};

const MIB: u64 = 1 << 20;
const GIB: u64 = 1 << 30;
/// Smaller needs are not worth a look.
const NEGLIGIBLE: u64 = 32 * MIB;
/// The address space that threads reserve for their stacks and heaps.
const HEADROOM: u64 = 200 * MIB;

/// Refuses some work unless this many more bytes can be had. `what` names the work for the error.
pub(crate) fn check(bytes: u64, what: impl FnOnce() -> String) -> Result<()> {
    if bytes < NEGLIGIBLE || (can_reserve(bytes + HEADROOM) && fits_control_groups(bytes)) {
        return Ok(());
    }
    let gibibytes = bytes as f64 / GIB as f64;
    Err(Error::invalid(
        format!("{} needs about {gibibytes:.2} GiB of memory, more than is allowed here", what()),
        "use a smaller network, or allow more memory (see `ulimit -v`, or the job's limit)",
    ))
}

/// Whether the allocator would grant so many bytes. Reserving them touches no page, and fails under
/// `ulimit` or beyond all that the machine has.
fn can_reserve(bytes: u64) -> bool {
    let Ok(bytes) = usize::try_from(bytes) else { return false };
    let mut probe: Vec<u8> = Vec::new();
    let reserved = probe.try_reserve_exact(bytes).is_ok();
    // The compiler may remove an allocation that is never used, and assume that it succeeded.
    black_box(&probe);
    reserved
}

/// Whether so many bytes are within the limits of the process's Linux control groups.
///
/// Containers and batch systems use those. They never refuse an allocation, but kill the process
/// when it reaches their limit.
fn fits_control_groups(bytes: u64) -> bool {
    // The line that starts with `0::` has the path of its group under version 2 of the interface.
    let memberships = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own = memberships.lines().find_map(|line| line.strip_prefix("0::/")).unwrap_or("");
    // The limits of all the groups above it apply too.
    Path::new(own).ancestors().filter_map(limit_of_group).all(|limit| bytes <= limit)
}

/// A control group's limit in bytes. One without a limit says `max`, or has no such file.
fn limit_of_group(group: &Path) -> Option<u64> {
    let path = Path::new("/sys/fs/cgroup").join(group).join("memory.max");
    fs::read_to_string(path).ok()?.trim().parse().ok()
}
