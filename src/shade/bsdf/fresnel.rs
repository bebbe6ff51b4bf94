//! Fresnel's exact equations, for dielectrics. Schlick's approximation has no total internal
//! reflection, and is a fifth too dim at 60 degrees.

use crate::simd::{Floats, Simd};

/// How the reflectance of a surface rises toward the horizon.
#[derive(Clone, Copy)]
pub(super) struct Fresnel<S: Simd> {
    /// The refractive index of the far side over that of the near one.
    pub eta: Floats<S>,
    pub metallic: Floats<S>,
}

impl<S: Simd> Fresnel<S> {
    /// Metals keep Schlick's weight.
    #[inline(always)]
    pub fn weight(self, cosine: Floats<S>, schlick: Floats<S>) -> Floats<S> {
        dielectric_weight(cosine, self.eta).lerp(schlick, self.metallic)
    }
}

/// The cosine of the refracted ray, or 0 where there is none.
#[inline(always)]
pub(super) fn refracted_cosine<S: Simd>(cosine: Floats<S>, eta: Floats<S>) -> Floats<S> {
    (1.0 - (1.0 - cosine * cosine) / (eta * eta)).max(0.0).sqrt()
}

/// How far a dielectric's reflectance has risen from its head-on value toward 1. It takes the place
/// of Schlick's weight.
#[inline(always)]
pub(super) fn dielectric_weight<S: Simd>(cosine: Floats<S>, eta: Floats<S>) -> Floats<S> {
    let near = cosine.clamp(1e-6, 1.0);
    let far = refracted_cosine(near, eta);
    let perpendicular = (near - eta * far) / (near + eta * far);
    let parallel = (eta * near - far) / (eta * near + far);
    let reflectance = (perpendicular * perpendicular + parallel * parallel) * 0.5;
    let head_on = (eta - 1.0) / (eta + 1.0);
    ((reflectance - head_on * head_on) / (1.0 - head_on * head_on)).saturate()
}
