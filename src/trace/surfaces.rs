//! From hits to the points that they stand for: where each lies, and what its material is there.
//!
//! This is the only step that runs for one instance at a time. It writes the points of a batch one
//! after another, so all later steps have full lanes however many instances a wave has hit.

use glam::Vec3;

use super::context::TraceContext;
use super::path::{Path, Paths, UNSCATTERED};
use crate::pipeline::bin::Draw;
use crate::pipeline::fragment::ShadingContext;
use crate::pipeline::interpolate::{Barycentrics, SurfacePoints};
use crate::scene::Mesh;
use crate::shade::{BsdfInputs, Lighting, Scratch};
use crate::simd::{
    BATCH, Floats, LANES, Mask, Simd, SoaArrays, SoaBatch, Stored, Vec3s, array_of, simd,
};

/// The most by which rounding can move a point off its triangle, for coordinates up to 1.
const ROUNDING: f32 = 2e-6;

/// A triangle that a path has reached.
#[derive(Clone, Copy)]
pub(super) struct SurfaceHit {
    pub instance: u32,
    /// Its number in the wave.
    pub path: u32,
    pub triangle: u32,
    pub side: Side,
}

/// Which side of a triangle is the outside.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    AsWound,
    /// CSG has turned it inside out.
    Flipped,
    /// Whichever is seen. The rasterizer has culled the other already.
    Seen,
}

/// The geometry at each point of a batch.
#[derive(Default)]
pub(super) struct PointGeometry {
    pub position: SoaArrays<3>,
    /// The geometric normal, on the side that is seen.
    pub face_normal: SoaArrays<3>,
    /// From the path's origin.
    pub distance: SoaArrays<1>,
    /// How far from the triangle a ray must start, so as not to hit it again.
    pub offset: SoaArrays<1>,
    /// How far above the triangle lies the curved surface that its normals describe.
    pub bulge: SoaArrays<1>,
    /// 1 where the inside is seen, and otherwise 0.
    pub is_back: SoaArrays<1>,
    /// The radiance that light samples assume here.
    pub sampled_emission: SoaArrays<3>,
}

#[derive(Default)]
pub(super) struct Surfaces {
    pub geometry: PointGeometry,
    pub inputs: BsdfInputs,
    barycentrics: Barycentrics,
    to_eye: SoaBatch<3>,
    scratch: Scratch,
}

/// Sixteen values of `hits`, with the last one repeated.
#[inline]
pub(super) fn packet_of(hits: &[SurfaceHit], value: fn(&SurfaceHit) -> u32) -> Stored {
    Stored(std::array::from_fn(|lane| value(&hits[lane.min(hits.len() - 1)])))
}

impl Surfaces {
    /// Describes the points of `hits`, which all lie on one instance, from the place `first` on.
    #[inline(never)]
    #[simd]
    pub fn describe<S: Simd>(
        &mut self,
        simd: S,
        context: &TraceContext,
        paths: &[Path],
        hits: &[SurfaceHit],
        first: usize,
    ) {
        let geometry = &context.shading.geometry;
        let draw = geometry.draw(hits[0].instance);
        let (mesh, count) = (geometry.mesh(draw), hits.len().div_ceil(LANES));
        let mut triangles = [Stored::default(); BATCH];
        for (packet, hits) in hits.chunks(LANES).enumerate() {
            triangles[packet] = packet_of(hits, |hit| hit.triangle);
        }
        self.barycentrics.find_corners(simd, &triangles[..count], mesh);
        let offset = Floats::splat(simd, rounding_error(context, draw, mesh));
        let mut backs = [[Mask::first(simd, 0); 2]; BATCH];
        for (packet, hits) in hits.chunks(LANES).enumerate() {
            let at = first + packet * LANES;
            let paths = Paths::gather(simd, paths, &packet_of(hits, |hit| hit.path));
            let is_wound_back = self.locate(simd, context, draw, &paths, (packet, at));
            let side = packet_of(hits, |hit| hit.side as u32).ints(simd);
            let is_back = (is_wound_back & side.eq(Side::AsWound as i32))
                | (!is_wound_back & side.eq(Side::Flipped as i32));
            let is_hidden = if draw.two_sided { Mask::first(simd, 0) } else { is_back };
            backs[packet] = [is_hidden, is_hidden & paths.is(UNSCATTERED)];

            let emitters = context.emitters.as_ref();
            let sampled = match emitters {
                Some(emitters) => emitters.radiance_of(draw.instance, triangles[packet].ints(simd)),
                None => None,
            };
            let sampled = sampled.unwrap_or(Vec3s::splat(simd, Vec3::ZERO));
            self.geometry.sampled_emission.set_vector(at, (!is_hidden).select(sampled, 0.0));
            self.geometry.is_back.set_floats(at, [is_back.select(Floats::splat(simd, 1.0), 0.0)]);
            self.geometry.offset.set_floats(at, [offset]);
        }
        self.run_material(simd, &context.shading, context.lighting, draw, (count, first));
        // The back of a single-sided surface stops light, but emits none, and the camera looks
        // through it.
        for (packet, &[is_hidden, is_culled]) in backs[..count].iter().enumerate() {
            let at = first + packet * LANES;
            let ([opacity], emission) =
                (self.inputs.opacity.floats(simd, at), self.inputs.emission.vector(simd, at));
            self.inputs.opacity.set_floats(at, [(!is_culled).select(opacity, 0.0)]);
            self.inputs.emission.set_vector(at, (!is_hidden).select(emission, 0.0));
        }
    }

