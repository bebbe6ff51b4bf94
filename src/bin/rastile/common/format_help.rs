//! The parts of help texts and messages that list formats, made from the library's table.

use rastile::{Axis, Format};

/// The names of the model formats, which leaves out scene files.
pub fn model_names() -> Vec<&'static str> {
    Format::all().filter(|format| format.is_model()).map(Format::name).collect()
}

/// The help of an argument that names one model.
pub fn file_argument() -> String {
    let formats = listed(&model_names(), "or");
    format!(
        "A {formats} model, which may be in a .gz or .zip archive, a scene file, or - for standard input [default: the demo scene]"
    )
}

/// The help of `--up`, whose default depends on the format.
pub fn up_flag() -> String {
    let mut exceptions = String::new();
    let usual = Axis::default().to_string();
    for &axis in Axis::NAMES.iter().filter(|&&axis| axis != usual) {
        let formats = Format::all().filter(|format| format.up().to_string() == axis);
        let names: Vec<_> = formats.map(Format::name).collect();
        if !names.is_empty() {
            exceptions += &format!("{axis} for {}, ", listed(&names, "and"));
        }
    }
    format!("Which way is up; unless the file says, by default {exceptions}else {usual}")
}

/// The extensions of the formats that `is_wanted` accepts, with dots and between commas.
pub fn extensions(is_wanted: impl Fn(&Format) -> bool) -> String {
    let formats = Format::all().filter(|format| is_wanted(format));
    let extensions = formats.flat_map(Format::extensions);
    extensions.map(|extension| format!(".{extension}")).collect::<Vec<_>>().join(", ")
}

/// Joins words as in "a, b and c".
fn listed(words: &[&str], conjunction: &str) -> String {
    match words {
        [most @ .., last] if !most.is_empty() => {
            format!("{} {conjunction} {last}", most.join(", "))
        }
        _ => words.concat(),
    }
}
