//! The parts of file names, and how messages name files.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::fmt::Display;
use std::path::{Path, PathBuf};

use rastile::{Format, printable};

/// The extension in lower case, without its dot. It is empty if there is none.
pub fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The format that a file's extension suggests, which may have `.gz` after it. The loader also
/// looks at the content.
pub fn format_of(path: &Path) -> Option<&'static Format> {
    match extension_of(path).as_str() {
        "gz" => Format::from_extension(&extension_of(path.file_stem()?.as_ref())),
        extension => Format::from_extension(extension),
    }
}

/// An input's name without its extension, and that extension. A gzipped model's is both its own and
/// `gz`, as in `obj.gz`.
pub fn name_and_extension(path: &Path) -> (&OsStr, OsString) {
    let [stem, extension] = [path.file_stem(), path.extension()].map(Option::unwrap_or_default);
    if extension_of(path) != "gz" || format_of(path).is_none() {
        return (stem, extension.to_owned());
    }
    let (name, own) = name_and_extension(Path::new(stem));
    (name, [own.as_os_str(), extension].join(OsStr::new(".")))
}

pub fn is_named_like_model(path: &Path) -> bool {
    format_of(path).is_some_and(Format::is_model)
}

pub fn is_named_like_zip(path: &Path) -> bool {
    extension_of(path) == "zip"
}

pub fn is_named_like_archive(path: &Path) -> bool {
    is_named_like_zip(path) || extension_of(path) == "gz"
}

pub fn is_named_like_scene_file(path: &Path) -> bool {
    format_of(path).is_some_and(|format| !format.is_model())
}

/// The path of a scene file's reference image.
pub fn reference_of(scene: &Path) -> PathBuf {
    scene.with_file_name(stem_and(scene, ".ref.png"))
}

/// A file's name with `suffix` in place of its extension. [`Path::with_extension`] makes `..` of a
/// name such as `..toml`.
pub fn stem_and(path: &Path, suffix: &str) -> OsString {
    OsString::from_iter([path.file_stem().unwrap_or_default(), suffix.as_ref()])
}

/// Part of an input's name, for use in an output's. Dots alone become underscores, because they
/// could mean a folder above. Windows ignores spaces after them.
pub fn confined(part: &OsStr) -> Cow<'_, OsStr> {
    match part.to_str() {
        Some(text) if text.trim_matches(['.', ' ']).is_empty() => {
            Cow::Owned(text.replace('.', "_").into())
        }
        _ => Cow::Borrowed(part),
    }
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
