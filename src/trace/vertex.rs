//! Sixteen vertices of paths: what each adds to its sample, and the paths that go on from it.
//!
//! A path does not choose between passing through, refracting and reflecting. It splits, and Russian
//! roulette ends the faint branches. Glass and blended surfaces then add no noise of their own.

use glam::Vec3;

use super::context::TraceContext;
use super::lights::power_heuristic;
use super::path::{CROSSES_GLASS, Path, Paths, SEES_BACKGROUND, SHADOW, SHARP, UNSCATTERED};
use super::sampler::{Dimension, Sampler};
use super::samples::{Layer, Sample};
use super::surfaces::Surfaces;
use crate::frame::NO_TRIANGLE;
use crate::shade::{Bsdf, Incidence, LUMINANCE, Scattering, beer_lambert};
use crate::simd::{Floats, Ints, Mask, Simd, Vec3s, set_bits, simd};

/// A path scatters at no more than this many vertices, which only light trapped in glass reaches.
const MAX_SCATTERING: u32 = 48;
/// After a rough lobe, no later one is smoother than this share of it. That blurs the caustics which
/// no sample would find (Kaplanyan and Dachsbacher, "Path space regularization", 2013).
const REGULARIZATION: f32 = 0.5;
/// A branch that is fainter than the first of these plays roulette. After `n` wide scatterings, it
/// does so below `n * n` times the second.
const ROULETTE: [f32; 2] = [0.008, 0.1];
/// See [`Bsdf::new`]. A reflection that the eye sees is filtered on its own, and needs samples.
const LEAST_SPECULAR: f32 = 0.3;

/// Where vertices put what they find.
pub(super) struct Outputs<'a> {
    pub samples: &'a mut [Sample],
    pub next: &'a mut Vec<Path>,
    pub shadows: &'a mut Vec<Path>,
}

pub(super) struct Vertices<'a, S: Simd> {
    pub context: &'a TraceContext<'a>,
    /// As they arrive.
    pub paths: Paths<S>,
    pub sampler: Sampler<S>,
    pub bsdf: Bsdf<S>,
    pub position: Vec3s<S>,
    pub face_normal: Vec3s<S>,
    pub offset: Floats<S>,
    pub bulge: Floats<S>,
    /// The lanes that hold a path, and those of them that are no shadow rays.
    is_live: Mask<S>,
    pub scatters: Mask<S>,
    /// How much shadows show on a shadow catcher, and -1 on any other surface.
    pub catching: Floats<S>,
    is_back: Mask<S>,
    distance: Floats<S>,
    sampled_emission: Vec3s<S>,
    /// The absorption on the far side.
    beyond: Vec3s<S>,
}

impl<'a, S: Simd> Vertices<'a, S> {
    /// The points of `surfaces` from the place `at` on.
    #[inline(always)]
    pub fn new(
        context: &'a TraceContext<'a>,
        Surfaces { geometry, inputs, .. }: &Surfaces,
        at: usize,
        mut paths: Paths<S>,
        sampler: Sampler<S>,
        is_live: Mask<S>,
    ) -> Self {
        let (simd, scatters) = (paths.pdf.simd(), is_live & !paths.is(SHADOW));
        let [distance] = geometry.distance.floats(simd, at);
        if paths.absorption.max_element().gt(0.0).any() {
            let inside =
                (distance - paths.t_min).max(0.0) * context.shading.geometry.view.to_world.unit;
            paths.throughput = paths.throughput * beer_lambert(inside, paths.absorption);
        }
        let mut ior_shift = inputs.dispersion.floats(simd, at)[0];
        if (scatters & ior_shift.gt(0.0)).any() {
            let [_, u] = sampler.pair(simd, Dimension::Rare);
            ior_shift =
                ior_shift * pick_channel(&mut paths.throughput, scatters & ior_shift.gt(0.0), u);
        }
        let (face_normal, is_back) =
            (geometry.face_normal.vector(simd, at), geometry.is_back.floats(simd, at)[0].gt(0.0));
        let incidence = Incidence {
            to_eye: paths.direction * -1.0,
            face_normal,
            // A shadow ray is not bent on its way in, so it must not be reflected totally.
            is_back: is_back & scatters,
            least_roughness: (paths.roughness * REGULARIZATION).max(context.least_roughness),
            ior_shift,
        };
        let least_specular = paths.is(SHARP).select(Floats::splat(simd, LEAST_SPECULAR), 0.0);
        let own = inputs.absorption.vector(simd, at);
        Self {
            context,
            sampler,
            bsdf: Bsdf::new(simd, inputs, at, &incidence, least_specular),
            position: geometry.position.vector(simd, at),
            face_normal,
            offset: geometry.offset.floats(simd, at)[0],
            bulge: geometry.bulge.floats(simd, at)[0],
            is_live,
            scatters,
            catching: scatters.select(inputs.catching.floats(simd, at)[0], -1.0),
            is_back,
            distance,
            sampled_emission: geometry.sampled_emission.vector(simd, at),
            beyond: own.max_element().gt(0.0).select((!is_back).select(own, 0.0), paths.absorption),
            paths,
        }
    }

