//! Gaussian splats, as Kerbl and others define them ("3D Gaussian splatting for real-time radiance
//! field rendering", 2023).
//!
//! A cloud of splats is a mesh whose positions are their centres and which has no primitives, so it
//! is placed, named and framed as any other. All else is stored here, in packets of sixteen:
//!
//! ```text
//! | scale x y z | rotation x y z w | opacity | colour r g b | range | coefficient 1 | ... | 15 |
//! ```
//!
//! Each name is one cache line. The last two kinds are there only for harmonics above degree 0. A
//! coefficient has red, green and blue in 11, 11 and 10 bits, as shares of its splat's range.

use glam::{Mat3, Quat, Vec3};

use crate::simd::{Floats, LANES, Simd, Stored, Vec3s, array_of, large_zeroed, prefetch};

/// The spherical harmonic of degree 0, which is constant.
pub(crate) const SH_CONSTANT: f32 = 0.282_094_8;
/// How many coefficients follow the constant one, for each degree of harmonics.
pub(crate) const SH_COEFFICIENTS: [usize; 4] = [0, 3, 8, 15];

const SCALE: usize = 0;
const ROTATION: usize = 3;
const OPACITY: usize = 7;
const COLOR: usize = 8;
const RANGE: usize = 11;
const COEFFICIENTS: usize = 12;

/// For each channel of a coefficient, the bits above it and its own.
const FIELDS: [(u32, u32); 3] = [(0, 11), (11, 11), (22, 10)];
/// A range is this much wider than the largest coefficient, which then rounds to a value that fits.
const HEADROOM: f32 = 512.0 / 511.0;

/// One splat, apart from its centre.
#[derive(Clone, Copy, Default)]
pub(crate) struct Gaussian {
    /// The standard deviations along its own axes.
    pub scale: Vec3,
    /// Of any length.
    pub rotation: Quat,
    /// Above 1, it gives the splat an opaque core.
    pub opacity: f32,
    /// The mean colour over all directions, where 1 is white.
    pub color: Vec3,
    /// The coefficients of the degrees from 1 up, each in ascending order.
    pub harmonics: [Vec3; 15],
}

impl Gaussian {
    pub fn is_finite(&self) -> bool {
        let sum = self.harmonics.iter().fold(self.scale + self.color, |sum, &next| sum + next);
        (sum + self.opacity).is_finite() && self.rotation.is_finite()
    }
}

/// How a cloud was trained, and so must be drawn.
#[derive(Clone, Copy, Default)]
pub(crate) struct SplatModel {
    /// That of the spherical harmonics, up to 3.
    pub degree: usize,
    /// A splat fades as it shrinks below a pixel (Yu and others, "Mip-Splatting", 2024).
    pub is_antialiased: bool,
    /// The colours are linear, and not sRGB-encoded.
    pub is_linear: bool,
}

pub(crate) struct Splats {
    pub model: SplatModel,
    /// The lanes after the last splat have no opacity.
    lines: Vec<Stored>,
}

impl SplatModel {
    fn lines_per_packet(self) -> usize {
        if self.degree == 0 { RANGE } else { COEFFICIENTS + SH_COEFFICIENTS[self.degree] }
    }

    pub fn bytes_per_splat(self) -> usize {
        size_of::<Vec3>() + self.lines_per_packet() * size_of::<u32>()
    }
}

impl Splats {
    /// Splats that have no opacity yet.
    pub fn new(count: usize, model: SplatModel) -> Self {
        Self { model, lines: large_zeroed(count.div_ceil(LANES) * model.lines_per_packet()) }
    }

    /// Runs of `length` splats that different threads can fill. It must be a multiple of [`LANES`].
    pub fn runs_mut(&mut self, length: usize) -> impl Iterator<Item = SplatRun<'_>> {
        let stride = self.model.lines_per_packet();
        self.lines.chunks_mut(length / LANES * stride).map(move |lines| SplatRun { lines, stride })
    }

    #[inline(always)]
    pub fn packet(&self, number: usize) -> SplatPacket<'_> {
        let stride = self.model.lines_per_packet();
        SplatPacket(&self.lines[number * stride..][..stride])
    }

    /// Starts loading a packet, which need not exist.
    #[inline(always)]
    pub fn prefetch(&self, number: usize) {
        let stride = self.model.lines_per_packet();
        (0..stride).for_each(|line| prefetch(&self.lines, number * stride + line));
    }

    fn values<const N: usize>(&self, splat: usize, first: usize) -> [f32; N] {
        let lines = self.packet(splat / LANES).0;
        std::array::from_fn(|part| f32::from_bits(lines[first + part].0[splat % LANES]))
    }

    pub fn opacity(&self, splat: usize) -> f32 {
        self.values::<1>(splat, OPACITY)[0]
    }

    pub fn scale(&self, splat: usize) -> Vec3 {
        self.values(splat, SCALE).into()
    }

    /// A splat's shortest axis, which is the normal of the surface that it lies in.
    pub fn normal(&self, splat: usize) -> Vec3 {
        let axes = Mat3::from_quat(Quat::from_array(self.values(splat, ROTATION)));
        axes.col(self.scale(splat).min_position())
    }
}

