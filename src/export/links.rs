//! Finding the file that an output's symbolic links lead to.

use std::io;
use std::path::{Path, PathBuf};

/// Linux gives up after this many too.
const MAX_LINKS: usize = 40;

/// The path to write in place of `path`, so that its links stay. Unlike [`Path::canonicalize`], this
/// follows links to files and folders that do not exist yet.
pub(super) fn link_target(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..=MAX_LINKS {
        // The system follows a link to a folder that exists.
        let must_follow = |part: &&Path| part.is_symlink() && (*part == path || !part.exists());
        let Some(link) = path.ancestors().find(must_follow) else { return Ok(path) };
        let mut target = link.with_file_name(link.read_link()?);
        target.extend(path.components().skip(link.components().count()));
        path = target;
    }
    Err(io::Error::other("its symbolic links form a loop"))
}
