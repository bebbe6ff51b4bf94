//! Clearcoat: a clear dielectric over all other layers, with a normal and a roughness of its own.

use glam::Vec3;

use crate::scene::{Clearcoat, TextureSlot};
use crate::shade::base_layer::{BaseLayer, illuminate};
use crate::shade::brdf::{Brdf, BrdfParams};
use crate::shade::dfg::DfgLut;
use crate::shade::material_batch::MaterialBatch;
use crate::shade::microfacet::{Ggx, Microfacets};
use crate::shade::{Lighting, Surfaces};
use crate::simd::{Floats, Simd, SoaBatch, Vec3s, simd};

pub(in crate::shade) const CLEARCOAT_IOR: f32 = 1.5;
/// The head-on reflectance at that index.
const F0: f32 = 0.04;

#[inline(always)]
pub(in crate::shade) fn clearcoat_params<S: Simd>(simd: S) -> BrdfParams<S> {
    let (zero, one, f0) =
        (Floats::splat(simd, 0.0), Floats::splat(simd, 1.0), Vec3s::splat(simd, Vec3::splat(F0)));
    BrdfParams::new(Vec3s::splat(simd, Vec3::ZERO), zero, f0, one)
}

#[simd]
pub(in crate::shade) fn apply_clearcoat<S: Simd>(
    simd: S,
    batch: &MaterialBatch<impl Surfaces<S>>,
    lighting: &Lighting,
    base: &mut BaseLayer,
    coat: Clearcoat,
) {
    let params = clearcoat_params(simd);
    let [f0, f90] = params.dielectric_f0_f90;
    let mut normals = SoaBatch::default();
    batch.find_normals(simd, TextureSlot::ClearcoatNormal, coat.normal_scale, &mut normals);
    for packet in 0..batch.surfaces.count() {
        let (n, v) = (normals.vector(simd, packet), base.to_eye.vector(simd, packet));
        let microfacets = Ggx::new(
            n.dot(v),
            batch.maps.number(simd, coat.roughness, TextureSlot::ClearcoatRoughness, packet),
        );
        let reflected = illuminate(
            &Brdf { n, v, n_dot_v: n.dot(v), params, microfacets },
            base.context(lighting, packet),
        );
        let passing = 1.0 - DfgLut::look_up(n.dot(v), microfacets.roughness()).specular(f0, f90);
        let (under, weight) = (
            base.radiance.vector(simd, packet),
            batch.maps.number(simd, coat.weight, TextureSlot::Clearcoat, packet),
        );
        base.radiance
            .set_vector(packet, under.lerp(under * passing + reflected, weight.saturate()));
    }
}
