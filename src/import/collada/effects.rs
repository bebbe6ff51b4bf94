//! Translating the effects of the common profile into metallic-roughness materials.

use glam::{DVec3, Vec3};

use super::exporter::Exporter;
use super::images::{Images, Parameters};
use super::numbers;
use crate::import::context::Context;
use crate::import::dcc::{self, TextureUse};
use crate::import::textures::Conversion;
use crate::import::xml_tree::Element;
use crate::memory;
use crate::scene::{Material, TextureSlot as Slot, srgb_to_linear};

/// A material that has no name yet, and whose maps have no UV sets.
#[derive(Default)]
pub(super) struct Effect<'a> {
    pub material: Material,
    /// Each with the name that an instance binds a UV set to.
    pub maps: Vec<(&'a str, (Slot, Conversion, TextureUse))>,
}

/// One effect, while it is read.
struct Translation<'a, 'b> {
    /// `<phong>` or its like.
    shader: Element<'a>,
    parameters: Parameters<'a>,
    exporter: Exporter,
    maps: Vec<(&'a str, (Slot, Conversion, TextureUse))>,
    images: &'b mut Images,
    context: &'b Context,
}

pub(super) fn read<'a>(
    effect: Element<'a>,
    exporter: Exporter,
    images: &mut Images,
    context: &Context,
) -> Effect<'a> {
    let is_shader =
        |own: &Element| matches!(own.name(), "phong" | "blinn" | "lambert" | "constant");
    let technique = effect.path(&["profile_COMMON", "technique"]);
    let Some(shader) = technique.and_then(|own| own.children().find(is_shader)) else {
        context.warn_about(effect.label(), "effects without the common profile are drawn grey");
        return Effect::default();
    };
    let parameters = effect.descendants_and_self().filter(|own| own.name() == "newparam");
    let parameters = parameters.inspect(|_| memory::account(memory::OWNED_BYTES));
    let parameters = parameters.filter_map(|own| Some((own.attribute("sid")?, own))).collect();
    let mut translation =
        Translation { shader, parameters, exporter, maps: Vec::new(), images, context };
    let material = translation.material();
    // Each exporter puts its bump map under an `<extra>` of its own.
    let bump = effect.descendants_and_self().find(|own| own.name() == "bump");
    translation.map(Slot::Normal, Conversion::ToNormals, bump);
    Effect { material, maps: translation.maps }
}

impl<'a> Translation<'a, '_> {
    fn material(&mut self) -> Material {
        let mut material = if self.shader.name() == "constant" {
            // It shows its emission alone. Some exporters put that colour in the diffuse term.
            let color = self.tint(Slot::BaseColor, "emission");
            let color = color.or_else(|| self.tint(Slot::BaseColor, "diffuse"));
            Material { base_color: color.unwrap_or_default(), unlit: true, ..Material::default() }
        } else {
            let diffuse = self.tint(Slot::BaseColor, "diffuse");
            let specular = self.tint(Slot::SpecularColor, "specular");
            // Below 1, a shininess is a share of OpenGL's greatest exponent.
            let shininess = self.value("shininess").map_or(20.0, |[own]| own as f32);
            let exponent = if shininess < 1.0 { 128.0 * shininess } else { shininess };
            Material {
                emissive: self.tint(Slot::Emissive, "emission").unwrap_or_default(),
                ..dcc::phong(
                    diffuse.unwrap_or(Material::default().base_color),
                    specular.unwrap_or_default(),
                    specular.map(|_| exponent),
                )
            }
        };
        material.alpha = self.alpha();
        material
    }

    /// Puts the texture of a term into a slot, and returns whether it has one.
    fn map(&mut self, slot: Slot, conversion: Conversion, term: Option<Element<'a>>) -> bool {
        let Some(texture) = term.and_then(|term| term.child("texture")) else { return false };
        let usage = self.images.usage(texture, &self.parameters, self.context);
        let uv_name = texture.attribute("texcoord").unwrap_or_default();
        self.maps.extend(usage.map(|usage| (uv_name, (slot, conversion, usage))));
        usage.is_some()
    }

    /// The numbers of a term, which may be in a parameter.
    fn value<const N: usize>(&self, term: &'static str) -> Option<[f64; N]> {
        let of = |holder: Element| {
            let is_value = |own: &Element| own.name() == "color" || own.name().starts_with("float");
            numbers::first(holder.children().find(is_value)?)
        };
        let term = self.shader.child(term)?;
        of(term).or_else(|| of(*self.parameters.get(term.child("param")?.attribute("ref")?)?))
    }

    /// A term's colour, or white if it has a texture.
    fn tint(&mut self, slot: Slot, term: &'static str) -> Option<Vec3> {
        if self.map(slot, Conversion::None, self.shader.child(term)) {
            return Some(Vec3::ONE);
        }
        let color = DVec3::from(self.value(term)?).as_vec3();
        let is_srgb = matches!(self.exporter, Exporter::SketchUp { .. });
        Some(if is_srgb { color.map(srgb_to_linear) } else { color })
    }

    /// `<transparent>` is a colour or a texture, of which the mode picks alpha or luminance, and
    /// `<transparency>` scales that. Despite their names, the default mode gives an opacity.
    fn alpha(&mut self) -> f32 {
        let transparent = self.shader.child("transparent");
        let inverts =
            matches!(self.exporter, Exporter::SketchUp { is_old: true } | Exporter::Autodesk);
        let mode = transparent.and_then(|own| own.attribute("opaque"));
        let mode = mode.unwrap_or(if inverts { "RGB_ZERO" } else { "A_ONE" });
        let is_zero_opaque = mode.ends_with("ZERO");
        let factor = self.value("transparency").map(|[factor]| factor);
        let conversion = Conversion::ToOpacity { inverts_grey: is_zero_opaque };
        if self.map(Slot::Opacity, conversion, transparent) {
            return factor.filter(|&own| !is_zero_opaque && own > 0.0).unwrap_or(1.0) as f32;
        }
        let luminance = |color| DVec3::from(color).dot(DVec3::new(0.212671, 0.715160, 0.072169));
        let filter = match mode.starts_with("RGB") {
            true => self.value("transparent").map(luminance),
            false => self.value("transparent").map(|[_, _, _, alpha]| alpha),
        };
        if factor == Some(0.0) && !is_zero_opaque {
            self.context
                .warn("a transparency of 0 would hide a material, so it is taken to mean opaque");
            return 1.0;
        }
        match (filter, factor) {
            (None, None) => 1.0,
            _ if is_zero_opaque => (1.0 - filter.unwrap_or(1.0) * factor.unwrap_or(1.0)) as f32,
            _ => (filter.unwrap_or(1.0) * factor.unwrap_or(1.0)) as f32,
        }
    }
}
