//! The results of `test` and `diff`, for people and for CI servers.

mod case;
mod escape;
mod html;
mod junit;
mod report_args;

pub use case::{Case, Pictures, State, exit_status};
pub use report_args::ReportArgs;
