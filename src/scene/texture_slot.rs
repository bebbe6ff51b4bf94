//! What a material's textures can control. The names follow glTF.

use super::ColorSpace;
use crate::named::named_enum;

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
    pub(crate) const COUNT: usize = Self::NAMES.len();

    /// The channel that a scalar slot reads: 0 for red, up to 3 for alpha.
    #[inline(always)]
    pub(crate) fn channel(self) -> usize {
        match self {
            Self::ClearcoatRoughness | Self::Thickness | Self::IridescenceThickness => 1,
            Self::Specular | Self::Glossiness | Self::SheenRoughness => 3,
            _ => 0,
        }
    }

    /// What the bytes of an image in this slot mean.
    #[inline(always)]
    pub(crate) fn color_space(self) -> ColorSpace {
        match self {
            Self::BaseColor | Self::SpecularColor | Self::SheenColor | Self::Emissive => {
                ColorSpace::Srgb
            }
            // Alpha is linear either way, and these usually share an image with a colour.
            Self::Specular | Self::Glossiness | Self::SheenRoughness => ColorSpace::Srgb,
            _ => ColorSpace::Linear,
        }
    }
}
