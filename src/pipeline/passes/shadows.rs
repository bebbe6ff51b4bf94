//! Aiming a camera from each light, so that its texels are spent where shadows can be seen.

use std::f64::consts::PI;

use glam::{Affine3, DAffine3, DMat3, DMat4, DVec2, DVec3};

use super::Passes;
use crate::clip::{ClipDepth, Plane, PolygonClipper};
use crate::options::Quality;
use crate::pipeline::view::{PassKind, fitted_range};
use crate::scene::{Camera, Cone, DepthRange, Lens, LightKind};
use crate::shade::{Ibl, LUMINANCE, Lighting, Shadow, ShadowMap, Source};

/// Only this many of the file's lights, the strongest, cast shadows.
const MAX_LIGHTS: usize = 8;
/// The tangent of the angular radius that those lights are given.
const SOFTNESS: f32 = 0.02;
/// How many distant lights stand for the environment at high quality.
const DOME_SOURCES: usize = 256;
/// A local light gets one map if all that it must see lies within this slope of one axis.
const WIDEST_SLOPE: f64 = 1.4;
/// The faces of a cube overlap, so that a filter near an edge stays on its own face.
const CUBE_SLOPE: f64 = 1.1;

/// Corners of convex hulls, in the world.
pub(super) struct Hulls {
    casters: Vec<DVec3>,
    /// Around what the camera can see.
    receivers: Vec<DVec3>,
}

