//! glTF's metallic-roughness material, which every file format is translated into.

use glam::{Affine2, Vec3};

use super::Encoding;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Material {
    /// Linear RGB.
    pub base_color: Vec3,
    pub alpha: f32,
    pub metallic: f32,
    pub roughness: f32,
    /// Scales what the dielectric part reflects head-on, which is 4% at 1.
    pub specular: Vec3,
    pub emissive: Vec3,
    pub normal_scale: f32,
    pub occlusion_strength: f32,
    /// At most one for each slot.
    pub maps: Vec<Map>,
    pub alpha_mode: AlphaMode,
    pub two_sided: bool,
    /// Shows the base colour as it is, whatever the light.
    pub unlit: bool,
}

impl Default for Material {
    /// A light grey plastic that shows a shape well on both light and dark pages.
    fn default() -> Self {
        Self {
            base_color: Vec3::splat(0.55),
            alpha: 1.0,
            metallic: 0.0,
            roughness: 0.5,
            specular: Vec3::ONE,
            emissive: Vec3::ZERO,
            normal_scale: 1.0,
            occlusion_strength: 1.0,
            maps: Vec::new(),
            alpha_mode: AlphaMode::Opaque,
            two_sided: false,
            unlit: false,
        }
    }
}

impl Material {
    pub fn map(&self, slot: Slot) -> Option<&Map> {
        self.maps.iter().find(|map| map.slot == slot)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum AlphaMode {
    Opaque,
    /// Opaque where alpha is at least `cutoff`, and absent elsewhere.
    Cutout {
        cutoff: f32,
    },
    Blend,
}

/// A texture in use: what it controls and how it is laid on the surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Map {
    pub slot: Slot,
    pub texture: usize,
    pub sampler: Sampler,
    pub uv_set: usize,
    pub uv_transform: Affine2,
}

impl Map {
    pub fn new(slot: Slot, texture: usize) -> Self {
        Self {
            slot,
            texture,
            sampler: Sampler::default(),
            uv_set: 0,
            uv_transform: Affine2::IDENTITY,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Slot {
    /// RGBA.
    BaseColor,
    /// Alpha in red.
    Opacity,
    /// In red.
    Roughness,
    /// In red.
    Metallic,
    /// RGB.
    Specular,
    /// Roughness in green, metalness in blue.
    MetallicRoughness,
    /// A tangent-space normal in RGB, with green pointing up in the image.
    Normal,
    /// In red, the share of ambient light that arrives.
    Occlusion,
    /// RGB.
    Emissive,
}

impl Slot {
    pub const COUNT: usize = Self::Emissive as usize + 1;

    /// What the bytes of an image in this slot mean.
    #[inline(always)]
    pub fn encoding(self) -> Encoding {
        match self {
            Self::BaseColor | Self::Specular | Self::Emissive => Encoding::Srgb,
            _ => Encoding::Linear,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sampler {
    pub wrap: [Wrap; 2],
    pub magnify: Filter,
    pub minify: Filter,
    /// How to choose between mip levels; `None` always reads the full-size one.
    pub between_levels: Option<Filter>,
}

impl Default for Sampler {
    /// Repeating and trilinear.
    fn default() -> Self {
        Self {
            wrap: [Wrap::Repeat; 2],
            magnify: Filter::Linear,
            minify: Filter::Linear,
            between_levels: Some(Filter::Linear),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wrap {
    Repeat,
    Mirror,
    Clamp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Filter {
    Nearest,
    Linear,
}
