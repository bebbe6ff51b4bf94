//! A material's base layer at a batch of points: what its maps make of it, and the light on it.

use glam::Vec3;

use super::arrivals::LightVisibility;
use super::brdf::{Brdf, BrdfParams};
use super::lighting::Lighting;
use super::maps::Maps;
use super::microfacets::{Ggx, Microfacets};
use super::site::{LightingContext, Lobe};
use super::{Surface, Surfaces};
use crate::scene::{Material, TextureSlot};
use crate::simd::{BATCH, Colors, Floats, Simd, SoaBatch, Vec3s, simd};

/// What every step of shading one batch reads.
pub(super) struct Batch<'a, T> {
    pub surfaces: &'a T,
    pub material: &'a Material,
    pub maps: &'a Maps,
    pub lighting: &'a Lighting,
    /// Takes the place of the base colour, but not of its alpha.
    pub color: Option<Vec3>,
}

/// The base layer, and the light that has been gathered so far.
#[derive(Default)]
pub(super) struct Base {
    pub arrivals: LightVisibility,
    pub normal: SoaBatch<3>,
    pub to_eye: SoaBatch<3>,
    pub radiance: SoaBatch<3>,
    /// The material is the same at all points, so only the first set of the following is filled.
    is_uniform: bool,
    pub roughness: SoaBatch<1>,
    pub albedo: SoaBatch<3>,
    /// The albedo of the part that lets light through.
    pub clear: SoaBatch<3>,
    f0: SoaBatch<3>,
    f90: SoaBatch<3>,
    dielectric_f0_f90: SoaBatch<2>,
    alpha: SoaBatch<1>,
}

impl<T> Batch<'_, T> {
    #[inline(always)]
    pub fn base_color<S: Simd>(&self, simd: S, packet: usize) -> Colors<S>
    where
        T: Surfaces<S>,
    {
        let (mut rgb, mut alpha) = (
            Vec3s::splat(simd, self.material.base_color),
            self.maps.number(simd, self.material.alpha, TextureSlot::Opacity, packet),
        );
        if self.surfaces.get(packet).has_vertex_colors() {
            let colors = self.surfaces.get(packet).vertex_colors();
            (rgb, alpha) = (rgb * colors.rgb, alpha * colors.alpha);
        }
        if let Some(texel) = self.maps.texel(simd, TextureSlot::BaseColor, packet) {
            (rgb, alpha) = (rgb * texel.rgb, alpha * texel.alpha);
        }
        if let Some(color) = self.color {
            rgb = Vec3s::splat(simd, color);
        }
        Colors { rgb, alpha }
    }

    /// The share of the environment's light that the occlusion map lets in.
    #[inline(always)]
    pub fn baked_openness<S: Simd>(&self, simd: S, packet: usize) -> Floats<S> {
        (self.maps.number(simd, 1.0, TextureSlot::Occlusion, packet) - 1.0)
            * self.material.occlusion_strength
            + 1.0
    }

    /// Turns a normal of the front side to the side that is seen.
    #[inline(always)]
    pub fn facing<S: Simd>(&self, normal: Vec3s<S>, packet: usize) -> Vec3s<S>
    where
        T: Surfaces<S>,
    {
        if !self.material.two_sided {
            return normal;
        }
        self.surfaces.get(packet).on_seen_side(normal)
    }
}

impl Base {
    #[simd]
    pub fn find_normals<S: Simd>(&mut self, simd: S, batch: &Batch<impl Surfaces<S>>) {
        let (surfaces, material) = (batch.surfaces, batch.material);
        for packet in 0..surfaces.count() {
            self.normal.set_vector(packet, surfaces.get(packet).normal());
            self.to_eye.set_vector(packet, surfaces.get(packet).to_eye());
        }
        if let Some(map) = material.map(TextureSlot::Normal) {
            for packet in 0..surfaces.count() {
                let plain = self.normal.vector(simd, packet);
                self.normal.set_vector(
                    packet,
                    batch.maps.bumped(
                        &surfaces.get(packet),
                        plain,
                        (map, material.normal_scale),
                        packet,
                    ),
                );
            }
        }
        for packet in 0..if material.two_sided { surfaces.count() } else { 0 } {
            self.normal.set_vector(packet, batch.facing(self.normal.vector(simd, packet), packet));
        }
    }

