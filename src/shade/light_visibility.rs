//! Looking up all shadows and occlusion for a batch of points, once for all of a material's layers.

use glam::Vec3;

use super::lighting::{Lighting, Occlusion};
use super::punctual::Emitter;
use super::shadow::{Receivers, ShadowMap};
use super::{DistantLight, Surface, Surfaces};
use crate::memory::Grow;
use crate::simd::{Floats, Simd, SoaBatch, Vec3s, simd};

/// A shadow map says little of a face that its light only grazes. Below this cosine, a light of
/// the dome counts neither as visible nor as hidden.
const LEAST_COSINE: f32 = 0.1;

/// Below this cosine a face is in its own shadow, wherever a normal map points.
const FACING_AWAY: f32 = -0.35;

/// How much of each light reaches the points of a batch.
#[derive(Default)]
pub(super) struct LightVisibility {
    /// Set only if some light, shadow or transmission needs it.
    pub position: SoaBatch<3>,
    /// What the material's occlusion map lets in.
    pub baked_occlusion: SoaBatch<1>,
    /// For each of the frame's shadows, the share of its light that arrives.
    pub shadows: Vec<SoaBatch<1>>,
    /// Whether any of the following is set.
    pub has_occlusion: bool,
    /// For each light of a dome, the same share, or -1 where that is not known.
    pub dome_shadows: Vec<SoaBatch<1>>,
    /// The share of the cosine lobe that is open to the sky.
    pub ambient_occlusion: SoaBatch<1>,
    /// Multi-bounce ambient occlusion: the radiance of whatever hides the rest.
    pub bounce: SoaBatch<3>,
    face_normal: SoaBatch<3>,
}

impl LightVisibility {
    #[inline(always)]
    pub fn find<S: Simd>(&mut self, simd: S, lighting: &Lighting, surfaces: &impl Surfaces<S>) {
        let is_shadowed =
            !lighting.shadows.is_empty() || !matches!(lighting.occlusion, Occlusion::None);
        let is_local =
            lighting.lights.iter().any(|light| matches!(light.emitter, Emitter::Local(_)));
        self.has_occlusion = is_shadowed;
        if is_shadowed || is_local || lighting.transmission.is_some() {
            for packet in 0..surfaces.count() {
                self.position.set_vector(packet, surfaces.get(packet).position());
            }
        }
        if is_shadowed {
            self.find_shadows(simd, lighting, surfaces);
        }
    }

    #[inline(always)]
    fn receivers<S: Simd>(&self, simd: S, packet: usize) -> Receivers<S> {
        Receivers {
            position: self.position.vector(simd, packet),
            normal: self.face_normal.vector(simd, packet),
        }
    }

    #[simd]
    fn find_shadows<S: Simd>(&mut self, simd: S, lighting: &Lighting, surfaces: &impl Surfaces<S>) {
        self.shadows.resize_with(lighting.shadows.len(), SoaBatch::default);
        for packet in 0..surfaces.count() {
            let surface = surfaces.get(packet);
            self.face_normal.set_vector(packet, surface.face_normal());
            let (receivers, turns) =
                (self.receivers(simd, packet), interleaved_gradient_noise(surface.pixel()));
            for light in &lighting.lights {
                if let Some(shadow) = light.shadow {
                    let (l, strength) = light.arriving_at(receivers.position);
                    let lanes = strength.gt(0.0) & receivers.normal.dot(l).gt(FACING_AWAY);
                    self.shadows[shadow].set_floats(
                        packet,
                        [lighting.shadows[shadow].light(simd, receivers, lanes, turns)],
                    );
                }
            }
            if let Some((key, shadow)) = lighting.key {
                let lanes = receivers.normal.dot(key.direction).gt(FACING_AWAY);
                self.shadows[shadow].set_floats(
                    packet,
                    [lighting.shadows[shadow].light(simd, receivers, lanes, turns)],
                );
            }
            let ambient_occlusion = match &lighting.occlusion {
                Occlusion::Ssao(ssao) => ssao.ambient_occlusion(receivers, surface.to_eye()),
                _ => Floats::splat(simd, 1.0),
            };
            self.ambient_occlusion.set_floats(packet, [ambient_occlusion]);
        }
        if let Occlusion::Dome(dome) = &lighting.occlusion {
            self.look_at_dome(simd, dome, surfaces.count());
        }
    }

    #[simd]
    fn look_at_dome<S: Simd>(&mut self, simd: S, dome: &[(DistantLight, ShadowMap)], count: usize) {
        self.dome_shadows.reserve_fallibly(dome.len().saturating_sub(self.dome_shadows.len()));
        self.dome_shadows.resize_with(dome.len(), SoaBatch::default);
        let mut sums = SoaBatch::<2>::default();
        for (number, (source, map)) in dome.iter().enumerate() {
            for packet in 0..count {
                let receivers = self.receivers(simd, packet);
                let cosine = receivers.normal.dot(source.direction);
                let (faces, mut lit) = (cosine.gt(LEAST_COSINE), Floats::splat(simd, -1.0));
                if faces.any() {
                    lit = faces.select(map.pcf(receivers), lit);
                    let ([area, open], weight) =
                        (sums.floats(simd, packet), faces.select(cosine * source.solid_angle, 0.0));
                    sums.set_floats(packet, [area + weight, open + weight * lit]);
                }
                self.dome_shadows[number].set_floats(packet, [lit]);
            }
        }
        for packet in 0..count {
            let [area, open] = sums.floats(simd, packet);
            self.ambient_occlusion.set_floats(packet, [(open + 1e-9) / (area + 1e-9)]);
        }
    }

    /// Takes occluders to have the point's own `reflectance` and occlusion. Summed over all bounces,
    /// that keeps the light of a white room (Stewart and Langer, "Towards accurate recovery of
    /// shape from shading under diffuse lighting", 1996).
    #[inline(always)]
    pub fn set_bounce<S: Simd>(
        &mut self,
        lighting: &Lighting,
        packet: usize,
        reflectance: Vec3s<S>,
    ) {
        let mean =
            lighting.ibl.as_ref().map_or(Vec3::ZERO, |ibl| ibl.map.mean_radiance() * ibl.intensity);
        let (open, reflectance) = (
            self.ambient_occlusion.scalar(reflectance.x.simd(), packet),
            reflectance.clamp(0.0, 1.0),
        );
        self.bounce.set_vector(
            packet,
            reflectance * mean * open * (reflectance * (open - 1.0) + 1.0).finite_recip(),
        );
    }
}

/// Noise from 0 to 1, in which neighbouring pixels differ widely (Jimenez, "Next generation post
/// processing in Call of Duty: Advanced Warfare", 2014).
#[inline(always)]
fn interleaved_gradient_noise<S: Simd>([x, y]: [Floats<S>; 2]) -> Floats<S> {
    let ramp = x * 0.067_110_56 + y * 0.005_837_15;
    let fine = (ramp - ramp.floor()) * 52.982_918;
    fine - fine.floor()
}
