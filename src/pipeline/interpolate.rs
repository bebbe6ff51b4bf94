//! From a triangle and a point on the screen to the vertex attributes there.
//!
//! A point of a triangle in clip space is `p = corner + s * side1 + t * side2`. It is seen at the
//! pixel `(X, Y)` if `p.x - X p.w = 0` and `p.y - Y p.w = 0`: two linear equations in `s` and `t`.
//! Nothing was divided by `w`, so the weights are perspective-correct as they are, and they hold
//! for triangles that reach behind the eye. The same inverse matrix gives their derivatives.

use bytemuck::Pod;
use glam::Vec3;

use super::bin::Draw;
use super::fragments::Packet;
use super::view::View;
use crate::scene::{Mesh, Topology};
use crate::shade::{Surface, TexCoords};
use crate::simd::{Colors, Floats, Ints, Mask, Simd, Vec3s, array_of, gather_rows};

/// The vertex indices of each lane's triangle.
#[derive(Clone, Copy)]
enum Corners<S: Simd> {
    /// All lanes are on one triangle, which spares the gathers.
    Shared([u32; 3]),
    PerLane([Ints<S>; 3]),
}

/// An attribute over a triangle: its value at the first corner, and its change along two sides.
#[derive(Clone, Copy)]
struct Linear<S: Simd, const N: usize> {
    corner: [Floats<S>; N],
    sides: [[Floats<S>; N]; 2],
}

impl<S: Simd, const N: usize> Linear<S, N> {
    #[inline(always)]
    fn fetch<T: Pod>(simd: S, corners: Corners<S>, attribute: &[T]) -> Self {
        let [corner, second, third] = match corners {
            Corners::Shared(indices) => array_of!(3, |corner| {
                let value: &[f32; N] = bytemuck::cast_ref(&attribute[indices[corner] as usize]);
                array_of!(N, |part| Floats::splat(simd, value[part]))
            }),
            Corners::PerLane(indices) => array_of!(3, |corner| {
                let bits: [_; N] = gather_rows(attribute, indices[corner]);
                array_of!(N, |part| bits[part].as_floats())
            }),
        };
        let sides = [
            array_of!(N, |part| second[part] - corner[part]),
            array_of!(N, |part| third[part] - corner[part]),
        ];
        Self { corner, sides }
    }

    #[inline(always)]
    fn change(&self, [s, t]: [Floats<S>; 2]) -> [Floats<S>; N] {
        array_of!(N, |part| self.sides[0][part] * s + self.sides[1][part] * t)
    }

    #[inline(always)]
    fn at(&self, weights: [Floats<S>; 2]) -> [Floats<S>; N] {
        let change = self.change(weights);
        array_of!(N, |part| self.corner[part] + change[part])
    }
}

pub(super) struct SurfacePoints<'a, S: Simd> {
    simd: S,
    mesh: &'a Mesh,
    draw: &'a Draw,
    view: &'a View,
    corners: Corners<S>,
    pixel: [Floats<S>; 2],
    positions: Linear<S, 3>,
    /// `[s, t]`, and how they change from one pixel to the next.
    weights: [Floats<S>; 2],
    weights_per_x: [Floats<S>; 2],
    weights_per_y: [Floats<S>; 2],
    is_clockwise: Mask<S>,
}

impl<'a, S: Simd> SurfacePoints<'a, S> {
    #[inline(always)]
    pub fn new(packet: Packet<S>, mesh: &'a Mesh, draw: &'a Draw, view: &'a View) -> Self {
        let (simd, first, [x, y]) =
            (packet.triangles.simd(), packet.triangles.lane(0), packet.position);
        let corners = if packet.triangles.eq(first).all() {
            Corners::Shared(mesh.primitives[first as usize])
        } else {
            Corners::PerLane(gather_rows(&mesh.primitives, packet.triangles))
        };
        let positions = Linear::fetch(simd, corners, &mesh.positions);
        let corner = draw.to_clip.point(Vec3s::from_slice(&positions.corner));
        let sides =
            array_of!(2, |side| draw.to_clip.vector(Vec3s::from_slice(&positions.sides[side])));

        // Solve s * a + t * b = c.
        let [a, b] = array_of!(2, |side| [
            sides[side].x - x * sides[side].w,
            sides[side].y - y * sides[side].w
        ]);
        let c = [x * corner.w - corner.x, y * corner.w - corner.y];
        let determinant = a[0] * b[1] - a[1] * b[0];
        let (s, t, scale) = if mesh.topology == Topology::Triangles {
            // Coverage came from snapped corners, so a point can lie just outside the triangle.
            let inverse = determinant.recip();
            let s = ((c[0] * b[1] - c[1] * b[0]) * inverse).saturate();
            let t = ((a[0] * c[1] - a[1] * c[0]) * inverse).clamp(0.0, 1.0 - s);
            (s, t, (corner.w + sides[0].w * s + sides[1].w * t) * inverse)
        } else {
            // A line has only `s`, so take its point that comes closest.
            let zero = Floats::splat(simd, 0.0);
            (((a[0] * c[0] + a[1] * c[1]) / (a[0] * a[0] + a[1] * a[1])).saturate(), zero, zero)
        };
        Self {
            simd,
            mesh,
            draw,
            view,
            corners,
            pixel: packet.position,
            positions,
            weights: [s, t],
            weights_per_x: [b[1] * scale, -a[1] * scale],
            weights_per_y: [-b[0] * scale, a[0] * scale],
            is_clockwise: determinant.gt(0.0),
        }
    }

