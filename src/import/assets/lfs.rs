//! Git LFS pointers.

use crate::import::problem::{Problem, bail};

/// Refuses the small text file that Git LFS leaves in the place of one that was not downloaded.
pub(in crate::import) fn refuse_lfs_pointer(bytes: &[u8]) -> Result<(), Problem> {
    if bytes.starts_with(b"version https://git-lfs") {
        bail!("the file is a Git LFS pointer, not its content; run 'git lfs pull'");
    }
    Ok(())
}
