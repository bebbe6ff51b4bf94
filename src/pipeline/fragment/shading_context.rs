//! What the stages that run a material read.

use glam::Vec3;

use crate::options::{Background, Options, Quality};
use crate::pipeline::GeometryContext;
use crate::pipeline::bin::Draw;
use crate::scene::linear_color;
use crate::shade::{Lighting, MaterialShader};

/// All tiles of a pass share it, and none changes it.
#[derive(Clone, Copy)]
pub(crate) struct ShadingContext<'a> {
    pub geometry: GeometryContext<'a>,
    pub style: Style,
    /// `None` in a pass that computes no colour, where materials give only their alpha.
    pub lighting: Option<&'a Lighting>,
}

impl<'a> ShadingContext<'a> {
    #[inline]
    pub fn material_shader(&self, draw: &Draw) -> MaterialShader<'a> {
        let (geometry, material) =
            (self.geometry.prepared.geometry(), self.geometry.material(draw));
        MaterialShader {
            material,
            textures: &geometry.textures,
            custom: geometry.shader_of(draw.instance),
            to_world: &self.geometry.view.to_world,
            color: self.style.color.filter(|_| !material.is_shadow_catcher),
            filters_anisotropically: self.style.filters_anisotropically,
        }
    }

    /// The pass's lighting. A custom shader may read the lights even for its alpha, so a pass that
    /// has none puts the scene's own into `spare`, without shadows.
    #[inline]
    pub(super) fn lighting_or<'b>(&'b self, spare: &'b mut Lighting) -> &'b Lighting {
        self.lighting.unwrap_or_else(|| {
            spare.reset(None, &self.geometry.prepared.scene.lights, self.geometry.view.to_view);
            spare
        })
    }
}

/// The options that change how all surfaces look.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    /// A linear colour that replaces every base colour.
    pub color: Option<Vec3>,
    pub is_flat: bool,
    pub marks_clipped: bool,
    pub filters_anisotropically: bool,
    pub shows_sky: bool,
    pub edges: Option<Edges>,
}

/// A wireframe overlay.
#[derive(Clone, Copy)]
pub(crate) struct Edges {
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
