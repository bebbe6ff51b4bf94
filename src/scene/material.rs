//! glTF's metallic-roughness material, which every file format is translated into.

use glam::{Affine2, Vec2, Vec3};

use super::{Sampler, TextureSlot};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Material {
    pub name: Option<String>,
    /// Linear RGB.
    pub base_color: Vec3,
    pub alpha: f32,
    pub metallic: f32,
    pub roughness: f32,
    /// The index of refraction of the dielectric part.
    pub ior: f32,
    /// Scales the dielectric's reflectance at normal incidence (F0).
    pub specular: Vec3,
    /// Scales the dielectric's reflectance at all angles.
    pub specular_weight: f32,
    pub clearcoat: Option<Clearcoat>,
    pub sheen: Option<Sheen>,
    pub transmission: Option<Transmission>,
    pub iridescence: Option<Iridescence>,
    pub anisotropy: Option<Anisotropy>,
    pub emissive: Vec3,
    pub normal_scale: f32,
    pub occlusion_strength: f32,
    /// At most one for each slot.
    pub maps: Vec<Map>,
    pub alpha_mode: AlphaMode,
    /// Whether a blended surface is clear glass where its alpha is low, and not absent. Like a
    /// transmissive one, it is then in depth maps.
    pub is_glass: bool,
    pub two_sided: bool,
    /// Shows the base colour as it is, whatever the light.
    pub unlit: bool,
    /// Is black, and its alpha is the fraction of its light that shadows block.
    pub is_shadow_catcher: bool,
    /// Set in an [OpenGL pass](crate::opengl), whose programs then shade it.
    pub opengl: Option<Box<OpenGlState>>,
}

/// What a [draw call](crate::opengl::Draw) has beyond a material.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct OpenGlState {
    pub blend: bool,
    pub wireframe: bool,
    pub uses_normals: bool,
    pub ambient_light: Vec3,
    pub lights: Option<Vec<usize>>,
}

/// A clear dielectric layer over everything else, as in `KHR_materials_clearcoat`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Clearcoat {
    pub weight: f32,
    pub roughness: f32,
    pub normal_scale: f32,
}

/// The back-scattering of cloth such as velvet, as in `KHR_materials_sheen`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sheen {
    pub color: Vec3,
    pub roughness: f32,
}

/// Light that passes through instead of being diffusely reflected. This joins
/// `KHR_materials_transmission`, `KHR_materials_volume` and `KHR_materials_dispersion`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Transmission {
    pub weight: f32,
    /// In the mesh's own units. At 0 it is a thin wall, which neither refracts nor absorbs.
    pub thickness: f32,
    /// The Beer-Lambert coefficient in base 2: how often the light halves in one unit of the world.
    pub absorption: Vec3,
    /// 20 over the Abbe number.
    pub dispersion: f32,
}

impl Transmission {
    /// The coefficient of a medium that turns white light into `color` over `distance`.
    pub fn absorption(color: Vec3, distance: f32) -> Vec3 {
        color.map(|channel| -libm::log2f(channel.clamp(1e-12, 1.0)) / distance.max(1e-20))
    }
}

/// Thin-film interference, as in `KHR_materials_iridescence`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Iridescence {
    pub weight: f32,
    pub ior: f32,
    /// The thickness in nanometres where its map is 0, and where its map is 1 or missing.
    pub thickness: [f32; 2],
}

/// More roughness in one direction, like brushed metal, as in `KHR_materials_anisotropy`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Anisotropy {
    pub strength: f32,
    /// That direction, as its components along the tangent and the bitangent.
    pub direction: Vec2,
}

impl Default for Material {
    /// A light grey plastic that shows a shape well on both light and dark pages.
    fn default() -> Self {
        Self {
            base_color: Vec3::splat(0.55),
            alpha: 1.0,
            metallic: 0.0,
            roughness: 0.5,
            name: None,
            ior: 1.5,
            specular: Vec3::ONE,
            specular_weight: 1.0,
            clearcoat: None,
            sheen: None,
            transmission: None,
            iridescence: None,
            anisotropy: None,
            is_shadow_catcher: false,
            opengl: None,
            emissive: Vec3::ZERO,
            normal_scale: 1.0,
            occlusion_strength: 1.0,
            maps: Vec::new(),
            alpha_mode: AlphaMode::Opaque,
            is_glass: false,
            two_sided: false,
            unlit: false,
        }
    }
}

impl Material {
    /// The reflectance at normal incidence (F0) from its index of refraction alone: 4% for 1.5.
    pub fn dielectric_f0(&self) -> f32 {
        let root = (f64::from(self.ior) - 1.0) / (f64::from(self.ior) + 1.0);
        (root * root) as f32
    }

    /// Whether it has no maps, and no term that changes its base layer from point to point.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.maps.is_empty() && self.transmission.is_none() && self.iridescence.is_none()
    }

    /// Whether shading reads a map in `slot`. It skips those of layers that the material lacks.
    pub fn uses(&self, slot: TextureSlot) -> bool {
        use TextureSlot as Slot;
        match slot {
            Slot::BaseColor | Slot::Opacity => true,
            _ if self.unlit => false,
            Slot::Clearcoat | Slot::ClearcoatRoughness | Slot::ClearcoatNormal => {
                self.clearcoat.is_some()
            }
            Slot::SheenColor | Slot::SheenRoughness => self.sheen.is_some(),
            Slot::Transmission | Slot::Thickness => self.transmission.is_some(),
            Slot::Iridescence | Slot::IridescenceThickness => self.iridescence.is_some(),
            Slot::Anisotropy => self.anisotropy.is_some(),
            _ => true,
        }
    }

    /// Leaves only the base colour and its alpha.
    pub fn make_unlit(&mut self) {
        (self.unlit, self.transmission) = (true, None);
        self.maps = self.maps.iter().copied().filter(|map| self.uses(map.slot)).collect();
    }

    pub fn map(&self, slot: TextureSlot) -> Option<&Map> {
        self.maps.iter().find(|map| map.slot == slot)
    }
}

/// What a material's alpha does.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum AlphaMode {
    /// Alpha is ignored.
    Opaque,
    /// The surface is opaque where alpha is at least the cutoff, and absent elsewhere.
    Cutout {
        /// From 0 to 1.
        cutoff: f32,
    },
    /// The surface is blended over what lies behind it.
    Blend,
}

/// A texture map: which texture it is, what it controls, and how it is laid on the surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Map {
    pub slot: TextureSlot,
    pub texture: usize,
    pub sampler: Sampler,
    pub uv_set: usize,
    pub uv_transform: Affine2,
}

impl Map {
    pub fn new(slot: TextureSlot, texture: usize) -> Self {
        Self {
            slot,
            texture,
            sampler: Sampler::default(),
            uv_set: 0,
            uv_transform: Affine2::IDENTITY,
        }
    }

    /// If the transform turns or flips the image: where its right and up then point on the surface,
    /// as components along the tangent and the bitangent.
    pub fn turned_axes(&self) -> Option<[Vec2; 2]> {
        let (u, v) = (self.uv_transform.matrix2.x_axis, self.uv_transform.matrix2.y_axis);
        if u.y == 0.0 && v.x == 0.0 && u.x >= 0.0 && v.y >= 0.0 {
            return None;
        }
        // Without its scale, the transform's inverse is its transpose. Up is where v decreases.
        let (u, v) = (u.try_normalize()?, v.try_normalize()?);
        Some([Vec2::new(u.x, -v.x), Vec2::new(-u.y, v.y)])
    }
}