    #[simd]
    pub fn find_colors<S: Simd>(&mut self, simd: S, batch: &Batch<impl Surfaces<S>>) {
        let Batch { material, maps, .. } = batch;
        let reflectance = material.specular * material.reflectance();
        self.is_uniform = material.is_plain() && !batch.surfaces.get(0).has_vertex_colors();
        for packet in 0..if self.is_uniform { 1 } else { batch.surfaces.count() } {
            let factors = Vec3::new(1.0, material.roughness, material.metallic);
            let Vec3s { y: mut roughness, z: metallic, .. } =
                maps.color(simd, factors, TextureSlot::MetallicRoughness, packet);
            roughness = roughness * maps.number(simd, 1.0, TextureSlot::Roughness, packet);
            if let Some(texel) = maps.texel(simd, TextureSlot::Glossiness, packet) {
                roughness = 1.0 - (1.0 - roughness) * texel.alpha;
            }
            let metallic =
                (metallic * maps.number(simd, 1.0, TextureSlot::Metallic, packet)).saturate();
            let weight = maps
                .number(simd, material.specular_weight, TextureSlot::SpecularWeight, packet)
                .saturate();
            let f0 = maps.color(simd, reflectance, TextureSlot::Specular, packet).clamp(0.0, 1.0)
                * weight;
            let color = batch.base_color(simd, packet);
            self.set_mix(packet, BrdfParams::new(color.rgb, metallic, (f0, weight)));
            self.roughness.set_floats(packet, [roughness]);
            self.alpha.set_floats(packet, [color.alpha]);
        }
        for packet in 0..if batch.lighting.ambient.is_some() { batch.surfaces.count() } else { 0 } {
            self.arrivals.baked.set_floats(packet, [batch.baked_openness(simd, packet)]);
            if self.arrivals.is_occluded {
                let BrdfParams { albedo, f0, .. } = self.mix(simd, packet);
                self.arrivals.set_bounce(batch.lighting, packet, albedo + f0);
            }
        }
    }

    /// The set that holds the material of the given one.
    #[inline(always)]
    fn holder(&self, packet: usize) -> usize {
        if self.is_uniform { 0 } else { packet }
    }

    #[inline(always)]
    pub fn alpha<S: Simd>(&self, simd: S, packet: usize) -> Floats<S> {
        self.alpha.scalar(simd, self.holder(packet))
    }

    #[inline(always)]
    fn mix<S: Simd>(&self, simd: S, packet: usize) -> BrdfParams<S> {
        let packet = self.holder(packet);
        BrdfParams {
            albedo: self.albedo.vector(simd, packet),
            f0: self.f0.vector(simd, packet),
            f90: self.f90.vector(simd, packet),
            dielectric_f0_f90: self.dielectric_f0_f90.floats(simd, packet),
        }
    }

    #[inline(always)]
    pub fn set_mix<S: Simd>(&mut self, packet: usize, mix: BrdfParams<S>) {
        self.albedo.set_vector(packet, mix.albedo);
        self.f0.set_vector(packet, mix.f0);
        self.f90.set_vector(packet, mix.f90);
        self.dielectric_f0_f90.set_floats(packet, mix.dielectric_f0_f90);
    }

    #[inline(always)]
    pub fn brdf<S: Simd>(&self, simd: S, packet: usize) -> Brdf<S> {
        let (n, v) = (self.normal.vector(simd, packet), self.to_eye.vector(simd, packet));
        let (n_dot_v, roughness) = (n.dot(v), self.roughness.scalar(simd, self.holder(packet)));
        Brdf { n, v, n_dot_v, mix: self.mix(simd, packet), facets: Ggx::new(n_dot_v, roughness) }
    }

    #[inline(always)]
    pub fn site<'a>(&'a self, lighting: &'a Lighting, packet: usize) -> LightingContext<'a> {
        LightingContext { lighting, arrivals: &self.arrivals, packet, is_shadowed: true }
    }

    /// [`illuminate`] for the whole batch. With one light at a time, few values need registers.
    #[simd]
    pub fn light<S: Simd>(&mut self, simd: S, lighting: &Lighting, count: usize) {
        let count = count.min(BATCH);
        for packet in 0..count {
            let site = self.site(lighting, packet);
            let radiance = match site.has_environment() {
                true => self.brdf(simd, packet).reflect_environment(site),
                false => Vec3s::splat(simd, Vec3::ZERO),
            };
            self.radiance.set_vector(packet, radiance);
        }
        for light in &lighting.lights {
            for packet in 0..count {
                let (l, share) = self.site(lighting, packet).arriving(simd, light);
                if (self.normal.vector(simd, packet).dot(l).gt(0.0) & share.gt(0.0)).any() {
                    let reflected = self.brdf(simd, packet).reflect(l) * share;
                    let sum =
                        reflected.mul_add(light.illuminance, self.radiance.vector(simd, packet));
                    self.radiance.set_vector(packet, sum);
                }
            }
        }
    }
}

/// The radiance toward the eye under all lights.
#[inline(always)]
pub(super) fn illuminate<S: Simd>(
    brdf: &Brdf<S, impl Microfacets<S>>,
    site: LightingContext,
) -> Vec3s<S> {
    let direct = site.direct(brdf.n_dot_v.simd(), brdf);
    if site.has_environment() { direct + brdf.reflect_environment(site) } else { direct }
}
