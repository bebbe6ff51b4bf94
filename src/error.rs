//! The library's one error type.

use std::fmt::Display;
use std::io;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

/// Why something could not be done. Its text is one line, fit to show to a user.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be opened or read.
    #[error("cannot read {}: {cause}", printable(&path.to_string_lossy()))]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// What the system reported.
        cause: io::Error,
    },
    /// A file could not be written. Whatever stood at its path is unchanged.
    #[error("cannot write {}: {cause}", printable(&path.to_string_lossy()))]
    #[non_exhaustive]
    Write {
        /// The file.
        path: PathBuf,
        /// What the system reported.
        cause: io::Error,
    },
    /// A file was read, but its content cannot be used.
    #[error("{}: {}", printable(&path.to_string_lossy()), printable(problem))]
    #[non_exhaustive]
    Content {
        /// The file.
        path: PathBuf,
        /// The place in the file, where there is one, and what is wrong there.
        problem: String,
    },
    /// A model is over one of the [`Limits`](crate::Limits), or too large for the method that was
    /// chosen to draw it.
    #[error("{}", printable(problem))]
    #[non_exhaustive]
    Limit {
        /// Which limit, and in which file if it was met while reading.
        problem: String,
    },
    /// An option or argument has a value that cannot be used.
    #[error("{}", printable(problem))]
    #[non_exhaustive]
    Invalid {
        /// Which value, and what would be accepted.
        problem: String,
    },
    /// The system, or the process's share of it, has too little memory left. The same work may
    /// succeed when less else is in memory.
    #[error("{}", printable(problem))]
    #[non_exhaustive]
    OutOfMemory {
        /// How much was wanted, and for which file if it was while reading.
        problem: String,
    },
    /// A texture that [was not decoded while loading](crate::Loader::defers_textures) is damaged.
    /// Load the model again without deferring, to draw it without that texture.
    #[error("{}", printable(problem))]
    #[non_exhaustive]
    DeferredTexture {
        /// Which texture of which file, and what is wrong with it.
        problem: String,
    },
    /// The work was stopped by a [`CancellationToken`](crate::CancellationToken).
    #[error("the work was cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn invalid(problem: impl Into<String>) -> Self {
        Self::Invalid { problem: problem.into() }
    }

    pub(crate) fn limit(problem: impl Into<String>) -> Self {
        Self::Limit { problem: problem.into() }
    }

    pub(crate) fn out_of_memory(bytes: usize) -> Self {
        let mib = bytes.div_ceil(1 << 20).max(1);
        Self::OutOfMemory { problem: format!("there is no memory for {mib} MiB more") }
    }

    /// Names the file that memory ran out for. Other errors have their file already.
    pub(crate) fn for_file(self, path: &Path) -> Self {
        match self {
            Self::OutOfMemory { problem } => {
                Self::OutOfMemory { problem: format!("{}: {problem}", path.display()) }
            }
            other => other,
        }
    }

    pub(crate) fn unless_within<T: PartialOrd + Display>(
        name: &str,
        value: T,
        range: RangeInclusive<T>,
    ) -> Result<(), Self> {
        if range.contains(&value) {
            return Ok(());
        }
        Err(Self::invalid(format!(
            "the {name} is {value}; it must be from {} to {}",
            range.start(),
            range.end()
        )))
    }
}

/// Spells out control characters, so that text from a file cannot steer a terminal.
pub fn printable(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    for character in text.chars() {
        let reorders_text = matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
        if character.is_control() || reorders_text {
            result.extend(character.escape_default());
        } else {
            result.push(character);
        }
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_spelled_out() {
        let error = Error::Content { path: "a\nb".into(), problem: "é \x1b[2J".into() };
        assert_eq!(error.to_string(), "a\\nb: é \\u{1b}[2J");
    }
}
