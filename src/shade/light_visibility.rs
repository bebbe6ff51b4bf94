//! Looking up all shadows and occlusion for a batch of points, once for all of a material's layers.

use glam::Vec3;

use super::lighting::{Lighting, Occlusion};
use super::occlusion_buffer::{MASKED_SHADOWS, OcclusionBuffer};
use super::punctual::Emitter;
use super::shadow::{Receivers, ShadowMap};
use super::{DistantLight, Surface, Surfaces};
use crate::memory::Grow;
use crate::simd::{BATCH, Floats, LANES, Mask, Simd, SoaBatch, Vec3s, array_of, simd};

/// A shadow map says little of a face that its light only grazes. Below this cosine, a light of
/// the dome counts neither as visible nor as hidden.
const LEAST_COSINE: f32 = 0.1;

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
    /// The next two are found only for the packets that need them.
    has_face: [bool; BATCH],
    face_normal: SoaBatch<3>,
    turns: SoaBatch<1>,
    queue: ReceiverQueue,
}

/// The points of a batch that the shadow mask leaves in doubt, packed into full lanes: their
/// positions, normals and turns.
struct ReceiverQueue([[f32; (BATCH + 1) * LANES]; 7]);

impl Default for ReceiverQueue {
    fn default() -> Self {
        Self([[0.0; _]; _])
    }
}

impl LightVisibility {
    /// If all layers are shaded with the same `normals`, a shadow need not be found where they face
    /// away from its light.
    #[inline(always)]
    pub fn find<S: Simd>(
        &mut self,
        simd: S,
        lighting: &Lighting,
        surfaces: &impl Surfaces<S>,
        normals: Option<&SoaBatch<3>>,
    ) {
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
            self.find_shadows(simd, lighting, surfaces, normals);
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
    fn find_shadows<S: Simd>(
        &mut self,
        simd: S,
        lighting: &Lighting,
        surfaces: &impl Surfaces<S>,
        normals: Option<&SoaBatch<3>>,
    ) {
        self.shadows.resize_with(lighting.shadows.len(), SoaBatch::default);
        self.has_face = [false; BATCH];
        let (count, mut masked) = (surfaces.count(), 0);
        if let Occlusion::Screen(buffer) = &lighting.occlusion {
            masked = lighting.shadows.len().min(MASKED_SHADOWS);
            self.read_occlusion_buffer(simd, buffer, surfaces);
        } else {
            for packet in 0..count {
                self.ambient_occlusion.set_floats(packet, [Floats::splat(simd, 1.0)]);
            }
        }
        for packet in 0..count {
            let mut needs_map =
                masked < lighting.shadows.len() || matches!(lighting.occlusion, Occlusion::Dome(_));
            for (shadow, lights) in lighting.shadows.iter().zip(&mut self.shadows).take(masked) {
                let mut light = lights.scalar(simd, packet);
                if let Some(normals) = normals
                    && light.lt(0.0).any()
                {
                    let points = Receivers {
                        position: self.position.vector(simd, packet),
                        normal: normals.vector(simd, packet),
                    };
                    light = lighting.shows_on(shadow, points).select(light, light.max(0.0));
                    lights.set_floats(packet, [light]);
                }
                needs_map |= light.lt(0.0).any();
            }
            if needs_map {
                self.find_face(simd, packet, surfaces);
            }
        }
        for number in 0..masked {
            self.settle(simd, lighting, number, count);
        }
        for (number, shadow) in lighting.shadows.iter().enumerate().skip(masked) {
            for packet in 0..count {
                let (receivers, turns) =
                    (self.receivers(simd, packet), self.turns.scalar(simd, packet));
                let light =
                    shadow.light(simd, receivers, lighting.reaches(shadow, receivers), turns);
                self.shadows[number].set_floats(packet, [light]);
            }
        }
        if let Occlusion::Dome(dome) = &lighting.occlusion {
            self.look_at_dome(simd, dome, surfaces.count());
        }
    }

    #[inline(never)]
    #[simd]
    fn find_face<S: Simd>(&mut self, _: S, packet: usize, surfaces: &impl Surfaces<S>) {
        if !std::mem::replace(&mut self.has_face[packet], true) {
            let surface = surfaces.get(packet);
            self.face_normal.set_vector(packet, surface.face_normal());
            self.turns.set_floats(packet, [interleaved_gradient_noise(surface.pixel())]);
        }
    }

    /// Finds the ambient occlusion, and the shadows that the mask settles. The others are negative.
    #[inline(never)]
    #[simd]
    fn read_occlusion_buffer<S: Simd>(
        &mut self,
        simd: S,
        buffer: &OcclusionBuffer,
        surfaces: &impl Surfaces<S>,
    ) {
        for packet in 0..surfaces.count() {
            let mut neighbours = buffer.around(self.position.vector(simd, packet));
            let at_edge = !neighbours.span_the_point();
            if at_edge.any() {
                self.find_face(simd, packet, surfaces);
                let cosine =
                    self.face_normal.vector(simd, packet).dot(surfaces.get(packet).to_eye());
                neighbours.drop_other_surfaces(at_edge, cosine);
            }
            let (open, lights) = neighbours.blend();
            self.ambient_occlusion.set_floats(packet, [open]);
            for (shadow, light) in self.shadows.iter_mut().zip(lights) {
                shadow.set_floats(packet, [light]);
            }
        }
    }

    /// Looks up the points of one shadow that the mask has left in doubt.
    #[inline(never)]
    #[simd]
    fn settle<S: Simd>(&mut self, simd: S, lighting: &Lighting, number: usize, count: usize) {
        let (shadow, mut masks, mut queued) = (&lighting.shadows[number], [0; BATCH], 0);
        for (packet, mask) in masks.iter_mut().enumerate().take(count) {
            let light = self.shadows[number].scalar(simd, packet);
            if !light.lt(0.0).any() {
                continue;
            }
            let receivers @ Receivers { position: p, normal: n } = self.receivers(simd, packet);
            let lanes = light.lt(0.0) & lighting.reaches(shadow, receivers);
            let values = [p.x, p.y, p.z, n.x, n.y, n.z, self.turns.scalar(simd, packet)];
            for (channel, values) in self.queue.0.iter_mut().zip(values) {
                values.store_compressed(lanes.to_bits(), &mut channel[queued..]);
            }
            self.shadows[number].set_floats(packet, [light.max(0.0)]);
            *mask = lanes.to_bits();
            queued += mask.count_ones() as usize;
        }
        // Each result takes the place of its point's turn.
        let [places @ .., results] = &mut self.queue.0;
        for first in (0..queued).step_by(LANES) {
            let [position, normal] =
                array_of!(2, |vector| Vec3s::from_slice(&array_of!(3, |part| {
                    Floats::load(simd, &places[3 * vector + part][first..])
                })));
            let (lanes, turns) =
                (Mask::first(simd, queued - first), Floats::load(simd, &results[first..]));
            shadow
                .light(simd, Receivers { position, normal }, lanes, turns)
                .store(&mut results[first..]);
        }
        let mut taken = 0;
        for (packet, mask) in masks.into_iter().enumerate() {
            if mask != 0 {
                let found = Floats::load_expanded(simd, &results[taken..], mask);
                let light = self.shadows[number].scalar(simd, packet) + found;
                self.shadows[number].set_floats(packet, [light]);
                taken += mask.count_ones() as usize;
            }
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

    /// Takes occluders to have this `reflectance`, and the point's occlusion. Summed over all bounces,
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
