//! A material's base layer at a batch of points: what its maps make of it, and the light on it.

use glam::Vec3;

use super::brdf::{Brdf, BrdfParams};
use super::light_visibility::LightVisibility;
use super::lighting::Lighting;
use super::lighting_context::{LightingContext, Lobe};
use super::material_batch::MaterialBatch;
use super::microfacet::{Ggx, Microfacets};
use super::{Surface, Surfaces};
use crate::scene::TextureSlot;
use crate::simd::{BATCH, Floats, Simd, SoaBatch, Vec3s, simd};

/// The base layer, and the light that has been gathered so far.
#[derive(Default)]
pub(super) struct BaseLayer {
    pub visibility: LightVisibility,
    pub normal: SoaBatch<3>,
    pub to_eye: SoaBatch<3>,
    pub radiance: SoaBatch<3>,
    /// The material is the same at all points, so only the first packet of the following is filled.
    is_uniform: bool,
    pub roughness: SoaBatch<1>,
    pub albedo: SoaBatch<3>,
    /// The albedo of the part that lets light through.
    pub transmission_color: SoaBatch<3>,
    f0: SoaBatch<3>,
    f90: SoaBatch<3>,
    dielectric_f0_f90: SoaBatch<2>,
    alpha: SoaBatch<1>,
}

impl BaseLayer {
    #[simd]
    pub fn find_directions<S: Simd>(&mut self, simd: S, batch: &MaterialBatch<impl Surfaces<S>>) {
        batch.find_normals(
            simd,
            TextureSlot::Normal,
            batch.material.normal_scale,
            &mut self.normal,
        );
        for packet in 0..batch.surfaces.count() {
            self.to_eye.set_vector(packet, batch.surfaces.get(packet).to_eye());
        }
    }

    #[simd]
    pub fn find_params<S: Simd>(
        &mut self,
        simd: S,
        batch: &MaterialBatch<impl Surfaces<S>>,
        lighting: &Lighting,
    ) {
        let MaterialBatch { material, maps, .. } = batch;
        let reflectance = material.specular * material.dielectric_f0();
        self.is_uniform = material.is_plain() && !batch.surfaces.get(0).has_vertex_colors();
        for packet in 0..if self.is_uniform { 1 } else { batch.surfaces.count() } {
            let [roughness, metallic] = batch.roughness_and_metallic(simd, packet);
            let weight = maps
                .number(simd, material.specular_weight, TextureSlot::Specular, packet)
                .saturate();
            let f0 =
                maps.color(simd, reflectance, TextureSlot::SpecularColor, packet).clamp(0.0, 1.0)
                    * weight;
            let color = batch.base_color(simd, packet);
            self.set_params(packet, BrdfParams::new(color.rgb, metallic, f0, weight));
            self.roughness.set_floats(packet, [roughness]);
            self.alpha.set_floats(packet, [color.alpha]);
        }
        for packet in 0..if lighting.ibl.is_some() { batch.surfaces.count() } else { 0 } {
            self.visibility
                .baked_occlusion
                .set_floats(packet, [batch.baked_occlusion(simd, packet)]);
            if self.visibility.has_occlusion {
                let params = self.params(simd, packet);
                let reflectance = match lighting.occluder_color {
                    Some(color) => params.reflectance_of_occluders(color),
                    None => params.albedo + params.f0,
                };
                self.visibility.set_bounce(lighting, packet, reflectance);
            }
        }
    }

    /// The packet whose parameters the given one uses.
    #[inline(always)]
    fn params_packet(&self, packet: usize) -> usize {
        if self.is_uniform { 0 } else { packet }
    }

    #[inline(always)]
    pub fn alpha<S: Simd>(&self, simd: S, packet: usize) -> Floats<S> {
        self.alpha.scalar(simd, self.params_packet(packet))
    }

    #[inline(always)]
    fn params<S: Simd>(&self, simd: S, packet: usize) -> BrdfParams<S> {
        let packet = self.params_packet(packet);
        BrdfParams {
            albedo: self.albedo.vector(simd, packet),
            f0: self.f0.vector(simd, packet),
            f90: self.f90.vector(simd, packet),
            dielectric_f0_f90: self.dielectric_f0_f90.floats(simd, packet),
        }
    }

    #[inline(always)]
    pub fn set_params<S: Simd>(&mut self, packet: usize, params: BrdfParams<S>) {
        self.albedo.set_vector(packet, params.albedo);
        self.f0.set_vector(packet, params.f0);
        self.f90.set_vector(packet, params.f90);
        self.dielectric_f0_f90.set_floats(packet, params.dielectric_f0_f90);
    }

    #[inline(always)]
    pub fn brdf<S: Simd>(&self, simd: S, packet: usize) -> Brdf<S> {
        let (n, v) = (self.normal.vector(simd, packet), self.to_eye.vector(simd, packet));
        let (n_dot_v, roughness) =
            (n.dot(v), self.roughness.scalar(simd, self.params_packet(packet)));
        Brdf {
            n,
            v,
            n_dot_v,
            params: self.params(simd, packet),
            microfacets: Ggx::new(n_dot_v, roughness),
        }
    }

    #[inline(always)]
    pub fn context<'a>(&'a self, lighting: &'a Lighting, packet: usize) -> LightingContext<'a> {
        LightingContext { lighting, visibility: &self.visibility, packet, is_shadowed: true }
    }

    /// [`illuminate`] for the whole batch. With one light at a time, few values need registers.
    #[simd]
    pub fn light<S: Simd>(&mut self, simd: S, lighting: &Lighting, count: usize) {
        let count = count.min(BATCH);
        for packet in 0..count {
            let context = self.context(lighting, packet);
            let radiance = match context.has_environment() {
                true => self.brdf(simd, packet).eval_ibl(context),
                false => Vec3s::splat(simd, Vec3::ZERO),
            };
            self.radiance.set_vector(packet, radiance);
        }
        for light in &lighting.lights {
            for packet in 0..count {
                let (l, share) = self.context(lighting, packet).arriving(simd, light);
                if (self.normal.vector(simd, packet).dot(l).gt(0.0) & share.gt(0.0)).any() {
                    let reflected = self.brdf(simd, packet).eval(l) * share;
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
    context: LightingContext,
) -> Vec3s<S> {
    let direct = context.direct(brdf.n_dot_v.simd(), brdf);
    if context.has_environment() { direct + brdf.eval_ibl(context) } else { direct }
}
