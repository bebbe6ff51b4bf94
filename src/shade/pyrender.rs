//! The fragment programs of an [OpenGL pass](crate::opengl).
//!
//! The lit one has the formulas of pyrender 0.1.45. Its BRDF is Cook-Torrance with GGX, Schlick's
//! Fresnel term, and the geometry term of Karis, "Real shading in Unreal Engine 4", 2013:
//!
//! ```text
//! f = (1 - F) diffuse / π + F D G / (4 n·l n·v + 0.001)      G = G1(n·l) G1(n·v)
//! G1(x) = x / (x (1 - k) + k)                                k = (roughness + 1)² / 8
//! ```
//!
//! Unlike in glTF, occlusion darkens direct light too, and the vertices' colours multiply the light
//! that leaves a surface, and not its base colour.

use std::f32::consts::{FRAC_1_PI, PI};

use glam::Vec3;

use super::maps::MapSamples;
use super::microfacet::schlick_weight;
use super::punctual::PunctualLight;
use super::shadow::Receivers;
use super::{Lighting, Surface, Surfaces};
use crate::scene::{Material, OpenGlState, TextureSlot};
use crate::simd::{Colors, Floats, Simd, SoaBatch, Vec3s, array_of, simd};

const DIELECTRIC_F0: f32 = 0.04;
const MIN_ROUGHNESS: f32 = 0.04;
/// The least cosine, so a trace of every light reaches the far side of a surface.
const MIN_COSINE: f32 = 0.001;
const GAMMA: f32 = 2.2;

/// A batch of points between the steps of shading.
#[derive(Default)]
pub(super) struct PyrenderBatch {
    position: SoaBatch<3>,
    normal: SoaBatch<3>,
    to_eye: SoaBatch<3>,
    face_normal: SoaBatch<3>,
    base_color: SoaBatch<4>,
    /// The roughness and the metalness.
    finish: SoaBatch<2>,
    radiance: SoaBatch<3>,
}

/// What one draw's program reads.
pub(super) struct Uniforms<'a> {
    pub material: &'a Material,
    pub state: &'a OpenGlState,
    pub lighting: &'a Lighting,
    pub maps: &'a MapSamples,
}

impl PyrenderBatch {
    /// Gives RGBA as an 8-bit framebuffer takes it: whole numbers up to 255, not premultiplied.
    #[inline(never)]
    #[simd]
    pub fn shade<S: Simd>(
        &mut self,
        simd: S,
        uniforms: &Uniforms,
        surfaces: &impl Surfaces<S>,
        results: &mut SoaBatch<4>,
    ) {
        let Uniforms { material, maps, .. } = uniforms;
        let is_lit = !material.unlit;
        for packet in 0..surfaces.count() {
            let mut color = Colors {
                rgb: Vec3s::splat(simd, material.base_color),
                alpha: Floats::splat(simd, material.alpha),
            };
            if let Some(texel) = maps.stored_texel(simd, TextureSlot::BaseColor, packet) {
                color.rgb =
                    color.rgb * if is_lit { decode_srgb(simd, texel.rgb) } else { texel.rgb };
                color.alpha = color.alpha * texel.alpha;
            }
            self.base_color.set_floats(packet, color.to_channels());
        }
        if is_lit {
            self.find_directions(simd, uniforms, surfaces);
            self.light(simd, uniforms, surfaces.count());
        }
        for packet in 0..surfaces.count() {
            let Colors { mut rgb, mut alpha } =
                Colors::from_channels(self.base_color.floats(simd, packet));
            if is_lit {
                rgb = self.radiance.vector(simd, packet);
            }
            if surfaces.get(packet).has_vertex_colors() {
                let colors = surfaces.get(packet).vertex_colors();
                (rgb, alpha) = (rgb * colors.rgb, alpha * colors.alpha);
            }
            let channels = Colors { rgb, alpha }.to_channels();
            let stored = array_of!(4, |channel| {
                let value = channels[channel].saturate();
                let value = if is_lit && channel < 3 { power(value, 1.0 / GAMMA) } else { value };
                (value * 255.0).round().to_floats()
            });
            results.set_floats(packet, stored);
        }
    }

    #[inline(always)]
    fn find_directions<S: Simd>(
        &mut self,
        simd: S,
        Uniforms { material, state, lighting, maps }: &Uniforms,
        surfaces: &impl Surfaces<S>,
    ) {
        let has_normals = state.uses_normals && surfaces.get(0).has_normals();
        for packet in 0..surfaces.count() {
            let position = surfaces.get(packet).position();
            self.position.set_vector(packet, position);
            // Even a parallel projection is lit for an eye at the camera's position.
            self.to_eye.set_vector(packet, (position * -1.0).normalize());
        }
        for packet in 0..surfaces.count() {
            let normal = match has_normals {
                true => surfaces.get(packet).normal(),
                false => self.to_eye.vector(simd, packet),
            };
            self.normal.set_vector(packet, normal);
        }
        if let Some(map) = material.map(TextureSlot::Normal) {
            for packet in 0..surfaces.count() {
                let n = self.normal.vector(simd, packet);
                let bump = maps.color(simd, Vec3::splat(2.0), map.slot, packet) - 1.0;
                // The bitangent ignores whether the texture is mirrored.
                let [tangent, _] = surfaces.get(packet).tangents(n, map.uv_set);
                let bumped = tangent.mul_add(bump.x, n.cross(tangent).mul_add(bump.y, n * bump.z));
                self.normal.set_vector(packet, bumped.normalize());
            }
        }
        for packet in 0..if lighting.shadows.is_empty() { 0 } else { surfaces.count() } {
            self.face_normal.set_vector(packet, surfaces.get(packet).face_normal());
        }
    }