    #[inline(always)]
    pub fn is_catcher(&self) -> Mask<S> {
        self.catching.ge(0.0)
    }

    /// Adds what the surfaces emit, and the features that guide the filter. `rows` are the paths as
    /// they are stored, lane by lane.
    #[inline(never)]
    #[simd]
    pub fn record(&self, _: S, rows: &dyn Fn(usize) -> &'a Path, samples: &mut [Sample]) {
        let Self { context, paths, bsdf, .. } = self;
        let mut emission = bsdf.emission;
        if let Some(emitters) = &context.emitters {
            let cosine = -self.face_normal.dot(paths.direction);
            let pdf = emitters.pdf(self.sampled_emission, self.distance, cosine);
            emission = emission - self.sampled_emission * power_heuristic(pdf, paths.pdf);
        }
        let emitted = emission * paths.throughput;
        for lane in set_bits((self.scatters & emitted.abs().max_element().gt(0.0)).to_bits()) {
            samples[rows(lane).sample as usize].add(
                rows(lane),
                emitted.lane(lane),
                context.indirect_limit,
            );
        }

        let is_catcher = self.is_catcher();
        if self.sampler.vertex == 0 {
            for lane in set_bits((self.scatters & !is_catcher).to_bits()) {
                let sample = &mut samples[rows(lane).sample as usize];
                (sample.depth, sample.coverage) = (-self.position.z.lane(lane), 1.0);
            }
        }
        let guides = self.scatters & paths.is(SHARP) & !bsdf.is_sharp;
        if !guides.any() {
            return;
        }
        let refracted = bsdf.refracted_albedo * paths.throughput;
        let albedos = [
            (!is_catcher).select(bsdf.diffuse_albedo * paths.throughput, 0.0),
            bsdf.specular_albedo.mul_add(paths.throughput, refracted),
            is_catcher.select(paths.throughput, self.keeps_background().select(refracted, 0.0)),
        ];
        let normal = bsdf.normal() * (albedos[0] + albedos[1] + albedos[2]).dot(LUMINANCE);
        for lane in set_bits(guides.to_bits()) {
            let sample = &mut samples[rows(lane).sample as usize];
            for (sum, albedo) in sample.albedo.iter_mut().zip(&albedos) {
                *sum += albedo.lane(lane);
            }
            sample.normal += normal.lane(lane);
        }
        for lane in set_bits(is_catcher.to_bits()) {
            let background =
                &mut samples[rows(lane).sample as usize].light[Layer::Background as usize];
            *background += paths.throughput.lane(lane);
        }
    }

    /// The lanes whose refracted rays would still find the picture's background. If that is the
    /// environment, they look it up like any other ray.
    #[inline(always)]
    pub fn keeps_background(&self) -> Mask<S> {
        let flag = if self.context.shading.style.shows_sky { 0 } else { SEES_BACKGROUND };
        self.paths.is(flag)
    }

    /// The paths as they leave toward `l`, having met `scattering` over a density of 1.
    #[inline(always)]
    pub fn leaving(&self, l: Vec3s<S>, is_beyond: Mask<S>, scattering: &Scattering<S>) -> Paths<S> {
        let (paths, simd) = (&self.paths, l.x.simd());
        let (whole, is_first) = (scattering.diffuse + scattering.specular, paths.is(SHARP));
        let flags = self.bsdf.is_sharp.select(paths.state & SHARP, 0);
        Paths {
            origin: self
                .face_normal
                .mul_add(is_beyond.select(-self.offset, self.offset), self.position),
            t_min: Floats::splat(simd, 0.0),
            direction: l,
            t_max: Floats::splat(simd, f32::INFINITY),
            throughput: paths.throughput * whole,
            pdf: scattering.pdf,
            diffuse_share: is_first
                .select(scattering.diffuse * whole.finite_recip(), paths.diffuse_share),
            absorption: is_beyond.select(self.beyond, paths.absorption),
            width: self.context.spread(paths.roughness).mul_add(self.distance, paths.width),
            state: flags | self.bsdf.is_sharp.select(paths.depth(), paths.depth() + 1),
            backstop: Ints::splat(simd, NO_TRIANGLE as i32),
            ..*paths
        }
    }

