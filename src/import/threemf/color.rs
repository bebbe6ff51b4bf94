//! Colours. 3MF writes and interpolates them in sRGB, and blends them in linear light.

use std::sync::LazyLock;

use glam::{Vec3, Vec4};

use crate::scene::{Material, srgb_to_linear};

/// An sRGB colour, with alpha that is not premultiplied.
pub(super) type Srgba = [u8; 4];

/// The linear value of each byte.
static LINEAR: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| srgb_to_linear(byte as f32 / 255.0)));
/// The linear values above which a byte is rounded up to the next.
static THRESHOLDS: LazyLock<[f32; 255]> =
    LazyLock::new(|| std::array::from_fn(|byte| srgb_to_linear((byte as f32 + 0.5) / 255.0)));

/// Reads `#RRGGBB` or `#RRGGBBAA`.
pub(super) fn parse(written: &str) -> Option<Srgba> {
    let digits = written.trim().trim_start_matches('#');
    match (digits.len(), u32::from_str_radix(digits, 16).ok()?) {
        (6, rgb) => Some((rgb << 8 | 0xFF).to_be_bytes()),
        (8, rgba) => Some(rgba.to_be_bytes()),
        _ => None,
    }
}

/// The linear colour of a surface that has none of its own.
pub(super) fn default() -> Vec3 {
    Material::default().base_color
}

/// The channels from 0 to 255, which is the form in which they are interpolated.
pub(super) fn to_floats(color: Srgba) -> Vec4 {
    color.map(f32::from).into()
}

/// Linear RGBA.
pub(super) fn decode([red, green, blue, alpha]: Srgba) -> Vec4 {
    let [red, green, blue] = [red, green, blue].map(|byte| LINEAR[usize::from(byte)]);
    Vec4::new(red, green, blue, f32::from(alpha) / 255.0)
}

/// [`decode`] for a colour that lies between bytes.
pub(super) fn decode_floats(color: Vec4) -> Vec4 {
    let table = &*LINEAR;
    let [red, green, blue, alpha] = color.to_array().map(|channel| channel.clamp(0.0, 255.0));
    let [red, green, blue] = [red, green, blue].map(|channel| {
        let byte = channel as usize;
        table[byte] + (table[255.min(byte + 1)] - table[byte]) * (channel - byte as f32)
    });
    Vec4::new(red, green, blue, alpha / 255.0)
}

/// The inverse of [`decode`].
pub(super) fn encode(linear: Vec4) -> Srgba {
    let thresholds = &*THRESHOLDS;
    let byte = |channel: f32| thresholds.partition_point(|&threshold| threshold < channel) as u8;
    [byte(linear.x), byte(linear.y), byte(linear.z), (linear.w * 255.0 + 0.5) as u8]
}
