//! Where a model comes from.

use std::path::{Path, PathBuf};

use crate::common::file_names::model_name;

/// A file, `-` for standard input, or `None` for the demo scene.
pub type Source = Option<PathBuf>;

/// What to call a source in the window: its file name without the folders.
pub fn short_name(source: &Source) -> String {
    model_name(source.as_deref().map(|path| path.file_name().map_or(path, AsRef::as_ref)))
}

/// Whether a path is standard input, or something else that cannot be watched and read again.
pub fn is_stream(path: &Path) -> bool {
    path == "-" || (path.exists() && !path.is_file())
}
