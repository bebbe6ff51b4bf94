//! Tables in text, with a row on each line.

mod dialect;
mod rows;

pub(super) use dialect::{Dialect, is_blank_or_comment, is_missing};
pub(super) use rows::{Cell, Rows};

use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::import::source::Source;
use crate::import::text;
use crate::scene::Scene;

/// Calls `read` on the file, or on a copy in UTF-8 if it is in UTF-16.
pub(super) fn as_8_bit(
    source: &Source,
    context: &Context,
    read: &dyn Fn(&Source) -> Result<Scene, Problem>,
) -> Result<Scene, Problem> {
    if let std::borrow::Cow::Borrowed(_) = text::to_8_bit(&source.read_at(0, 4)?) {
        return read(source);
    }
    read(&Source::Memory(&text::to_8_bit(&source.whole(context)?)))
}
