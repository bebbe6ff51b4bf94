//! Evaluating a material for a batch of points, as a list of steps that it either has or skips.

use std::sync::Arc;

use glam::Vec3;

use super::base_layer::BaseLayer;
use super::bsdf::BsdfInputs;
use super::custom::{ViewToWorld, find_inputs};
use super::maps::MapSamples;
use super::material_batch::MaterialBatch;
use super::pyrender::{PyrenderBatch, Uniforms};
use super::shadow_catcher::catch_shadows;
use super::{Lighting, MAX_RADIANCE, Surface, Surfaces, layers};
use crate::scene::{AlphaMode, Material, Shader, ShaderInputs, Texture, TextureSlot};
use crate::simd::{Colors, Floats, LANES, Simd, SoaBatch, simd};

/// What the steps of shading hand to one another.
#[derive(Default)]
pub(crate) struct Scratch {
    maps: MapSamples,
    base: BaseLayer,
    inputs: ShaderInputs,
    pyrender: PyrenderBatch,
}

/// A material, bound to what it needs from its scene and its frame.
pub(crate) struct MaterialShader<'a> {
    pub material: &'a Material,
    pub textures: &'a [Arc<Texture>],
    /// A program's own shader, which takes the place of the material's lighting.
    pub custom: Option<&'a Shader>,
    pub to_world: &'a ViewToWorld,
    /// Takes the place of the base colour, but not of its alpha.
    pub color: Option<Vec3>,
    pub filters_anisotropically: bool,
}

