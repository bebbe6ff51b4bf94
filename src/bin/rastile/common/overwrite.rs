//! Keeping a command from overwriting the files that it reads.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use super::file_names::display_path;
use super::outcome::Outcome;

/// One spelling for all paths to the same file. Unlike [`Path::canonicalize`], this also works for
/// a file that does not exist yet, and for a link to one.
pub fn canonical_path(path: &Path) -> PathBuf {
    const MAX_LINKS: usize = 40;
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let resolved = resolve(&path, &mut { MAX_LINKS });
    // These systems usually ignore letter case.
    if cfg!(any(windows, target_os = "macos")) {
        resolved.to_string_lossy().to_lowercase().into()
    } else {
        resolved
    }
}

/// The count of links that may still be followed ends a loop of them.
fn resolve(path: &Path, links_left: &mut usize) -> PathBuf {
    if let Ok(existing) = path.canonicalize() {
        return existing;
    }
    let mut resolved = PathBuf::new();
    for component in path.components() {
        if component == Component::ParentDir {
            resolved.pop();
            continue;
        }
        resolved.push(component);
        if let Ok(existing) = resolved.canonicalize() {
            resolved = existing;
        } else if *links_left > 0
            && let Ok(target) = resolved.read_link()
        {
            *links_left -= 1;
            resolved = resolve(&resolved.with_file_name(target), links_left);
        }
    }
    resolved
}

/// Fails if any of the outputs is one of the inputs.
pub fn refuse_to_overwrite(inputs: &[PathBuf], outputs: &[PathBuf]) -> Outcome {
    let inputs: BTreeSet<_> = inputs.iter().map(|input| canonical_path(input)).collect();
    match outputs.iter().find(|output| output.exists() && inputs.contains(&canonical_path(output)))
    {
        Some(output) => {
            Err(format!("cannot write {}: it is one of the inputs", display_path(output)).into())
        }
        None => Ok(()),
    }
}
