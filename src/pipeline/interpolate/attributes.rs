//! Vertex attributes in view space, each interpolated only when a material asks for it.

use bytemuck::Pod;
use glam::Vec3;

use super::barycentrics::{AttributePlane, Barycentrics};
use crate::pipeline::bin::Draw;
use crate::pipeline::view::View;
use crate::scene::{Mesh, Topology, VertexColors};
use crate::shade::{Coherence, Surface, Surfaces, TexCoords};
use crate::simd::{BATCH, Colors, Floats, Mask, Simd, SoaBatch, Vec3s, array_of, simd};

/// A batch of points on one draw. As a [`Surface`], it stands for one of its packets.
#[derive(Clone, Copy)]
pub(crate) struct SurfacePoints<'a, S: Simd> {
    pub simd: S,
    pub mesh: &'a Mesh,
    pub colors: &'a VertexColors<'a>,
    pub draw: &'a Draw,
    pub view: &'a View,
    pub barycentrics: &'a Barycentrics,
    pub count: usize,
    pub packet: usize,
    /// Flat shading: with geometric normals and a distant eye, a whole face has one colour.
    pub is_flat: bool,
    /// Set where the points are seen along traced rays, and not from the camera.
    pub to_eye: Option<&'a SoaBatch<3>>,
}

impl<S: Simd> Surfaces<S> for SurfacePoints<'_, S> {
    #[inline(always)]
    fn count(&self) -> usize {
        self.count.min(BATCH)
    }

    #[inline(always)]
    fn coherence(&self) -> Coherence {
        self.barycentrics.coherence
    }

    #[inline(always)]
    fn get(&self, packet: usize) -> impl Surface<S> {
        Self { packet, ..*self }
    }
}

impl<S: Simd> SurfacePoints<'_, S> {
    #[inline(always)]
    fn fetch<T: Pod, const N: usize>(&self, attribute: &[T]) -> AttributePlane<S, N> {
        self.barycentrics.fetch(self.simd, self.packet, attribute)
    }

    #[inline(always)]
    fn interpolate<T: Pod, const N: usize>(&self, attribute: &[T]) -> [Floats<S>; N] {
        self.barycentrics.interpolate(self.simd, self.packet, attribute)
    }

    #[inline(always)]
    fn in_view_space(&self, direction: &[Floats<S>]) -> Vec3s<S> {
        Vec3s::from_slice(direction).transform(&self.draw.to_view.matrix3)
    }

    #[inline(always)]
    fn sides_in_view_space(&self) -> [Vec3s<S>; 2] {
        let sides = self.fetch::<_, 3>(&self.mesh.positions).sides;
        array_of!(2, |side| self.in_view_space(&sides[side]))
    }

    /// The normal of the triangle's plane, on its front side.
    #[inline(never)]
    #[simd]
    fn geometric_normal(self, _: S) -> Vec3s<S> {
        let [side1, side2] = self.sides_in_view_space();
        (side1.cross(side2) * self.handedness()).normalize()
    }

    /// The side that is seen, where there is no winding on the screen to tell it.
    #[inline(never)]
    #[simd]
    fn faces_away(self, simd: S, normal: Vec3s<S>) -> Mask<S> {
        if self.is_flat && self.view.is_perspective {
            self.normal_out_of_line(simd).dot(self.position()).gt(0.0)
        } else {
            normal.dot(self.to_eye()).lt(0.0)
        }
    }

    /// [`Surface::normal`] for rare cases, which need no copy of it each.
    #[inline(never)]
    #[simd]
    fn normal_out_of_line(self, _: S) -> Vec3s<S> {
        self.normal()
    }

    /// Interpolates colours that are stored as bytes.
    #[inline(never)]
    #[simd]
    fn decode_colors(self, simd: S) -> [Floats<S>; 4] {
        let Self { barycentrics, packet, .. } = self;
        let mut corners = [[Floats::splat(simd, 0.0); 4]; 3];
        for (corner, color) in corners.iter_mut().enumerate() {
            let channels = self.colors.gather(&barycentrics.vertices(packet, corner));
            *color = array_of!(4, |channel| channels[channel].floats(simd));
            if self.mesh.topology == Topology::Points {
                return *color;
            }
        }
        AttributePlane::through(corners).at(barycentrics.coordinates.floats(simd, packet))
    }

    /// The sign that a cross product needs after the draw's transform.
    #[inline(always)]
    fn handedness(&self) -> f32 {
        if self.draw.is_mirrored { -1.0 } else { 1.0 }
    }

    /// For a mesh without tangents: the directions of right and up in the texture, made
    /// perpendicular to the normal.
    #[inline(never)]
    #[simd]
    fn tangents_from_uvs(self, _: S, normal: Vec3s<S>, uv_set: usize) -> [Vec3s<S>; 2] {
        let [[u1, v1], [u2, v2]] = self.uvs(uv_set).sides;
        let [side1, side2] = self.sides_in_view_space();
        let area = u1 * v2 - u2 * v1;
        let inverse_area = area.abs().ge(f32::MIN_POSITIVE).select(area.recip(), 0.0);
        let right = (side1 * v2 - side2 * v1) * inverse_area;
        let up = (side1 * u2 - side2 * u1) * inverse_area;
        let tangent = (right - normal * normal.dot(right)).normalize();
        let bitangent = normal.cross(tangent);
        [tangent, bitangent.dot(up).ge(0.0).select(bitangent, bitangent * -1.0)]
    }

    #[inline(always)]
    fn coords_from(&self, uvs: AttributePlane<S, 2>) -> TexCoords<S> {
        let Self { simd, packet, barycentrics, .. } = *self;
        TexCoords {
            value: uvs.at(barycentrics.coordinates.floats(simd, packet)),
            ddx: uvs.change(barycentrics.ddx.floats(simd, packet)),
            ddy: uvs.change(barycentrics.ddy.floats(simd, packet)),
        }
    }

    /// A UV set that the mesh lacks is zero everywhere.
    #[inline(always)]
    fn uvs(&self, uv_set: usize) -> AttributePlane<S, 2> {
        let (uvs, zero) = (&self.mesh.uvs[uv_set], [Floats::splat(self.simd, 0.0); 2]);
        if uvs.is_empty() {
            AttributePlane { corner: zero, sides: [zero; 2] }
        } else {
            self.fetch(uvs)
        }
    }
}

