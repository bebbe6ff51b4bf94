//! What is wrong with a file, and where.

use std::fmt::{self, Display};
use std::path::Path;

use crate::error::Error;
use crate::memory::Collect;
use crate::parallel;

/// A reader's error. It is boxed so that the result of parsing a number still fits in registers.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Problem(Box<Details>);

#[derive(Clone, Debug, PartialEq)]
struct Details {
    text: String,
    is_over_limit: bool,
}

impl Problem {
    #[cold]
    pub fn new(cause: impl Display) -> Self {
        Self(Box::new(Details { text: cause.to_string(), is_over_limit: false }))
    }

    /// A limit was exceeded. That ends the load, even where another problem would only be a
    /// warning.
    pub fn over_limit(cause: impl Display) -> Self {
        Self(Box::new(Details { text: cause.to_string(), is_over_limit: true }))
    }

    pub fn is_over_limit(&self) -> bool {
        self.0.is_over_limit
    }

    /// Puts a place in the file, such as a line, before the message. Call it from the inside out.
    #[cold]
    pub fn at(mut self, place: impl Display) -> Self {
        self.0.text = format!("{place}: {}", self.0.text);
        self
    }

    pub fn in_file(self, path: &Path) -> Error {
        if self.is_over_limit() {
            return Error::limit(self.at(path.display()).0.text);
        }
        Error::Content { path: path.into(), problem: self.0.text }
    }
}

impl Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0.text)
    }
}

/// Returns a [`Problem`] with a formatted cause.
macro_rules! bail {
    ($($cause:tt)+) => {
        return Err($crate::import::problem::Problem::new(format_args!($($cause)+)))
    };
}
pub(super) use bail;

/// Text from a file, in quotes, and shortened if it would swamp a message.
pub(super) fn quoted(text: &str) -> String {
    const MAX_CHARACTERS: usize = 120;
    match text.char_indices().nth(MAX_CHARACTERS) {
        Some((end, _)) => format!("'{}...'", &text[..end]),
        None => format!("'{text}'"),
    }
}

/// Runs `task` on all items in parallel. If several fail, the problem is that of the first item,
/// whichever thread finished first.
pub(super) fn try_map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    task: impl Fn(T) -> Result<R, Problem> + Sync,
) -> Result<Vec<R>, Problem> {
    parallel::map(items, task).into_iter().try_collect_fallibly()
}
