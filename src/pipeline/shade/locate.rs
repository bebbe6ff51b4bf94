//! Finding where on its triangle a point of the screen lies.
//!
//! A point of a triangle in clip space is `p = corner + s * side1 + t * side2`. It is seen at the
//! pixel `(X, Y)` if `p.x - X p.w = 0` and `p.y - Y p.w = 0`: two linear equations in `s` and `t`.
//! Nothing was divided by `w`, so the weights are perspective-correct as they are, and they hold
//! for triangles that reach behind the eye. The same inverse matrix gives their derivatives.

use bytemuck::Pod;

use crate::pipeline::vertex::{ClipPositions, ClipTransform};
use crate::scene::{Mesh, Topology};
use crate::shade::Coherence;
use crate::simd::{
    BATCH, Column, Floats, Simd, Stored, Vec3s, array_of, gather_rows, prefetch, simd,
};

/// A batch of points on one mesh.
#[derive(Default)]
pub(super) struct Locations {
    /// The vertex indices of a set whose lanes are all on one triangle. That spares the gathers.
    shared_corners: [Option<[u32; 3]>; BATCH],
    corners: Column<3>,
    pub pixels: Column<2>,
    pub coherence: Coherence,
    /// `[s, t]`, and how they change from one sample to the next in x and in y.
    pub weights: Column<2>,
    pub weights_per_x: Column<2>,
    pub weights_per_y: Column<2>,
    pub is_clockwise: [u16; BATCH],
}

/// An attribute over a triangle: its value at the first corner, and its change along two sides.
#[derive(Clone, Copy)]
pub(super) struct Linear<S: Simd, const N: usize> {
    pub corner: [Floats<S>; N],
    pub sides: [[Floats<S>; N]; 2],
}

impl<S: Simd, const N: usize> Linear<S, N> {
    #[inline(always)]
    pub fn change(&self, [s, t]: [Floats<S>; 2]) -> [Floats<S>; N] {
        array_of!(N, |part| self.sides[0][part].mul_add(s, self.sides[1][part] * t))
    }

    #[inline(always)]
    pub fn at(&self, [s, t]: [Floats<S>; 2]) -> [Floats<S>; N] {
        array_of!(N, |part| self.sides[0][part]
            .mul_add(s, self.sides[1][part].mul_add(t, self.corner[part])))
    }
}

impl Locations {
    /// The first step, for a set on any triangles.
    #[inline(always)]
    pub fn find_corners<S: Simd>(
        &mut self,
        set: usize,
        triangles: &Stored,
        position: [Floats<S>; 2],
        mesh: &Mesh,
    ) {
        let simd = position[0].simd();
        if triangles.ints(simd).eq(triangles.first() as i32).all() {
            return self.share_corners(set, mesh.primitives[triangles.first() as usize], position);
        }
        self.pixels.set_floats(set, position);
        self.shared_corners[set] = None;
        self.corners.set_ints(set, gather_rows(simd, &mesh.primitives, triangles));
    }

    /// The first step, for a set that is known to lie on one triangle.
    #[inline(always)]
    pub fn share_corners<S: Simd>(
        &mut self,
        set: usize,
        corners: [u32; 3],
        position: [Floats<S>; 2],
    ) {
        self.pixels.set_floats(set, position);
        self.shared_corners[set] = Some(corners);
    }

    /// Starts loading an attribute. A triangle's first corner is mostly near its others.
    #[inline(always)]
    pub fn prefetch<T>(&self, count: usize, attribute: &[T]) {
        for set in
            (0..count).filter(|&set| self.shared_corners[set].is_none() && !attribute.is_empty())
        {
            self.corners.0[set][0].0.iter().for_each(|&index| prefetch(attribute, index as usize));
        }
    }

    /// The second step, for the first `count` sets. Without a spacing it finds no derivatives.
    #[simd]
    pub fn find_weights<S: Simd>(
        &mut self,
        simd: S,
        count: usize,
        mesh: &Mesh,
        to_clip: &ClipTransform,
        sample_spacing: Option<f32>,
    ) {
        let mut set = 0;
        while set < count {
            let positions = self.fetch::<S, _, 3>(simd, set, &mesh.positions);
            let corner = to_clip.point(Vec3s::from_slice(&positions.corner));
            let sides =
                array_of!(2, |side| to_clip.vector(Vec3s::from_slice(&positions.sides[side])));
            let shared = self.shared_corners[set];
            loop {
                self.solve(set, corner, sides, mesh.topology, sample_spacing);
                set += 1;
                if set == count || shared.is_none() || self.shared_corners[set] != shared {
                    break;
                }
            }
        }
    }

    /// In place of the second step: takes each primitive's middle, and half of it for a pixel.
    #[simd]
    pub fn move_to_middles<S: Simd>(&mut self, simd: S, count: usize, topology: Topology) {
        let [zero, third, half] =
            array_of!(3, |index| Floats::splat(simd, [0.0, 1.0 / 3.0, 0.5][index]));
        let middle = if topology == Topology::Triangles { [third; 2] } else { [half, zero] };
        for set in 0..count {
            self.weights.set_floats(set, middle);
            self.weights_per_x.set_floats(set, [half, zero]);
            self.weights_per_y.set_floats(set, [zero, half]);
        }
    }

