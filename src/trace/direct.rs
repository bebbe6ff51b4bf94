use std::f32::consts::FRAC_1_PI;

use super::lights::{LightSample, Receivers, power_heuristic, sample_punctual};
use super::path::{CROSSES_GLASS, Path, SEES_BACKGROUND, SHADOW};
use super::roulette::FAINT_SHADOW;
use super::sampler::Dimension;
use super::samples::{Layer, Sample};
use super::scatter::Scatterer;
use super::vertex::Vertices;
use crate::shade::{LUMINANCE, Scattering};
use crate::simd::{Floats, Ints, Mask, Simd, Vec3s, set_bits, simd};

/// How many points on emitters compete for the shadow ray, at the first two vertices of a path.
const CANDIDATES: usize = 4;
/// A shadow ray ends this share of its length before an emitter.
const SHORTFALL: f32 = 1e-4;
/// Below this cosine, a shadow ray starts from the curved surface that the normals describe.
const GRAZING: f32 = 0.25;

/// Where shadow rays go.
pub(super) struct Outputs<'a> {
    pub samples: &'a mut [Sample],
    pub shadows: &'a mut Vec<Path>,
}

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

impl<S: Simd> Scatterer<'_, S> {
    #[inline(never)]
    #[simd]
    pub fn sample_lights(&self, simd: S, outputs: &mut Outputs) {
        let (Self { context, lobes, .. }, Vertices { sampler, position, catching, .. }) =
            (self, self.vertices);
        let receivers =
            Receivers { position: *position, normal: self.bsdf.normal(), refracts: lobes.refracts };
        let [punctual_choice, emitter_choice] = sampler.pair(simd, Dimension::LightChoice);
        let (punctual, irradiance) =
            sample_punctual(simd, context.lighting, &receivers, punctual_choice);
        let is_catcher = self.lanes & self.vertices.is_catcher();
        let mut unshadowed = irradiance * FRAC_1_PI;
        if let Some(environment) = context.environment.as_ref().filter(|_| is_catcher.any()) {
            unshadowed += environment.irradiance(simd, receivers.normal).dot(LUMINANCE);
        }
        let connection = Connection {
            lanes: self.lanes,
            refracts: lobes.refracts,
            flags: SHADOW,
            catching: unshadowed.gt(0.0).select(*catching / unshadowed, 0.0),
            roulette: sampler.pair(simd, Dimension::Rare)[0],
        };

        if !context.lighting.lights.is_empty() {
            let connection = Connection { flags: SHADOW | CROSSES_GLASS, ..connection };
            self.connect(simd, &punctual, &connection, outputs);
        }
        if let Some(emitters) = &context.emitters {
            let [pick, across] = sampler.pair(simd, Dimension::Emitter);
            let candidates = if sampler.vertex < 2 && !self.is_sharp { CANDIDATES } else { 1 };
            let light =
                emitters.sample(simd, &receivers, [pick, across, emitter_choice], candidates);
            let connection = Connection { lanes: self.lanes & !is_catcher, ..connection };
            self.connect(simd, &light, &connection, outputs);
        }
        let Some(environment) = &context.environment else { return };
        let light = environment.sample(simd, sampler.pair(simd, Dimension::Environment));
        // Glass that shows the picture's background cannot show the environment there too.
        let refracts = lobes.refracts & !(self.keeps_background() & light.direction.z.lt(0.0));
        self.connect(simd, &light, &Connection { refracts, ..connection }, outputs);
        if is_catcher.any() {
            // No path goes on from a catcher, so its sample of the BSDF is a shadow ray as well.
            let (direction, _) =
                lobes.sample_reflection(simd, sampler.pair(simd, Dimension::Direction));
            let pdf = lobes.eval_reflection(simd, direction).pdf;
            let weight = power_heuristic(pdf, environment.pdf(simd, direction));
            let estimate = environment.radiance(simd, direction) * (weight / pdf);
            let light = LightSample {
                direction,
                estimate,
                pdf: Floats::splat(simd, f32::INFINITY),
                ..light
            };
            self.connect(simd, &light, &Connection { lanes: is_catcher, ..connection }, outputs);
        }
    }

    #[inline(never)]
    #[simd]
    fn connect(&self, simd: S, light: &LightSample<S>, how: &Connection<S>, outputs: &mut Outputs) {
        let Vertices { incidence, position, offset, bulge, .. } = self.vertices;
        let (l, is_catcher) = (light.direction, self.vertices.is_catcher());
        let (mut scattering, cosine) =
            (self.lobes.eval_reflection(simd, l), incidence.face_normal.dot(l));
        let is_beyond = how.refracts & cosine.lt(0.0);
        if is_beyond.any() {
            let refracted = self.lobes.eval_refraction(simd, l);
            scattering = Scattering {
                diffuse: is_beyond.select(refracted.diffuse, scattering.diffuse),
                specular: is_beyond.select(refracted.specular, scattering.specular),
                pdf: is_beyond.select(refracted.pdf, scattering.pdf),
            };
        }
        let mut shadows = self.leaving(l, is_beyond, &scattering);
        let arriving = light.estimate * power_heuristic(light.pdf, scattering.pdf);
        let grey = arriving.dot(LUMINANCE) * how.catching;
        shadows.throughput =
            shadows.throughput * is_catcher.select(Vec3s::new(grey, grey, grey), arriving);
        let white = is_catcher.select(Floats::splat(simd, 1.0), self.context.white);
        let lanes = how.lanes & shadows.play_roulette(white * FAINT_SHADOW, how.roulette);

        let lift = (1.0 - cosine * GRAZING.recip()).saturate() * *bulge;
        shadows.origin =
            incidence.face_normal.mul_add((!is_beyond).select(lift, 0.0), shadows.origin);
        let is_near = light.distance.lt(f32::INFINITY);
        if is_near.any() {
            // The ray must still aim at its point, or it could meet the emitter sooner.
            let to_light = l.mul_add(light.distance, *position) - shadows.origin;
            let distance = to_light.dot(to_light).sqrt();
            shadows.direction = is_near.select(to_light * distance.recip(), l);
            shadows.t_max = is_near.select(distance * (1.0 - SHORTFALL) - *offset, shadows.t_max);
        }
        shadows.state =
            is_catcher.select(Ints::splat(simd, SEES_BACKGROUND), shadows.state) | how.flags;
        shadows.push(simd, lanes, outputs.shadows);
        for lane in set_bits((lanes & is_catcher).to_bits()) {
            let sample = &mut outputs.samples[shadows.sample.lane(lane) as usize];
            sample.light[Layer::Background as usize] -= shadows.throughput.lane(lane);
        }
    }
}