impl<S: Simd> Surface<S> for SurfacePoints<'_, S> {
    #[inline(always)]
    fn position(&self) -> Vec3s<S> {
        self.in_view_space(&self.interpolate::<_, 3>(&self.mesh.positions))
            + self.draw.to_view.translation
    }

    #[inline(always)]
    fn pixel(&self) -> [Floats<S>; 2] {
        self.barycentrics.pixels.floats(self.simd, self.packet)
    }

    #[inline(always)]
    fn scales(&self) -> [f32; 2] {
        let to_view = libm::cbrt(self.draw.to_view.matrix3.as_dmat3().determinant().abs())
            * f64::from(self.mesh.skin_scale.unwrap_or(1.0));
        [to_view as f32, (to_view * self.view.unit) as f32]
    }

    #[inline(always)]
    fn face_normal(&self) -> Vec3s<S> {
        let normal = if self.mesh.topology == Topology::Triangles {
            self.geometric_normal(self.simd)
        } else {
            self.normal_out_of_line(self.simd)
        };
        self.on_seen_side(normal)
    }

    #[inline(always)]
    fn to_eye(&self) -> Vec3s<S> {
        if let Some(to_eye) = self.to_eye {
            return to_eye.vector(self.simd, self.packet);
        } else if !self.view.is_perspective || self.is_flat {
            return Vec3s::splat(self.simd, Vec3::Z);
        }
        let (pixel, view) = (self.view.unsheared(self.pixel()), self.view);
        let [x, y] = array_of!(2, |axis| pixel[axis]
            .mul_add(view.to_eye_scale[axis], view.to_eye_offset[axis]));
        Vec3s::new(x, y, Floats::splat(self.simd, 1.0)).normalize()
    }

    #[inline(always)]
    fn has_normals(&self) -> bool {
        self.mesh.topology == Topology::Triangles || !self.mesh.normals.is_empty()
    }

    #[inline(always)]
    fn normal(&self) -> Vec3s<S> {
        if self.mesh.normals.is_empty()
            || (self.is_flat && self.mesh.topology == Topology::Triangles)
        {
            return self.geometric_normal(self.simd);
        }
        let normal = self.interpolate::<_, 3>(&self.mesh.normals);
        Vec3s::from_slice(&normal).transform(&self.draw.normal_to_view).normalize()
    }

    #[inline(always)]
    fn tangents(&self, normal: Vec3s<S>, uv_set: usize) -> [Vec3s<S>; 2] {
        if self.mesh.tangents.is_empty() {
            return self.tangents_from_uvs(self.simd, normal, uv_set);
        }
        let [x, y, z, sign] = self.interpolate(&self.mesh.tangents);
        let tangent = self.in_view_space(&[x, y, z]).normalize();
        [tangent, normal.cross(tangent) * (sign * self.handedness())]
    }

    #[inline(always)]
    fn has_own_tangents(&self) -> bool {
        !self.mesh.tangents.is_empty() && !self.mesh.has_derived_tangents
    }

    #[inline(always)]
    fn on_seen_side(&self, normal: Vec3s<S>) -> Vec3s<S> {
        let is_back = if self.is_flat || self.mesh.topology != Topology::Triangles {
            self.faces_away(self.simd, normal)
        } else {
            let is_clockwise = self.barycentrics.winding.scalar(self.simd, self.packet).gt(0.0);
            if self.draw.is_mirrored { !is_clockwise } else { is_clockwise }
        };
        is_back.select(normal * -1.0, normal)
    }

    #[inline(always)]
    fn tex_coords(&self, uv_set: usize) -> TexCoords<S> {
        let (uvs, Self { simd, packet, barycentrics, .. }) = (&self.mesh.uvs[uv_set], *self);
        match barycentrics.shared_corners[packet] {
            _ if uvs.is_empty() => self.coords_from(self.uvs(uv_set)),
            Some(corners) => self.coords_from(AttributePlane::shared(simd, corners, uvs)),
            None => self.coords_from(barycentrics.gather(simd, packet, uvs)),
        }
    }

    #[inline(always)]
    fn has_vertex_colors(&self) -> bool {
        !self.colors.is_empty()
    }

    #[inline(always)]
    fn vertex_colors(&self) -> Colors<S> {
        Colors::from_channels(match *self.colors {
            VertexColors::Linear(colors) => self.interpolate(colors),
            _ => self.decode_colors(self.simd),
        })
    }
}
