//! Drawing shadow maps. Each light's frustum is fitted to the casters and to the receivers in view,
//! so that its texels are spent where shadows can be seen. Where that gains little, a light of the
//! file gets a map of the whole scene instead, which [later frames can use too](super::shadow_cache).

use std::f64::consts::PI;
use std::sync::Arc;

use glam::{Affine3, DAffine3, DMat3, DMat4, DVec2, DVec3};

use super::offscreen::Passes;
use crate::clip::{ClipDepth, Plane, PolygonClipper};
use crate::options::Quality;
use crate::pipeline::view::{PassKind, fitted_range};
use crate::scene::{Camera, Cone, DepthRange, Lens, LightKind, axes_facing};
use crate::shade::{DepthSteps, DistantLight, Ibl, LUMINANCE, LightSpace, Lighting, ShadowMap};

/// Only this many of the file's lights, the strongest, cast shadows.
const MAX_LIGHTS: usize = 8;
/// The tangent of the angular radius that PCSS gives those lights.
const SOFTNESS: f32 = 0.02;
/// How many distant lights stand for the environment at high quality.
const DOME_LIGHTS: usize = 256;
/// A local light gets one map if all that it must see lies within this slope of one axis.
const WIDEST_SLOPE: f64 = 1.4;
/// The faces of a cube map overlap, so that a filter near an edge stays on its own face.
const CUBE_SLOPE: f64 = 1.1;
/// A map of the whole scene is used if its texels are at most this much larger than a fitted one's.
const TEXEL_TOLERANCE: f64 = 1.2;
/// To that end, a directional light's map may have this many times the usual resolution.
const WHOLE_SCALES: [f64; 2] = [1.0, 1.5];

/// The camera of a shadow map.
struct Frustum {
    eye: DVec3,
    axes: DMat3,
    lens: Lens,
    size: [u32; 2],
    /// Nothing about it depends on the frame's camera.
    is_fixed: bool,
}

impl Frustum {
    /// The width of a texel, at a distance of 1.
    fn texel(&self) -> f64 {
        2.0 * self.lens.half_height_at(1.0) / f64::from(self.size[1])
    }
}

pub(super) struct ShadowPass<'a, 'b> {
    passes: &'a mut Passes<'b>,
    /// The corners of a box around all that casts a shadow, in the world.
    casters: [DVec3; 8],
    /// The corners of a convex hull around what the camera can see.
    receivers: Vec<DVec3>,
}

