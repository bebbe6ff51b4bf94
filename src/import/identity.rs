//! Telling whether two references lead to one file.

use std::path::PathBuf;

use super::assets::Assets;
use super::context::Context;

/// The same for all paths that a search can give for one file. It is for comparing, not reading.
pub(super) fn file_identity(path: PathBuf, context: &Context) -> PathBuf {
    match context.assets() {
        Assets::Disk(_) => path.canonicalize().unwrap_or(path),
        Assets::Packed(_) => path,
    }
}
