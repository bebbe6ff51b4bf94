//! A program's own materials.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use glam::Vec2;

use super::checks::MAX_RADIANCE;
use super::shared::intern;
use super::{Texture, TextureMap};
use crate::error::{Error, printable};
use crate::scene::{
    self, AlphaMode, Anisotropy, Clearcoat, Geometry, Iridescence, Sheen, TextureSlot, Transmission,
};

/// glTF's metallic-roughness material with its `KHR_materials` extensions. Start from the default,
/// a light grey plastic, and change fields.
///
/// The fields have glTF's names, meanings and units, so colours are linear and angles are in
/// radians. A layer whose factor is zero is absent and costs nothing.
/// [`Scene::add`](crate::Scene::add) checks every value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Material {
    /// What [`Scene::material_name`](crate::Scene::material_name) gives.
    pub name: Option<String>,
    /// RGBA, each from 0 to 1. The texture and the vertices' colours multiply it.
    pub base_color: [f32; 4],
    /// A base colour texture that repeats and is filtered trilinearly. It is short for a
    /// [`TextureSlot::BaseColor`] entry in `maps`, and giving both is an error.
    pub texture: Option<Texture>,
    /// The texture in each slot that has one.
    pub maps: BTreeMap<TextureSlot, TextureMap>,
    /// The metalness, from 0 to 1. The default is 0.
    pub metallic: f32,
    /// The perceptual roughness, from 0 to 1. The default is 0.5.
    pub roughness: f32,
    /// The light that it gives off. It may be above 1, so it includes glTF's emissive strength.
    pub emissive: [f32; 3],
    /// What its alpha does.
    pub alpha_mode: AlphaMode,
    /// Whether triangles show from behind too. By default they do.
    pub two_sided: bool,
    /// Shows the base colour as it is, whatever the light. Only the base colour and opacity maps
    /// then apply.
    pub unlit: bool,
    /// Scales the x and y of the normal map's normals. The default is 1.
    pub normal_scale: f32,
    /// How fully the occlusion map applies, from 0 to 1. The default is 1.
    pub occlusion_strength: f32,

    /// The index of refraction, from 1 to 10⁶. As in glTF, 0 stands for infinity. The default is
    /// 1.5.
    pub ior: f32,
    /// The strength of a dielectric's specular reflection, from 0 to 1. The default is 1.
    pub specular: f32,
    /// Multiplies a dielectric's reflectance at normal incidence (F0), and may be above 1. The
    /// default is white.
    pub specular_color: [f32; 3],

    /// The strength of the clearcoat layer, from 0 to 1. The default is 0.
    pub clearcoat: f32,
    /// The clearcoat's roughness, from 0 to 1. The default is 0.
    pub clearcoat_roughness: f32,
    /// Scales the x and y of the clearcoat normal map's normals. The default is 1.
    pub clearcoat_normal_scale: f32,

    /// The colour of the sheen layer, each channel from 0 to 1. The default is black, for no sheen.
    pub sheen_color: [f32; 3],
    /// The sheen's roughness, from 0 to 1. The default is 0.
    pub sheen_roughness: f32,

    /// The fraction of light that passes through instead of being diffusely reflected, from 0 to 1.
    /// The default is 0. The four fields below apply only if it is above 0.
    pub transmission: f32,
    /// The thickness of the volume, in the mesh's own units. The default is 0, a thin wall that
    /// neither refracts nor absorbs.
    pub thickness: f32,
    /// What white light turns into over `attenuation_distance`, each channel from 0 to 1. The
    /// default is white.
    pub attenuation_color: [f32; 3],
    /// A distance in world space, above 0. The default is infinity, for no absorption.
    pub attenuation_distance: f32,
    /// 20 divided by the Abbe number. The default is 0, for no dispersion.
    pub dispersion: f32,

    /// The strength of thin-film iridescence, from 0 to 1. The default is 0.
    pub iridescence: f32,
    /// The film's index of refraction, from 1 to 10⁶. The default is 1.3.
    pub iridescence_ior: f32,
    /// The film's minimum and maximum thickness in nanometres, each from 0 to 10⁶. Without a
    /// thickness map, the maximum applies. The default is 100 and 400.
    pub iridescence_thickness: [f32; 2],

    /// How much rougher the surface is along its tangent than across it, from 0 to 1. The default
    /// is 0.
    pub anisotropy: f32,
    /// Turns that direction from the tangent toward the bitangent, in radians. The default is 0.
    pub anisotropy_rotation: f32,
}

