//! How much memory arrays may take. Linux grants more than it has and kills a process that uses it, so WS FULL
//! has to come first.

use std::sync::OnceLock;

use super::{POOLED, live_bytes, with_pool};
use crate::{Error, ErrorKind, Result};

/// The address space that stacks, the C library's heaps and the code take, whether they use it or not.
const RESERVED_ADDRESSES: usize = 768 << 20;
const LEAST: usize = 16 << 20;

/// Caps the memory that this thread's arrays may take.
pub fn set_limit(bytes: usize) {
    with_pool(|pool| pool.limit.set(bytes.max(1)));
}

/// The cap. Unless one was set, it is what the system grants, less a part for the stack and other data.
pub fn limit() -> usize {
    if with_pool(|pool| pool.limit.get()) == 0 {
        let memory = granted().min(addresses().saturating_sub(RESERVED_ADDRESSES)).max(LEAST);
        set_limit(memory - (memory / 4).min(512 << 20));
    }
    with_pool(|pool| pool.limit.get())
}

/// Fails with WS FULL unless `count` things of `size` bytes would fit under the cap. Call it before making a
/// `Vec` whose length the program chooses.
pub fn check_room(count: usize, size: usize) -> Result<()> {
    let bytes = count.saturating_mul(size);
    if bytes > POOLED && bytes > limit().saturating_sub(live_bytes()) { Err(full(bytes)) } else { Ok(()) }
}

#[cold]
pub(in crate::array) fn full(bytes: usize) -> Error {
    let cause = if bytes == usize::MAX {
        "the array has more items than any memory holds".to_owned()
    } else {
        format!("no room for {bytes} more bytes under the limit of {}", limit())
    };
    Error::new(ErrorKind::WsFull, cause)
}

/// The machine's memory, or the container's if that is less.
#[cold]
pub(crate) fn granted() -> usize {
    static GRANTED: OnceLock<usize> = OnceLock::new();
    *GRANTED.get_or_init(|| {
        // SAFETY: `sysconf` only reads.
        let (pages, size) =
            unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
        let read = |path: &str| std::fs::read_to_string(path).ok();
        (pages as usize).saturating_mul(size as usize).min(control_group_limit(&read))
    })
}

/// The cap of `ulimit -v` or `ulimit -d`.
fn addresses() -> usize {
    let mut least = usize::MAX;
    for resource in [libc::RLIMIT_AS, libc::RLIMIT_DATA] {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: it writes only to `limit`.
        unsafe { libc::getrlimit(resource, &raw mut limit) };
        least = least.min(limit.rlim_cur as usize);
    }
    least
}

/// The least limit on the process's control group and those above it, in either version of their files.
fn control_group_limit(read: &dyn Fn(&str) -> Option<String>) -> usize {
    let mut least = usize::MAX;
    for line in read("/proc/self/cgroup").unwrap_or_default().split('\n') {
        let (mount, file, mut group) = match line.split_once(':').and_then(|(_, rest)| rest.split_once(':')) {
            Some(("", group)) => ("", "max", group),
            Some(("memory", group)) => ("/memory", "limit_in_bytes", group),
            _ => continue,
        };
        loop {
            let text = read(&format!("/sys/fs/cgroup{mount}{group}/memory.{file}")).unwrap_or_default();
            least = least.min(text.trim_ascii().parse().unwrap_or(usize::MAX));
            let Some(end) = group.bytes().rposition(|byte| byte == b'/') else { break };
            group = &group[..end];
        }
    }
    least
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_of(files: &[(&str, &str)]) -> usize {
        control_group_limit(&|path| files.iter().find(|file| file.0 == path).map(|file| file.1.to_owned()))
    }

    #[test]
    fn the_least_limit_of_a_control_group_and_its_ancestors_holds() {
        let unified = [
            ("/proc/self/cgroup", "0::/jobs/one\n"),
            ("/sys/fs/cgroup/jobs/one/memory.max", "max\n"),
            ("/sys/fs/cgroup/jobs/memory.max", "5000\n"),
            ("/sys/fs/cgroup/memory.max", "9000\n"),
        ];
        assert_eq!(limit_of(&unified), 5000);
        // A container sees its own group at the root, under a name that leads nowhere.
        let first_version = [
            ("/proc/self/cgroup", "5:cpu:/other\n4:memory:/docker/1f\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n"),
        ];
        assert_eq!(limit_of(&first_version), 7000);
        assert_eq!(limit_of(&[]), usize::MAX);
    }
}