pub(crate) struct SplatRun<'a> {
    lines: &'a mut [Stored],
    stride: usize,
}

impl SplatRun<'_> {
    /// Takes a splat whose values are all finite.
    pub fn set(&mut self, number: usize, splat: &Gaussian) {
        let lines = &mut self.lines[number / LANES * self.stride..][..self.stride];
        let mut put = |first: usize, values: &[f32]| {
            let slots = lines[first..].iter_mut().zip(values);
            slots.for_each(|(line, value)| line.0[number % LANES] = value.to_bits());
        };
        // In `f64`, the square of no `f32` overflows.
        let rotation = splat.rotation.as_dquat();
        let has_length = rotation.length_squared() > 0.0;
        let rotation = if has_length { rotation.normalize().as_quat() } else { Quat::IDENTITY };
        put(SCALE, &splat.scale.abs().to_array());
        put(ROTATION, &rotation.to_array());
        put(OPACITY, &[splat.opacity.max(0.0)]);
        put(COLOR, &splat.color.to_array());

        let harmonics = &splat.harmonics[..self.stride.saturating_sub(COEFFICIENTS)];
        let largest = harmonics.iter().fold(Vec3::ZERO, |most, next| most.max(next.abs()));
        let range = largest.max_element().max(1e-20) * HEADROOM;
        put(RANGE, &[range]);
        for (line, coefficient) in lines.iter_mut().skip(COEFFICIENTS).zip(harmonics) {
            let field = |(share, (above, bits)): (f32, (u32, u32))| {
                let half = 1_u32 << (bits - 1);
                // Flipping the top bit turns an offset number into two's complement.
                (((share + 1.0) * half as f32 + 0.5) as u32 ^ half) << (32 - above - bits)
            };
            let shares = (*coefficient / range).to_array();
            line.0[number % LANES] =
                shares.into_iter().zip(FIELDS).map(field).fold(0, |a, b| a | b);
        }
    }
}

/// Sixteen splats.
#[derive(Clone, Copy)]
pub(crate) struct SplatPacket<'a>(&'a [Stored]);

impl SplatPacket<'_> {
    #[inline(always)]
    fn vector<S: Simd>(self, simd: S, first: usize) -> Vec3s<S> {
        Vec3s::from_slice(&array_of!(3, |part| self.0[first + part].floats(simd)))
    }

    #[inline(always)]
    pub fn scale<S: Simd>(self, simd: S) -> Vec3s<S> {
        self.vector(simd, SCALE)
    }

    /// The vector part and the scalar part of a unit quaternion.
    #[inline(always)]
    pub fn rotation<S: Simd>(self, simd: S) -> (Vec3s<S>, Floats<S>) {
        (self.vector(simd, ROTATION), self.0[ROTATION + 3].floats(simd))
    }

    #[inline(always)]
    pub fn opacity<S: Simd>(self, simd: S) -> Floats<S> {
        self.0[OPACITY].floats(simd)
    }

    /// The colour in a direction, given the harmonics above degree 0 there.
    #[inline(always)]
    pub fn color<S: Simd>(self, simd: S, basis: &[Floats<S>]) -> Vec3s<S> {
        if basis.is_empty() {
            return self.vector(simd, COLOR);
        }
        let mut sum = Vec3s::splat(simd, Vec3::ZERO);
        for (line, &weight) in self.0[COEFFICIENTS..].iter().zip(basis) {
            // Each field is moved to the top of its word, where all have the same scale.
            let fields = array_of!(3, |channel| {
                let (above, bits) = FIELDS[channel];
                ((line.ints(simd) << above) & (-1 << (32 - bits))).to_floats()
            });
            sum = Vec3s::from_slice(&fields).mul_add(weight, sum);
        }
        let unit = self.0[RANGE].floats(simd) * (1.0 / (1_u32 << 31) as f32);
        sum.mul_add(unit, self.vector(simd, COLOR))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::with_lanes;

    #[test]
    fn coefficients_keep_a_thousandth_of_the_largest() {
        let mut splats = Splats::new(20, SplatModel { degree: 1, ..SplatModel::default() });
        let mut splat = Gaussian { color: Vec3::splat(0.5), ..Gaussian::default() };
        splat.harmonics[..3]
            .copy_from_slice(&[[3.0; 3], [-3.0; 3], [0.3, -1.7, 0.0]].map(Vec3::from));
        splats.runs_mut(32).for_each(|mut run| run.set(18, &splat));
        with_lanes!(|simd| for chosen in 0..3 {
            let basis = [0, 1, 2].map(|number| Floats::splat(simd, f32::from(number == chosen)));
            let found = splats.packet(1).color(simd, &basis).lane(2);
            assert!(found.abs_diff_eq(splat.harmonics[chosen] + 0.5, 3e-3), "{found}");
        });
    }
}
