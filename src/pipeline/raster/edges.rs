//! The edge functions of small triangles, sixteen at a time.
//!
//! Near a small triangle an edge function is small, even where its terms are not. So 32-bit
//! arithmetic that wraps still gives it exactly.

use super::BACK_FACE_OFFSET;
use crate::pipeline::setup::{Facing, ScreenTriangles, Sides};
use crate::simd::{Floats, Ints, Mask, Simd, array_of};

/// By edge; edge `i` lies opposite corner `i`.
#[derive(Clone, Copy)]
pub(super) struct SmallTriangles<S: Simd> {
    a: [Ints<S>; 3],
    b: [Ints<S>; 3],
    c: [Ints<S>; 3],
    /// An edge function over the triangle's area is the opposite corner's barycentric weight.
    /// So depth is `depth_base + E1 * depth_slopes[0] + E2 * depth_slopes[1]`.
    depth_base: Floats<S>,
    depth_slopes: [Floats<S>; 2],
}

impl<S: Simd> SmallTriangles<S> {
    /// Also returns those of `lanes` that have an area and face the right way.
    #[inline(always)]
    pub fn new(triangles: &ScreenTriangles<S>, lanes: Mask<S>, facing: Facing) -> (Self, Mask<S>) {
        let ([x, y], depth) = (triangles.position, triangles.depth);
        let area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]);
        let (is_positive, is_negative) = (area.gt(0), area.lt(0));
        let (is_front, is_back) = if facing.front_is_clockwise {
            (is_positive, is_negative)
        } else {
            (is_negative, is_positive)
        };

        let edges = array_of!(3, |edge| {
            let (p, q) = ((edge + 1) % 3, (edge + 2) % 3);
            let a = (y[p] - y[q]).if_else(is_positive, y[q] - y[p]);
            let b = (x[q] - x[p]).if_else(is_positive, x[p] - x[q]);
            let is_top_left = a.gt(0) | (a.eq(0) & b.gt(0));
            let bias = Ints::splat(a.simd(), 0).if_else(is_top_left, 1);
            (a, b, -(a * x[p] + b * y[p] + bias), bias.to_floats())
        });
        let inverse_area = area.abs().to_floats().recip();
        let depth_slopes = array_of!(2, |edge| (depth[edge + 1] - depth[0]) * inverse_area);
        let mut small = Self {
            a: array_of!(3, |edge| edges[edge].0),
            b: array_of!(3, |edge| edges[edge].1),
            c: array_of!(3, |edge| edges[edge].2),
            // The top-left rule's bias must not tilt the depth.
            depth_base: depth[0] + edges[1].3 * depth_slopes[0] + edges[2].3 * depth_slopes[1],
            depth_slopes,
        };
        match facing.sides {
            Sides::Front => return (small, lanes & is_front),
            Sides::Both => return (small, lanes & (is_front | is_back)),
            Sides::FrontFirst => {}
        }
        let slope =
            small.depth_change(small.step(1, 0)).abs() + small.depth_change(small.step(0, 1)).abs();
        let range = (depth[1] - depth[0]).abs().max((depth[2] - depth[0]).abs());
        let offset = slope.min(range) + depth[0] * BACK_FACE_OFFSET;
        small.depth_base = small.depth_base - offset.if_else(is_back, 0.0);
        (small, lanes & (is_front | is_back))
    }

    /// One lane's triangle in all lanes.
    #[inline(always)]
    pub fn broadcast(&self, lane: usize) -> Self {
        let simd = self.depth_base.simd();
        Self {
            a: array_of!(3, |edge| Ints::splat(simd, self.a[edge].lane(lane))),
            b: array_of!(3, |edge| Ints::splat(simd, self.b[edge].lane(lane))),
            c: array_of!(3, |edge| Ints::splat(simd, self.c[edge].lane(lane))),
            depth_base: Floats::splat(simd, self.depth_base.lane(lane)),
            depth_slopes: array_of!(2, |edge| Floats::splat(
                simd,
                self.depth_slopes[edge].lane(lane)
            )),
        }
    }

    /// The edge functions at a point, given in subpixels.
    #[inline(always)]
    pub fn at(&self, x: Ints<S>, y: Ints<S>) -> EdgeValues<S> {
        EdgeValues(array_of!(3, |edge| self.a[edge] * x + self.b[edge] * y + self.c[edge]))
    }

    /// How the edge functions change over a step, given in subpixels.
    #[inline(always)]
    pub fn step(&self, x: i32, y: i32) -> EdgeValues<S> {
        EdgeValues(array_of!(3, |edge| self.a[edge] * x + self.b[edge] * y))
    }

    #[inline(always)]
    pub fn depth(&self, values: EdgeValues<S>) -> Floats<S> {
        self.depth_base + self.depth_change(values)
    }

    #[inline(always)]
    fn depth_change(&self, EdgeValues(values): EdgeValues<S>) -> Floats<S> {
        values[1].to_floats() * self.depth_slopes[0] + values[2].to_floats() * self.depth_slopes[1]
    }
}

#[derive(Clone, Copy)]
pub(super) struct EdgeValues<S: Simd>([Ints<S>; 3]);

impl<S: Simd> EdgeValues<S> {
    #[inline(always)]
    pub fn is_covered(self) -> Mask<S> {
        (self.0[0] | self.0[1] | self.0[2]).ge(0)
    }
}

impl<S: Simd> std::ops::Add for EdgeValues<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(array_of!(3, |edge| self.0[edge] + other.0[edge]))
    }
}
