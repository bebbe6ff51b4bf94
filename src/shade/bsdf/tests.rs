//! Each lobe's `sample`, `pdf` and `eval` against one another.

use std::f32::consts::PI;

use glam::Vec3;

use super::{Bsdf, BsdfInputs, Incidence, Mixture, Scattering};
use crate::shade::brdf::BrdfParams;
use crate::shade::microfacet::on_sphere;
use crate::simd::{Floats, Ints, LANES, Mask, Simd, Vec3s, array_of, simd, with_lanes};

/// A white material on a surface that faces +Z.
#[derive(Clone, Copy, Debug, Default)]
struct Case {
    metallic: f32,
    roughness: f32,
    is_matte: bool,
    anisotropy: f32,
    sheen: f32,
    clearcoat: f32,
    /// Whether glass is solid, and whether it is seen from within.
    glass: Option<[bool; 2]>,
}

fn reflectors() -> [Case; 7] {
    let rough = Case { roughness: 0.6, ..Case::default() };
    [
        Case { is_matte: true, ..rough },
        rough,
        Case { metallic: 1.0, ..rough },
        Case { metallic: 1.0, roughness: 1.0, ..rough },
        Case { metallic: 1.0, anisotropy: 0.7, ..rough },
        Case { sheen: 1.0, ..rough },
        Case { clearcoat: 1.0, metallic: 1.0, ..rough },
    ]
}

fn glasses(roughness: f32) -> [Case; 3] {
    [[false, false], [true, false], [true, true]].map(|glass| Case {
        roughness,
        glass: Some(glass),
        ..Case::default()
    })
}

#[simd]
fn bsdf_of<S: Simd>(simd: S, case: Case, cosine: f32) -> Bsdf<S> {
    let [zero, one] = array_of!(2, |value| Floats::splat(simd, value as f32));
    let (n, white) = (Vec3s::splat(simd, Vec3::Z), Vec3s::splat(simd, Vec3::ONE));
    let (mut inputs, gloss) = (BsdfInputs::default(), one * f32::from(!case.is_matte));
    let base = white * f32::from(case.glass.is_none());
    let params = BrdfParams::new(base, one * case.metallic, white * (gloss * 0.04), gloss);
    inputs.set_base(simd, 0, n, &params, one * case.roughness);
    inputs.grain_direction.set_vector(0, Vec3s::splat(simd, Vec3::new(0.6, 0.8, 0.0)));
    inputs.grain_strength.set_floats(0, [one * case.anisotropy]);
    inputs.sheen_color.set_vector(0, white * case.sheen);
    inputs.sheen_roughness.set_floats(0, [one * 0.7]);
    inputs.clearcoat_weight_and_roughness.set_floats(0, [one * case.clearcoat, one * 0.5]);
    let [is_solid, is_within] = case.glass.unwrap_or_default();
    inputs.transmission_color.set_vector(0, white - base);
    inputs.ior_and_metallic.set_floats(0, [one * 1.5, one * case.metallic]);
    inputs.solidity.set_floats(0, [one * f32::from(is_solid)]);
    let incidence = Incidence {
        to_eye: Vec3s::splat(simd, Vec3::new((1.0 - cosine * cosine).sqrt(), 0.0, cosine)),
        face_normal: n,
        is_back: Mask::first(simd, LANES * usize::from(is_within)),
        least_roughness: one * 0.01,
        ior_shift: zero,
    };
    Bsdf::new(simd, &inputs, 0, &incidence)
}

/// Bands of equal height, times sectors.
const BINS: usize = 8;

/// What one side of a BSDF gives over an even grid of numbers.
#[derive(Default)]
struct Tally {
    /// For each bin of the sphere, the share of the samples in it, and the integral of the pdf.
    shares: [[[f32; 2]; BINS]; BINS],
    /// The albedo from those samples, and as the plain integral of the BSDF.
    albedos: [f32; 2],
}

