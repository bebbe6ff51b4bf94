//! How a command ends.

/// A result whose error is a message for the user.
pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// The exit status of the process.
#[derive(Clone, Copy)]
pub enum Status {
    Done = 0,
    ImagesDiffer = 1,
    /// Bad usage, or input that cannot be used. Clap exits with the same status.
    CannotBeUsed = 2,
}
