//! Gathering what a program's own shader reads, and taking it from view space to the world.

use std::f32::consts::FRAC_1_PI;

use glam::{Mat3, Vec3};

use super::base_layer::BaseLayer;
use super::light_visibility::LightVisibility;
use super::material_batch::MaterialBatch;
use super::{Lighting, Surface, Surfaces};
use crate::memory::Grow;
use crate::scene::ShaderInputs;
use crate::simd::{Floats, Simd, Vec3s, simd};

/// Where view space lies in the world.
#[derive(Clone, Copy)]
pub(crate) struct ViewToWorld {
    pub rotation: Mat3,
    /// The length of the view-space unit.
    pub unit: f32,
    pub eye: Vec3,
}

#[simd]
pub(super) fn find_inputs<S: Simd>(
    simd: S,
    batch: &MaterialBatch<impl Surfaces<S>>,
    lighting: &Lighting,
    to_world: &ViewToWorld,
    base: &mut BaseLayer,
    inputs: &mut ShaderInputs,
) {
    let surfaces = batch.surfaces;
    base.visibility.find(simd, lighting, surfaces, None);
    base.find_directions(simd, batch);
    let has_key = lighting.ibl.as_ref().is_some_and(|ibl| ibl.map.key.is_some());
    let light_count = lighting.lights.len() + usize::from(has_key);
    inputs.lights.reserve_fallibly(light_count.saturating_sub(inputs.lights.len()));
    inputs.lights.resize_with(light_count, Default::default);
    for packet in 0..surfaces.count() {
        let surface = surfaces.get(packet);
        let (position, to_eye) = (surface.position(), base.to_eye.vector(simd, packet));
        let normal = if surface.has_normals() { base.normal.vector(simd, packet) } else { to_eye };
        let from_eye = position.transform(&to_world.rotation);
        inputs.position.set_vector(packet, from_eye.mul_add(to_world.unit, to_world.eye));
        inputs.normal.set_vector(packet, normal.transform(&to_world.rotation));
        inputs.to_eye.set_vector(packet, to_eye.transform(&to_world.rotation));
        inputs.uv.set_floats(packet, surface.tex_coords(0).value);
        inputs.base_color.set_floats(packet, batch.base_color(simd, packet).to_channels());

        let mut lights = LightWriter {
            visibility: &base.visibility,
            rotation: &to_world.rotation,
            inputs,
            packet,
        };
        for (number, light) in lighting.lights.iter().enumerate() {
            let (l, share) = light.arriving_at(position);
            lights.set_light(
                number,
                l,
                Vec3s::splat(simd, light.illuminance) * share,
                light.shadow,
            );
        }
        lights.set_environment(lighting, normal, batch.baked_occlusion(simd, packet));
    }
}

/// The light at one packet of a batch, as it is written into the shader's inputs.
struct LightWriter<'a> {
    visibility: &'a LightVisibility,
    rotation: &'a Mat3,
    inputs: &'a mut ShaderInputs,
    packet: usize,
}

impl LightWriter<'_> {
    #[inline(always)]
    fn set_light<S: Simd>(
        &mut self,
        number: usize,
        l: Vec3s<S>,
        mut illuminance: Vec3s<S>,
        shadow: Option<usize>,
    ) {
        if let Some(shadow) = shadow {
            illuminance =
                illuminance * self.visibility.shadows[shadow].scalar(l.x.simd(), self.packet);
        }
        let [directions, illuminances] = &mut self.inputs.lights[number];
        directions.set_vector(self.packet, l.transform(self.rotation));
        illuminances.set_vector(self.packet, illuminance);
    }

    /// Splits the environment into its key light and the rest.
    #[inline(always)]
    fn set_environment<S: Simd>(&mut self, lighting: &Lighting, n: Vec3s<S>, mut open: Floats<S>) {
        let simd = open.simd();
        let Some(ibl) = &lighting.ibl else {
            return self.inputs.ambient.set_vector(self.packet, Vec3s::splat(simd, Vec3::ZERO));
        };
        let mut rest = ibl.irradiance(n);
        if let Some(key) = ibl.key() {
            let (l, illuminance) =
                (Vec3s::splat(simd, key.direction), Vec3s::splat(simd, key.illuminance));
            self.set_light(
                lighting.lights.len(),
                l,
                illuminance,
                lighting.key.map(|(_, shadow)| shadow),
            );
            rest = (rest - illuminance * (n.dot(l).max(0.0) * FRAC_1_PI)).clamp(0.0, f32::MAX);
        }
        if self.visibility.has_occlusion {
            open = open.min(self.visibility.ambient_occlusion.scalar(simd, self.packet));
        }
        self.inputs.ambient.set_vector(self.packet, rest * open);
    }
}
