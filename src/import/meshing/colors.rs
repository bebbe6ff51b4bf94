//! Vertex and face colours of the formats that have no materials.

use glam::{Vec3, Vec4};

use super::arrays::concat;
use super::faces::Faces;
use crate::memory::{Collect, Grow};
use crate::parallel;
use crate::scene::{AlphaMode, Material, Mesh, TASK_SIZE, split_vertices, srgb_to_linear};

/// Marks a vertex or face that has no colour, in a mesh where others have one.
pub(in crate::import) const NO_COLOR: [f32; 4] = [f32::NAN; 4];

/// Converts sRGB colours to linear ones. Whether full intensity is 1, 255 or 65,535 is inferred
/// from the largest value. NaN marks a missing value, which takes the default material's colour.
pub(in crate::import) fn decode_colors(colors: &mut [[f32; 4]]) {
    let maxima = parallel::map(colors.chunks(TASK_SIZE), channel_maxima);
    let [red, green, blue, alpha] = channel_maxima(&maxima);
    let to_byte = 255.0 / full_scale(red.max(green).max(blue));
    let to_alpha = 1.0 / full_scale(alpha);
    let from_byte: [f32; 256] = std::array::from_fn(|byte| srgb_to_linear(byte as f32 / 255.0));
    let missing = Material::default().base_color.x;
    let linear = |value: f32| {
        let in_bytes = (value * to_byte).clamp(0.0, 255.0);
        let byte = (in_bytes + 0.5) as u8;
        match in_bytes {
            _ if in_bytes.is_nan() => missing,
            _ if (in_bytes - f32::from(byte)).abs() < 0.02 => from_byte[usize::from(byte)],
            _ => srgb_to_linear(in_bytes / 255.0),
        }
    };
    parallel::for_each(colors.chunks_mut(TASK_SIZE), |run| {
        for color in run {
            let [red, green, blue, alpha] = *color;
            let alpha = if alpha.is_nan() { 1.0 } else { (alpha * to_alpha).clamp(0.0, 1.0) };
            *color = [linear(red), linear(green), linear(blue), alpha];
        }
    });
}

/// Brings sRGB colours of any range to bytes, by the rules of [`decode_colors`].
#[derive(Clone, Copy)]
pub(in crate::import) struct ByteColors {
    scales: [f32; 4],
}

impl ByteColors {
    /// The default material's colour.
    const MISSING: [f32; 4] = [196.0, 196.0, 196.0, 255.0];

    /// Takes the largest value of each channel.
    pub fn new([red, green, blue, alpha]: [f32; 4]) -> Self {
        let color = red.max(green).max(blue);
        Self { scales: [color, color, color, alpha].map(|largest| 255.0 / full_scale(largest)) }
    }

    #[inline]
    pub fn of(self, color: [f32; 4]) -> [u8; 4] {
        /// Adding this rounds to an integer, which can then be read from the float's low bits.
        const ROUNDER: f32 = (1 << 23) as f32;
        let scaled = Vec4::from(color) * Vec4::from(self.scales);
        let known = Vec4::select(scaled.is_nan_mask(), Self::MISSING.into(), scaled);
        let rounded = known.clamp(Vec4::ZERO, Vec4::splat(255.0)) + ROUNDER;
        rounded.to_array().map(|channel| channel.to_bits() as u8)
    }
}

/// The largest value of each channel, at least 0. NaNs are ignored.
fn channel_maxima(colors: &[[f32; 4]]) -> [f32; 4] {
    colors.iter().fold([0.0; 4], |max, color| {
        std::array::from_fn(|channel| max[channel].max(color[channel]))
    })
}

/// The value that stands for full intensity in a channel whose values reach `largest`.
pub(in crate::import) fn full_scale(largest: f32) -> f32 {
    match largest {
        ..2.0 => 1.0,
        ..512.0 => 255.0,
        _ => 65_535.0,
    }
}

/// Joins and decodes the colours of all chunks. `colors` gives a chunk's number of vertices or
/// faces and its list of colours, which may be shorter. The result is empty if no chunk has any.
pub(in crate::import) fn join_colors<P>(
    chunks: &mut [P],
    colors: impl Fn(&mut P) -> (usize, &mut Vec<[f32; 4]>),
) -> Vec<[f32; 4]> {
    if chunks.iter_mut().all(|chunk| colors(chunk).1.is_empty()) {
        return Vec::new();
    }
    let mut joined = concat(chunks, |chunk| {
        let (count, list) = colors(chunk);
        list.resize_fallibly(count, NO_COLOR);
        list
    });
    decode_colors(&mut joined);
    joined
}

/// Gives each face's corners the face's linear colour, unless the vertices have colours and
/// the faces' are all alike.
pub(in crate::import) fn color_faces(mesh: &mut Mesh, faces: &mut Faces, colors: &[[f32; 4]]) {
    if !colors.is_empty()
        && (mesh.colors.is_empty() || colors.iter().any(|color| *color != colors[0]))
    {
        let per_corner = Faces::per_corner(&faces.sizes, colors.iter().copied());
        let colors = split_vertices(mesh, faces.corners.iter_mut().zip(per_corner));
        mesh.colors = colors.into_iter().map(|color| color.unwrap_or([1.0; 4])).collect_fallibly();
    }
}

/// The material for a mesh that has none. It is two-sided, because winding is unreliable in such
/// files.
pub(in crate::import) fn material_for(mesh: &Mesh) -> Material {
    let plain = Material { two_sided: true, ..Material::default() };
    if mesh.vertex_colors().is_empty() {
        return plain;
    }
    // Scanners write an alpha of 0 for a channel that they do not use.
    let is_translucent = mesh.colors.iter().any(|&[.., alpha]| alpha > 0.0 && alpha < 0.99)
        || mesh.srgb_colors.iter().any(|[.., alpha]| (1..253).contains(alpha));
    let alpha_mode = if is_translucent { AlphaMode::Blend } else { AlphaMode::Opaque };
    Material { base_color: Vec3::ONE, alpha_mode, ..plain }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_are_rounded_and_a_missing_channel_is_the_default_grey() {
        let [red, green, grey, alpha] =
            ByteColors::new([65_535.0, 0.0, 0.0, 0.0]).of([65_535.0, 400.0, f32::NAN, f32::NAN]);
        assert_eq!([red, green, alpha], [255, 2, 255]);
        let linear = srgb_to_linear(f32::from(grey) / 255.0);
        assert!((linear - Material::default().base_color.x).abs() < 0.004);
    }

    #[test]
    fn bytes_and_fractions_give_the_same_colours() {
        let mut bytes = [[255.0, 51.0, 0.0, 51.0]];
        let mut fractions = [[1.0, 0.2, 0.0, 0.2]];
        decode_colors(&mut bytes);
        decode_colors(&mut fractions);
        assert_eq!(bytes[0][..3], fractions[0][..3]);
        assert!((bytes[0][1] - 0.0331).abs() < 1e-4 && (bytes[0][3] - 0.2).abs() < 1e-6);
    }
}
