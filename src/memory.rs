//! Refuses work that cannot fit in memory, which would otherwise abort the process.

use std::fs;
use std::hint::black_box;
use std::path::Path;

use crate::{Error, Result};

const MIB: u64 = 1 << 20;
/// Smaller needs are not worth a look.
const NEGLIGIBLE: u64 = 32 * MIB;
/// The address space that threads reserve for their stacks and heaps.
const HEADROOM: u64 = 200 * MIB;

/// Refuses `what` unless this many more bytes can be had.
pub(crate) fn check(bytes: u64, what: impl FnOnce() -> String) -> Result<()> {
    if bytes < NEGLIGIBLE || (can_reserve(bytes + HEADROOM) && fits_control_groups(bytes)) {
        return Ok(());
    }
    let gibibytes = bytes as f64 / (1024 * MIB) as f64;
    Err(Error::invalid(
        format!("{} needs about {gibibytes:.2} GiB of memory, more than is allowed here", what()),
        "use a smaller network, or allow more memory (see `ulimit -v`, or the job's limit)",
    ))
}

/// Reserving touches no page, and fails under `ulimit` or beyond all that the machine has.
fn can_reserve(bytes: u64) -> bool {
    let mut probe: Vec<u8> = Vec::new();
    let reserved = usize::try_from(bytes).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
    black_box(&probe);
    reserved
}

/// Containers and batch systems kill a process at their limit, and never refuse it an allocation.
fn fits_control_groups(bytes: u64) -> bool {
    let memberships = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own = memberships.lines().find_map(|line| line.strip_prefix("0::/")).unwrap_or("");
    Path::new(own).ancestors().all(|group| {
        let limit = fs::read_to_string(Path::new("/sys/fs/cgroup").join(group).join("memory.max"));
        limit.ok().and_then(|text| text.trim().parse().ok()).is_none_or(|limit: u64| bytes <= limit)
    })
}
