//! Anisotropic GGX, which is rougher along one tangent (Burley, "Physically-based shading at
//! Disney", 2012).

use std::f32::consts::FRAC_1_PI;

use crate::scene::{Anisotropy, TextureSlot};
use crate::shade::base_layer::{BaseLayer, illuminate};
use crate::shade::brdf::Brdf;
use crate::shade::lighting_context::LightingContext;
use crate::shade::material_batch::MaterialBatch;
use crate::shade::microfacet::{Angles, Microfacets, dominant_direction};
use crate::shade::{Lighting, Surface, Surfaces};
use crate::simd::{Floats, Simd, Vec3s, simd};

/// How many round lobes in a row stand for the long one under the environment.
const LOBES: usize = 12;

struct AnisotropicGgx<S: Simd> {
    /// The rough direction and the smooth one, and the alpha along each.
    axes: [Vec3s<S>; 2],
    alphas: [Floats<S>; 2],
    /// The eye's part of the Smith term.
    smith_root_v: Floats<S>,
}

impl<S: Simd> AnisotropicGgx<S> {
    #[inline(always)]
    fn smith_root(&self, direction: Vec3s<S>, cosine: Floats<S>) -> Floats<S> {
        let stretched = Vec3s::new(
            self.axes[0].dot(direction) * self.alphas[0],
            self.axes[1].dot(direction) * self.alphas[1],
            cosine,
        );
        stretched.dot(stretched).sqrt()
    }
}

impl<S: Simd> Microfacets<S> for AnisotropicGgx<S> {
    /// That of the round lobe that loses as much light.
    #[inline(always)]
    fn roughness(&self) -> Floats<S> {
        (self.alphas[0] * self.alphas[1]).sqrt().sqrt()
    }

    #[inline(always)]
    fn d_times_v(
        &self,
        &Angles { l, h, h_dot_h, n_dot_h, n_dot_l, n_dot_v }: &Angles<S>,
    ) -> Floats<S> {
        let squeezed = Vec3s::new(
            self.axes[0].dot(h) / self.alphas[0],
            self.axes[1].dot(h) / self.alphas[1],
            n_dot_h,
        );
        let (ggx, smith) = (
            squeezed.dot(squeezed) / h_dot_h,
            n_dot_l * self.smith_root_v + n_dot_v * self.smith_root(l, n_dot_l),
        );
        (self.alphas[0] * self.alphas[1] * ggx * ggx * smith).max(1e-20).recip() * (0.5 * FRAC_1_PI)
    }

    /// Tilts the normal along the rough direction, to slopes that are equally likely.
    #[inline(always)]
    fn prefiltered_radiance(&self, n: Vec3s<S>, v: Vec3s<S>, context: LightingContext) -> Vec3s<S> {
        let [long, short] = self.alphas;
        let excess = (long * long - short * short).max(0.0).sqrt();
        // Each must be as wide as the step to the next.
        let roughness = short.max(excess * (1.5 / LOBES as f32)).sqrt();
        let (mut sum, mut total) = (n * 0.0, Floats::splat(long.simd(), 1e-20));
        for lobe in 0..LOBES {
            let share = (2 * lobe + 1) as f32 / LOBES as f32 - 1.0;
            let h =
                (n + self.axes[0] * (excess * (share / (1.0 - share * share).sqrt()))).normalize();
            let direction = dominant_direction(h, v, roughness);
            // A facet counts by how much of it is seen, and fades as its light comes from below.
            let weight = h.dot(v).max(1e-3) * (n.dot(direction) * 4.0).clamp(1e-3, 1.0);
            (sum, total) =
                (sum + context.radiance(n, direction, roughness) * weight, total + weight);
        }
        sum * total.recip()
    }
}

/// Lights the base in place of [`BaseLayer::light`].
#[simd]
pub(in crate::shade) fn light_anisotropic<S: Simd>(
    simd: S,
    batch: &MaterialBatch<impl Surfaces<S>>,
    lighting: &Lighting,
    base: &mut BaseLayer,
    anisotropy: Anisotropy,
) {
    let uv_set = batch
        .material
        .map(TextureSlot::Anisotropy)
        .or(batch.material.map(TextureSlot::Normal))
        .map_or(0, |map| map.uv_set);
    for packet in 0..batch.surfaces.count() {
        let (Brdf { n, v, n_dot_v, params, microfacets }, surface) =
            (base.brdf(simd, packet), batch.surfaces.get(packet));
        let Vec3s { x, y, z: strength } =
            match batch.maps.texel(simd, TextureSlot::Anisotropy, packet) {
                Some(texel) => {
                    Vec3s::new(texel.rgb.x * 2.0 - 1.0, texel.rgb.y * 2.0 - 1.0, texel.rgb.z)
                }
                None => Vec3s::splat(simd, glam::Vec3::new(1.0, 0.0, 1.0)),
            };
        let ([tangent, bitangent], turn) =
            (surface.tangents(surface.normal(), uv_set), anisotropy.direction);
        let smooth = n
            .cross(tangent * (x * turn.x - y * turn.y) + bitangent * (x * turn.y + y * turn.x))
            .normalize();
        // A mesh without tangents or texture coordinates has no direction to be rough in.
        let has_direction = smooth.dot(smooth).gt(0.5);
        let any = n.cross(Vec3s::splat(simd, glam::Vec3::new(0.267, 0.535, 0.802))).normalize();
        let smooth = has_direction.select(smooth, any);
        let strength = has_direction.select((strength * anisotropy.strength).saturate(), 0.0);
        let alpha = microfacets.roughness() * microfacets.roughness();
        let alphas = [alpha + (1.0 - alpha) * strength * strength, alpha];
        let mut microfacets =
            AnisotropicGgx { axes: [smooth.cross(n), smooth], alphas, smith_root_v: n_dot_v };
        microfacets.smith_root_v = microfacets.smith_root(v, n_dot_v);
        base.radiance.set_vector(
            packet,
            illuminate(
                &Brdf { n, v, n_dot_v, params, microfacets },
                base.context(lighting, packet),
            ),
        );
    }
}
