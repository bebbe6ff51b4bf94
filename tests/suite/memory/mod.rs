//! Running out of memory: in the library, and in the binary under the system's limits.

mod failing_allocations;
mod models;
#[cfg(target_os = "linux")]
mod system_limits;
