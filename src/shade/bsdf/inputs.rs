//! The parameters of a BSDF at each point of a batch, whatever its material.

use glam::Vec3;

use crate::scene::{AlphaMode, TextureSlot};
use crate::shade::base_layer::BaseLayer;
use crate::shade::brdf::{Brdf, BrdfParams};
use crate::shade::layers::{dispersion_spread, find_grain};
use crate::shade::material_batch::MaterialBatch;
use crate::shade::{MAX_RADIANCE, Surfaces};
use crate::simd::{Colors, Floats, LANES, Simd, SoaArrays, SoaBatch, Vec3s, array_of, simd};

/// Volumes whose index is nearer than this to that of air bend nothing, and count as thin walls.
const LEAST_REFRACTING_IOR: f32 = 1.01;
/// Materials that give their reflectance directly have an endless index, which has no Fresnel curve.
const GREATEST_IOR: f32 = 4.0;

/// Each place is a point's number in the batch. A layer that a material lacks has a weight of 0.
#[derive(Default)]
pub(crate) struct BsdfInputs {
    pub emission: SoaArrays<3>,
    /// The share of rays that the surface stops.
    pub opacity: SoaArrays<1>,
    /// How much shadows show on a shadow catcher, and -1 on any other surface.
    pub catching: SoaArrays<1>,
    /// That of the volume behind the surface, as in [`Transmission`](crate::scene::Transmission).
    pub absorption: SoaArrays<3>,
    /// How far the refractive indices of red and of blue lie from that of green.
    pub dispersion: SoaArrays<1>,
    pub(super) normal: SoaArrays<3>,
    pub(super) roughness: SoaArrays<1>,
    albedo: SoaArrays<3>,
    f0: SoaArrays<3>,
    f90: SoaArrays<3>,
    dielectric_f0_f90: SoaArrays<2>,
    pub(super) grain_direction: SoaArrays<3>,
    pub(super) grain_strength: SoaArrays<1>,
    pub(super) transmission_color: SoaArrays<3>,
    pub(super) ior_and_metallic: SoaArrays<2>,
    /// 1 for solid glass, and 0 for a thin wall.
    pub(super) solidity: SoaArrays<1>,
    pub(super) sheen_color: SoaArrays<3>,
    pub(super) sheen_roughness: SoaArrays<1>,
    pub(super) clearcoat_normal: SoaArrays<3>,
    pub(super) clearcoat_weight_and_roughness: SoaArrays<2>,
}

impl BsdfInputs {
    #[inline(always)]
    pub(super) fn params<S: Simd>(&self, simd: S, at: usize) -> BrdfParams<S> {
        BrdfParams {
            albedo: self.albedo.vector(simd, at),
            f0: self.f0.vector(simd, at),
            f90: self.f90.vector(simd, at),
            dielectric_f0_f90: self.dielectric_f0_f90.floats(simd, at),
        }
    }

    /// A packet of points that have only a base layer.
    #[inline(never)]
    #[simd]
    pub(super) fn set_base<S: Simd>(
        &mut self,
        simd: S,
        at: usize,
        n: Vec3s<S>,
        params: &BrdfParams<S>,
        roughness: Floats<S>,
    ) {
        let [zero, one] = array_of!(2, |value| Floats::splat(simd, value as f32));
        self.normal.set_vector(at, n);
        self.roughness.set_floats(at, [roughness]);
        self.albedo.set_vector(at, params.albedo.clamp(0.0, 1.0));
        self.f0.set_vector(at, params.f0.clamp(0.0, 1.0));
        self.f90.set_vector(at, params.f90);
        self.dielectric_f0_f90.set_floats(at, params.dielectric_f0_f90);
        self.opacity.set_floats(at, [one]);
        self.catching.set_floats(at, [-one]);
        self.ior_and_metallic.set_floats(at, [one, zero]);
        self.clearcoat_normal.set_vector(at, n);
        self.clearcoat_weight_and_roughness.set_floats(at, [zero; 2]);
        for absent in [
            &mut self.dispersion,
            &mut self.grain_strength,
            &mut self.sheen_roughness,
            &mut self.solidity,
        ] {
            absent.set_floats(at, [zero]);
        }
        for absent in [
            &mut self.emission,
            &mut self.absorption,
            &mut self.grain_direction,
            &mut self.transmission_color,
            &mut self.sheen_color,
        ] {
            absent.set_floats(at, [zero; 3]);
        }
    }

