//! The vertex stage: transforming corners to clip space, with a triangle in each lane.
//!
//! Only positions pass through here. The other attributes are fetched when a pixel is shaded, so
//! hidden triangles never pay for them.

use glam::{DMat4, Vec3, Vec4};

use crate::scene::Aabb;
use crate::simd::{Floats, Ints, Mask, Simd, Vec3s, array_of};

/// Sixteen points in clip space, which [`view`](super::view) defines.
#[derive(Clone, Copy)]
pub(crate) struct ClipPositions<S: Simd> {
    pub x: Floats<S>,
    pub y: Floats<S>,
    pub z: Floats<S>,
    pub w: Floats<S>,
}

/// Up to sixteen primitives in their mesh's own space. Lines repeat their last corner.
pub(crate) struct PrimitivePacket<S: Simd> {
    pub corners: [Vec3s<S>; 3],
    pub ids: Ints<S>,
    /// The lanes that hold a primitive.
    pub active: Mask<S>,
}

/// Up to sixteen primitives in clip space.
#[derive(Clone, Copy)]
pub(crate) struct ClipPacket<S: Simd> {
    pub corners: [ClipPositions<S>; 3],
    pub ids: Ints<S>,
    /// The lanes that hold a primitive.
    pub active: Mask<S>,
}

/// From a mesh's own space to clip space.
#[derive(Clone, Copy)]
pub(crate) struct ClipTransform {
    pub rows: [Vec4; 4],
}

impl ClipTransform {
    pub fn new(matrix: DMat4) -> Self {
        Self { rows: [0, 1, 2, 3].map(|row| matrix.row(row).as_vec4()) }
    }

    #[inline(always)]
    pub fn packet<S: Simd>(&self, packet: &PrimitivePacket<S>) -> ClipPacket<S> {
        let corners = array_of!(3, |corner| self.point(packet.corners[corner]));
        ClipPacket { corners, ids: packet.ids, active: packet.active }
    }

    /// A shared vertex is transformed once for each of its triangles, always to the same bits.
    #[inline(always)]
    pub fn point<S: Simd>(&self, point: Vec3s<S>) -> ClipPositions<S> {
        let [x, y, z, w] = array_of!(4, |row| point.dot_as_point(self.rows[row]));
        ClipPositions { x, y, z, w }
    }

    #[inline(always)]
    pub fn vector<S: Simd>(&self, vector: Vec3s<S>) -> ClipPositions<S> {
        let [x, y, z, w] = array_of!(4, |row| vector.dot(self.rows[row].truncate()));
        ClipPositions { x, y, z, w }
    }

    /// A bound on the rounding in [`Self::point`] for points in `bounds`, and in culling them.
    pub fn rounding_error(&self, bounds: Aabb) -> Vec4 {
        const ROUNDINGS: f32 = 8.0;
        let largest = Vec3::max(bounds.min.abs(), bounds.max.abs());
        let terms = self.rows.map(|row| row.truncate().abs().dot(largest) + row.w.abs());
        Vec4::from(terms) * (ROUNDINGS * f32::EPSILON)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::shapes;
    use crate::simd::with_lanes;

    #[test]
    fn each_lane_gets_its_triangle_within_the_stated_error() {
        let mesh = shapes::sphere(8);
        let matrix = DMat4::from_cols_array(&std::array::from_fn(|n| 100.0 / (n as f64 - 6.3)));
        let to_clip = ClipTransform::new(matrix);
        let error = to_clip.rounding_error(Aabb::around(&mesh.positions)).as_dvec4();
        with_lanes!(|simd| {
            let corner_of =
                |lane: usize, corner: usize| mesh.corners(mesh.primitives[lane * 4 + 3])[corner];
            let corners = [0, 1, 2].map(|corner| {
                let axes = [0, 1, 2].map(|axis| {
                    Floats::load(
                        simd,
                        &std::array::from_fn::<_, 16, _>(|lane| corner_of(lane, corner)[axis]),
                    )
                });
                to_clip.point(Vec3s::from_slice(&axes))
            });
            for (lane, corner) in (0..16).flat_map(|lane| [0, 1, 2].map(|corner| (lane, corner))) {
                let ClipPositions { x, y, z, w } = corners[corner];
                let found = Vec4::from([x, y, z, w].map(|values| values.lane(lane)));
                let exact = matrix * corner_of(lane, corner).as_dvec3().extend(1.0);
                assert!((found.as_dvec4() - exact).abs().cmple(error).all(), "{found} != {exact}");
            }
        });
    }
}
