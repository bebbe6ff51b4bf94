//! The DFG lookup table: the directional albedo of each lobe, by the angle of view and the roughness.
//!
//! This is the second half of the split sum (Karis, "Real shading in Unreal Engine 4", 2013).

use std::f32::consts::PI;
use std::sync::OnceLock;

use super::charlie::SheenLobe;
use super::float_texture::FloatTexture;
use super::microfacet::{Ggx, Microfacets, on_sphere, sample_visible_normal, schlick_weight};
use crate::scene::{EdgeMode, FloatImage};
use crate::simd::{Floats, Ints, LANES, Simd, Vec3s, array_of, simd};

/// The side of the table, whose axes are the square root of `n·v` and the roughness.
const SIDE: usize = 2 * LANES;
const SAMPLES: usize = 144;
/// This and the number of samples are consecutive Fibonacci numbers, which make an even lattice.
const LATTICE_STEP: usize = 89;

/// What the table holds for a packet of points.
#[derive(Clone, Copy)]
pub(super) struct DfgLut<S: Simd> {
    /// The single-scattering albedo of GGX is `f0 * scale + f90 * bias`.
    scale: Floats<S>,
    bias: Floats<S>,
}

struct Tables {
    ggx: FloatTexture<2>,
    sheen: FloatTexture<1>,
}

/// The tables, and where a lookup reads them.
#[inline(always)]
fn locate<S: Simd>(n_dot_v: Floats<S>, roughness: Floats<S>) -> (&'static Tables, [Floats<S>; 2]) {
    static TABLES: OnceLock<Tables> = OnceLock::new();
    let simd = n_dot_v.simd();
    // The first and the last texel's centre stand for 0 and 1.
    let uv = array_of!(2, |axis| ([n_dot_v.abs().sqrt(), roughness][axis] * (SIDE - 1) as f32
        + 0.5)
        * (1.0 / SIDE as f32));
    (TABLES.get_or_init(|| integrate(simd)), uv)
}

/// The directional albedo of white sheen.
#[inline(always)]
pub(super) fn sheen_albedo<S: Simd>(n_dot_v: Floats<S>, roughness: Floats<S>) -> Floats<S> {
    let (tables, uv) = locate(n_dot_v, roughness);
    tables.sheen.smallest(uv)[0]
}

impl<S: Simd> DfgLut<S> {
    #[inline(always)]
    pub fn look_up(n_dot_v: Floats<S>, roughness: Floats<S>) -> Self {
        let (tables, uv) = locate(n_dot_v, roughness);
        let [scale, bias] = tables.ggx.smallest(uv);
        Self { scale, bias }
    }

    /// The albedo of GGX, with multiple scattering between microfacets (Fdez-Agüera,
    /// "A multiple-scattering microfacet model for real-time image-based lighting", 2019).
    #[inline(always)]
    pub fn specular(&self, f0: Floats<S>, f90: Floats<S>) -> Floats<S> {
        (f0 * self.scale + f90 * self.bias) / self.single_scattering_share(f0, f90)
    }

    /// The share of that albedo which has met only one microfacet.
    #[inline(always)]
    pub fn single_scattering_share(&self, f0: Floats<S>, f90: Floats<S>) -> Floats<S> {
        let (mean_fresnel, lost) = (f0 + (f90 - f0) * (1.0 / 21.0), 1.0 - self.scale - self.bias);
        1.0 - mean_fresnel * lost
    }
}

