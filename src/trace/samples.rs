//! What the paths of one sample have found, split up as the filter wants it.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::path::{DEPTH, Path, SEES_BACKGROUND, SHARP};

/// The parts of a picture that are filtered separately.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layer {
    Diffuse,
    /// With what rough glass refracts.
    Specular,
    /// The share of the background that shows.
    Background,
}

pub(super) const LAYERS: usize = 3;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Sample {
    pub light: [Vec3; LAYERS],
    /// What each layer's light is in proportion to. It has textures and edges, but no noise.
    pub albedo: [Vec3; LAYERS],
    /// What glows or is seen in mirrors. It has next to no noise, and is not filtered.
    pub sharp: Vec3,
    /// That of the first surface that is no mirror and no clear glass, weighted by how much it shows.
    pub normal: Vec3,
    /// That of the first hit, along the view axis.
    pub depth: f32,
    /// 1 if there is a first hit, other than the shadow catcher.
    pub coverage: f32,
}

impl Sample {
    /// Adds the light that a path has found, already multiplied by its throughput. After more than
    /// one bounce it is clamped, to `limit` if a lobe was matte and to more if all were glossy. A rare
    /// path would otherwise leave a firefly, and this costs only a little of the sharpest caustics.
    #[inline]
    pub fn add(&mut self, path: &Path, mut light: Vec3, limit: f32) {
        let (peak, limit) = (light.abs().max_element(), limit / path.roughness.max(0.25));
        if !light.is_finite() {
            return;
        } else if path.state & DEPTH > 1 && peak > limit {
            light *= limit / peak;
        }
        if path.state & SHARP != 0 {
            self.sharp += light;
        } else {
            self.light[Layer::Diffuse as usize] += light * path.diffuse_share;
            self.light[Layer::Specular as usize] += light * (1.0 - path.diffuse_share);
        }
    }

    /// Adds a shadow ray that has reached its light.
    #[inline]
    pub fn add_unshadowed(&mut self, shadow: &Path, limit: f32) {
        if shadow.state & SEES_BACKGROUND == 0 {
            self.add(shadow, shadow.throughput, limit);
        } else {
            self.light[Layer::Background as usize] += shadow.throughput;
        }
    }

    /// Adds a path that has reached the background.
    #[inline]
    pub fn add_background(&mut self, path: &Path) {
        self.light[Layer::Background as usize] += path.throughput;
        if path.state & SHARP != 0 {
            self.albedo[Layer::Background as usize] += path.throughput;
        }
    }
}