    /// A packet of points that reflect nothing, and emit `color`.
    #[inline(always)]
    pub(in crate::shade) fn set_unlit<S: Simd>(
        &mut self,
        at: usize,
        color: Colors<S>,
        mode: AlphaMode,
    ) {
        let simd = color.alpha.simd();
        let (zero, black) = (Floats::splat(simd, 0.0), Vec3s::splat(simd, Vec3::ZERO));
        let params = BrdfParams::new(black, zero, black, zero);
        self.set_base(simd, at, Vec3s::splat(simd, Vec3::Z), &params, zero + 1.0);
        self.emission.set_vector(at, color.rgb.clamp(0.0, MAX_RADIANCE));
        self.set_alpha(at, color.alpha, mode);
    }

    #[inline(always)]
    fn set_alpha<S: Simd>(&mut self, at: usize, alpha: Floats<S>, mode: AlphaMode) {
        let one = Floats::splat(alpha.simd(), 1.0);
        let opacity = match mode {
            AlphaMode::Opaque => one,
            AlphaMode::Cutout { cutoff } => alpha.ge(cutoff).select(one, 0.0),
            AlphaMode::Blend => alpha.saturate(),
        };
        self.opacity.set_floats(at, [opacity]);
    }

    /// All points of a batch whose `base` has its directions and its parameters.
    #[inline(never)]
    #[simd]
    pub(in crate::shade) fn set_layers<S: Simd>(
        &mut self,
        simd: S,
        first: usize,
        batch: &MaterialBatch<impl Surfaces<S>>,
        base: &BaseLayer,
    ) {
        let MaterialBatch { material, maps, .. } = batch;
        for packet in 0..batch.surfaces.count() {
            let at = first + packet * LANES;
            let Brdf { n, params, .. } = base.brdf(simd, packet);
            if material.is_shadow_catcher {
                let (zero, fade) = (Floats::splat(simd, 0.0), base.alpha(simd, packet));
                let matte = BrdfParams::new(Vec3s::splat(simd, Vec3::ONE), zero, n * 0.0, zero);
                self.set_base(simd, at, n, &matte, zero + 1.0);
                self.catching.set_floats(at, [fade * fade]);
                continue;
            }
            let [roughness, metallic] = batch.roughness_and_metallic(simd, packet);
            self.set_base(simd, at, n, &params, roughness);
            let ior = Floats::splat(simd, material.ior.clamp(1.0, GREATEST_IOR));
            self.ior_and_metallic.set_floats(at, [ior, metallic]);
            self.set_alpha(at, base.alpha(simd, packet), material.alpha_mode);
            if material.emissive != Vec3::ZERO {
                let emission = maps.color(simd, material.emissive, TextureSlot::Emissive, packet);
                self.emission.set_vector(at, emission.clamp(0.0, MAX_RADIANCE));
            }
            if let Some(anisotropy) = material.anisotropy {
                let grain = find_grain(simd, batch, anisotropy, packet);
                self.grain_direction.set_vector(at, grain.direction);
                self.grain_strength.set_floats(at, [grain.strength]);
            }
            if let Some(sheen) = material.sheen {
                let color = maps.color(simd, sheen.color, TextureSlot::SheenColor, packet);
                let roughness =
                    maps.number(simd, sheen.roughness, TextureSlot::SheenRoughness, packet);
                self.sheen_color.set_vector(at, color.clamp(0.0, 1.0));
                self.sheen_roughness.set_floats(at, [roughness]);
            }
            if let Some(transmission) = material.transmission {
                let color = base.transmission_color.vector(simd, packet);
                let solidity = f32::from(transmission.thickness > 0.0);
                let refracts = f32::from(material.ior >= LEAST_REFRACTING_IOR) * solidity;
                let spread = dispersion_spread(material.ior, transmission) * refracts;
                self.transmission_color.set_vector(at, color.clamp(0.0, 1.0));
                self.solidity.set_floats(at, [Floats::splat(simd, refracts)]);
                self.dispersion.set_floats(at, [Floats::splat(simd, spread)]);
                self.absorption
                    .set_vector(at, Vec3s::splat(simd, transmission.absorption * solidity));
            }
        }
        let Some(coat) = material.clearcoat else { return };
        let mut normals = SoaBatch::default();
        batch.find_normals(simd, TextureSlot::ClearcoatNormal, coat.normal_scale, &mut normals);
        for packet in 0..batch.surfaces.count() {
            let at = first + packet * LANES;
            let weight = maps.number(simd, coat.weight, TextureSlot::Clearcoat, packet);
            let roughness =
                maps.number(simd, coat.roughness, TextureSlot::ClearcoatRoughness, packet);
            self.clearcoat_normal.set_vector(at, normals.vector(simd, packet));
            self.clearcoat_weight_and_roughness.set_floats(at, [weight.saturate(), roughness]);
        }
    }
}