impl Default for Material {
    fn default() -> Self {
        let plain = scene::Material::default();
        Self {
            name: None,
            base_color: plain.base_color.extend(plain.alpha).into(),
            texture: None,
            maps: BTreeMap::new(),
            metallic: plain.metallic,
            roughness: plain.roughness,
            emissive: plain.emissive.into(),
            alpha_mode: plain.alpha_mode,
            two_sided: true,
            unlit: plain.unlit,
            normal_scale: plain.normal_scale,
            occlusion_strength: plain.occlusion_strength,
            ior: plain.ior,
            specular: plain.specular_weight,
            specular_color: plain.specular.into(),
            clearcoat: 0.0,
            clearcoat_roughness: 0.0,
            clearcoat_normal_scale: 1.0,
            sheen_color: [0.0; 3],
            sheen_roughness: 0.0,
            transmission: 0.0,
            thickness: 0.0,
            attenuation_color: [1.0; 3],
            attenuation_distance: f32::INFINITY,
            dispersion: 0.0,
            iridescence: 0.0,
            iridescence_ior: 1.3,
            iridescence_thickness: [100.0, 400.0],
            anisotropy: 0.0,
            anisotropy_rotation: 0.0,
        }
    }
}

/// The greatest index of refraction, which also stands in for an infinite one.
const MAX_IOR: f32 = 1e6;

impl Material {
    /// Checks the material and returns its index in `geometry`, to which it and its textures are
    /// added unless they are there already. A failure changes nothing.
    pub(super) fn add_to(&self, geometry: &mut Geometry) -> Result<usize, Error> {
        self.validate()?;
        let mut material = self.without_maps();
        let shorthand = self.texture.as_ref().map(TextureMap::new);
        let shorthand = shorthand.iter().map(|map| (&TextureSlot::BaseColor, map));
        for (&slot, map) in shorthand.chain(&self.maps) {
            if material.uses(slot) {
                let texture = map.texture.mipmapped(slot.color_space()).clone();
                let texture = intern(&mut geometry.textures, texture, Arc::ptr_eq);
                material.maps.push(map.in_slot(slot, texture));
            }
        }
        Ok(intern(&mut geometry.materials, material, PartialEq::eq))
    }

    /// The set of texture coordinates that tangents must follow, if the material needs tangents.
    pub(super) fn tangent_uv_set(&self) -> Option<usize> {
        let slots = [TextureSlot::Normal, TextureSlot::ClearcoatNormal, TextureSlot::Anisotropy];
        let of_map = slots.iter().find_map(|slot| self.maps.get(slot)).map(|map| map.uv_set);
        of_map.or((self.anisotropy > 0.0).then_some(0)).filter(|_| !self.unlit)
    }

    fn validate(&self) -> Result<(), Error> {
        const FRACTION: RangeInclusive<f32> = 0.0..=1.0;
        const SIGNED: RangeInclusive<f32> = -1e6..=1e6;
        let cutoff = if let AlphaMode::Cutout { cutoff } = self.alpha_mode { cutoff } else { 0.0 };
        let ranges: [(&str, &[f32], RangeInclusive<f32>); _] = [
            ("base colour", &self.base_color, FRACTION),
            ("metallic factor", &[self.metallic], FRACTION),
            ("roughness", &[self.roughness], FRACTION),
            ("alpha cutoff", &[cutoff], FRACTION),
            ("emissive colour", &self.emissive, 0.0..=MAX_RADIANCE),
            ("normal_scale", &[self.normal_scale], SIGNED),
            ("occlusion_strength", &[self.occlusion_strength], FRACTION),
            ("ior", &[self.finite_ior()], 1.0..=MAX_IOR),
            ("specular factor", &[self.specular], FRACTION),
            ("specular_color", &self.specular_color, 0.0..=1e6),
            ("clearcoat factor", &[self.clearcoat], FRACTION),
            ("clearcoat_roughness", &[self.clearcoat_roughness], FRACTION),
            ("clearcoat_normal_scale", &[self.clearcoat_normal_scale], SIGNED),
            ("sheen_color", &self.sheen_color, FRACTION),
            ("sheen_roughness", &[self.sheen_roughness], FRACTION),
            ("transmission factor", &[self.transmission], FRACTION),
            ("thickness", &[self.thickness], 0.0..=1e15),
            ("attenuation_color", &self.attenuation_color, FRACTION),
            ("dispersion", &[self.dispersion], 0.0..=1e6),
            ("iridescence factor", &[self.iridescence], FRACTION),
            ("iridescence_ior", &[self.iridescence_ior], 1.0..=MAX_IOR),
            ("iridescence_thickness", &self.iridescence_thickness, 0.0..=1e6),
            ("anisotropy strength", &[self.anisotropy], FRACTION),
            ("anisotropy_rotation", &[self.anisotropy_rotation], SIGNED),
        ];
        for (name, values, range) in ranges {
            values
                .iter()
                .try_for_each(|&value| Error::unless_within(name, value, range.clone()))?;
        }
        let distance = self.attenuation_distance;
        if distance <= 0.0 || distance.is_nan() {
            return Err(Error::invalid(format!(
                "the attenuation_distance is {distance}; it must be above 0"
            )));
        }
        if self.texture.is_some() && self.maps.contains_key(&TextureSlot::BaseColor) {
            return Err(Error::invalid(
                "the material has both a texture and a base-color map; give only one of them",
            ));
        }
        self.maps.iter().try_for_each(|(slot, map)| map.validate(slot))
    }