impl MaterialShader<'_> {
    /// The light that each point sends to the eye as RGBA, premultiplied by its alpha.
    #[simd]
    pub fn shade<S: Simd>(
        &self,
        simd: S,
        surfaces: &impl Surfaces<S>,
        lighting: &Lighting,
        scratch: &mut Scratch,
        results: &mut SoaBatch<4>,
    ) {
        let (material, count) = (self.material, surfaces.count());
        if let Some(shader) = self.custom {
            self.run_custom(simd, shader, surfaces, lighting, scratch, results);
            for packet in 0..count {
                let color = Colors::from_channels(results.floats(simd, packet));
                results.set_floats(packet, self.premultiplied(color));
            }
            return;
        }
        let Scratch { maps, base, pyrender, .. } = scratch;
        maps.clear();
        maps.read(simd, &material.maps, self.textures, surfaces, self.filters_anisotropically);
        if let Some(state) = &material.opengl {
            return pyrender.shade(
                simd,
                &Uniforms { material, state, lighting, maps },
                surfaces,
                results,
            );
        }
        let batch = &self.batch(surfaces, maps);
        if material.unlit || !surfaces.get(0).has_normals() {
            // Lines and points without normals are not lit, but they still emit.
            let emits = !material.unlit && material.emissive != Vec3::ZERO;
            for packet in 0..count {
                let mut color = batch.base_color(simd, packet);
                if emits {
                    color.rgb += maps.color(simd, material.emissive, TextureSlot::Emissive, packet);
                }
                results.set_floats(packet, self.premultiplied(color));
            }
            return;
        }
        base.find_directions(simd, batch);
        // A clearcoat has normals of its own.
        let normals = material.clearcoat.is_none().then_some(&base.normal);
        base.visibility.find(simd, lighting, surfaces, normals);
        base.find_params(simd, batch, lighting);
        if material.is_shadow_catcher {
            return catch_shadows(simd, lighting, base, count, results);
        }
        let transmission = material.transmission.zip(lighting.transmission.as_ref());
        if let Some(film) = material.iridescence {
            layers::apply_iridescence(simd, batch, base, film);
        }
        if let Some((transmission, _)) = transmission {
            layers::split_off_transmission(simd, batch, base, transmission);
        }
        match material.anisotropy {
            Some(anisotropy) => layers::light_anisotropic(simd, batch, lighting, base, anisotropy),
            None => base.light(simd, lighting, count),
        }
        if let Some((transmission, transmission_buffer)) = transmission {
            layers::add_transmitted(simd, batch, lighting, base, transmission, transmission_buffer);
        }
        if let Some(sheen) = material.sheen {
            layers::apply_sheen(simd, batch, lighting, base, sheen);
        }
        for packet in 0..if material.emissive == Vec3::ZERO { 0 } else { count } {
            let emitted = maps.color(simd, material.emissive, TextureSlot::Emissive, packet);
            base.radiance.set_vector(packet, base.radiance.vector(simd, packet) + emitted);
        }
        if let Some(clearcoat) = material.clearcoat {
            layers::apply_clearcoat(simd, batch, lighting, base, clearcoat);
        }
        for packet in 0..count {
            let mut color = self.premultiplied(Colors {
                rgb: base.radiance.vector(simd, packet),
                alpha: base.alpha(simd, packet),
            });
            if transmission.is_some() {
                color[3] = color[3] * layers::coverage(simd, base, packet);
            }
            results.set_floats(packet, color);
        }
    }

    /// Writes what a path tracer needs of each point into `inputs`, from the place `first` on. A
    /// surface that is unlit or has a custom shader only emits, in the colour that it is shaded with.
    #[inline(never)]
    #[simd]
    pub fn describe<S: Simd>(
        &self,
        simd: S,
        surfaces: &impl Surfaces<S>,
        lighting: &Lighting,
        scratch: &mut Scratch,
        (inputs, first): (&mut BsdfInputs, usize),
    ) {
        let material = self.material;
        if let Some(shader) = self.custom {
            let colors = &mut SoaBatch::default();
            self.run_custom(simd, shader, surfaces, lighting, scratch, colors);
            for packet in 0..surfaces.count() {
                let color = Colors::from_channels(colors.floats(simd, packet));
                inputs.set_unlit(first + packet * LANES, color, material.alpha_mode);
            }
            return;
        }
        let Scratch { maps, base, .. } = scratch;
        maps.clear();
        maps.read(simd, &material.maps, self.textures, surfaces, false);
        let batch = &self.batch(surfaces, maps);
        if material.unlit {
            for packet in 0..surfaces.count() {
                let color = batch.base_color(simd, packet);
                inputs.set_unlit(first + packet * LANES, color, material.alpha_mode);
            }
            return;
        }
        base.find_directions(simd, batch);
        // Rays find the occlusion that a map would only repeat.
        base.find_params(simd, batch, &Lighting::default());
        if let Some(film) = material.iridescence {
            layers::apply_iridescence(simd, batch, base, film);
        }
        if let Some(transmission) = material.transmission {
            layers::split_off_transmission(simd, batch, base, transmission);
        }
        inputs.set_layers(simd, first, batch, base);
    }

    /// [`Self::find_alpha`] for a custom shader, which may read the lights.
    #[simd]
    pub fn find_custom_alpha<S: Simd>(
        &self,
        simd: S,
        shader: &Shader,
        surfaces: &impl Surfaces<S>,
        lighting: &Lighting,
        scratch: &mut Scratch,
        results: &mut SoaBatch<4>,
    ) {
        self.run_custom(simd, shader, surfaces, lighting, scratch, results);
        for packet in 0..surfaces.count() {
            results.set_floats(packet, [results.floats(simd, packet)[3].saturate(); 4]);
        }
    }

    /// Gives each point the material's alpha in all four channels, for the alpha test.
    #[simd]
    pub fn find_alpha<S: Simd>(
        &self,
        simd: S,
        surfaces: &impl Surfaces<S>,
        scratch: &mut Scratch,
        results: &mut SoaBatch<4>,
    ) {
        let maps = &mut scratch.maps;
        maps.clear();
        for map in self
            .material
            .maps
            .iter()
            .filter(|map| matches!(map.slot, TextureSlot::BaseColor | TextureSlot::Opacity))
        {
            maps.read(
                simd,
                std::slice::from_ref(map),
                self.textures,
                surfaces,
                self.filters_anisotropically,
            );
        }
        for packet in 0..surfaces.count() {
            results
                .set_floats(packet, [self.batch(surfaces, maps).base_color(simd, packet).alpha; 4]);
        }
    }

    /// Gives each point the shader's colour as it is.
    #[inline(never)]
    fn run_custom<S: Simd>(
        &self,
        simd: S,
        shader: &Shader,
        surfaces: &impl Surfaces<S>,
        lighting: &Lighting,
        Scratch { maps, base, inputs, .. }: &mut Scratch,
        results: &mut SoaBatch<4>,
    ) {
        maps.clear();
        maps.read(simd, &self.material.maps, self.textures, surfaces, self.filters_anisotropically);
        find_inputs(simd, &self.batch(surfaces, maps), lighting, self.to_world, base, inputs);
        shader.run(inputs, surfaces.count(), results);
    }

    #[inline(always)]
    fn batch<'a, T>(&'a self, surfaces: &'a T, maps: &'a MapSamples) -> MaterialBatch<'a, T> {
        MaterialBatch { surfaces, material: self.material, maps, color: self.color }
    }

    #[inline(always)]
    fn premultiplied<S: Simd>(&self, Colors { rgb, alpha }: Colors<S>) -> [Floats<S>; 4] {
        let rgb = rgb.clamp(0.0, MAX_RADIANCE);
        if self.material.alpha_mode != AlphaMode::Blend {
            return Colors { rgb, alpha: Floats::splat(alpha.simd(), 1.0) }.to_channels();
        }
        Colors { rgb: rgb * alpha.saturate(), alpha: alpha.saturate() }.to_channels()
    }
}