    #[inline(always)]
    fn fetch<T: Pod, const N: usize>(&self, attribute: &[T]) -> Linear<S, N> {
        Linear::fetch(self.simd, self.corners, attribute)
    }

    #[inline(always)]
    fn in_view_space(&self, direction: &[Floats<S>]) -> Vec3s<S> {
        Vec3s::from_slice(direction).transform(&self.draw.to_view.matrix3)
    }

    #[inline(always)]
    fn sides_in_view_space(&self) -> [Vec3s<S>; 2] {
        array_of!(2, |side| self.in_view_space(&self.positions.sides[side]))
    }

    /// The sign that a cross product needs after the draw's transform.
    #[inline(always)]
    fn handedness(&self) -> f32 {
        if self.draw.is_mirrored { -1.0 } else { 1.0 }
    }

    /// For a mesh without tangents: the directions of right and up in the texture, made
    /// perpendicular to the normal.
    #[inline(always)]
    fn tangents_from_uvs(&self, normal: Vec3s<S>, uv_set: usize) -> [Vec3s<S>; 2] {
        let [[u1, v1], [u2, v2]] = self.uvs(uv_set).sides;
        let [side1, side2] = self.sides_in_view_space();
        let area = u1 * v2 - u2 * v1;
        let inverse_area = area.recip().if_else(area.abs().ge(f32::MIN_POSITIVE), 0.0);
        let right = (side1 * v2 - side2 * v1) * inverse_area;
        let up = (side1 * u2 - side2 * u1) * inverse_area;
        let tangent = (right - normal * normal.dot(right)).normalize();
        let bitangent = normal.cross(tangent);
        [tangent, bitangent.if_else(bitangent.dot(up).ge(0.0), bitangent * -1.0)]
    }

    /// A set that the mesh lacks is zero everywhere.
    #[inline(always)]
    fn uvs(&self, uv_set: usize) -> Linear<S, 2> {
        let (uvs, zero) = (&self.mesh.uvs[uv_set], [Floats::splat(self.simd, 0.0); 2]);
        if uvs.is_empty() { Linear { corner: zero, sides: [zero; 2] } } else { self.fetch(uvs) }
    }
}

impl<S: Simd> Surface<S> for SurfacePoints<'_, S> {
    #[inline(always)]
    fn position(&self) -> Vec3s<S> {
        self.in_view_space(&self.positions.at(self.weights)) + self.draw.to_view.translation
    }

    #[inline(always)]
    fn to_eye(&self) -> Vec3s<S> {
        if !self.view.is_perspective {
            return Vec3s::splat(self.simd, Vec3::Z);
        }
        Vec3s::new(-self.pixel[0], self.pixel[1], Floats::splat(self.simd, self.view.focal_length))
            .normalize()
    }

    #[inline(always)]
    fn has_normals(&self) -> bool {
        self.mesh.topology == Topology::Triangles || !self.mesh.normals.is_empty()
    }

    #[inline(always)]
    fn normal(&self) -> Vec3s<S> {
        if self.mesh.normals.is_empty() {
            let [side1, side2] = self.sides_in_view_space();
            return (side1.cross(side2) * self.handedness()).normalize();
        }
        let normal = self.fetch::<_, 3>(&self.mesh.normals).at(self.weights);
        Vec3s::from_slice(&normal).transform(&self.draw.normal_to_view).normalize()
    }

    #[inline(always)]
    fn tangents(&self, normal: Vec3s<S>, uv_set: usize) -> [Vec3s<S>; 2] {
        if self.mesh.tangents.is_empty() {
            return self.tangents_from_uvs(normal, uv_set);
        }
        let [x, y, z, sign] = self.fetch(&self.mesh.tangents).at(self.weights);
        let tangent = self.in_view_space(&[x, y, z]).normalize();
        [tangent, normal.cross(tangent) * (sign * self.handedness())]
    }

    #[inline(always)]
    fn is_seen_from_behind(&self, normal: Vec3s<S>) -> Mask<S> {
        if self.mesh.topology != Topology::Triangles {
            return normal.dot(self.to_eye()).lt(0.0);
        }
        if self.draw.is_mirrored { !self.is_clockwise } else { self.is_clockwise }
    }

    #[inline(always)]
    fn tex_coords(&self, uv_set: usize) -> TexCoords<S> {
        let uvs = self.uvs(uv_set);
        TexCoords {
            value: uvs.at(self.weights),
            per_x: uvs.change(self.weights_per_x),
            per_y: uvs.change(self.weights_per_y),
        }
    }

    #[inline(always)]
    fn vertex_colors(&self) -> Option<Colors<S>> {
        if self.mesh.colors.is_empty() {
            return None;
        }
        Some(Colors::from_channels(self.fetch(&self.mesh.colors).at(self.weights)))
    }
}