    #[inline(always)]
    fn solve<S: Simd>(
        &mut self,
        set: usize,
        corner: ClipPositions<S>,
        sides: [ClipPositions<S>; 2],
        topology: Topology,
        sample_spacing: Option<f32>,
    ) {
        let simd = corner.w.simd();
        let [x, y] = self.pixels.floats(simd, set);
        // The equations are s * a + t * b = c.
        let [a, b] = array_of!(2, |side| [
            (-x).mul_add(sides[side].w, sides[side].x),
            (-y).mul_add(sides[side].w, sides[side].y)
        ]);
        let c = [x.mul_add(corner.w, -corner.x), y.mul_add(corner.w, -corner.y)];
        let determinant = cross(a, b);
        let (s, t, scale) = if topology == Topology::Triangles {
            // Coverage came from snapped corners, so a point can lie just outside the triangle.
            let inverse = determinant.recip();
            let s = (cross(c, b) * inverse).saturate();
            let t = (cross(a, c) * inverse).clamp(0.0, 1.0 - s);
            (s, t, sides[1].w.mul_add(t, sides[0].w.mul_add(s, corner.w)) * inverse)
        } else {
            // A line has only `s`, so take its point that comes closest.
            let zero = Floats::splat(simd, 0.0);
            (((a[0] * c[0] + a[1] * c[1]) / (a[0] * a[0] + a[1] * a[1])).saturate(), zero, zero)
        };
        self.weights.set_floats(set, [s, t]);
        if let Some(spacing) = sample_spacing {
            let scale = scale * spacing;
            self.weights_per_x.set_floats(set, [b[1] * scale, -a[1] * scale]);
            self.weights_per_y.set_floats(set, [-b[0] * scale, a[0] * scale]);
        }
        self.is_clockwise[set] = determinant.gt(0.0).to_bits();
    }

    /// An attribute of `N` floats over each lane's triangle.
    #[inline(always)]
    pub fn fetch<S: Simd, T: Pod, const N: usize>(
        &self,
        simd: S,
        set: usize,
        attribute: &[T],
    ) -> Linear<S, N> {
        let [corner, second, third] = match self.shared_corners[set] {
            Some(indices) => array_of!(3, |corner| {
                let value: &[f32; N] = bytemuck::cast_ref(&attribute[indices[corner] as usize]);
                array_of!(N, |part| Floats::splat(simd, value[part]))
            }),
            None => array_of!(3, |corner| {
                let bits: [_; N] = gather_rows(simd, attribute, &self.corners.0[set][corner]);
                array_of!(N, |part| bits[part].as_floats())
            }),
        };
        let sides = [
            array_of!(N, |part| second[part] - corner[part]),
            array_of!(N, |part| third[part] - corner[part]),
        ];
        Linear { corner, sides }
    }
}

#[inline(always)]
fn cross<S: Simd>(a: [Floats<S>; 2], b: [Floats<S>; 2]) -> Floats<S> {
    a[0].mul_add(b[1], -(a[1] * b[0]))
}

#[cfg(test)]
mod tests {
    use glam::{DMat4, DVec4, Vec3};

    use super::*;
    use crate::simd::{Ints, on_every_level};

    #[test]
    fn weights_and_derivatives_are_right_on_a_triangle_that_reaches_behind_the_eye() {
        // Here z is w, and the third corner has a negative one.
        let positions = vec![
            Vec3::new(-30.0, 10.0, 4.0),
            Vec3::new(50.0, 20.0, 9.0),
            Vec3::new(0.0, -40.0, -2.0),
        ];
        let mesh = Mesh { positions, primitives: vec![[0, 1, 2]; 2], ..Mesh::default() };
        let to_clip =
            ClipTransform::new(DMat4::from_cols(DVec4::X, DVec4::Y, DVec4::W, DVec4::ZERO));
        let [a, b, c] = mesh.corners([0, 1, 2]);
        let point = a + (b - a) * 0.3 + (c - a) * 0.2;
        // With one triangle in all lanes, and with a gather.
        on_every_level!(
            |simd| for triangles in [Ints::splat(simd, 0), Ints::lane_numbers(simd) & 1] {
                let mut locations = Locations::default();
                for (set, step) in [[0.0, 0.0], [0.01, 0.0], [0.0, 0.01]].into_iter().enumerate() {
                    let position =
                        [0, 1].map(|axis| Floats::splat(simd, point[axis] / point.z + step[axis]));
                    locations.find_corners(set, &Stored::new(triangles), position, &mesh);
                }
                locations.find_weights(simd, 3, &mesh, &to_clip, Some(1.0));
                let first = |column: &Column<2>, set| {
                    glam::Vec2::from(column.floats(simd, set).map(|lanes| lanes.lane(0)))
                };
                assert!(first(&locations.weights, 0).abs_diff_eq([0.3, 0.2].into(), 1e-6));
                for (set, derivatives) in
                    [(1, &locations.weights_per_x), (2, &locations.weights_per_y)]
                {
                    let difference =
                        (first(&locations.weights, set) - first(&locations.weights, 0)) / 0.01;
                    assert!(first(derivatives, 0).abs_diff_eq(difference, 2e-4), "{difference}");
                }
            }
        );
    }
}
