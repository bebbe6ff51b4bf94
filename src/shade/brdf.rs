//! The metallic-roughness BRDF of the glTF 2.0 specification, appendix B.
//!
//! `n` is the normal, `v` points to the eye, `l` to the light, and `h` lies halfway between them.

use std::f32::consts::FRAC_1_PI;

use crate::simd::{Floats, Simd, Vec3s};

/// What a dielectric with a refractive index of 1.5 reflects head-on.
const DIELECTRIC_F0: f32 = 0.04;
/// A perfect mirror would show no highlight of a point light, and its peak would overflow.
const MIN_ROUGHNESS: f32 = 0.045;
/// Shading normals can face away from the eye. This keeps the visibility term finite there.
const MIN_N_DOT_V: f32 = 1e-4;

/// A material at a point, as seen from one direction.
#[derive(Clone, Copy)]
pub(super) struct Brdf<S: Simd> {
    pub n: Vec3s<S>,
    pub v: Vec3s<S>,
    /// Negative where the normal faces away from the eye.
    pub n_dot_v: Floats<S>,
    /// The albedo under the specular layer, less what that layer reflects head-on.
    pub diffuse: Vec3s<S>,
    /// The specular reflectance head-on.
    pub f0: Vec3s<S>,
    pub roughness: Floats<S>,
    alpha_squared: Floats<S>,
    smith_root_v: Floats<S>,
}

impl<S: Simd> Brdf<S> {
    #[inline(always)]
    pub fn new(
        n: Vec3s<S>,
        v: Vec3s<S>,
        base: Vec3s<S>,
        metallic: Floats<S>,
        roughness: Floats<S>,
        specular: Vec3s<S>,
    ) -> Self {
        let (metallic, roughness) = (metallic.saturate(), roughness.clamp(MIN_ROUGHNESS, 1.0));
        let (dielectric, alpha) = (1.0 - metallic, roughness * roughness);
        let (n_dot_v, alpha_squared) = (n.dot(v), alpha * alpha);
        let dielectric_f0 = (specular * DIELECTRIC_F0).clamp(0.0, 1.0);
        Self {
            n,
            v,
            n_dot_v,
            diffuse: base * (dielectric * (1.0 - dielectric_f0.max_element())),
            f0: base * metallic + dielectric_f0 * dielectric,
            roughness,
            alpha_squared,
            smith_root_v: smith_root(n_dot_v.max(MIN_N_DOT_V), alpha_squared),
        }
    }

    /// The BRDF times the cosine: the radiance toward the eye for unit light from `l`.
    #[inline(always)]
    pub fn reflect(&self, l: Vec3s<S>, n_dot_l: Floats<S>) -> Vec3s<S> {
        // |l + v|^2 = 2 (1 + l·v), so h itself is never needed.
        let one_plus_l_dot_v = (l.dot(self.v) + 1.0).max(1e-6);
        let inverse_length = (one_plus_l_dot_v * 2.0).sqrt().recip();
        let n_dot_h = ((n_dot_l + self.n_dot_v) * inverse_length).saturate();
        let grazing = schlick_weight(one_plus_l_dot_v * inverse_length);

        let n_dot_l = n_dot_l.max(0.0);
        let specular = self.ggx_times_smith(n_dot_h, n_dot_l) * n_dot_l;
        let diffuse = (1.0 - grazing) * (n_dot_l * FRAC_1_PI);
        self.diffuse * diffuse + self.f0.lerp(1.0, grazing) * specular
    }

    /// The GGX distribution times the height-correlated Smith visibility, over one division.
    #[inline(always)]
    fn ggx_times_smith(&self, n_dot_h: Floats<S>, n_dot_l: Floats<S>) -> Floats<S> {
        let ggx = n_dot_h * n_dot_h * (self.alpha_squared - 1.0) + 1.0;
        let smith = n_dot_l * self.smith_root_v
            + self.n_dot_v.max(MIN_N_DOT_V) * smith_root(n_dot_l, self.alpha_squared);
        self.alpha_squared * (0.5 * FRAC_1_PI) / (ggx * ggx * smith)
    }
}

#[inline(always)]
fn smith_root<S: Simd>(cosine: Floats<S>, alpha_squared: Floats<S>) -> Floats<S> {
    (alpha_squared + (1.0 - alpha_squared) * cosine * cosine).sqrt()
}

/// How far Schlick's Fresnel term has risen from its head-on value toward 1.
#[inline(always)]
pub(super) fn schlick_weight<S: Simd>(cosine: Floats<S>) -> Floats<S> {
    let rest = (1.0 - cosine).saturate();
    let squared = rest * rest;
    squared * squared * rest
}

#[cfg(test)]
mod tests {
    use std::f32::consts::PI;

    use glam::Vec3;

    use super::*;
    use crate::simd::on_every_level;

    /// Appendix B term by term, times the cosine, for a normal along Z.
    fn specification(v: Vec3, l: Vec3, base: Vec3, metallic: f32, roughness: f32) -> Vec3 {
        let power = libm::powf;
        let (h, a2) = ((l + v).normalize(), power(roughness, 4.0));
        let distribution = a2 / (PI * power(h.z * h.z * (a2 - 1.0) + 1.0, 2.0));
        let root = |cosine: f32| (a2 + (1.0 - a2) * cosine * cosine).sqrt();
        let specular = Vec3::splat(distribution * 0.5 / (l.z * root(v.z) + v.z * root(l.z)));
        let schlick = power(1.0 - v.dot(h), 5.0);
        let dielectric = (base / PI).lerp(specular, 0.04 + 0.96 * schlick);
        dielectric.lerp(specular * base.lerp(Vec3::ONE, schlick), metallic) * l.z
    }

    #[test]
    fn it_agrees_with_the_specification() {
        let directions = [
            Vec3::Z,
            Vec3::new(0.6, 0.0, 0.8),
            Vec3::new(-0.96, 0.0, 0.28),
            Vec3::new(0.0, 0.8, 0.6),
        ];
        let base = Vec3::new(0.9, 0.4, 0.1);
        on_every_level!(|simd| for (metallic, roughness) in [(0.0, 0.3), (1.0, 0.5), (0.4, 1.0)] {
            for (v, l) in directions.into_iter().flat_map(|v| directions.map(|l| (v, l))) {
                let (vector, number) = (|v| Vec3s::splat(simd, v), |x| Floats::splat(simd, x));
                let brdf = Brdf::new(
                    vector(Vec3::Z),
                    vector(v),
                    vector(base),
                    number(metallic),
                    number(roughness),
                    vector(Vec3::ONE),
                );
                let Vec3s { x, y, z } = brdf.reflect(vector(l), number(l.z));
                let found = Vec3::from([x, y, z].map(|channel| channel.lane(0)));
                let expected = specification(v, l, base, metallic, roughness);
                assert!(found.abs_diff_eq(expected, 1e-3 * expected.x), "{found} != {expected}");
            }
        });
    }
}