impl Passes<'_> {
    pub(super) fn cast_shadows(&mut self, lighting: &mut Lighting, hulls: &Hulls) {
        let lights = &self.prepared.scene.lights;
        let middle = self.prepared.extent[0].midpoint(self.prepared.extent[1]);
        let strength = |&number: &usize| {
            f64::from(LUMINANCE.dot(lights[number].intensity))
                / match lights[number].kind {
                    LightKind::Directional { .. } => 1.0,
                    LightKind::Local { position, .. } => hulls
                        .casters
                        .iter()
                        .fold(0.0_f64, |most, corner| most.max(corner.distance_squared(position))),
                }
        };
        let mut strongest: Vec<_> =
            (0..lights.len()).filter(|number| strength(number) > 0.0).collect();
        strongest.sort_by(|a, b| strength(b).total_cmp(&strength(a)));
        let scale = if self.options.quality == Quality::High { 2.0 } else { 1.0 };
        for number in strongest.into_iter().take(MAX_LIGHTS) {
            let maps = match lights[number].kind {
                LightKind::Directional { to_light } => {
                    vec![self.parallel_map(to_light, hulls, self.side(scale))]
                }
                LightKind::Local { position, cone, .. } => {
                    self.local_maps(position, cone, middle, hulls, self.side(scale))
                }
            };
            lighting.add_shadow(number, Shadow { maps, softness: SOFTNESS });
        }
    }

    pub(super) fn cast_key_shadow(&mut self, lighting: &mut Lighting, hulls: &Hulls) {
        let Some(key) = lighting.ambient.as_ref().and_then(Ibl::key) else { return };
        let softness = (key.solid_angle / PI as f32).sqrt().max(SOFTNESS);
        // A soft shadow hides large texels.
        let side = self.side(if softness > 0.1 { 0.5 } else { 1.0 });
        let maps = vec![self.source_map(key, hulls, side)];
        lighting.add_key_shadow(key, Shadow { maps, softness });
    }

    pub(super) fn dome(&mut self, ambient: &Ibl, hulls: &Hulls) -> Vec<(Source, ShadowMap)> {
        let side = self.side(0.7).min(768);
        let sources =
            ambient.map.sources(DOME_SOURCES).into_iter().map(|source| ambient.in_view(source));
        sources.map(|source| (source, self.source_map(source, hulls, side))).collect()
    }

    fn source_map(&mut self, source: Source, hulls: &Hulls, side: u32) -> ShadowMap {
        self.parallel_map(self.camera.axes * source.direction.as_dvec3(), hulls, side)
    }

    /// Of a map, as a share of the picture's longer side.
    fn side(&self, share: f64) -> u32 {
        ((self.options.size.to_dvec2().max_element() * share) as u32).clamp(256, 4096) & !1
    }

    pub(super) fn hulls(&self) -> Hulls {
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
            DMat4::from_scale((2.0 / (self.options.size.to_dvec2() + 2.0)).extend(1.0));
        let to_clip = to_unit_square * self.view.view_to_clip * DMat4::from(self.view.to_view);
        let [sides @ .., _, _] =
            Plane::frustum(to_clip.transpose().to_cols_array_2d(), ClipDepth::ZeroToOne);
        let ([min, max], all) = (self.prepared.extent, corners(self.prepared.extent));
        let (mut clipper, mut receivers) = (PolygonClipper::default(), Vec::new());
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
        receivers.extend(Some(self.camera.eye).filter(|eye| eye.clamp(min, max) == *eye));
        Hulls { casters: corners(self.prepared.model_extent).into(), receivers }
    }

    fn parallel_map(&mut self, to_light: DVec3, hulls: &Hulls, side: u32) -> ShadowMap {
        let axes = crate::scene::axes_facing(to_light, self.camera.up);
        let bounds = |points: &[DVec3]| {
            let points = points.iter().map(|&point| axes.transpose() * (point - hulls.casters[0]));
            points.fold((DVec3::MAX, DVec3::MIN), |(min, max), point| {
                (min.min(point), max.max(point))
            })
        };
        let (casters, receivers) = (bounds(&hulls.casters), bounds(&hulls.receivers));
        let (min, max) =
            (casters.0.max(receivers.0).min(casters.1), casters.1.min(receivers.1).max(casters.0));
        let (extent, diagonal) =
            ((max - min).truncate().max(DVec2::ZERO), casters.0.distance(casters.1).max(1e-150));
        // An empty border makes all that lies beyond the casters lit.
        let texel = extent.max_element().max(1e-9 * diagonal) / f64::from(side - 8);
        let size = (extent / texel + 8.0).as_uvec2().min(glam::UVec2::splat(side)) & !1;
        let eye = hulls.casters[0] + axes * min.midpoint(max).with_z(casters.1.z + 0.05 * diagonal);
        self.map_from(
            eye,
            axes,
            Lens::Orthographic { half_height: texel * f64::from(size.y) / 2.0 },
            size.into(),
        )
    }

    fn local_maps(
        &mut self,
        position: DVec3,
        cone: Option<Cone>,
        middle: DVec3,
        hulls: &Hulls,
        side: u32,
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
            [around(&hulls.casters), around(&hulls.receivers)].into_iter().chain(of_cone);
        let narrowest = candidates
            .filter(|&(_, slope)| slope < WIDEST_SLOPE)
            .min_by(|a, b| a.1.total_cmp(&b.1));
        let faces =
            DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).map(|axis| (axis, CUBE_SLOPE));
        let aims: Vec<_> =
            narrowest.map_or_else(|| faces.collect(), |(axis, slope)| vec![(axis, slope * 1.05)]);
        let map = |(axis, slope): (DVec3, f64)| {
            self.map_from(
                position,
                crate::scene::axes_facing(-axis, DVec3::Y),
                Lens::centered(slope),
                [side; 2],
            )
        };
        aims.into_iter().map(map).collect()
    }

    fn map_from(&mut self, eye: DVec3, axes: DMat3, lens: Lens, size: [u32; 2]) -> ShadowMap {
        let near = 1e-4 * self.prepared.model_extent[0].distance(self.prepared.model_extent[1]);
        let camera = Camera {
            eye,
            axes,
            lens,
            range: Some(DepthRange { near, far: f64::INFINITY }),
            ..*self.camera
        };
        let (view, unit) = (self.view_from(&camera, size, PassKind::Shadow), self.view.unit);
        let range = fitted_range(&camera, self.prepared.extent)
            .map_or([0.0, 1.0], |range| [range.near, range.far].map(|end| (end / unit) as f32));
        // The light's space has the frame's own unit, and its y and z turned over.
        let turned = DMat3::from_diagonal(DVec3::new(1.0, -1.0, -1.0)) * axes.transpose();
        let to_light = DAffine3::from_mat3_translation(
            turned * self.camera.axes,
            turned * (self.camera.eye - eye) / unit,
        );
        let to_light = Affine3::from_mat3_translation(
            to_light.matrix3.as_mat3(),
            to_light.translation.as_vec3(),
        );
        let focal_length =
            lens.in_pixels(view.size).0.y * if view.is_perspective { 1.0 } else { unit };
        ShadowMap::new(
            to_light,
            (view.is_perspective, focal_length as f32),
            &self.distances(&view),
            (view.unit / unit) as f32,
            range,
        )
    }
}
