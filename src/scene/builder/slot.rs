//! The public names of a material's texture slots, which follow glTF.

use crate::named::named_enum;
use crate::scene;

named_enum! {
    /// What one of a material's [maps](crate::Material::maps) controls, and in which channels.
    ///
    /// A map multiplies the [`Material`](crate::Material) field of the same name, so it has no
    /// effect while that field is zero. Colours are decoded from sRGB, and all else is linear.
    #[derive(PartialOrd, Ord, Hash)]
    pub enum TextureSlot {
        /// The base colour and its alpha, in RGBA.
        BaseColor = "base-color",
        /// The emitted colour, in RGB.
        Emissive = "emissive",
        /// The roughness in green and the metalness in blue, as glTF packs them.
        MetallicRoughness = "metallic-roughness",
        /// The metalness alone, in red.
        Metallic = "metallic",
        /// The roughness alone, in red.
        Roughness = "roughness",
        /// A factor on one minus the roughness, in alpha, as in the specular-glossiness model.
        Glossiness = "glossiness",
        /// A factor on the base colour's alpha, in red. The material's alpha mode says what it
        /// does.
        Opacity = "opacity",
        /// Ambient occlusion in red, where 0 is fully occluded.
        Occlusion = "occlusion",
        /// A tangent-space normal in RGB, with green pointing up in the image.
        Normal = "normal",
        /// The strength of the specular reflection, in alpha.
        Specular = "specular",
        /// The colour of the specular reflection, in RGB.
        SpecularColor = "specular-color",
        /// The strength of the clearcoat, in red.
        Clearcoat = "clearcoat",
        /// The clearcoat's roughness, in green.
        ClearcoatRoughness = "clearcoat-roughness",
        /// The clearcoat's own tangent-space normal, in RGB.
        ClearcoatNormal = "clearcoat-normal",
        /// The sheen's colour, in RGB.
        SheenColor = "sheen-color",
        /// The sheen's roughness, in alpha.
        SheenRoughness = "sheen-roughness",
        /// The transmission, in red.
        Transmission = "transmission",
        /// The volume's thickness, in green.
        Thickness = "thickness",
        /// The strength of the iridescence, in red.
        Iridescence = "iridescence",
        /// The thin film's thickness in green, where 0 is its minimum and 1 its maximum.
        IridescenceThickness = "iridescence-thickness",
        /// The anisotropy's tangent-space direction in red and green, and its strength in blue.
        Anisotropy = "anisotropy",
    }
}

impl TextureSlot {
    /// The slot that shading reads, or `None` if `material` lacks the layer that it belongs to.
    pub(super) fn used_by(self, material: &scene::Material) -> Option<scene::TextureSlot> {
        use scene::TextureSlot as Slot;
        let has_clearcoat = material.clearcoat.is_some();
        let has_sheen = material.sheen.is_some();
        let has_transmission = material.transmission.is_some();
        let has_iridescence = material.iridescence.is_some();
        match self {
            Self::BaseColor => Some(Slot::BaseColor),
            Self::Opacity => Some(Slot::Opacity),
            _ if material.unlit => None,
            Self::Emissive => Some(Slot::Emissive),
            Self::MetallicRoughness => Some(Slot::MetallicRoughness),
            Self::Metallic => Some(Slot::Metallic),
            Self::Roughness => Some(Slot::Roughness),
            Self::Glossiness => Some(Slot::Glossiness),
            Self::Occlusion => Some(Slot::Occlusion),
            Self::Normal => Some(Slot::Normal),
            Self::Specular => Some(Slot::SpecularWeight),
            Self::SpecularColor => Some(Slot::Specular),
            Self::Clearcoat => has_clearcoat.then_some(Slot::Clearcoat),
            Self::ClearcoatRoughness => has_clearcoat.then_some(Slot::ClearcoatRoughness),
            Self::ClearcoatNormal => has_clearcoat.then_some(Slot::ClearcoatNormal),
            Self::SheenColor => has_sheen.then_some(Slot::Sheen),
            Self::SheenRoughness => has_sheen.then_some(Slot::SheenRoughness),
            Self::Transmission => has_transmission.then_some(Slot::Transmission),
            Self::Thickness => has_transmission.then_some(Slot::Thickness),
            Self::Iridescence => has_iridescence.then_some(Slot::Iridescence),
            Self::IridescenceThickness => has_iridescence.then_some(Slot::IridescenceThickness),
            Self::Anisotropy => material.anisotropy.is_some().then_some(Slot::Anisotropy),
        }
    }
}
