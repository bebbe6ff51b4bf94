//! Output names with placeholders, such as `out/{name}-{frame}.png`.

use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};
use std::str::FromStr;

use crate::common::file_names::{confined, extension_of, name_and_extension};

#[derive(Clone, Copy, PartialEq)]
pub enum Placeholder {
    Folder,
    Name,
    Extension,
    View,
    Frame,
}

const PLACEHOLDERS: [(&str, Placeholder); 5] = [
    ("dir", Placeholder::Folder),
    ("name", Placeholder::Name),
    ("ext", Placeholder::Extension),
    ("view", Placeholder::View),
    ("frame", Placeholder::Frame),
];

#[derive(Clone, PartialEq)]
enum Part {
    Text(String),
    Placeholder(Placeholder),
}

#[derive(Clone)]
pub struct Template {
    /// The template as the user wrote it.
    pub text: String,
    parts: Vec<Part>,
}

impl FromStr for Template {
    type Err = String;

    fn from_str(written: &str) -> Result<Self, String> {
        let mut parts = Vec::new();
        let mut rest = written;
        while let Some(brace) = rest.find(['{', '}']) {
            let (text, from_brace) = rest.split_at(brace);
            parts.push(Part::Text(text.to_owned()));
            let length = if from_brace.starts_with("{{") || from_brace.starts_with("}}") {
                parts.push(Part::Text(from_brace[..1].to_owned()));
                2
            } else {
                let name = from_brace
                    .strip_prefix('{')
                    .and_then(|inside| inside.split_once('}'))
                    .map(|(name, _)| name);
                let Some((name, placeholder)) =
                    PLACEHOLDERS.into_iter().find(|(known, _)| Some(*known) == name)
                else {
                    return Err("the placeholders are {dir}, {name}, {ext}, {view} and {frame}; write {{ or }} for a brace".into());
                };
                parts.push(Part::Placeholder(placeholder));
                name.len() + 2
            };
            rest = &from_brace[length..];
        }
        parts.push(Part::Text(rest.to_owned()));
        Ok(Self { text: written.to_owned(), parts })
    }
}

impl Template {
    pub fn has(&self, placeholder: Placeholder) -> bool {
        self.parts.contains(&Part::Placeholder(placeholder))
    }

    pub fn extension(&self) -> String {
        extension_of(Path::new(&self.text))
    }

    /// Replaces the placeholders. `input` is the model's path below the searched folder. Braces in
    /// the values are kept as they are.
    pub fn fill(&self, input: &Path, view: &str, frame: u32) -> PathBuf {
        let (name, extension) = name_and_extension(input);
        let mut path = OsString::new();
        for part in &self.parts {
            match part {
                Part::Text(text) => path.push(text),
                Part::Placeholder(Placeholder::Folder) => {
                    path.push(input.parent().unwrap_or(input))
                }
                Part::Placeholder(Placeholder::Name) => path.push(confined(name)),
                Part::Placeholder(Placeholder::Extension) => path.push(&extension),
                Part::Placeholder(Placeholder::View) => {
                    path.push(confined(view.replace(['/', '\\'], "_").as_ref()))
                }
                Part::Placeholder(Placeholder::Frame) => path.push(format!("{frame:04}")),
            }
        }
        // An empty placeholder at the start must not make the path absolute.
        let is_relative = !Path::new(&self.text).has_root();
        Path::new(&path)
            .components()
            .filter(|part| !(is_relative && *part == Component::RootDir))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn placeholders_are_filled_once() {
        let template: Template = "out/{dir}/{{{name}}}.{ext}-{view}-{frame}.png".parse().unwrap();
        assert_eq!(
            template.fill(Path::new("a/b/{view}.v2.stl"), "x/y", 7),
            Path::new("out/a/b/{{view}.v2}.stl-x_y-0007.png")
        );
        assert_eq!(
            template.fill(Path::new("c.obj"), "top", 0),
            Path::new("out/{c}.obj-top-0000.png")
        );
        for (written, expected) in
            [("{dir}/{name}.png", "c.png"), ("o/{dir}_{name}.png", "o/_c.png")]
        {
            assert_eq!(
                written.parse::<Template>().unwrap().fill(Path::new("c.obj"), "", 0),
                Path::new(expected)
            );
        }
        assert!(
            ["{nome}.png", "{name.png", "a}.png"]
                .iter()
                .all(|written| written.parse::<Template>().is_err())
        );
    }
}
