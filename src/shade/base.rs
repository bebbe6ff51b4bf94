//! A material's base layer at a batch of points: what its maps make of it, and the light on it.

use glam::Vec3;

use super::arrivals::Arrivals;
use super::brdf::{Brdf, Mix};
use super::lighting::Lighting;
use super::maps::Maps;
use super::microfacets::{Ggx, Microfacets};
use super::site::{Lobe, Site};
use super::{Surface, Surfaces};
use crate::scene::{Material, Slot};
use crate::simd::{BATCH, Colors, Column, Floats, Simd, Vec3s, simd};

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
    pub arrivals: Arrivals,
    pub normal: Column<3>,
    pub to_eye: Column<3>,
    pub radiance: Column<3>,
    /// The material is the same at all points, so only the first set of the following is filled.
    is_uniform: bool,
    pub roughness: Column<1>,
    pub albedo: Column<3>,
    /// The albedo of the part that lets light through.
    pub clear: Column<3>,
    f0: Column<3>,
    f90: Column<3>,
    veil: Column<2>,
    alpha: Column<1>,
}

impl<T> Batch<'_, T> {
    #[inline(always)]
    pub fn base_color<S: Simd>(&self, simd: S, set: usize) -> Colors<S>
    where
        T: Surfaces<S>,
    {
        let (mut rgb, mut alpha) = (
            Vec3s::splat(simd, self.material.base_color),
            self.maps.number(simd, self.material.alpha, Slot::Opacity, set),
        );
        if self.surfaces.get(set).has_vertex_colors() {
            let colors = self.surfaces.get(set).vertex_colors();
            (rgb, alpha) = (rgb * colors.rgb, alpha * colors.alpha);
        }
        if let Some(texel) = self.maps.texel(simd, Slot::BaseColor, set) {
            (rgb, alpha) = (rgb * texel.rgb, alpha * texel.alpha);
        }
        if let Some(color) = self.color {
            rgb = Vec3s::splat(simd, color);
        }
        Colors { rgb, alpha }
    }

    /// The share of the environment's light that the occlusion map lets in.
    #[inline(always)]
    pub fn baked_openness<S: Simd>(&self, simd: S, set: usize) -> Floats<S> {
        (self.maps.number(simd, 1.0, Slot::Occlusion, set) - 1.0) * self.material.occlusion_strength
            + 1.0
    }

    /// Turns a normal of the front side to the side that is seen.
    #[inline(always)]
    pub fn facing<S: Simd>(&self, normal: Vec3s<S>, set: usize) -> Vec3s<S>
    where
        T: Surfaces<S>,
    {
        if !self.material.two_sided {
            return normal;
        }
        self.surfaces.get(set).on_seen_side(normal)
    }
}

impl Base {
    #[simd]
    pub fn find_normals<S: Simd>(&mut self, simd: S, batch: &Batch<impl Surfaces<S>>) {
        let (surfaces, material) = (batch.surfaces, batch.material);
        for set in 0..surfaces.count() {
            self.normal.set_vector(set, surfaces.get(set).normal());
            self.to_eye.set_vector(set, surfaces.get(set).to_eye());
        }
        if let Some(map) = material.map(Slot::Normal) {
            for set in 0..surfaces.count() {
                let plain = self.normal.vector(simd, set);
                self.normal.set_vector(
                    set,
                    batch.maps.bumped(&surfaces.get(set), plain, (map, material.normal_scale), set),
                );
            }
        }
        for set in 0..if material.two_sided { surfaces.count() } else { 0 } {
            self.normal.set_vector(set, batch.facing(self.normal.vector(simd, set), set));
        }
    }

