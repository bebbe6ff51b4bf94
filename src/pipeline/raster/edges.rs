//! The edge functions of small triangles and slivers, sixteen at a time.
//!
//! Near such a triangle an edge function is small, even where its terms are not. So 32-bit
//! arithmetic that wraps still gives it exactly.

use crate::frame::SUBPIXEL_BITS;
use crate::pipeline::setup::{BACK_FACE_OFFSET, Facing, ScreenTriangles, Sides};
use crate::simd::{Floats, Ints, Mask, Operand, Simd, array_of, simd};

/// Twice the area, and positive if the triangle is clockwise.
#[inline(always)]
pub(super) fn signed_area<S: Simd>(triangles: &ScreenTriangles<S>) -> Ints<S> {
    let [x, y] = triangles.position;
    (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])
}

impl Facing {
    /// The lanes that have an area and face the right way.
    #[inline(always)]
    pub(super) fn shows<S: Simd>(self, area: Ints<S>) -> Mask<S> {
        match self.sides {
            Sides::Front if self.front_is_clockwise => area.gt(0),
            Sides::Front => area.lt(0),
            Sides::FrontFirst | Sides::Both => !area.eq(0),
        }
    }
}

/// The coefficients of the three edge functions. Edge `i` lies opposite corner `i`.
#[derive(Clone, Copy)]
pub(super) struct EdgeFunctions<S: Simd> {
    a: [Ints<S>; 3],
    b: [Ints<S>; 3],
    /// At the top-left corner of the triangle's first pixel.
    pub at_first_pixel: EdgeValues<S>,
    /// An edge function over the triangle's area is the opposite corner's barycentric weight.
    /// So depth is `depth_base + E1 * depth_slopes[0] + E2 * depth_slopes[1]`.
    depth_base: Floats<S>,
    depth_slopes: [Floats<S>; 2],
}

impl<S: Simd> EdgeFunctions<S> {
    /// `area` is the [`signed_area`].
    #[inline(never)]
    #[simd]
    pub fn new(_: S, triangles: &ScreenTriangles<S>, area: Ints<S>, facing: Facing) -> Self {
        let ([x, y], depth) = (&triangles.position, &triangles.depth);
        let inverse_area = area.abs().to_floats().recip();
        // With all bits set, `(value ^ flip) - flip` negates.
        let flip = area >> 31;
        let from_corner = array_of!(2, |axis| (triangles.first[axis] << SUBPIXEL_BITS)
            - triangles.position[axis][0]);
        let [second, third] = array_of!(2, |index| {
            let (p, q) = [(2, 0), (0, 1)][index];
            let (a, b) = (((y[p] - y[q]) ^ flip) - flip, ((x[q] - x[p]) ^ flip) - flip);
            [a, b, a * from_corner[0] + b * from_corner[1]]
        });
        // At any point, the three functions add up to twice the area.
        let first =
            [-second[0] - third[0], -second[1] - third[1], area.abs() - second[2] - third[2]];
        let edges = [first, second, third];
        // 0 for a top or left edge and -1 for others: `a` decides, or else `b`.
        let biases = array_of!(3, |edge| (edges[edge][0] + ((edges[edge][1] - 1) >> 31)) >> 31);
        let depth_slopes = array_of!(2, |edge| (depth[edge + 1] - depth[0]) * inverse_area);
        let mut small = Self {
            a: array_of!(3, |edge| edges[edge][0]),
            b: array_of!(3, |edge| edges[edge][1]),
            at_first_pixel: EdgeValues(array_of!(3, |edge| edges[edge][2] + biases[edge])),
            depth_base: depth[0],
            depth_slopes,
        };
        // The top-left rule's bias must not tilt the depth.
        small.depth_base = depth[0] - small.depth_change(EdgeValues(biases));
        if facing.sides == Sides::FrontFirst {
            let slope = small.depth_change(small.step(1, 0)).abs()
                + small.depth_change(small.step(0, 1)).abs();
            let range = (depth[1] - depth[0]).abs().max((depth[2] - depth[0]).abs());
            let offset = slope.min(range) + depth[0] * BACK_FACE_OFFSET;
            let is_front = Facing { sides: Sides::Front, ..facing }.shows(area);
            small.depth_base = small.depth_base - (!is_front).select(offset, 0.0);
        }
        small
    }

    /// One lane's triangle in all lanes.
    #[inline(always)]
    pub fn broadcast(&self, lane: usize) -> Self {
        Self {
            a: array_of!(3, |edge| self.a[edge].broadcast(lane)),
            b: array_of!(3, |edge| self.b[edge].broadcast(lane)),
            at_first_pixel: EdgeValues(
                array_of!(3, |edge| self.at_first_pixel.0[edge].broadcast(lane))
            ),
            depth_base: self.depth_base.broadcast(lane),
            depth_slopes: array_of!(2, |edge| self.depth_slopes[edge].broadcast(lane)),
        }
    }

    /// In each lane, the triangle of the lane that `lanes` names.
    #[inline(always)]
    pub fn shuffled(&self, lanes: Ints<S>) -> Self {
        Self {
            a: array_of!(3, |edge| lanes.look_up(&self.a[edge].to_array())),
            b: array_of!(3, |edge| lanes.look_up(&self.b[edge].to_array())),
            at_first_pixel: EdgeValues(
                array_of!(3, |edge| lanes.look_up(&self.at_first_pixel.0[edge].to_array()))
            ),
            depth_base: lanes.look_up_floats(&self.depth_base.to_array()),
            depth_slopes: array_of!(2, |edge| lanes
                .look_up_floats(&self.depth_slopes[edge].to_array())),
        }
    }

    /// The same functions, with `at_first_pixel` taken a step away.
    #[inline(always)]
    pub fn moved(&self, step: EdgeValues<S>) -> Self {
        Self { at_first_pixel: self.at_first_pixel + step, ..*self }
    }

    /// How the edge functions change over a step, given in subpixels.
    #[inline(always)]
    pub fn step<T: Operand<S, Ints<S>>>(&self, x: T, y: T) -> EdgeValues<S> {
        EdgeValues(array_of!(3, |edge| self.a[edge] * x + self.b[edge] * y))
    }

    #[inline(always)]
    pub fn depth(&self, EdgeValues(values): EdgeValues<S>) -> Floats<S> {
        let partial = values[1].to_floats().mul_add(self.depth_slopes[0], self.depth_base);
        values[2].to_floats().mul_add(self.depth_slopes[1], partial)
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
