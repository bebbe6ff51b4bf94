//! The stages of a frame.
//!
//! | Stage | Runs for each | Takes | Gives |
//! |---|---|---|---|
//! | [`prepare`] | mesh, once | triangles | a tree of clusters |
//! | [`bin`] | instance | an instance and the [`view`] | a [`draw`], listed in the rows of tiles it touches |
//! | [`cull`] | tile | draws | the clusters that may be visible, nearest first |
//! | [`section`] | 16 triangles | a cluster's corners | the same, cut by the user's planes |
//! | [`vertex`] | 16 triangles | corners | clip-space positions |
//! | [`widen`] | 16 lines or points | their ends | two triangles for each |
//! | [`clip`] | 16 triangles | clip-space positions | the same, inside the view volume |
//! | [`setup`] | 16 triangles | clip-space positions | fixed-point screen triangles |
//! | [`raster`] | 16 triangles | screen triangles | a depth and a triangle id per sample |
//! | [`cutout`] | cluster | such samples | those whose alpha passes |
//! | [`blend`] | tile | translucent samples | layers in depth order |
//! | [`shade`] | layer | triangle ids | linear colour |
//! | [`resolve`] | tile | linear colour | rows of the image |
//!
//! [`methods`] can take the place of `cull` to `raster` with rays or the painter's algorithm, and
//! finds the surfaces of solids.
//!
//! [`passes`] draws shadow maps and the like before the frame, through the same stages.
//!
//! [`tile`] runs everything from `cull` on, for one tile on one thread. [`workers`] shares the
//! tiles out. `docs/architecture.md` gives the reasons for this shape.

mod bin;
mod blend;
mod cache;
mod clip;
mod cull;
mod cutout;
mod draw;
mod environment;
mod facets;
#[cfg(test)]
mod fixture;
mod geometry;
mod matrices;
mod methods;
mod opaque;
mod painter;
mod passes;
mod pick;
mod prepare;
mod raster;
mod record;
mod renderer;
mod resolve;
mod section;
mod setup;
mod shade;
mod statistics;
mod style;
mod tile;
mod vertex;
mod view;
mod widen;
mod workers;

pub use matrices::CameraMatrices;
pub use pick::Pick;
pub use renderer::Renderer;
pub use statistics::Statistics;

use crate::frame::{PixelRect, TriangleId};
use crate::scene::{Material, Mesh};
use crate::shade::{Lighting, MaterialShader};
use crate::simd::Backend;

/// Everything about one frame that its tiles read and none changes.
#[derive(Clone, Copy)]
struct Frame<'a> {
    backend: Backend,
    prepared: &'a prepare::PreparedScene,
    view: &'a view::View,
    bins: &'a bin::Bins,
    painting: &'a painter::Painting,
    lighting: &'a Lighting,
    style: style::Style,
}

impl<'a> Frame<'a> {
    /// Runs the last stage before the tiles.
    fn bin(
        backend: Backend,
        prepared: &'a prepare::PreparedScene,
        view: &'a view::View,
        bins: &'a mut bin::Bins,
        painting: &'a painter::Painting,
        lighting: &'a Lighting,
        style: style::Style,
    ) -> Self {
        bins.fill(prepared, view, backend);
        Self { backend, prepared, view, bins, painting, lighting, style }
    }

    fn draw_of(&self, id: TriangleId) -> &'a draw::Draw {
        &self.bins.draws[self.prepared.instance_of(id)]
    }

    fn mesh(&self, draw: &draw::Draw) -> &'a Mesh {
        &self.prepared.scene.geometry.meshes[draw.mesh]
    }

    fn material(&self, draw: &draw::Draw) -> &'a Material {
        &self.prepared.scene.geometry.materials[draw.material]
    }

    fn shader(&self, draw: &draw::Draw) -> MaterialShader<'a> {
        MaterialShader {
            material: self.material(draw),
            textures: &self.prepared.scene.geometry.textures,
            lighting: self.lighting,
            custom: self.prepared.scene.geometry.shader_of(draw.instance),
            to_world: &self.view.to_world,
            color: self.style.color.filter(|_| !self.material(draw).is_shadow_catcher),
            filters_anisotropically: self.style.filters_anisotropically,
        }
    }

    /// Whether a tile shows only a plain background.
    fn is_blank(&self, tile: PixelRect) -> bool {
        !self.style.shows_sky && self.bins.in_tile(tile).next().is_none()
    }
}
