//! Sixteen paths as they reach their surfaces: what is absorbed on the way, what the surfaces emit,
//! and what goes straight through them.

use glam::Vec3;

use super::context::TraceContext;
use super::lights::power_heuristic;
use super::path::{CROSSES_GLASS, Path, Paths, SEES_BACKGROUND, SHADOW};
use super::roulette::{FAINT_SHADOW, least_throughput};
use super::sampler::{Dimension, Sampler};
use super::samples::{Layer, Sample};
use super::surfaces::Surfaces;
use crate::shade::{Bsdf, Incidence, beer_lambert};
use crate::simd::{Floats, Mask, Simd, Vec3s, set_bits, simd};

/// After a rough lobe, no later one is smoother than this share of it. That blurs the caustics which
/// no sample would find (Kaplanyan and Dachsbacher, "Path space regularization", 2013).
const REGULARIZATION: f32 = 0.5;

pub(super) struct Vertices<S: Simd> {
    /// As they arrive.
    pub paths: Paths<S>,
    pub sampler: Sampler<S>,
    pub incidence: Incidence<S>,
    /// These are as in [`PointGeometry`](super::surfaces::PointGeometry).
    pub position: Vec3s<S>,
    pub distance: Floats<S>,
    pub offset: Floats<S>,
    pub bulge: Floats<S>,
    sampled_emission: Vec3s<S>,
    /// The lanes that hold a path, and those of them that are no shadow rays.
    is_live: Mask<S>,
    pub scatters: Mask<S>,
    /// How much shadows show on a shadow catcher, and -1 on any other surface.
    pub catching: Floats<S>,
    /// The absorption on the far side.
    pub beyond: Vec3s<S>,
}

impl<S: Simd> Vertices<S> {
    /// The points of `surfaces` from the place `at` on.
    #[inline(always)]
    pub fn new(
        context: &TraceContext,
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
        let own = inputs.absorption.vector(simd, at);
        Self {
            sampler,
            incidence,
            position: geometry.position.vector(simd, at),
            distance,
            offset: geometry.offset.floats(simd, at)[0],
            bulge: geometry.bulge.floats(simd, at)[0],
            sampled_emission: geometry.sampled_emission.vector(simd, at),
            is_live,
            scatters,
            catching: scatters.select(inputs.catching.floats(simd, at)[0], -1.0),
            beyond: own.max_element().gt(0.0).select((!is_back).select(own, 0.0), paths.absorption),
            paths,
        }
    }

    #[inline(always)]
    pub fn is_catcher(&self) -> Mask<S> {
        self.catching.ge(0.0)
    }

    /// Adds what the surfaces emit, and notes first hits. `stored` gives each lane's path.
    #[inline(never)]
    #[simd]
    pub fn record<'a>(
        &self,
        _: S,
        context: &TraceContext,
        mut emission: Vec3s<S>,
        stored: &dyn Fn(usize) -> &'a Path,
        samples: &mut [Sample],
    ) {
        let Self { paths, incidence, .. } = self;
        if let Some(emitters) = &context.emitters {
            let cosine = incidence.face_normal.dot(incidence.to_eye);
            let pdf = emitters.pdf(self.sampled_emission, self.distance, cosine);
            emission = emission - self.sampled_emission * power_heuristic(pdf, paths.pdf);
        }
        let emitted = emission * paths.throughput;
        for lane in set_bits((self.scatters & emitted.abs().max_element().gt(0.0)).to_bits()) {
            let path = stored(lane);
            samples[path.sample as usize].add(path, emitted.lane(lane), context.indirect_limit);
        }
        if self.sampler.vertex == 0 {
            for lane in set_bits((self.scatters & !self.is_catcher()).to_bits()) {
                let sample = &mut samples[paths.sample.lane(lane) as usize];
                (sample.depth, sample.coverage) = (-self.position.z.lane(lane), 1.0);
            }
        }
        for lane in set_bits(self.is_catcher().to_bits()) {
            let light = &mut samples[paths.sample.lane(lane) as usize].light;
            light[Layer::Background as usize] += paths.throughput.lane(lane);
        }
    }

    /// Sends on what goes straight through a hole, a blended surface or a window.
    #[inline(never)]
    #[simd]
    pub fn pass_through(
        &self,
        simd: S,
        context: &TraceContext,
        bsdf: &Bsdf<S>,
        next: &mut Vec<Path>,
    ) {
        let Self { paths, incidence, .. } = self;
        let through =
            bsdf.transparency + paths.is(CROSSES_GLASS).select(bsdf.refracted_albedo, 0.0);
        let passes = self.is_live & through.max_element().gt(0.0);
        if !passes.any() {
            return;
        }
        let step = self.offset / incidence.face_normal.dot(incidence.to_eye).max(0.01);
        let mut straight = Paths {
            t_min: (self.distance + step).max(paths.t_min + self.offset),
            throughput: paths.throughput * through,
            absorption: self.beyond,
            ..*paths
        };
        let white = paths.is(SEES_BACKGROUND).select(Floats::splat(simd, 1.0), context.white);
        let least = self.scatters.select(least_throughput(paths.depth()), white * FAINT_SHADOW);
        let [_, u] = self.sampler.pair(simd, Dimension::Roulette);
        let survives = straight.play_roulette(least, u);
        straight.push(simd, passes & survives, next);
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
