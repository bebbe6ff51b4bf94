//! The parts of file names, and how messages name files.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use rastile::{Format, printable};

/// The extension in lower case, without its dot. It is empty if there is none.
pub fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The format that a file's extension suggests. The loader also looks at the content.
pub fn format_of(path: &Path) -> Option<&'static Format> {
    Format::from_extension(&extension_of(path))
}

pub fn is_named_like_scene_file(path: &Path) -> bool {
    format_of(path).is_some_and(|format| !format.is_model())
}

/// The path of a scene file's reference image.
pub fn reference_of(scene: &Path) -> PathBuf {
    scene.with_extension("ref.png")
}

/// The path as text, with nothing in it that a terminal would act on.
pub fn display_path(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

/// What to call a model in a message. `None` is the demo scene.
pub fn model_name(file: Option<&Path>) -> String {
    match file {
        None => "demo".to_owned(),
        Some(path) if path == "-" => "standard input".to_owned(),
        Some(path) => display_path(path),
    }
}

/// Puts a file's name before a message, unless the message already names the file.
pub fn prefix_with_name(name: &str, message: impl Display) -> String {
    let message = message.to_string();
    let prefix = format!("{name}: ");
    if message.contains(&prefix) { message } else { prefix + &message }
}
