//! Fitting the number of threads and of open files to the limits that Linux sets on memory.

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// How many threads the limit of `ulimit -v` has room for, if there is one.
pub fn most_threads() -> Option<usize> {
    // glibc reserves 64 MiB of addresses for each thread, and a batch has twice as many threads.
    const ADDRESSES_PER_THREAD: u64 = 256 << 20;
    Some((getrlimit(Resource::As).current? / ADDRESSES_PER_THREAD).max(1) as usize)
}

/// Makes allocations fail where a container's memory would end, until it is dropped.
///
/// The kernel kills a container that touches too much memory, and files that are open at once can
/// each allocate what is left before either touches it. The limit on data counts at allocation.
pub struct DataLimit(Rlimit);

impl DataLimit {
    pub fn for_container() -> Option<Self> {
        let available = rastile::available_memory()?;
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let kib = status.split_once("VmData:")?.1.split_whitespace().next()?;
        let bytes = kib.parse::<u64>().ok()? * 1024 + available;
        let before = getrlimit(Resource::Data);
        let current = Some(before.current.map_or(bytes, |limit| limit.min(bytes)));
        setrlimit(Resource::Data, Rlimit { current, ..before }).ok().map(|()| Self(before))
    }
}

impl Drop for DataLimit {
    fn drop(&mut self) {
        // A process may always raise its soft limit up to the hard one.
        let _ = setrlimit(Resource::Data, self.0);
    }
}