#[inline(never)]
#[simd]
fn integrate<S: Simd>(simd: S) -> Tables {
    let (mut ggx, mut sheen) = (Vec::new(), Vec::new());
    for (row, first) in (0..SIDE * SIDE).step_by(LANES).map(|index| (index / SIDE, index % SIDE)) {
        let root =
            (Ints::lane_numbers(simd) + first as i32).to_floats() * (1.0 / (SIDE - 1) as f32);
        let (cosine, zero) = ((root * root).max(1e-3), Floats::splat(simd, 0.0));
        let v = Vec3s::new((1.0 - cosine * cosine).sqrt(), zero, cosine);
        let sums = integrate_lobes(v, Floats::splat(simd, row as f32 / (SIDE - 1) as f32));
        for lane in 0..LANES {
            let [scale, bias, albedo] = array_of!(3, |part| sums[part].lane(lane).min(1.0));
            ggx.push([scale, bias]);
            sheen.push([albedo]);
        }
    }
    Tables { ggx: table(ggx), sheen: table(sheen) }
}

fn table<const N: usize>(pixels: Vec<[f32; N]>) -> FloatTexture<N> {
    FloatTexture::new([&FloatImage { width: SIDE, pixels }], EdgeMode::Clamp).paired()
}

/// The normal is +Z.
#[inline(always)]
fn integrate_lobes<S: Simd>(v: Vec3s<S>, roughness: Floats<S>) -> [Floats<S>; 3] {
    let simd = roughness.simd();
    let (n, ggx) = (Vec3s::splat(simd, glam::Vec3::Z), Ggx::new(v.z, roughness));
    let (sheen, alpha) = (SheenLobe::new(n, v, roughness), ggx.roughness() * ggx.roughness());
    let mut sums = [Floats::splat(simd, 0.0); 3];
    for sample in 0..SAMPLES {
        // Half a turn is enough, since both lobes are the same to the left and the right of `v`.
        let [height, turns] = array_of!(2, |axis| {
            Floats::splat(
                simd,
                ((sample * [1, LATTICE_STEP][axis] % SAMPLES) as f32 + 0.5) / SAMPLES as f32,
            )
        });
        let h = sample_visible_normal(v, [alpha; 2], [height, turns * 0.5]);
        let on_dome = on_sphere(height, turns * 0.5);
        let weight = ggx.g2_over_g1((h.z * h.dot(v) * 2.0 - v.z).max(0.0), v.z);
        let grazing = schlick_weight(h.dot(v));
        let terms =
            [weight * (1.0 - grazing), weight * grazing, sheen.eval_white(on_dome) * (2.0 * PI)];
        sums = array_of!(3, |part| sums[part] + terms[part] * (1.0 / SAMPLES as f32));
    }
    sums
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::shade::microfacet::Angles;
    use crate::simd::with_lanes;

    /// The table against a plain sum over the hemisphere of the terms that lights use.
    #[test]
    fn it_is_the_integral_of_the_lobe() {
        const STEPS: usize = 160;
        with_lanes!(|simd| for (cosine, roughness) in
            [(1.0_f32, 1.0), (0.5, 0.6), (0.2, 0.8), (0.9, 0.4)]
        {
            let (number, vector) = (|x| Floats::splat(simd, x), |v| Vec3s::splat(simd, v));
            let (v, ggx) = (
                Vec3::new((1.0 - cosine * cosine).sqrt(), 0.0, cosine),
                Ggx::new(number(cosine), number(roughness)),
            );
            let mut sum = 0.0;
            for step in 0..STEPS * STEPS {
                let [polar, around] = [step / STEPS, step % STEPS]
                    .map(|index| (index as f32 + 0.5) / STEPS as f32 * PI);
                let up = glam::Vec2::from_angle(polar / 2.0);
                let l = (glam::Vec2::from_angle(around) * up.y).extend(up.x);
                let value =
                    ggx.d_times_v(&Angles::new(vector(l), vector(v), number(l.z), number(cosine)));
                sum += value.lane(0) * l.z * up.y * PI * PI / (STEPS * STEPS) as f32;
            }
            let albedo = DfgLut::look_up(number(cosine), number(roughness));
            let found = (albedo.scale + albedo.bias).lane(0);
            assert!((found - sum).abs() < 0.01, "{found} != {sum}");
            assert!((albedo.specular(number(1.0), number(1.0)).lane(0) - 1.0).abs() < 1e-5);
        });
    }
}