    /// Finds where each ray meets its triangle (Möller and Trumbore, "Fast, minimum storage
    /// ray/triangle intersection", 1997), which the rasterizer does not say. Returns the lanes that
    /// see it from behind.
    #[inline(always)]
    fn locate<S: Simd>(
        &mut self,
        simd: S,
        context: &TraceContext,
        draw: &Draw,
        paths: &Paths<S>,
        (packet, at): (usize, usize),
    ) -> Mask<S> {
        let (Self { barycentrics, geometry, to_eye, .. }, zero) = (self, Floats::splat(simd, 0.0));
        let (mesh, matrix) = (context.shading.geometry.mesh(draw), &draw.to_view.matrix3);
        let triangle = barycentrics.fetch::<S, _, 3>(simd, packet, &mesh.positions);
        let corner =
            Vec3s::from_slice(&triangle.corner).transform(matrix) + draw.to_view.translation;
        let sides = array_of!(2, |side| Vec3s::from_slice(&triangle.sides[side]).transform(matrix));
        let (normal, across) =
            (sides[0].cross(sides[1]), (paths.origin - corner).cross(paths.direction));
        let winding = normal.dot(paths.direction);
        let s = (-across.dot(sides[1]) / winding).saturate();
        let t = (across.dot(sides[0]) / winding).clamp(0.0, 1.0 - s);
        let from_corner = sides[0].mul_add(s, sides[1] * t);
        let position = corner + from_corner;
        let distance = (position - paths.origin).dot(paths.direction);
        let face_normal = winding.gt(0.0).select(normal * -1.0, normal).normalize();

        let width = context.spread(paths.roughness).mul_add(distance, paths.width);
        let steps = array_of!(2, |side| width / sides[side].dot(sides[side]).sqrt().max(1e-20));
        barycentrics.coordinates.set_floats(packet, [s, t]);
        barycentrics.ddx.set_floats(packet, [steps[0], zero]);
        barycentrics.ddy.set_floats(packet, [zero, steps[1]]);
        barycentrics.winding.set_floats(packet, [winding]);
        to_eye.set_vector(packet, paths.direction * -1.0);

        // Hanika, "Hacking the shadow terminator", 2021.
        let mut bulge = zero;
        if !mesh.normals.is_empty() {
            let normals = barycentrics.fetch::<S, _, 3>(simd, packet, &mesh.normals);
            let mut normal = Vec3s::from_slice(&normals.corner);
            let first = normal;
            for (index, weight) in [1.0 - s - t, s, t].into_iter().enumerate() {
                let mut offset = from_corner;
                if index > 0 {
                    normal = first + Vec3s::from_slice(&normals.sides[index - 1]);
                    offset = from_corner - sides[index - 1];
                }
                let normal = normal.transform(&draw.normal_to_view).normalize();
                bulge += (-offset.dot(normal) * normal.dot(face_normal)).max(0.0) * weight;
            }
        }
        geometry.position.set_vector(at, position);
        geometry.face_normal.set_vector(at, face_normal);
        geometry.distance.set_floats(at, [distance]);
        geometry.bulge.set_floats(at, [bulge]);
        if draw.is_mirrored { winding.lt(0.0) } else { winding.gt(0.0) }
    }

    /// Describes the middle of each of `triangles`, with textures filtered over most of it.
    #[inline(never)]
    #[simd]
    pub fn describe_centroids<S: Simd>(
        &mut self,
        simd: S,
        context: &TraceContext,
        draw: &Draw,
        triangles: &[Stored],
    ) {
        let mesh = context.shading.geometry.mesh(draw);
        self.barycentrics.find_corners(simd, triangles, mesh);
        self.barycentrics.move_to_centroids(simd, triangles.len(), mesh.topology);
        self.run_material(simd, &context.shading, context.lighting, draw, (triangles.len(), 0));
    }

    #[inline(always)]
    fn run_material<S: Simd>(
        &mut self,
        simd: S,
        shading: &ShadingContext,
        lighting: &Lighting,
        draw: &Draw,
        (count, first): (usize, usize),
    ) {
        let points = SurfacePoints {
            simd,
            mesh: shading.geometry.mesh(draw),
            colors: &shading.geometry.prepared.geometry().vertex_colors(draw.mesh),
            draw,
            view: shading.geometry.view,
            barycentrics: &self.barycentrics,
            count,
            packet: 0,
            is_flat: false,
            to_eye: Some(&self.to_eye),
        };
        let shader = shading.material_shader(draw);
        shader.describe(simd, &points, lighting, &mut self.scratch, (&mut self.inputs, first));
    }
}

/// It grows with the coordinates that a point passes through, in view space and in that of the BVH.
fn rounding_error(context: &TraceContext, draw: &Draw, mesh: &Mesh) -> f32 {
    let corner = mesh.bounds.min.abs().max(mesh.bounds.max.abs());
    let reach = draw.to_view.matrix3.abs() * corner + draw.to_view.translation.abs();
    let eye = context.eye.abs().max_element() / context.shading.geometry.view.to_world.unit;
    (reach.max_element() + eye) * ROUNDING
}