#[simd]
fn tally<S: Simd>(simd: S, bsdf: &Bsdf<S>, is_refraction: bool) -> Tally {
    const SIDE: usize = 256;
    let bsdf = Mixture::new(simd, bsdf, Mask::first(simd, 0), false);
    let (mut tally, share) = (Tally::default(), 1.0 / (SIDE * SIDE) as f32);
    for first in (0..SIDE * SIDE).step_by(LANES) {
        let numbers = Ints::lane_numbers(simd) + first as i32;
        let u = array_of!(2, |axis| ([numbers >> SIDE.ilog2(), numbers & (SIDE as i32 - 1)][axis]
            .to_floats()
            + 0.5)
            / SIDE as f32);
        // Even steps in the angle resolve a narrow lobe at the pole.
        let (polar, sine) = ((u[0] * 0.5).cos_turns(), (u[0] * 0.5 - 0.25).cos_turns());
        let (sampled, _) = match is_refraction {
            true => bsdf.sample_refraction(simd, u),
            false => bsdf.sample_reflection(simd, u),
        };
        for (way, l) in [sampled, on_sphere(polar, u[1])].into_iter().enumerate() {
            let Scattering { diffuse, specular, pdf } = match is_refraction {
                true => bsdf.eval_refraction(simd, l),
                false => bsdf.eval_reflection(simd, l),
            };
            let area = [pdf.recip(), sine * (2.0 * PI * PI)][way] * share;
            let turns = l.y.atan2_turns(l.x) + 0.5;
            let angle = (l.x * l.x + l.y * l.y).sqrt().atan2_turns(l.z) * 2.0;
            for lane in (0..LANES).filter(|&lane| pdf.lane(lane) > 0.0) {
                let [band, sector] =
                    [angle, turns].map(|at| ((at.lane(lane) * BINS as f32) as usize).min(BINS - 1));
                tally.shares[band][sector][way] += pdf.lane(lane) * area.lane(lane);
                tally.albedos[way] +=
                    (diffuse.y.lane(lane) + specular.y.lane(lane)) * area.lane(lane);
            }
        }
    }
    tally
}

#[test]
fn samples_follow_the_pdf_and_integrate_the_bsdf() {
    with_lanes!(|simd| for case in reflectors().into_iter().chain(glasses(0.6)) {
        for cosine in [0.9, 0.3] {
            let bsdf = bsdf_of(simd, case, cosine);
            for is_refraction in
                [false, true].into_iter().take(1 + usize::from(case.glass.is_some()))
            {
                let Tally { shares, albedos: [sampled, integrated] } =
                    tally(simd, &bsdf, is_refraction);
                for [found, expected] in shares.into_iter().flatten() {
                    let error = (found - expected).abs();
                    assert!(
                        error < 0.02 * expected + 0.001,
                        "{case:?} {cosine}: {found} != {expected}"
                    );
                }
                let total: f32 = shares.into_iter().flatten().map(|[found, _]| found).sum();
                assert!(total > 0.05 && total < 1.001, "{case:?} {cosine}: {total}");
                assert!(
                    (sampled - integrated).abs() < 0.01,
                    "{case:?} {cosine}: {sampled} != {integrated}"
                );
            }
        }
    });
}

#[test]
fn white_materials_lose_and_gain_next_to_no_light() {
    with_lanes!(
        |simd| for case in reflectors().into_iter().chain(glasses(0.2)).chain(glasses(1.0)) {
            // The table of albedos knows only round lobes.
            let tolerance = if case.anisotropy > 0.0 { 0.1 } else { 0.02 };
            for cosine in [0.95, 0.5] {
                let bsdf = bsdf_of(simd, case, cosine);
                let albedo =
                    tally(simd, &bsdf, false).albedos[0] + tally(simd, &bsdf, true).albedos[0];
                assert!((albedo - 1.0).abs() < tolerance, "{case:?} at {cosine} has {albedo}");
            }
        }
    );
}
