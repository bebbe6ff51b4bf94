//! The options that change how all surfaces look, and the drawing of edges.

use glam::Vec3;

use super::locate::Locations;
use crate::options::{Background, Options, Quality};
use crate::scene::linear_color;
use crate::simd::{Column, Floats, Simd, array_of, simd};

#[derive(Clone, Copy)]
pub(super) struct Style {
    /// Linear.
    pub color: Option<Vec3>,
    pub is_flat: bool,
    pub filters_anisotropically: bool,
    pub shows_sky: bool,
    pub edges: Option<Edges>,
}

#[derive(Clone, Copy)]
pub(super) struct Edges {
    color: [f32; 4],
    /// In pixels.
    width: f32,
}

impl Style {
    pub fn new(options: &Options) -> Self {
        let edges = || Edges {
            color: linear_color(options.edge_color).extend(1.0).into(),
            width: options.line_width,
        };
        Self {
            color: options.color.map(linear_color),
            is_flat: options.flat,
            filters_anisotropically: options.quality == Quality::High,
            shows_sky: options.background == Background::Environment,
            edges: options.edges.then(edges),
        }
    }
}

impl Edges {
    /// Paints over the colours of points near their triangle's sides. A barycentric weight over
    /// its gradient is the distance to the opposite side, so this needs no lines, and an edge is
    /// hidden exactly where its triangle is.
    #[simd]
    pub fn draw<S: Simd>(
        self,
        simd: S,
        locations: &Locations,
        count: usize,
        sample_spacing: f32,
        colors: &mut Column<4>,
    ) {
        let width = self.width / sample_spacing;
        for set in 0..count {
            let [weights, per_x, per_y] = array_of!(3, |index| {
                let [s, t] =
                    [&locations.weights, &locations.weights_per_x, &locations.weights_per_y][index]
                        .floats(simd, set);
                [s, t, f32::from(index == 0) - (s + t)]
            });
            let mut nearest = Floats::splat(simd, f32::INFINITY);
            for corner in 0..3 {
                let gradient =
                    (per_x[corner] * per_x[corner] + per_y[corner] * per_y[corner]).sqrt();
                nearest = (weights[corner] / gradient).min(nearest);
            }
            let (covered, under) = (
                (width / 2.0 + 0.5 - nearest).clamp(0.0, width.min(1.0)),
                colors.floats(simd, set),
            );
            colors.set_floats(
                set,
                array_of!(4, |channel| under[channel]
                    + (self.color[channel] - under[channel]) * covered),
            );
        }
    }
}
