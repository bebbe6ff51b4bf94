//! Drawing shadow maps. Each light's frustum is fitted to the casters and to the receivers in view,
//! so that its texels are spent where shadows can be seen.

use std::f64::consts::PI;

use glam::{Affine3, DAffine3, DMat3, DMat4, DVec2, DVec3};

use super::offscreen::Passes;
use crate::clip::{ClipDepth, Plane, PolygonClipper};
use crate::options::Quality;
use crate::pipeline::view::{PassKind, fitted_range};
use crate::scene::{Camera, Cone, DepthRange, Lens, LightKind, axes_facing};
use crate::shade::{DistantLight, Ibl, LUMINANCE, LightSpace, Lighting, Shadow, ShadowMap};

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

pub(super) struct ShadowPass<'a, 'b> {
    passes: &'a mut Passes<'b>,
    /// The corners of a box around all that casts a shadow, in the world.
    casters: [DVec3; 8],
    /// The corners of a convex hull around what the camera can see.
    receivers: Vec<DVec3>,
}

impl<'a, 'b> ShadowPass<'a, 'b> {
    pub fn new(passes: &'a mut Passes<'b>) -> Self {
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
            let maps = match lights[number].kind {
                LightKind::Directional { to_light } => {
                    vec![self.orthographic_map(to_light, self.resolution(scale))]
                }
                LightKind::Local { position, cone, .. } => {
                    self.perspective_maps(position, cone, middle, self.resolution(scale))
                }
            };
            lighting.add_shadow(number, Shadow { maps, softness: SOFTNESS });
        }
    }

    pub fn draw_for_key_light(&mut self, lighting: &mut Lighting) {
        let Some(key) = lighting.ibl.as_ref().and_then(Ibl::key) else { return };
        let softness = (key.solid_angle / PI as f32).sqrt().max(SOFTNESS);
        // A wide penumbra hides large texels.
        let resolution = self.resolution(if softness > 0.1 { 0.5 } else { 1.0 });
        let maps = vec![self.distant_light_map(key, resolution)];
        lighting.add_key_shadow(key, Shadow { maps, softness });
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
        self.orthographic_map(self.passes.camera.axes * light.direction.as_dvec3(), resolution)
    }

    /// The side of a map in texels, given as a share of the picture's longer side.
    fn resolution(&self, share: f64) -> u32 {
        ((self.passes.options.size.to_dvec2().max_element() * share) as u32).clamp(256, 4096) & !1
    }

    fn orthographic_map(&mut self, to_light: DVec3, resolution: u32) -> ShadowMap {
        let axes = axes_facing(to_light, self.passes.camera.up);
        let bounds = |points: &[DVec3]| {
            let points = points.iter().map(|&point| axes.transpose() * (point - self.casters[0]));
            points.fold((DVec3::MAX, DVec3::MIN), |(min, max), point| {
                (min.min(point), max.max(point))
            })
        };
        let (casters, receivers) = (bounds(&self.casters), bounds(&self.receivers));
        let (min, max) =
            (casters.0.max(receivers.0).min(casters.1), casters.1.min(receivers.1).max(casters.0));
        let (extent, diagonal) =
            ((max - min).truncate().max(DVec2::ZERO), casters.0.distance(casters.1).max(1e-150));
        // An empty border makes all that lies beyond the casters lit.
        let texel = extent.max_element().max(1e-9 * diagonal) / f64::from(resolution - 8);
        let size = (extent / texel + 8.0).as_uvec2().min(glam::UVec2::splat(resolution)) & !1;
        let eye = self.casters[0] + axes * min.midpoint(max).with_z(casters.1.z + 0.05 * diagonal);
        self.draw_map(
            eye,
            axes,
            Lens::Orthographic { half_height: texel * f64::from(size.y) / 2.0 },
            size.into(),
        )
    }

    /// One map in the narrowest frustum that will do, or else the six faces of a cube map.
    fn perspective_maps(
        &mut self,
        position: DVec3,
        cone: Option<Cone>,
        middle: DVec3,
        resolution: u32,
    ) -> Vec<ShadowMap> {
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
        let candidates =
            [around(&self.casters), around(&self.receivers)].into_iter().chain(of_cone);
        let narrowest = candidates
            .filter(|&(_, slope)| slope < WIDEST_SLOPE)
            .min_by(|a, b| a.1.total_cmp(&b.1));
        let faces =
            DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).map(|axis| (axis, CUBE_SLOPE));
        let frusta: Vec<_> =
            narrowest.map_or_else(|| faces.collect(), |(axis, slope)| vec![(axis, slope * 1.05)]);
        let map = |(axis, slope): (DVec3, f64)| {
            self.draw_map(
                position,
                axes_facing(-axis, DVec3::Y),
                Lens::centered(slope),
                [resolution; 2],
            )
        };
        frusta.into_iter().map(map).collect()
    }

    fn draw_map(&mut self, eye: DVec3, axes: DMat3, lens: Lens, size: [u32; 2]) -> ShadowMap {
        let near = 1e-4
            * self.passes.prepared.model_extent[0].distance(self.passes.prepared.model_extent[1]);
        let camera = Camera {
            eye,
            axes,
            lens,
            range: Some(DepthRange { near, far: f64::INFINITY }),
            ..*self.passes.camera
        };
        let (view, unit) =
            (self.passes.view_from(&camera, size, PassKind::Shadow), self.passes.view.unit);
        let range = fitted_range(&camera, self.passes.prepared.extent)
            .map_or([0.0, 1.0], |range| [range.near, range.far].map(|end| (end / unit) as f32));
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
        ShadowMap::new(space, &self.passes.draw_distances(&view), (view.unit / unit) as f32, range)
    }
}
