//! What is wrong with a file, and where.

use std::fmt::{self, Display};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Problem {
    text: String,
    /// A limit was exceeded. That stops a load even where other trouble is only a warning.
    pub is_over_limit: bool,
}

impl Problem {
    pub fn new(cause: impl Display) -> Self {
        Self { text: cause.to_string(), is_over_limit: false }
    }

    pub fn over_limit(cause: impl Display) -> Self {
        Self { is_over_limit: true, ..Self::new(cause) }
    }

    /// Names the place, which comes before any place that was named already.
    pub fn at(self, place: impl Display) -> Self {
        Self { text: format!("{place}: {}", self.text), ..self }
    }
}

impl Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.text)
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

/// The results of parallel work, or the problem that comes first in the file. Rayon's own
/// `collect` would give whichever was found first.
pub(super) fn in_order<T: Send>(
    results: impl rayon::iter::ParallelIterator<Item = Result<T, Problem>>,
) -> Result<Vec<T>, Problem> {
    results.collect::<Vec<_>>().into_iter().collect()
}
