//! The sRGB transfer function.

/// What an image's bytes mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ColorSpace {
    /// sRGB colour with linear alpha.
    Srgb,
    /// Data, such as roughness or normals, in which every channel is linear.
    Linear,
}

/// Decodes an sRGB value in `0..=1` to linear light.
pub(crate) fn srgb_to_linear(encoded: f32) -> f32 {
    if encoded <= 0.040_45 { encoded / 12.92 } else { libm::powf((encoded + 0.055) / 1.055, 2.4) }
}

/// Decodes an 8-bit sRGB colour to linear light.
pub(crate) fn linear_color(rgb: [u8; 3]) -> glam::Vec3 {
    rgb.map(|channel| srgb_to_linear(f32::from(channel) / 255.0)).into()
}