    #[inline(never)]
    #[simd]
    fn light<S: Simd>(&mut self, simd: S, uniforms: &Uniforms, count: usize) {
        let Uniforms { material, state, lighting, maps } = uniforms;
        let factors = Vec3::new(1.0, material.roughness, material.metallic);
        for packet in 0..count {
            let finish = maps.color(simd, factors, TextureSlot::MetallicRoughness, packet);
            self.finish.set_floats(packet, [finish.y.max(MIN_ROUGHNESS), finish.z]);
            let base_color = Vec3s::from_slice(&self.base_color.floats(simd, packet));
            self.radiance.set_vector(packet, base_color * state.ambient_light);
        }
        for number in 0..state.lights.as_ref().map_or(lighting.lights.len(), Vec::len) {
            let number = state.lights.as_ref().map_or(number, |chosen| chosen[number]);
            self.add_light(simd, lighting, &lighting.lights[number], count);
        }
        if material.maps.is_empty() && material.emissive == Vec3::ZERO {
            return;
        }
        for packet in 0..count {
            let mut emitted = Vec3s::splat(simd, material.emissive);
            if let Some(texel) = maps.stored_texel(simd, TextureSlot::Emissive, packet) {
                emitted = emitted * decode_srgb(simd, texel.rgb);
            }
            let open = maps.number(simd, 1.0, TextureSlot::Occlusion, packet);
            let radiance = self.radiance.vector(simd, packet).mul_add(open, emitted);
            self.radiance.set_vector(packet, radiance);
        }
    }

    #[inline(always)]
    fn add_light<S: Simd>(
        &mut self,
        simd: S,
        lighting: &Lighting,
        light: &PunctualLight,
        count: usize,
    ) {
        for packet in 0..count {
            let position = self.position.vector(simd, packet);
            let (l, mut share) = light.arriving_at(position);
            if !share.gt(0.0).any() {
                continue;
            }
            if let Some(shadow) = light.shadow {
                let face = self.face_normal.vector(simd, packet);
                let normal = face.dot(l).lt(0.0).select(face * -1.0, face);
                share = share * lighting.shadows[shadow].hard(simd, Receivers { position, normal });
            }
            let reflected = self.brdf_times_cosine(simd, packet, l) * share;
            let sum = reflected.mul_add(light.illuminance, self.radiance.vector(simd, packet));
            self.radiance.set_vector(packet, sum);
        }
    }

    #[inline(always)]
    fn brdf_times_cosine<S: Simd>(&self, simd: S, packet: usize, l: Vec3s<S>) -> Vec3s<S> {
        let (n, v) = (self.normal.vector(simd, packet), self.to_eye.vector(simd, packet));
        let [roughness, metallic] = self.finish.floats(simd, packet);
        let h = (l + v).normalize();
        let (n_dot_l, n_dot_v) = (n.dot(l).max(MIN_COSINE), n.dot(v).abs().max(MIN_COSINE));
        let (n_dot_h, cosines) = (n.dot(h).saturate(), n_dot_l * n_dot_v);

        let (alpha, k) = (roughness * roughness, (roughness + 1.0) * (roughness + 1.0) * 0.125);
        let ggx_root = (n_dot_h * n_dot_h).mul_add(alpha * alpha - 1.0, 1.0);
        let divisor = ggx_root * ggx_root * n_dot_l.lerp(1.0, k) * n_dot_v.lerp(1.0, k);
        let specular = alpha * alpha * cosines / (divisor * cosines.mul_add(4.0 * PI, 0.001 * PI));

        let base_color = Vec3s::from_slice(&self.base_color.floats(simd, packet));
        let diffuse = base_color * ((1.0 - metallic) * ((1.0 - DIELECTRIC_F0) * FRAC_1_PI));
        let f0 = Vec3s::splat(simd, Vec3::splat(DIELECTRIC_F0)).lerp(base_color, metallic);
        let fresnel = f0.lerp(1.0, schlick_weight(v.dot(h).saturate()));
        (diffuse * -1.0 + specular).mul_add(fresnel, diffuse) * n_dot_l
    }
}

#[inline(always)]
fn power<S: Simd>(base: Floats<S>, exponent: f32) -> Floats<S> {
    (base.max(f32::MIN_POSITIVE).log2() * exponent).exp2()
}

#[inline(never)]
#[simd]
fn decode_srgb<S: Simd>(_: S, encoded: Vec3s<S>) -> Vec3s<S> {
    Vec3s::from_slice(&array_of!(3, |channel| {
        let value = encoded.to_array()[channel];
        let curve = power(value.mul_add(1.0 / 1.055, 0.055 / 1.055), 2.4);
        value.gt(0.040_45).select(curve, value * (1.0 / 12.92))
    }))
}
