//! A finished vector drawing, as layers of paths.

use super::paths::GridPoint;
use crate::options::{Background, DrawingStyle, Options, Size};

/// Lines or polygons with all that is hidden cut away. Get one from
/// [`Renderer::draw`](crate::Renderer::draw).
#[derive(Clone, PartialEq)]
pub struct Drawing {
    pub(crate) size: Size,
    pub(crate) background: Option<[u8; 3]>,
    pub(crate) line_width: f32,
    pub(crate) point_size: f32,
    /// Closed paths, to be filled by the even-odd rule.
    pub(crate) faces: Vec<Layer>,
    /// The outline of all faces together, also for the even-odd rule.
    pub(crate) outline: Vec<Vec<GridPoint>>,
    pub(crate) hidden_lines: Vec<Layer>,
    pub(crate) lines: Vec<Layer>,
    /// Each point is a path of zero length.
    pub(crate) points: Vec<Layer>,
}

/// The paths of one kind and one sRGB colour. There is at least one.
#[derive(Clone, PartialEq)]
pub(crate) struct Layer {
    pub color: [u8; 3],
    pub paths: Vec<Vec<GridPoint>>,
}

impl Drawing {
    /// Whether it has nothing but its background.
    pub fn is_empty(&self) -> bool {
        self.layers().next().is_none()
    }

    /// Whether it shows nothing: it is empty, or all in it has the colour of the background.
    pub fn is_blank(&self) -> bool {
        self.layers().all(|layer| Some(layer.color) == self.background)
    }

    fn layers(&self) -> impl Iterator<Item = &Layer> {
        [&self.faces, &self.hidden_lines, &self.lines, &self.points].into_iter().flatten()
    }

    pub(super) fn empty(options: &Options) -> Self {
        let background = match (options.background, options.drawing) {
            (Background::Auto | Background::Environment, DrawingStyle::Filled) => {
                Background::Auto.color()
            }
            (Background::Auto | Background::Environment, _) => Some([255; 3]),
            (given, _) => given.color(),
        };
        Self {
            size: options.size,
            background,
            line_width: options.line_width,
            point_size: options.fixed_point_size(),
            faces: Vec::new(),
            outline: Vec::new(),
            hidden_lines: Vec::new(),
            lines: Vec::new(),
            points: Vec::new(),
        }
    }
}

impl std::fmt::Debug for Drawing {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Drawing").field("size", &self.size).finish_non_exhaustive()
    }
}
