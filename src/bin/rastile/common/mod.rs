//! What several subcommands share.

pub mod blank;
pub mod console;
pub mod discovery;
pub mod file_names;
pub mod file_queue;
pub mod flags;
pub mod format_help;
pub mod load_args;
#[cfg(target_os = "linux")]
mod memory_limits;
pub mod outcome;
pub mod overwrite;
pub mod progress_bar;
pub mod report;
pub mod speed_args;
pub mod usage;
pub mod zip_contents;
