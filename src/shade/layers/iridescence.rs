//! Iridescence: thin-film interference (Belcour and Barla, "A practical extension to microfacet
//! theory for the modeling of varying iridescence", 2017).

use std::f32::consts::{LOG2_E, TAU};

use glam::{Mat3, Vec3};

use crate::scene::{Iridescence, TextureSlot};
use crate::shade::Surfaces;
use crate::shade::base_layer::BaseLayer;
use crate::shade::brdf::{Brdf, BrdfParams};
use crate::shade::material_batch::MaterialBatch;
use crate::shade::microfacet::schlick_weight;
use crate::simd::{Floats, Simd, Vec3s, array_of, simd};

const XYZ_TO_RGB: Mat3 = Mat3::from_cols(
    Vec3::new(3.240_454, -0.969_266, 0.055_643),
    Vec3::new(-1.537_138, 1.876_011, -0.204_026),
    Vec3::new(-0.498_531, 0.041_556, 1.057_225),
);

/// The eye's sensitivities as Gaussians over waves per nanometre: the channel of XYZ, the area,
/// the middle and the variance. The areas of Y add up to 1.
const SENSITIVITIES: [(usize, f32, f32, f32); 4] = [
    (0, 0.846_6, 1.681_0e-3, 4.327_8e-9),
    (0, 0.153_9, 2.239_9e-3, 4.528_2e-9),
    (1, 1.000_2, 1.795_3e-3, 9.304_6e-9),
    (2, 1.001_1, 2.208_4e-3, 6.612_1e-9),
];

/// Replaces the base's Fresnel term by the film's, at the angle of view.
#[simd]
pub(in crate::shade) fn apply_iridescence<S: Simd>(
    simd: S,
    batch: &MaterialBatch<impl Surfaces<S>>,
    base: &mut BaseLayer,
    film: Iridescence,
) {
    let [thinnest, thickest] = film.thickness;
    for packet in 0..batch.surfaces.count() {
        let Brdf { n_dot_v, params, .. } = base.brdf(simd, packet);
        let thickness =
            batch.maps.number(simd, thickest - thinnest, TextureSlot::IridescenceThickness, packet)
                + thinnest;
        let weight = thickness.gt(0.0).select(
            batch.maps.number(simd, film.weight, TextureSlot::Iridescence, packet).saturate(),
            0.0,
        );
        let fresnel = film_fresnel(n_dot_v.abs().min(1.0), film.ior.max(1.0), thickness, params.f0)
            .clamp(0.0, 1.0);
        let dielectric_f0_f90 = array_of!(2, |end| params.dielectric_f0_f90[end]
            + (fresnel.max_element() - params.dielectric_f0_f90[end]) * weight);
        base.set_params(
            packet,
            BrdfParams {
                f0: params.f0.lerp(fresnel, weight),
                f90: params.f90.lerp(fresnel, weight),
                dielectric_f0_f90,
                ..params
            },
        );
    }
}

/// Airy's sum over the paths inside the film, to its second order. The thickness is in nanometres.
#[inline(always)]
fn film_fresnel<S: Simd>(
    cosine: Floats<S>,
    ior: f32,
    thickness: Floats<S>,
    base_f0: Vec3s<S>,
) -> Vec3s<S> {
    // A film that thins out to nothing turns into air.
    let presence = (thickness * (1.0 / 0.03)).saturate();
    let (ior, air) = (presence * (ior - 1.0) + 1.0, Floats::splat(cosine.simd(), 1.0));
    let inner_cosine = (1.0 - (1.0 - cosine * cosine) / (ior * ior)).max(0.0).sqrt();
    let (top, path) = (fresnel(ior, air, cosine), ior * thickness * inner_cosine * 2.0);
    let [(x, ratio_x, shift_x), (y, ratio_y, shift_y), (z, ratio_z, shift_z)] =
        array_of!(3, |channel| {
            let root = base_f0.to_array()[channel].clamp(0.0, 0.9999).sqrt();
            let base_ior = (root + 1.0) / (1.0 - root);
            let bottom = fresnel(base_ior, ior, inner_cosine);
            let round_trip = (top * bottom).clamp(1e-5, 0.9999);
            // Of the first two reflections, only one turns over unless the base is the denser.
            let shift = base_ior.lt(ior).select(Floats::splat(cosine.simd(), 0.5), 0.0) + 0.5;
            ((1.0 - top) * (1.0 - top) * bottom / (1.0 - round_trip), round_trip.sqrt(), shift)
        });
    let (through, ratio) = (Vec3s::new(x, y, z), Vec3s::new(ratio_x, ratio_y, ratio_z));
    let (mut sum, mut amplitude) = (through + top, through - (1.0 - top));
    for order in [1.0, 2.0] {
        amplitude = amplitude * ratio;
        sum += amplitude
            * eval_sensitivity(path * order, Vec3s::new(shift_x, shift_y, shift_z) * order)
            * 2.0;
    }
    sum
}

/// Schlick's, between two refractive indices.
#[inline(always)]
fn fresnel<S: Simd>(a: Floats<S>, b: Floats<S>, cosine: Floats<S>) -> Floats<S> {
    let f0 = ((a - b) / (a + b)) * ((a - b) / (a + b));
    f0 + (1.0 - f0) * schlick_weight(cosine)
}

/// The colour of a spectrum that is a cosine: two waves `path` nanometres and `shift` turns apart.
#[inline(always)]
fn eval_sensitivity<S: Simd>(path: Floats<S>, shift: Vec3s<S>) -> Vec3s<S> {
    let mut xyz = [Floats::splat(path.simd(), 0.0); 3];
    for (channel, area, middle, variance) in SENSITIVITIES {
        let fading = (path * path * (-variance * TAU * TAU * LOG2_E)).exp2();
        xyz[channel] += (path * middle + shift.to_array()[channel]).cos_turns() * fading * area;
    }
    Vec3s::from_slice(&xyz).transform(&XYZ_TO_RGB)
}
