//! Next-event estimation: a shadow ray from each vertex to each kind of light.
//!
//! On a shadow catcher the same rays measure a share of the background. Each takes its light away at
//! once, and gives it back if it arrives, so the floor has no noise where nothing shadows it.

use std::f32::consts::FRAC_1_PI;

use super::lights::{LightSample, Receivers, power_heuristic, sample_punctual};
use super::path::{CROSSES_GLASS, SEES_BACKGROUND, SHADOW};
use super::sampler::Dimension;
use super::samples::Layer;
use super::vertex::{Outputs, Vertices};
use crate::shade::{LUMINANCE, Scattering};
use crate::simd::{Floats, Mask, Simd, Vec3s, set_bits, simd};

/// A shadow ray that could add less than this share of white plays roulette.
const FAINT: f32 = 0.01;
/// How many points on emitters compete for the shadow ray, at the first two vertices of a path.
const CANDIDATES: usize = 4;
/// A shadow ray ends this share of its length before an emitter.
const SHORTFALL: f32 = 1e-4;
/// Below this cosine, a shadow ray starts from the curved surface that the normals describe.
const GRAZING: f32 = 0.25;

/// Which lanes take a light's sample, and how.
struct Connection<S: Simd> {
    lanes: Mask<S>,
    /// Those that take it from behind the surface too.
    refracts: Mask<S>,
    flags: i32,
    /// On a shadow catcher, the share of the background that unit radiance stands for.
    catching: Floats<S>,
    roulette: Floats<S>,
}

impl<S: Simd> Vertices<'_, S> {
    #[inline(never)]
    #[simd]
    pub fn sample_lights(&self, simd: S, outputs: &mut Outputs) {
        let Self { context, sampler, bsdf, .. } = self;
        let receivers =
            Receivers { position: self.position, normal: bsdf.normal(), refracts: bsdf.refracts };
        let [punctual_choice, emitter_choice] = sampler.pair(simd, Dimension::LightChoice);
        let (punctual, irradiance) =
            sample_punctual(simd, context.lighting, &receivers, punctual_choice);
        let (is_catcher, mut unshadowed) = (self.is_catcher(), irradiance * FRAC_1_PI);
        if let Some(environment) = context.environment.as_ref().filter(|_| is_catcher.any()) {
            unshadowed += environment.irradiance(simd, receivers.normal).dot(LUMINANCE);
        }
        let connection = Connection {
            lanes: self.scatters,
            refracts: bsdf.refracts,
            flags: SHADOW,
            catching: unshadowed.gt(0.0).select(self.catching / unshadowed, 0.0),
            roulette: sampler.pair(simd, Dimension::Rare)[0],
        };

        if !context.lighting.lights.is_empty() {
            let connection = Connection { flags: SHADOW | CROSSES_GLASS, ..connection };
            self.connect(simd, &punctual, &connection, outputs);
        }
        if let Some(emitters) = &context.emitters {
            let [pick, across] = sampler.pair(simd, Dimension::Emitter);
            let candidates = if sampler.vertex < 2 { CANDIDATES } else { 1 };
            let light =
                emitters.sample(simd, &receivers, [pick, across, emitter_choice], candidates);
            let connection = Connection { lanes: self.scatters & !is_catcher, ..connection };
            self.connect(simd, &light, &connection, outputs);
        }
        let Some(environment) = &context.environment else { return };
        let light = environment.sample(simd, sampler.pair(simd, Dimension::Environment));
        // Glass that shows the picture's background cannot show the environment there too.
        let refracts = bsdf.refracts & !(self.keeps_background() & light.direction.z.lt(0.0));
        self.connect(simd, &light, &Connection { refracts, ..connection }, outputs);
        if is_catcher.any() {
            // No path goes on from a catcher, so its sample of the BSDF is a shadow ray as well.
            let (direction, _) =
                bsdf.sample_reflection(simd, sampler.pair(simd, Dimension::Direction));
            let pdf = bsdf.eval_reflection(simd, direction).pdf;
            let weight = power_heuristic(pdf, environment.pdf(simd, direction));
            let estimate = environment.radiance(simd, direction) * (weight / pdf);
            let light = LightSample { direction, estimate, pdf: light.distance, ..light };
            self.connect(simd, &light, &Connection { lanes: is_catcher, ..connection }, outputs);
        }
    }

    #[inline(never)]
    #[simd]
    fn connect(&self, simd: S, light: &LightSample<S>, how: &Connection<S>, outputs: &mut Outputs) {
        let (l, is_catcher) = (light.direction, self.is_catcher());
        let (mut scattering, cosine) =
            (self.bsdf.eval_reflection(simd, l), self.face_normal.dot(l));
        let is_beyond = how.refracts & cosine.lt(0.0);
        if is_beyond.any() {
            let refracted = self.bsdf.eval_refraction(simd, l);
            scattering = Scattering {
                diffuse: is_beyond.select(refracted.diffuse, scattering.diffuse),
                specular: is_beyond.select(refracted.specular, scattering.specular),
                pdf: is_beyond.select(refracted.pdf, scattering.pdf),
            };
        }
        let mut shadows = self.leaving(l, is_beyond, &scattering);
        let arriving = light.estimate * power_heuristic(light.pdf, scattering.pdf);
        let grey = arriving.dot(LUMINANCE) * how.catching;
        let light_found =
            shadows.throughput * is_catcher.select(Vec3s::new(grey, grey, grey), arriving);
        let white = is_catcher.select(Floats::splat(simd, 1.0), self.context.white);
        let chance = (light_found.max_element() / (white * FAINT)).min(1.0);
        let lanes = how.lanes & light_found.is_finite() & how.roulette.lt(chance);

        let lift = (1.0 - cosine * GRAZING.recip()).saturate() * self.bulge;
        shadows.origin = self.face_normal.mul_add((!is_beyond).select(lift, 0.0), shadows.origin);
        if light.distance.lt(f32::INFINITY).any() {
            // The ray must still aim at its point, or it could meet the emitter sooner.
            let to_light = l.mul_add(light.distance, self.position) - shadows.origin;
            let (is_near, distance) =
                (light.distance.lt(f32::INFINITY), to_light.dot(to_light).sqrt());
            shadows.direction = is_near.select(to_light * distance.recip(), l);
            shadows.t_max =
                is_near.select(distance * (1.0 - SHORTFALL) - self.offset, shadows.t_max);
        }
        shadows.throughput = light_found * chance.recip();
        shadows.state =
            is_catcher.select(self.paths.state & SEES_BACKGROUND, shadows.state) | how.flags;
        shadows.push(simd, lanes, outputs.shadows);
        for lane in set_bits((lanes & is_catcher).to_bits()) {
            let sample = &mut outputs.samples[shadows.sample.lane(lane) as usize];
            sample.light[Layer::Background as usize] -= shadows.throughput.lane(lane);
        }
    }
}
