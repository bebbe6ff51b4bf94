//! Light that passes through: bent and absorbed by a volume, and spread by roughness.
//!
//! It comes from a picture of everything that is not transmissive, read where the ray leaves.

use glam::Vec3;

use crate::scene::{TextureSlot, Transmission};
use crate::shade::albedo::DfgLut;
use crate::shade::base::{Base, Batch};
use crate::shade::brdf::Brdf;
use crate::shade::microfacets::{Ggx, Microfacets};
use crate::shade::screen::TransmissionBuffer;
use crate::shade::site::{LightingContext, Lobe};
use crate::shade::{LUMINANCE, Surface, Surfaces};
use crate::simd::{Floats, Mask, Simd, Vec3s, simd};

/// The specular lobe, mirrored to the far side of the surface.
struct ThroughLobe<S: Simd>(Brdf<S>);

impl<S: Simd> Lobe<S> for ThroughLobe<S> {
    #[inline(always)]
    fn faces(&self, l: Vec3s<S>) -> Mask<S> {
        self.0.n.dot(l).lt(0.0)
    }

    #[inline(always)]
    fn reflect(&self, l: Vec3s<S>) -> Vec3s<S> {
        let n_dot_l = -self.0.n.dot(l);
        let (highlight, grazing) = self.0.highlight(l + self.0.n * (n_dot_l * 2.0), n_dot_l);
        let white = highlight * self.0.mix.entering(grazing);
        Vec3s::new(white, white, white)
    }
}

/// Takes from the matte base the part that lets light through.
#[simd]
pub(in crate::shade) fn make_clear<S: Simd>(
    simd: S,
    batch: &Batch<impl Surfaces<S>>,
    base: &mut Base,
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
        base.clear.set_vector(packet, albedo * weight);
        base.albedo.set_vector(packet, albedo * (1.0 - weight));
    }
}

/// Adds what shows through, and leaves in `base.clear` how much of a transparent background would.
#[simd]
pub(in crate::shade) fn add_transmitted<S: Simd>(
    simd: S,
    batch: &Batch<impl Surfaces<S>>,
    base: &mut Base,
    transmission: Transmission,
    backdrop: &TransmissionBuffer,
) {
    let (ior, [to_view, to_world]) = (batch.material.ior, batch.surfaces.get(0).scales());
    // Red bends less than green, and blue more.
    let spread = (ior - 1.0) * transmission.dispersion / 40.0;
    for packet in 0..batch.surfaces.count() {
        let (brdf, position) =
            (base.brdf(simd, packet), base.arrivals.position.vector(simd, packet));
        let thickness = batch
            .maps
            .number(simd, transmission.thickness, TextureSlot::Thickness, packet)
            .max(0.0);
        // A surface bends nothing, however rough, if its index is that of air.
        let roughness = base.roughness.scalar(simd, packet).saturate() * (2.0 * ior - 2.0).min(1.0);
        let mut behind =
            backdrop.color(position + refracted(&brdf, ior) * (thickness * to_view), roughness);
        if spread > 0.0 {
            let [red, blue] = crate::simd::array_of!(2, |end| {
                let ior = (ior + [-spread, spread][end]).max(1.0);
                backdrop.color(position + refracted(&brdf, ior) * (thickness * to_view), roughness)
            });
            (behind.rgb.x, behind.rgb.z) = (red.rgb.x, blue.rgb.z);
        }
        let lobe = ThroughLobe(Brdf { facets: Ggx::new(brdf.n_dot_v, roughness), ..brdf });
        // A shadow map would have the surface's own far side in the way.
        let direct = LightingContext { is_shadowed: false, ..base.site(batch.lighting, packet) }
            .direct(simd, &lobe);
        let entering = 1.0
            - DfgLut::new(brdf.n_dot_v, brdf.facets.roughness())
                .specular(brdf.mix.dielectric_f0_f90[0], brdf.mix.dielectric_f0_f90[1]);
        let tint = base.clear.vector(simd, packet)
            * transmittance(thickness * to_world, transmission.absorption);
        base.radiance.set_vector(
            packet,
            base.radiance.vector(simd, packet) + (behind.rgb * entering + direct) * tint,
        );
        base.clear.set_vector(packet, tint * (entering * (1.0 - behind.alpha)));
    }
}

/// The alpha of glass before a transparent background. One alpha cannot tint a page, so the glass
/// hides as much as it takes of all colours, and at least enough to show its own highlights.
#[inline(always)]
pub(in crate::shade) fn coverage<S: Simd>(simd: S, base: &Base, packet: usize) -> Floats<S> {
    (1.0 - base.clear.vector(simd, packet).dot(LUMINANCE))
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

/// Beer's law.
#[inline(always)]
fn transmittance<S: Simd>(distance: Floats<S>, absorption: Vec3) -> Vec3s<S> {
    Vec3s::new(
        (distance * -absorption.x).exp2(),
        (distance * -absorption.y).exp2(),
        (distance * -absorption.z).exp2(),
    )
}
