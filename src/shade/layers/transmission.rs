//! Transmission: light that is refracted and absorbed by a volume, and blurred by roughness.
//!
//! It is read from the transmission buffer, at the point where the ray leaves.

use crate::scene::{TextureSlot, Transmission};
use crate::shade::TransmissionBuffer;
use crate::shade::base_layer::BaseLayer;
use crate::shade::brdf::Brdf;
use crate::shade::dfg::DfgLut;
use crate::shade::lighting_context::{LightingContext, Lobe};
use crate::shade::material_batch::MaterialBatch;
use crate::shade::microfacet::{Ggx, Microfacets};
use crate::shade::{LUMINANCE, Lighting, Surface, Surfaces};
use crate::simd::{Floats, Mask, Simd, Vec3s, simd};

/// The specular lobe, mirrored to the far side of the surface.
struct Btdf<S: Simd>(Brdf<S>);

impl<S: Simd> Lobe<S> for Btdf<S> {
    #[inline(always)]
    fn faces(&self, l: Vec3s<S>) -> Mask<S> {
        self.0.n.dot(l).lt(0.0)
    }

    #[inline(always)]
    fn eval(&self, l: Vec3s<S>) -> Vec3s<S> {
        let n_dot_l = -self.0.n.dot(l);
        let (specular_terms, grazing) =
            self.0.specular_terms(l + self.0.n * (n_dot_l * 2.0), n_dot_l);
        let white = specular_terms * self.0.params.transmittance(grazing);
        Vec3s::new(white, white, white)
    }
}

/// Takes from the diffuse base the part that lets light through.
#[simd]
pub(in crate::shade) fn split_off_transmission<S: Simd>(
    simd: S,
    batch: &MaterialBatch<impl Surfaces<S>>,
    base: &mut BaseLayer,
    transmission: Transmission,
) {
    for packet in 0..batch.surfaces.count() {
        let (albedo, weight) = (
            base.albedo.vector(simd, packet),
            batch
                .maps
                .number(simd, transmission.weight, TextureSlot::Transmission, packet)
                .saturate(),
        );
        base.transmission_color.set_vector(packet, albedo * weight);
        base.albedo.set_vector(packet, albedo * (1.0 - weight));
    }
}

/// Adds what shows through, and leaves in `base.transmission_color` how much of a transparent
/// background would.
#[simd]
pub(in crate::shade) fn add_transmitted<S: Simd>(
    simd: S,
    batch: &MaterialBatch<impl Surfaces<S>>,
    lighting: &Lighting,
    base: &mut BaseLayer,
    transmission: Transmission,
    transmission_buffer: &TransmissionBuffer,
) {
    let (ior, [to_view, to_world]) = (batch.material.ior, batch.surfaces.get(0).scales());
    let spread = dispersion_spread(ior, transmission);
    for packet in 0..batch.surfaces.count() {
        let (brdf, position) =
            (base.brdf(simd, packet), base.visibility.position.vector(simd, packet));
        let thickness = batch
            .maps
            .number(simd, transmission.thickness, TextureSlot::Thickness, packet)
            .max(0.0);
        let roughness =
            thin_roughness(base.roughness.scalar(simd, packet), Floats::splat(simd, ior));
        let mut behind = transmission_buffer.color(
            simd,
            position + refracted(&brdf, ior) * (thickness * to_view),
            roughness,
        );
        if spread > 0.0 {
            let [red, blue] = crate::simd::array_of!(2, |end| {
                let ior = (ior + [-spread, spread][end]).max(1.0);
                transmission_buffer.color(
                    simd,
                    position + refracted(&brdf, ior) * (thickness * to_view),
                    roughness,
                )
            });
            (behind.rgb.x, behind.rgb.z) = (red.rgb.x, blue.rgb.z);
        }
        let lobe = Btdf(Brdf { microfacets: Ggx::new(brdf.n_dot_v, roughness), ..brdf });
        // A shadow map would have the surface's own far side in the way.
        let direct = LightingContext { is_shadowed: false, ..base.context(lighting, packet) }
            .direct(simd, &lobe);
        let transmittance = 1.0
            - DfgLut::look_up(brdf.n_dot_v, brdf.microfacets.roughness())
                .specular(brdf.params.dielectric_f0_f90[0], brdf.params.dielectric_f0_f90[1]);
        let tint = base.transmission_color.vector(simd, packet)
            * beer_lambert(thickness * to_world, Vec3s::splat(simd, transmission.absorption));
        base.radiance.set_vector(
            packet,
            base.radiance.vector(simd, packet) + (behind.rgb * transmittance + direct) * tint,
        );
        base.transmission_color.set_vector(packet, tint * (transmittance * (1.0 - behind.alpha)));
    }
}

/// How much lower the refractive index is for red than for green, and how much higher for blue.
pub(in crate::shade) fn dispersion_spread(ior: f32, transmission: Transmission) -> f32 {
    (ior - 1.0) * transmission.dispersion / 40.0
}

/// The roughness that blurs what shows through. A surface bends nothing, however rough, if its index
/// is that of air.
#[inline(always)]
pub(in crate::shade) fn thin_roughness<S: Simd>(roughness: Floats<S>, ior: Floats<S>) -> Floats<S> {
    roughness.saturate() * (ior * 2.0 - 2.0).min(1.0)
}

/// The alpha of glass in front of a transparent background. A single alpha cannot tint what lies
/// behind, so it is the luminance that the glass absorbs, and at least enough to show its
/// highlights.
#[inline(always)]
pub(in crate::shade) fn coverage<S: Simd>(simd: S, base: &BaseLayer, packet: usize) -> Floats<S> {
    (1.0 - base.transmission_color.vector(simd, packet).dot(LUMINANCE))
        .max(base.radiance.vector(simd, packet).max_element())
        .saturate()
}

/// Snell's law, for a ray from the eye.
#[inline(always)]
fn refracted<S: Simd>(Brdf { n, v, n_dot_v, .. }: &Brdf<S>, ior: f32) -> Vec3s<S> {
    let ratio = ior.recip();
    let inner_cosine = (1.0 - (1.0 - *n_dot_v * *n_dot_v) * (ratio * ratio)).max(0.0).sqrt();
    *n * (*n_dot_v * ratio - inner_cosine) - *v * ratio
}

/// The transmittance of a volume, by the Beer–Lambert law.
#[inline(always)]
pub(crate) fn beer_lambert<S: Simd>(distance: Floats<S>, absorption: Vec3s<S>) -> Vec3s<S> {
    Vec3s::new(
        (distance * -absorption.x).exp2(),
        (distance * -absorption.y).exp2(),
        (distance * -absorption.z).exp2(),
    )
}
