//! What is wrong with a file, and where.

use std::fmt::{self, Display};
use std::path::Path;

use crate::error::Error;
use crate::parallel;

/// Boxed, so that the result of reading a number still fits in registers.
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

    /// A limit was exceeded. That stops a load even where other trouble is only a warning.
    pub fn over_limit(cause: impl Display) -> Self {
        Self(Box::new(Details { text: cause.to_string(), is_over_limit: true }))
    }

    pub fn is_over_limit(&self) -> bool {
        self.0.is_over_limit
    }

    /// Names the place, which comes before any place that was named already.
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
        return Err($crate::import::Problem::new(format_args!($($cause)+)))
    };
}
pub(super) use bail;

/// Text from a file, in quotes, and shortened if it would swamp a message.
pub(super) fn quoted(text: &str) -> String {
    const MOST_CHARACTERS: usize = 120;
    match text.char_indices().nth(MOST_CHARACTERS) {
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
    let mut values = Vec::new();
    for result in parallel::map(items, task) {
        values.push(result?);
    }
    Ok(values)
}
