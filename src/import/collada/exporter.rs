//! The programs whose files mean something of their own.

use crate::import::xml_tree::Element;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Exporter {
    /// Its colours are sRGB. Before version 7.1 its transparency is inverted.
    SketchUp {
        is_old: bool,
    },
    /// From version 2.8 on, whose lights are in watts.
    Blender,
    /// Autodesk's FBX library. Where it names no mode, its transparency is inverted.
    Autodesk,
    Other,
}

impl Exporter {
    pub fn of(root: Element) -> Self {
        let tool = root.path(&["asset", "contributor", "authoring_tool"]);
        let tool = tool.map(Element::text).unwrap_or_default();
        let version_of = |name| {
            let numbers = tool.split_once(name)?.1.split(|own: char| !own.is_ascii_digit());
            let mut numbers = numbers.filter_map(|digits| digits.parse::<u32>().ok());
            Some((numbers.next().unwrap_or(u32::MAX), numbers.next().unwrap_or(0)))
        };
        match (version_of("SketchUp"), version_of("Blender")) {
            (Some(version), _) => Self::SketchUp { is_old: version < (7, 1) },
            (_, Some(version)) if version >= (2, 80) => Self::Blender,
            _ if tool.starts_with("FBX COLLADA") => Self::Autodesk,
            _ => Self::Other,
        }
    }
}
