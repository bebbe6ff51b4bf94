//! The `KHR_materials` extensions.

use glam::{Vec2, Vec3};

use super::schema::{MaterialExtensions, TextureInfo};
use crate::scene::{
    Anisotropy, Clearcoat, Iridescence, Material, Sheen, TextureSlot, Transmission,
};

/// Changes `material` as `source` says, and adds the textures that this needs to `slots`. A layer
/// whose factor is zero is left out, so it costs nothing.
pub(super) fn apply<'a>(
    source: &'a MaterialExtensions,
    material: &mut Material,
    slots: &mut Vec<(TextureSlot, &'a Option<TextureInfo>)>,
) {
    material.emissive *= source.emissive_strength.emissive_strength;
    if let Some(old) = &source.specular_glossiness {
        // Specular-glossiness maps to a dielectric whose F0 is given directly.
        material.base_color = Vec3::from_slice(&old.diffuse_factor);
        material.alpha = old.diffuse_factor[3];
        material.metallic = 0.0;
        material.roughness = 1.0 - old.glossiness_factor;
        material.specular = Vec3::from(old.specular_factor) / material.dielectric_f0();
        slots.retain(|(slot, _)| {
            !matches!(slot, TextureSlot::BaseColor | TextureSlot::MetallicRoughness)
        });
        slots.insert(0, (TextureSlot::BaseColor, &old.diffuse_texture));
        slots.extend(
            [TextureSlot::SpecularColor, TextureSlot::Glossiness]
                .map(|slot| (slot, &old.specular_glossiness_texture)),
        );
        return;
    }
    // The specification lets 0 stand for an infinite index.
    material.ior = if source.ior.ior == 0.0 { 1e6 } else { source.ior.ior.clamp(1.0, 1e6) };
    let specular = &source.specular;
    material.specular = specular.specular_color_factor.into();
    material.specular_weight = specular.specular_factor;
    slots.extend([
        (TextureSlot::SpecularColor, &specular.specular_color_texture),
        (TextureSlot::Specular, &specular.specular_texture),
    ]);

    let MaterialExtensions {
        clearcoat, sheen, transmission, volume, iridescence, anisotropy, ..
    } = source;
    if clearcoat.clearcoat_factor > 0.0 {
        material.clearcoat = Some(Clearcoat {
            weight: clearcoat.clearcoat_factor,
            roughness: clearcoat.clearcoat_roughness_factor,
            normal_scale: clearcoat
                .clearcoat_normal_texture
                .as_ref()
                .map_or(1.0, |info| info.scale),
        });
        slots.extend([
            (TextureSlot::Clearcoat, &clearcoat.clearcoat_texture),
            (TextureSlot::ClearcoatRoughness, &clearcoat.clearcoat_roughness_texture),
            (TextureSlot::ClearcoatNormal, &clearcoat.clearcoat_normal_texture),
        ]);
    }
    if sheen.sheen_color_factor != [0.0; 3] {
        material.sheen = Some(Sheen {
            color: sheen.sheen_color_factor.into(),
            roughness: sheen.sheen_roughness_factor,
        });
        slots.extend([
            (TextureSlot::SheenColor, &sheen.sheen_color_texture),
            (TextureSlot::SheenRoughness, &sheen.sheen_roughness_texture),
        ]);
    }
    if transmission.transmission_factor > 0.0 {
        material.transmission = Some(Transmission {
            weight: transmission.transmission_factor,
            thickness: volume.thickness_factor,
            absorption: Transmission::absorption(
                volume.attenuation_color.into(),
                volume.attenuation_distance,
            ),
            dispersion: source.dispersion.dispersion,
        });
        slots.extend([
            (TextureSlot::Transmission, &transmission.transmission_texture),
            (TextureSlot::Thickness, &volume.thickness_texture),
        ]);
    }
    if iridescence.iridescence_factor > 0.0 {
        material.iridescence = Some(Iridescence {
            weight: iridescence.iridescence_factor,
            ior: iridescence.iridescence_ior,
            thickness: [
                iridescence.iridescence_thickness_minimum,
                iridescence.iridescence_thickness_maximum,
            ],
        });
        slots.extend([
            (TextureSlot::Iridescence, &iridescence.iridescence_texture),
            (TextureSlot::IridescenceThickness, &iridescence.iridescence_thickness_texture),
        ]);
    }
    if anisotropy.anisotropy_strength > 0.0 {
        material.anisotropy = Some(Anisotropy {
            strength: anisotropy.anisotropy_strength,
            direction: Vec2::from_angle(anisotropy.anisotropy_rotation),
        });
        slots.push((TextureSlot::Anisotropy, &anisotropy.anisotropy_texture));
    }
}
