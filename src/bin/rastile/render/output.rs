//! One output of `rastile render`: what it holds, and how its files are named.

use super::template::{Placeholder, Template};
use crate::common::outcome::Outcome;

#[derive(Clone, Copy, PartialEq)]
pub enum OutputKind {
    Picture,
    /// A picture on standard output.
    Stdout,
    /// A picture in linear light, before tone mapping.
    Linear,
    /// A vector drawing.
    Drawing,
    /// All frames of a sequence in one file.
    Animation,
    Depth,
    Normals,
    Ids,
    /// The camera's matrices.
    Camera,
}

impl OutputKind {
    /// Whether it measures the nearest opaque surface.
    pub fn is_data(self) -> bool {
        matches!(self, Self::Depth | Self::Normals | Self::Ids)
    }
}

#[derive(Clone)]
pub struct Output {
    pub kind: OutputKind,
    pub template: Template,
}

impl Output {
    /// The output of `-o`, whose extension decides what it is.
    pub fn main(template: &Template, is_sequence: bool) -> Outcome<Self> {
        let is_one_file = is_sequence && !template.has(Placeholder::Frame);
        let kind = match template.extension().as_str() {
            _ if template.text == "-" => OutputKind::Stdout,
            "png" if is_one_file => OutputKind::Animation,
            "gif" | "apng" if is_one_file => OutputKind::Animation,
            "gif" | "apng" => {
                return Err(format!(
                    "cannot write {}: an animation needs --turntable or --frames, and no {{frame}}",
                    template.text
                )
                .into());
            }
            "exr" => OutputKind::Linear,
            "svg" => OutputKind::Drawing,
            _ => OutputKind::Picture,
        };
        match kind {
            OutputKind::Picture => Self::new(
                kind,
                template,
                &["png", "jpg", "jpeg", "webp", "exr", "svg", "gif", "apng"],
            ),
            _ => Ok(Self { kind, template: template.clone() }),
        }
    }

    /// Fails unless the template ends in one of the `extensions`.
    pub fn new(kind: OutputKind, template: &Template, extensions: &[&str]) -> Outcome<Self> {
        if !extensions.contains(&template.extension().as_str()) {
            return Err(format!(
                "cannot write {}: its name must end in .{}",
                template.text,
                extensions.join(", .")
            )
            .into());
        }
        Ok(Self { kind, template: template.clone() })
    }
}
