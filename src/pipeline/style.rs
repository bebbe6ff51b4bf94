//! The options that change how all surfaces look.

use glam::Vec3;

use crate::options::{Background, Options, Quality};
use crate::scene::linear_color;

#[derive(Clone, Copy)]
pub(super) struct Style {
    /// Linear.
    pub color: Option<Vec3>,
    pub is_flat: bool,
    pub marks_clipped: bool,
    pub filters_anisotropically: bool,
    pub shows_sky: bool,
    pub edges: Option<Edges>,
}

#[derive(Clone, Copy)]
pub(super) struct Edges {
    /// `None` keeps the edges as they are shaded, and makes all else transparent.
    pub color: Option<[f32; 4]>,
    /// In pixels.
    pub width: f32,
}

impl Style {
    pub fn new(options: &Options) -> Self {
        let edges = || Edges {
            color: (!options.wireframe)
                .then(|| linear_color(options.edge_color).extend(1.0).into()),
            width: options.line_width,
        };
        Self {
            color: options.color.map(linear_color),
            is_flat: options.flat,
            marks_clipped: options.mark_clipped,
            filters_anisotropically: options.quality == Quality::High,
            shows_sky: options.background == Background::Environment,
            edges: (options.edges || options.wireframe).then(edges),
        }
    }
}