impl<'a, 'b> ShadowPass<'a, 'b> {
    pub fn new(passes: &'a mut Passes<'b>) -> Self {
        passes.buffers.shadows.begin_frame(passes.prepared, passes.options.size);
        let corners = |[min, max]: [DVec3; 2]| -> [DVec3; 8] {
            std::array::from_fn(|index| {
                DVec3::select(
                    glam::BVec3::new(index & 1 > 0, index & 2 > 0, index & 4 > 0),
                    max,
                    min,
                )
            })
        };
        let to_unit_square =
            DMat4::from_scale((2.0 / (passes.options.size.to_dvec2() + 2.0)).extend(1.0));
        let to_clip = to_unit_square * passes.view.view_to_clip * DMat4::from(passes.view.to_view);
        let [sides @ .., _, _] =
            Plane::frustum(to_clip.transpose().to_cols_array_2d(), ClipDepth::ZeroToOne);
        let ([min, max], all) = (passes.prepared.extent, corners(passes.prepared.extent));
        let (mut clipper, mut receivers) = (PolygonClipper::default(), Vec::new());
        // The receivers are the scene's box, clipped by the sides of the view volume.
        for face in
            [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]]
        {
            receivers.extend(
                clipper
                    .clip(&face.map(|corner| all[corner].extend(1.0)), &sides)
                    .iter()
                    .map(|corner| corner.truncate()),
            );
        }
        receivers.extend(Some(passes.camera.eye).filter(|eye| eye.clamp(min, max) == *eye));
        Self { casters: corners(passes.prepared.model_extent), receivers, passes }
    }

    pub fn draw_for_punctual_lights(
        &mut self,
        casts: &dyn Fn(usize) -> bool,
        lighting: &mut Lighting,
    ) {
        let lights = &self.passes.prepared.scene.lights;
        let middle = self.passes.prepared.extent[0].midpoint(self.passes.prepared.extent[1]);
        let strength = |&number: &usize| {
            f64::from(LUMINANCE.dot(lights[number].intensity))
                / match lights[number].kind {
                    LightKind::Directional { .. } => 1.0,
                    LightKind::Local { position, .. } => self
                        .casters
                        .iter()
                        .fold(0.0_f64, |most, corner| most.max(corner.distance_squared(position))),
                }
        };
        let mut strongest: Vec<_> =
            (0..lights.len()).filter(|number| casts(*number) && strength(number) > 0.0).collect();
        strongest.sort_by(|a, b| strength(b).total_cmp(&strength(a)));
        let scale = if self.passes.options.quality == Quality::High { 2.0 } else { 1.0 };
        for number in strongest.into_iter().take(MAX_LIGHTS) {
            let frusta = match lights[number].kind {
                LightKind::Directional { to_light } => {
                    vec![self.directional_frustum(to_light, scale)]
                }
                LightKind::Local { position, cone, .. } => {
                    self.perspective_frusta(position, cone, middle, self.resolution(scale))
                }
            };
            lighting.add_shadow(
                number,
                frusta.iter().map(|frustum| self.map(frustum)).collect(),
                SOFTNESS,
            );
        }
    }

    pub fn draw_for_key_light(&mut self, lighting: &mut Lighting) {
        let Some(key) = lighting.ibl.as_ref().and_then(Ibl::key) else { return };
        let softness = (key.solid_angle / PI as f32).sqrt().max(SOFTNESS);
        // A wide penumbra hides large texels.
        let resolution = self.resolution(if softness > 0.1 { 0.5 } else { 1.0 });
        lighting.add_key_shadow(key, self.distant_light_map(key, resolution), softness);
    }

    pub fn draw_for_dome(&mut self, ibl: &Ibl) -> Vec<(DistantLight, ShadowMap)> {
        let resolution = self.resolution(0.7).min(768);
        let distant_lights =
            ibl.map.distant_lights(DOME_LIGHTS).into_iter().map(|light| ibl.in_view(light));
        let cancellation = self.passes.workers.cancellation.clone();
        distant_lights
            .take_while(|_| !cancellation.is_cancelled())
            .map(|light| (light, self.distant_light_map(light, resolution)))
            .collect()
    }

    fn distant_light_map(&mut self, light: DistantLight, resolution: u32) -> ShadowMap {
        self.map(
            &self.fitted_frustum(self.passes.camera.axes * light.direction.as_dvec3(), resolution),
        )
    }

    /// The side of a map in texels, given as a share of the picture's longer side.
    fn resolution(&self, share: f64) -> u32 {
        ((self.passes.options.size.to_dvec2().max_element() * share) as u32).clamp(256, 4096) & !1
    }

    /// Each OpenGL pass has a scene of its own, so its maps would never be used again.
    fn prefers_whole_maps(&self) -> bool {
        !self.passes.view.is_opengl
    }

    fn directional_frustum(&self, to_light: DVec3, scale: f64) -> Frustum {
        let fitted = self.fitted_frustum(to_light, self.resolution(scale));
        let whole = |more: f64| {
            let turned = [DVec3::Y, DVec3::Z, DVec3::X].map(|up| {
                self.orthographic_frustum(
                    axes_facing(to_light, up),
                    None,
                    self.resolution(scale * more),
                )
            });
            turned.into_iter().min_by(|a, b| a.texel().total_cmp(&b.texel()))
        };
        let most = if self.prefers_whole_maps() { TEXEL_TOLERANCE * fitted.texel() } else { 0.0 };
        WHOLE_SCALES
            .into_iter()
            .filter_map(whole)
            .find(|whole| whole.texel() <= most)
            .unwrap_or(fitted)
    }

    fn fitted_frustum(&self, to_light: DVec3, resolution: u32) -> Frustum {
        let axes = axes_facing(to_light, self.passes.camera.up);
        self.orthographic_frustum(axes, Some(&self.receivers), resolution)
    }

    /// Without `receivers`, it holds all casters.
    fn orthographic_frustum(
        &self,
        axes: DMat3,
        receivers: Option<&[DVec3]>,
        resolution: u32,
    ) -> Frustum {
        let is_fixed = receivers.is_none();
        let bounds = |points: &[DVec3]| {
            let points = points.iter().map(|&point| axes.transpose() * (point - self.casters[0]));
            points.fold((DVec3::MAX, DVec3::MIN), |(min, max), point| {
                (min.min(point), max.max(point))
            })
        };
        let (casters, receivers) =
            (bounds(&self.casters), bounds(receivers.unwrap_or(&self.casters)));
        let (min, max) =
            (casters.0.max(receivers.0).min(casters.1), casters.1.min(receivers.1).max(casters.0));
        let (extent, diagonal) =
            ((max - min).truncate().max(DVec2::ZERO), casters.0.distance(casters.1).max(1e-150));
        // An empty border makes all that lies beyond the casters lit.
        let texel = extent.max_element().max(1e-9 * diagonal) / f64::from(resolution - 8);
        let size = (extent / texel + 8.0).as_uvec2().min(glam::UVec2::splat(resolution)) & !1;
        let eye = self.casters[0] + axes * min.midpoint(max).with_z(casters.1.z + 0.05 * diagonal);
        let lens = Lens::Orthographic { half_height: texel * f64::from(size.y) / 2.0 };
        Frustum { eye, axes, lens, size: size.into(), is_fixed }
    }

    /// One map in the narrowest frustum that will do, or else the six faces of a cube map.
    fn perspective_frusta(
        &self,
        position: DVec3,
        cone: Option<Cone>,
        middle: DVec3,
        resolution: u32,
    ) -> Vec<Frustum> {
        let around = |points: &[DVec3]| {
            let axis = (points.iter().sum::<DVec3>() / points.len() as f64 - position)
                .normalize_or((middle - position).normalize_or(DVec3::Z));
            let slope = |point: &DVec3| {
                axis.cross(point - position).length() / axis.dot(point - position).max(0.0)
            };
            (axis, points.iter().map(slope).fold(1e-6, f64::max))
        };
        let of_cone =
            cone.map(|Cone { axis, outer, .. }| (axis, libm::tan(outer.clamp(1e-6, 1.5))));
        let frustum = |(axis, slope): (DVec3, f64), is_fixed| Frustum {
            eye: position,
            axes: axes_facing(-axis, DVec3::Y),
            lens: Lens::centered(slope),
            size: [resolution; 2],
            is_fixed,
        };
        let candidates = [(around(&self.casters), true), (around(&self.receivers), false)];
        let handicap = if self.prefers_whole_maps() { TEXEL_TOLERANCE } else { 1.0 };
        let cost = |&((_, slope), is_fixed): &((DVec3, f64), bool)| {
            if is_fixed { slope } else { slope * handicap }
        };
        let narrowest = candidates
            .into_iter()
            .chain(of_cone.map(|cone| (cone, true)))
            .filter(|&((_, slope), _)| slope < WIDEST_SLOPE)
            .min_by(|a, b| cost(a).total_cmp(&cost(b)));
        match narrowest {
            Some(((axis, slope), is_fixed)) => vec![frustum((axis, slope * 1.05), is_fixed)],
            None => {
                let axes = DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
                axes.map(|axis| frustum((axis, CUBE_SLOPE), true)).collect()
            }
        }
    }

    /// Draws a map, unless it has been kept.
    fn map(&mut self, &Frustum { eye, axes, lens, size, is_fixed }: &Frustum) -> ShadowMap {
        let prepared = self.passes.prepared;
        let near = 1e-4 * prepared.model_extent[0].distance(prepared.model_extent[1]);
        let range = Some(DepthRange { near, far: f64::INFINITY });
        let camera = Camera { eye, axes, lens, range, target_distance: 1.0, up: DVec3::Y };
        let (view, unit) =
            (self.passes.view_from(&camera, size, PassKind::Shadow), self.passes.view.unit);
        // Both units are powers of two, so the steps are the same in either.
        let range = fitted_range(&camera, prepared.extent);
        let steps_in =
            |unit: f64| {
                DepthSteps::new(range.map_or([0.0, 1.0], |range| {
                    [range.near, range.far].map(|end| (end / unit) as f32)
                }))
            };
        // A custom shader's alpha may differ each time that it runs.
        let key =
            (is_fixed && prepared.geometry().shaders.is_empty()).then_some((camera, view.size));
        let mut entry = self.passes.buffers.shadows.take(key);
        if entry.key.is_none() {
            self.passes.draw_distances(
                &view,
                &steps_in(view.unit),
                Arc::make_mut(&mut entry.texels),
            );
            entry.key = key.filter(|_| !self.passes.workers.cancellation.is_cancelled());
        }
        let texels = self.passes.buffers.shadows.put(entry);
        // The light's space has the frame's own unit, and its y and z turned over.
        let turned = DMat3::from_diagonal(DVec3::new(1.0, -1.0, -1.0)) * axes.transpose();
        let to_light = DAffine3::from_mat3_translation(
            turned * self.passes.camera.axes,
            turned * (self.passes.camera.eye - eye) / unit,
        );
        let to_light = Affine3::from_mat3_translation(
            to_light.matrix3.as_mat3(),
            to_light.translation.as_vec3(),
        );
        let focal_length =
            lens.in_pixels(view.size).0.y * if view.is_perspective { 1.0 } else { unit };
        let space = LightSpace {
            to_light,
            is_perspective: view.is_perspective,
            focal_length: focal_length as f32,
        };
        ShadowMap::new(space, view.size.to_dvec2().as_vec2(), steps_in(unit), texels)
    }
}
