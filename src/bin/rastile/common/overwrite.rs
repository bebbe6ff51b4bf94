//! Keeping a command from overwriting the files that it reads.

use std::path::{Component, Path, PathBuf};

use super::file_names::display_path;
use super::outcome::Outcome;

/// One spelling for all paths to the same file. Unlike [`Path::canonicalize`], this also works for
/// a file that does not exist yet.
pub fn canonical_path(path: &Path) -> PathBuf {
    let mut resolved = PathBuf::new();
    for component in std::path::absolute(path).unwrap_or_else(|_| path.into()).components() {
        if component == Component::ParentDir {
            resolved.pop();
        } else {
            resolved.push(component);
            resolved = resolved.canonicalize().unwrap_or(resolved);
        }
    }
    // These systems usually ignore letter case.
    if cfg!(any(windows, target_os = "macos")) {
        resolved.to_string_lossy().to_lowercase().into()
    } else {
        resolved
    }
}

/// Fails if any of the outputs is one of the inputs.
pub fn refuse_to_overwrite(inputs: &[PathBuf], outputs: &[PathBuf]) -> Outcome {
    let inputs: Vec<_> = inputs.iter().map(|input| canonical_path(input)).collect();
    match outputs.iter().find(|output| output.exists() && inputs.contains(&canonical_path(output)))
    {
        Some(output) => {
            Err(format!("cannot write {}: it is one of the inputs", display_path(output)).into())
        }
        None => Ok(()),
    }
}