    #[simd]
    pub fn find_colors<S: Simd>(&mut self, simd: S, batch: &Batch<impl Surfaces<S>>) {
        let Batch { material, maps, .. } = batch;
        let reflectance = material.specular * material.reflectance();
        self.is_uniform = material.is_plain() && !batch.surfaces.get(0).has_vertex_colors();
        for set in 0..if self.is_uniform { 1 } else { batch.surfaces.count() } {
            let factors = Vec3::new(1.0, material.roughness, material.metallic);
            let Vec3s { y: mut roughness, z: metallic, .. } =
                maps.color(simd, factors, Slot::MetallicRoughness, set);
            roughness = roughness * maps.number(simd, 1.0, Slot::Roughness, set);
            if let Some(texel) = maps.texel(simd, Slot::Glossiness, set) {
                roughness = 1.0 - (1.0 - roughness) * texel.alpha;
            }
            let metallic = (metallic * maps.number(simd, 1.0, Slot::Metallic, set)).saturate();
            let weight =
                maps.number(simd, material.specular_weight, Slot::SpecularWeight, set).saturate();
            let f0 = maps.color(simd, reflectance, Slot::Specular, set).clamp(0.0, 1.0) * weight;
            let color = batch.base_color(simd, set);
            self.set_mix(set, Mix::new(color.rgb, metallic, (f0, weight)));
            self.roughness.set_floats(set, [roughness]);
            self.alpha.set_floats(set, [color.alpha]);
        }
        for set in 0..if batch.lighting.ambient.is_some() { batch.surfaces.count() } else { 0 } {
            self.arrivals.baked.set_floats(set, [batch.baked_openness(simd, set)]);
            if self.arrivals.is_occluded {
                let Mix { albedo, f0, .. } = self.mix(simd, set);
                self.arrivals.set_bounce(batch.lighting, set, albedo + f0);
            }
        }
    }

    /// The set that holds the material of the given one.
    #[inline(always)]
    fn holder(&self, set: usize) -> usize {
        if self.is_uniform { 0 } else { set }
    }

    #[inline(always)]
    pub fn alpha<S: Simd>(&self, simd: S, set: usize) -> Floats<S> {
        self.alpha.scalar(simd, self.holder(set))
    }

    #[inline(always)]
    fn mix<S: Simd>(&self, simd: S, set: usize) -> Mix<S> {
        let set = self.holder(set);
        Mix {
            albedo: self.albedo.vector(simd, set),
            f0: self.f0.vector(simd, set),
            f90: self.f90.vector(simd, set),
            veil: self.veil.floats(simd, set),
        }
    }

    #[inline(always)]
    pub fn set_mix<S: Simd>(&mut self, set: usize, mix: Mix<S>) {
        self.albedo.set_vector(set, mix.albedo);
        self.f0.set_vector(set, mix.f0);
        self.f90.set_vector(set, mix.f90);
        self.veil.set_floats(set, mix.veil);
    }

    #[inline(always)]
    pub fn brdf<S: Simd>(&self, simd: S, set: usize) -> Brdf<S> {
        let (n, v) = (self.normal.vector(simd, set), self.to_eye.vector(simd, set));
        let (n_dot_v, roughness) = (n.dot(v), self.roughness.scalar(simd, self.holder(set)));
        Brdf { n, v, n_dot_v, mix: self.mix(simd, set), facets: Ggx::new(n_dot_v, roughness) }
    }

    #[inline(always)]
    pub fn site<'a>(&'a self, lighting: &'a Lighting, set: usize) -> Site<'a> {
        Site { lighting, arrivals: &self.arrivals, set, is_shadowed: true }
    }

    /// [`illuminate`] for the whole batch. With one light at a time, few values need registers.
    #[simd]
    pub fn light<S: Simd>(&mut self, simd: S, lighting: &Lighting, count: usize) {
        let count = count.min(BATCH);
        for set in 0..count {
            let site = self.site(lighting, set);
            let radiance = match site.has_environment() {
                true => self.brdf(simd, set).reflect_environment(site),
                false => Vec3s::splat(simd, Vec3::ZERO),
            };
            self.radiance.set_vector(set, radiance);
        }
        for light in &lighting.lights {
            for set in 0..count {
                let (l, share) = self.site(lighting, set).arriving(simd, light);
                if (self.normal.vector(simd, set).dot(l).gt(0.0) & share.gt(0.0)).any() {
                    let reflected = self.brdf(simd, set).reflect(l) * share;
                    let sum = reflected.mul_add(light.illuminance, self.radiance.vector(simd, set));
                    self.radiance.set_vector(set, sum);
                }
            }
        }
    }
}

/// The radiance toward the eye under all lights.
#[inline(always)]
pub(super) fn illuminate<S: Simd>(brdf: &Brdf<S, impl Microfacets<S>>, site: Site) -> Vec3s<S> {
    let direct = site.direct(brdf.n_dot_v.simd(), brdf);
    if site.has_environment() { direct + brdf.reflect_environment(site) } else { direct }
}