    fn finite_ior(&self) -> f32 {
        if self.ior == 0.0 { MAX_IOR } else { self.ior }
    }

    fn without_maps(&self) -> scene::Material {
        let [base_color @ .., alpha] = self.base_color;
        scene::Material {
            name: self.name.as_deref().map(printable),
            base_color: base_color.into(),
            alpha,
            metallic: self.metallic,
            roughness: self.roughness,
            ior: self.finite_ior(),
            specular: self.specular_color.into(),
            specular_weight: self.specular,
            clearcoat: (self.clearcoat > 0.0).then_some(Clearcoat {
                weight: self.clearcoat,
                roughness: self.clearcoat_roughness,
                normal_scale: self.clearcoat_normal_scale,
            }),
            sheen: (self.sheen_color != [0.0; 3])
                .then(|| Sheen { color: self.sheen_color.into(), roughness: self.sheen_roughness }),
            transmission: (self.transmission > 0.0).then(|| Transmission {
                weight: self.transmission,
                thickness: self.thickness,
                absorption: Transmission::absorption(
                    self.attenuation_color.into(),
                    self.attenuation_distance,
                ),
                dispersion: self.dispersion,
            }),
            iridescence: (self.iridescence > 0.0).then_some(Iridescence {
                weight: self.iridescence,
                ior: self.iridescence_ior,
                thickness: self.iridescence_thickness,
            }),
            anisotropy: (self.anisotropy > 0.0).then(|| Anisotropy {
                strength: self.anisotropy,
                direction: Vec2::from_angle(self.anisotropy_rotation),
            }),
            emissive: self.emissive.into(),
            normal_scale: self.normal_scale,
            occlusion_strength: self.occlusion_strength,
            maps: Vec::new(),
            alpha_mode: self.alpha_mode,
            two_sided: self.two_sided,
            unlit: self.unlit,
            is_shadow_catcher: false,
            is_glass: false,
            opengl: None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::Image;
    use crate::options::Size;

    fn texture() -> Texture {
        Texture::new(&Image::new(Size::new(2, 2).unwrap()))
    }

    /// Its two textures are needed in three forms: one as a colour, and both as data.
    fn mapped() -> Material {
        let [first, second] = [texture(), texture()].each_ref().map(TextureMap::new);
        let maps = [
            (TextureSlot::BaseColor, first.clone()),
            (TextureSlot::Emissive, first.clone()),
            (TextureSlot::Roughness, first),
            (TextureSlot::Normal, second),
        ];
        Material { maps: maps.into(), ..Material::default() }
    }

    #[test]
    fn objects_that_take_turns_with_some_materials_share_them_and_their_textures() {
        let materials = [mapped(), mapped(), mapped()];
        let mut geometry = Geometry::default();
        for object in 0..10_000 {
            assert_eq!(materials[object % 3].clone().add_to(&mut geometry).unwrap(), object % 3);
        }
        assert_eq!([geometry.materials.len(), geometry.textures.len()], [3, 9]);

        let mut other = Geometry::default();
        materials[0].add_to(&mut other).unwrap();
        assert!((0..3).all(|index| Arc::ptr_eq(&other.textures[index], &geometry.textures[index])));
    }

    #[test]
    fn a_refused_material_leaves_nothing_behind() {
        let mut material = mapped();
        material.maps.get_mut(&TextureSlot::Normal).unwrap().rotation = f32::NAN;
        let mut geometry = Geometry::default();
        assert!(material.add_to(&mut geometry).is_err());
        assert!(geometry.materials.is_empty() && geometry.textures.is_empty());
    }

    #[test]
    fn the_maps_of_absent_layers_are_left_out() {
        let mut material = Material::default();
        material.maps.insert(TextureSlot::Clearcoat, TextureMap::new(&texture()));
        let mut geometry = Geometry::default();
        material.add_to(&mut geometry).unwrap();
        assert!(geometry.materials[0].is_plain() && geometry.textures.is_empty());
    }
}
