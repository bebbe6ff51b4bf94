//! Converting the maps of older material models, such as MTL's, for metallic-roughness shading.

use glam::Vec3;

#[cfg(feature = "usd")]
use super::remap::Remap;
use crate::import::bitmap::Pixels;
use crate::memory::Collect;
use crate::scene::are_opaque;

/// How deep a bump map's black lies below its white, as a share of the image's width.
const BUMP_DEPTH: f32 = 1.0 / 128.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::import) enum Conversion {
    None,
    /// Makes a colour map opaque, because any opacity comes from a separate map.
    WithoutAlpha,
    /// Is [`Self::WithoutAlpha`], unless the reader finds that the image's alpha is in use.
    AlphaIfUsed,
    /// Stores opacity in red. It is the image's alpha if that is used, and otherwise its grey
    /// level.
    ToOpacity {
        inverts_grey: bool,
    },
    /// Puts the alpha in red.
    AlphaToOpacity,
    /// Turns glossiness in red into roughness.
    #[cfg(feature = "fbx")]
    Invert,
    #[cfg(feature = "usd")]
    Remap(Remap),
    /// Turns a height map into a normal map, unless it is one already: exporters confuse the two.
    ToNormals,
    /// Turns a map that scales this specular exponent into a roughness map.
    ToRoughness {
        exponent: u32,
    },
}

/// The roughness whose highlight is as wide as that of a Blinn-Phong exponent (Walter and
/// others, "Microfacet models for refraction through rough surfaces", 2007).
pub(in crate::import) fn roughness_of_exponent(exponent: f32) -> f32 {
    (2.0 / (exponent.max(0.0) + 2.0)).sqrt().sqrt()
}

impl Conversion {
    pub(super) fn apply(self, pixels: &mut Pixels) {
        match self {
            Self::WithoutAlpha | Self::AlphaIfUsed => {
                pixels.rgba_mut().iter_mut().for_each(|pixel| pixel[3] = 255)
            }
            Self::ToOpacity { inverts_grey } if are_opaque(pixels.rgba()) => {
                for pixel in pixels.rgba_mut() {
                    let [red, green, blue, _] = pixel.map(u32::from);
                    let grey = ((54 * red + 183 * green + 19 * blue) >> 8) as u8;
                    pixel[0] = if inverts_grey { 255 - grey } else { grey };
                }
            }
            Self::ToOpacity { .. } | Self::AlphaToOpacity => {
                pixels.rgba_mut().iter_mut().for_each(|pixel| pixel[0] = pixel[3])
            }
            #[cfg(feature = "fbx")]
            Self::Invert => pixels.rgba_mut().iter_mut().for_each(|[red, ..]| *red = 255 - *red),
            #[cfg(feature = "usd")]
            Self::Remap(remap) => remap.apply(pixels),
            Self::ToNormals if !looks_like_normals(pixels.rgba()) => heights_to_normals(pixels),
            Self::ToRoughness { exponent } => {
                for [red, ..] in pixels.rgba_mut() {
                    *red =
                        to_byte(roughness_of_exponent(exponent as f32 * f32::from(*red) / 255.0));
                }
            }
            _ => {}
        }
    }
}

/// Normals mostly point outward, which makes their map far more blue than red or green.
fn looks_like_normals(pixels: &[[u8; 4]]) -> bool {
    let is_bluish =
        |&&[red, green, blue, _]: &&[u8; 4]| blue.saturating_sub(red.midpoint(green)) > 32;
    pixels.iter().filter(is_bluish).count() > pixels.len() / 8
}

fn heights_to_normals(pixels: &mut Pixels) {
    let heights = pixels.rgba().iter().map(|&[red, ..]| red).collect_fallibly();
    let (width, rows) = (pixels.width, heights.len() / pixels.width);
    let height = |x: usize, y: usize| f32::from(heights[y % rows * width + x % width]) / 255.0;
    for (index, pixel) in pixels.rgba_mut().iter_mut().enumerate() {
        let (x, y) = (index % width + width, index / width + rows);
        let (toward_right, toward_top) =
            (height(x + 1, y) - height(x - 1, y), height(x, y - 1) - height(x, y + 1));
        let normal =
            Vec3::new(-toward_right, -toward_top, 2.0 / (BUMP_DEPTH * width as f32)).normalize();
        let [red, green, blue] = (normal * 0.5 + 0.5).to_array().map(to_byte);
        *pixel = [red, green, blue, 255];
    }
}

fn to_byte(value: f32) -> u8 {
    (value * 255.0 + 0.5) as u8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slope_up_to_the_right_tilts_its_normal_left() {
        // From black to white over two texels of 256: as deep as it is wide.
        let step = (0..256).flat_map(|x| [if x < 100 { 0 } else { 255 }; 4]).collect();
        let mut pixels = Pixels { width: 256, bytes: step };
        Conversion::ToNormals.apply(&mut pixels);
        assert_eq!(pixels.rgba()[100], [37, 128, 218, 255]);
        assert_eq!(pixels.rgba()[50], [128, 128, 255, 255]);
    }

    #[test]
    fn a_normal_map_in_a_bump_slot_is_left_alone() {
        let mut pixels = Pixels { width: 1, bytes: vec![100, 140, 250, 255] };
        Conversion::ToNormals.apply(&mut pixels);
        assert_eq!(pixels.bytes, [100, 140, 250, 255]);
    }
}