    /// Sends on the branches that pass through, refract and reflect.
    #[inline(never)]
    #[simd]
    pub fn branch(&self, simd: S, next: &mut Vec<Path>) {
        let Self { paths, bsdf, .. } = self;
        let [first_roulette, second_roulette] = self.sampler.pair(simd, Dimension::Roulette);
        let through =
            bsdf.transparency + paths.is(CROSSES_GLASS).select(bsdf.refracted_albedo, 0.0);
        let passes = self.is_live & through.max_element().gt(0.0);
        if passes.any() {
            let cosine = -self.face_normal.dot(paths.direction);
            let mut straight = Paths {
                t_min: (self.distance + self.offset / cosine.max(0.01))
                    .max(paths.t_min + self.offset),
                throughput: paths.throughput * through,
                absorption: self.beyond,
                ..*paths
            };
            // Shadow rays have had their roulette.
            let survives =
                paths.is(SHADOW) | straight.play_roulette(self.scatters, second_roulette);
            straight.push(simd, passes & survives, next);
        }

        let may_go_on = if self.sampler.vertex < MAX_SCATTERING {
            self.scatters
        } else {
            paths.is(UNSCATTERED)
        };
        let scatters = self.scatters & may_go_on & !self.is_catcher();
        if !scatters.any() {
            return;
        }
        let u = self.sampler.pair(simd, Dimension::Direction);
        let (l, roughness) = bsdf.sample_reflection(simd, u);
        let scattering = bsdf.eval_reflection(simd, l);
        // A shading normal can send a ray into its own triangle. Mirroring it keeps the light.
        let l = l - self.face_normal * (self.face_normal.dot(l).min(0.0) * 2.0);
        let mut reflected = self.leaving(l, Mask::first(simd, 0), &scattering);
        let is_within = self.keeps_background() & self.is_back & bsdf.refracts;
        reflected.state = reflected.state | is_within.select(paths.state & SEES_BACKGROUND, 0);
        reflected.finish(scatters, roughness, first_roulette, next);

        if (scatters & bsdf.refracts).any() {
            let (l, roughness) = bsdf.sample_refraction(simd, u);
            let scattering = bsdf.eval_refraction(simd, l);
            let l = l - self.face_normal * (self.face_normal.dot(l).max(0.0) * 2.0);
            let mut refracted = self.leaving(l, scatters, &scattering);
            refracted.state =
                refracted.state | self.keeps_background().select(paths.state & SEES_BACKGROUND, 0);
            refracted.finish(scatters, roughness, second_roulette, next);
        }
    }
}

impl<S: Simd> Paths<S> {
    /// Divides by the density of the direction that was sampled, and keeps those that survive.
    #[inline(always)]
    fn finish(&mut self, lanes: Mask<S>, roughness: Floats<S>, u: Floats<S>, next: &mut Vec<Path>) {
        self.throughput = self.throughput * self.pdf.recip();
        self.roughness = self.roughness.max(roughness);
        let lanes = lanes & self.pdf.gt(0.0) & self.throughput.is_finite();
        let survives = self.play_roulette(lanes, u);
        self.push(u.simd(), survives, next);
    }

    /// Ends faint paths at random, and makes up for them in the survivors, which it returns.
    #[inline(always)]
    fn play_roulette(&mut self, lanes: Mask<S>, u: Floats<S>) -> Mask<S> {
        let depth = self.depth().to_floats();
        let threshold = (depth * depth * ROULETTE[1]).clamp(ROULETTE[0], 1.0);
        let chance = lanes.select((self.throughput.max_element() / threshold).min(1.0), 1.0);
        self.throughput = self.throughput * chance.recip();
        lanes & u.lt(chance)
    }
}

/// For dispersion: leaves one channel of the throughput in `lanes`, and gives -1 for red, 0 for green
/// and 1 for blue. A path that has only one channel keeps it.
#[inline(always)]
fn pick_channel<S: Simd>(throughput: &mut Vec3s<S>, lanes: Mask<S>, u: Floats<S>) -> Floats<S> {
    let total = throughput.dot(Vec3::ONE);
    let (is_red, is_blue) =
        ((u * total).lt(throughput.x), (u * total).ge(throughput.x + throughput.y));
    let picked = Vec3s::new(
        is_red.select(total, 0.0),
        (!is_red & !is_blue).select(total, 0.0),
        is_blue.select(total, 0.0),
    );
    *throughput = lanes.select(picked, *throughput);
    let one = lanes.select(Floats::splat(u.simd(), 1.0), 0.0);
    is_blue.select(one, is_red.select(-one, 0.0))
}
