//! A file's materials and the images that they use.

use std::borrow::Cow;
use std::collections::BTreeSet;

use glam::{Affine2, Vec2, Vec3};

use crate::import::context::Context;
use crate::import::problem::{Problem, quoted};
use crate::import::textures::{
    Conversion, EncodedImage, ImageFile, TextureList, roughness_of_exponent,
};
use crate::memory::{self, Grow};
use crate::scene::{AlphaMode, Geometry, Material, Mesh, TextureSlot, Wrap};

pub(in crate::import) enum Image<'a> {
    File(ImageFile),
    Embedded { name: String, bytes: Result<Cow<'a, [u8]>, Problem> },
}

/// An image, and how it is laid on a surface.
#[derive(Clone, Copy)]
pub(in crate::import) struct TextureUse {
    /// An index into [`Palette::images`].
    pub image: usize,
    pub uv_set: usize,
    pub wrap: [Wrap; 2],
    /// With v pointing up.
    pub uv_transform: Affine2,
}

pub(in crate::import) struct Palette<'a> {
    pub images: Vec<Image<'a>>,
    materials: Vec<Material>,
    textures: TextureList<usize>,
    /// The materials that say nothing of the alpha of their colour map.
    undecided: BTreeSet<usize>,
}

/// The material that looks like Phong's, or like Lambert's if it has no `exponent`. As in MTL, a
/// specular colour of one half is the usual dielectric.
pub(in crate::import) fn phong(diffuse: Vec3, specular: Vec3, exponent: Option<f32>) -> Material {
    Material {
        base_color: diffuse,
        specular: specular * 2.0,
        roughness: exponent.map_or(1.0, roughness_of_exponent),
        ..Material::default()
    }
}

impl Palette<'_> {
    pub(super) fn new() -> Self {
        Self {
            images: Vec::new(),
            materials: Vec::new(),
            textures: TextureList::new(),
            undecided: BTreeSet::new(),
        }
    }

    /// Returns the material's number. Of several maps for one slot, the first counts.
    pub fn add(
        &mut self,
        mut material: Material,
        maps: &[(TextureSlot, Conversion, TextureUse)],
    ) -> usize {
        let number = self.materials.len();
        let image_in = |slot| maps.iter().find(|map| map.0 == slot).map(|map| map.2.image);
        let opacity = image_in(TextureSlot::Opacity);
        let is_in_color = opacity == image_in(TextureSlot::BaseColor);
        for &(slot, conversion, TextureUse { image, uv_set, wrap, uv_transform }) in maps {
            let conversion = match slot {
                _ if material.map(slot).is_some() => continue,
                TextureSlot::Opacity if is_in_color => continue,
                TextureSlot::BaseColor if is_in_color => Conversion::None,
                TextureSlot::BaseColor if opacity.is_some() => Conversion::WithoutAlpha,
                TextureSlot::BaseColor => {
                    self.undecided.insert(number);
                    Conversion::AlphaIfUsed
                }
                _ => conversion,
            };
            let flip = Affine2::from_cols(Vec2::X, Vec2::NEG_Y, Vec2::Y);
            let mut map = self.textures.map(slot, image, conversion);
            (map.uv_set, map.sampler.wrap) = (uv_set, wrap);
            if uv_transform.is_finite() {
                map.uv_transform = flip * uv_transform * flip;
            }
            material.maps.push(map);
        }
        memory::account(memory::OWNED_BYTES);
        self.materials.push_fallibly(Material { two_sided: true, ..sanitized(material) });
        number
    }

    /// Gives `geometry` the materials and their textures. `surfaces` pairs materials with meshes.
    pub(super) fn finish(
        mut self,
        surfaces: &[(usize, &Mesh)],
        geometry: &mut Geometry,
        context: &Context,
    ) -> Result<(), Problem> {
        let fetch = |&image: &usize| match &self.images[image] {
            Image::File(file) => file.locate(context),
            Image::Embedded { name, bytes } => EncodedImage::embedded(
                bytes.as_deref().map(Cow::from).map_err(Problem::clone),
                format!("texture {}", quoted(name)),
            ),
        };
        geometry.textures =
            self.textures.decode_for_surfaces(&mut self.materials, surfaces, context, fetch)?;
        if self.materials.iter().all(|material| material.alpha <= 0.0) && !surfaces.is_empty() {
            context.warn("transparency would hide the whole model, so it is drawn opaque");
            self.materials.iter_mut().for_each(|material| material.alpha = 1.0);
        }
        for (number, material) in self.materials.iter_mut().enumerate() {
            let has_alpha = (material.map(TextureSlot::BaseColor))
                .is_some_and(|map| geometry.textures[map.texture].format.has_alpha());
            if has_alpha && self.undecided.contains(&number) {
                context.warn_about(
                    material.name.as_deref().unwrap_or_default(),
                    "the alpha of the colour map is used as opacity in materials that name no map for it",
                );
            }
            if has_alpha || material.alpha < 1.0 || material.map(TextureSlot::Opacity).is_some() {
                material.alpha_mode = AlphaMode::Blend;
            }
        }
        geometry.materials = self.materials;
        Ok(())
    }
}

/// Brings the factors into their ranges. One that is not a number gets the lowest value.
fn sanitized(material: Material) -> Material {
    let up_to = |most: f32| move |value: f32| if value > 0.0 { value.min(most) } else { 0.0 };
    let share = up_to(1.0);
    Material {
        base_color: material.base_color.map(share),
        specular: material.specular.map(up_to(25.0)),
        emissive: material.emissive.map(up_to(1e6)),
        alpha: share(material.alpha),
        metallic: share(material.metallic),
        roughness: share(material.roughness),
        specular_weight: share(material.specular_weight),
        normal_scale: up_to(100.0)(material.normal_scale),
        ior: up_to(50.0)(material.ior).max(1.0),
        ..material
    }
}
