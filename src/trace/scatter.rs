//! Sampling the BSDF for the paths that go on from sixteen vertices.
//!
//! A path does not choose between passing through, refracting and reflecting, nor at first between a
//! sharp reflection and the paint under it. It splits, and roulette ends the faint branches. Glass,
//! clearcoat and blended surfaces then add no noise of their own.

use super::context::TraceContext;
use super::path::{Path, Paths, SEES_BACKGROUND, SHARP, UNSCATTERED};
use super::roulette::least_throughput;
use super::sampler::Dimension;
use super::samples::Sample;
use super::vertex::Vertices;
use crate::frame::NO_TRIANGLE;
use crate::shade::{Bsdf, LUMINANCE, Mixture, Scattering};
use crate::simd::{Floats, Ints, Mask, Simd, Vec3s, set_bits, simd};

/// A path scatters at no more than this many vertices, which only light trapped in glass reaches.
const MAX_SCATTERING: u32 = 48;

/// The sharp lobes of some vertices, or their wide ones.
pub(super) struct Scatterer<'a, S: Simd> {
    pub context: &'a TraceContext<'a>,
    pub vertices: &'a Vertices<S>,
    pub bsdf: &'a Bsdf<S>,
    pub lobes: Mixture<'a, S>,
    pub is_sharp: bool,
    /// Those that have any such lobe.
    pub lanes: Mask<S>,
}

impl<'a, S: Simd> Scatterer<'a, S> {
    #[inline(always)]
    pub fn new(
        context: &'a TraceContext<'a>,
        vertices: &'a Vertices<S>,
        bsdf: &'a Bsdf<S>,
        is_sharp: bool,
    ) -> Self {
        let lobes =
            Mixture::new(vertices.distance.simd(), bsdf, vertices.paths.is(SHARP), is_sharp);
        let lanes = vertices.scatters & (lobes.reflects | lobes.refracts);
        Self { context, vertices, bsdf, lobes, is_sharp, lanes }
    }

    /// Where a sharp path meets wide lobes, adds their albedos and their normal to guide the filter.
    #[inline(never)]
    #[simd]
    pub fn record_guides(&self, _: S, samples: &mut [Sample]) {
        let (Self { bsdf, lobes, .. }, paths) = (self, &self.vertices.paths);
        let (guides, is_catcher) = (self.lanes & paths.is(SHARP), self.vertices.is_catcher());
        if self.is_sharp || !guides.any() {
            return;
        }
        let refracted = lobes.refracts.select(bsdf.refracted_albedo * paths.throughput, 0.0);
        let albedos = [
            (!is_catcher).select(lobes.diffuse_albedo * paths.throughput, 0.0),
            lobes.specular_albedo.mul_add(paths.throughput, refracted),
            is_catcher.select(paths.throughput, self.keeps_background().select(refracted, 0.0)),
        ];
        let normal = bsdf.normal() * (albedos[0] + albedos[1] + albedos[2]).dot(LUMINANCE);
        for lane in set_bits(guides.to_bits()) {
            let sample = &mut samples[paths.sample.lane(lane) as usize];
            for (sum, albedo) in sample.albedo.iter_mut().zip(&albedos) {
                *sum += albedo.lane(lane);
            }
            sample.normal += normal.lane(lane);
        }
    }

    /// The lanes whose refracted rays would still find the picture's background. If that is the
    /// environment, they look it up like any other ray.
    #[inline(always)]
    pub fn keeps_background(&self) -> Mask<S> {
        self.vertices.paths.is(if self.context.shading.style.shows_sky {
            0
        } else {
            SEES_BACKGROUND
        })
    }

    /// The paths as they leave toward `l`, having met `scattering` over a density of 1.
    #[inline(always)]
    pub fn leaving(&self, l: Vec3s<S>, is_beyond: Mask<S>, scattering: &Scattering<S>) -> Paths<S> {
        let Vertices { paths, incidence, position, distance, offset, beyond, .. } = self.vertices;
        let (simd, whole) = (l.x.simd(), scattering.diffuse + scattering.specular);
        let diffuse_share = scattering.diffuse * whole.finite_recip();
        Paths {
            origin: incidence.face_normal.mul_add(is_beyond.select(-*offset, *offset), *position),
            t_min: Floats::splat(simd, 0.0),
            direction: l,
            t_max: Floats::splat(simd, f32::INFINITY),
            throughput: paths.throughput * whole,
            pdf: scattering.pdf,
            diffuse_share: paths.is(SHARP).select(diffuse_share, paths.diffuse_share),
            absorption: is_beyond.select(*beyond, paths.absorption),
            width: self.context.spread(paths.roughness).mul_add(*distance, paths.width),
            state: if self.is_sharp { Ints::splat(simd, SHARP) } else { paths.depth() + 1 },
            backstop: Ints::splat(simd, NO_TRIANGLE as i32),
            ..*paths
        }
    }

    /// Sends on the branches that reflect and refract.
    #[inline(never)]
    #[simd]
    pub fn branch(&self, simd: S, next: &mut Vec<Path>) {
        let (Vertices { paths, sampler, incidence, .. }, lobes) = (self.vertices, &self.lobes);
        let mut lanes = self.lanes & !self.vertices.is_catcher();
        if sampler.vertex >= MAX_SCATTERING {
            lanes &= paths.is(UNSCATTERED);
        }
        let (u, roulette) =
            (sampler.pair(simd, Dimension::Direction), sampler.pair(simd, Dimension::Roulette));
        for (refracts, roulette) in [false, true].into_iter().zip(roulette) {
            let lanes = lanes & if refracts { lobes.refracts } else { lobes.reflects };
            if !lanes.any() {
                continue;
            }
            let (l, roughness) = match refracts {
                true => lobes.sample_refraction(simd, u),
                false => lobes.sample_reflection(simd, u),
            };
            let (scattering, is_beyond, side) = match refracts {
                true => (lobes.eval_refraction(simd, l), lanes, incidence.face_normal * -1.0),
                false => {
                    (lobes.eval_reflection(simd, l), Mask::first(simd, 0), incidence.face_normal)
                }
            };
            // A shading normal can send a ray to the wrong side of its triangle. Mirroring it keeps
            // the light.
            let l = l - side * (side.dot(l).min(0.0) * 2.0);
            let mut branch = self.leaving(l, is_beyond, &scattering);
            let is_in_glass = is_beyond | (incidence.is_back & lobes.refracts);
            branch.state = (is_in_glass & self.keeps_background())
                .select(branch.state | SEES_BACKGROUND, branch.state);
            branch.throughput = branch.throughput * scattering.pdf.recip();
            branch.roughness = branch.roughness.max(roughness);
            let survives = branch.play_roulette(least_throughput(branch.depth()), roulette);
            branch.push(simd, lanes & survives & scattering.pdf.gt(0.0), next);
        }
    }
}
