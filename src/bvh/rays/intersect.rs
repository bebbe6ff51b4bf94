//! One ray against sixteen boxes or sixteen triangles.
//!
//! Boxes take the slab test of Kay and Kajiya. Triangles are sheared so that the ray runs along an
//! axis, and tested in the other two. Neighbours then compute the same number for the edge that they
//! share, and no ray slips between them (Woop, Benthin and Wald, "Watertight ray/triangle
//! intersection", 2013). A fused multiply-add would break that symmetry.

use glam::Vec3A;

use super::wide::{LEAF_LINES, NODE_LINES, PADDING};
use crate::simd::{Floats, Mask, Simd, Stored, array_of};

/// A ray in the space of one tree, with all that does not depend on what it is tested against.
#[derive(Clone, Copy, Default)]
pub(super) struct LocalRay {
    origin: [f32; 4],
    inverse_direction: [f32; 4],
    /// The origin, moved by the padding so that slabs are entered sooner and left later.
    padded: [[f32; 4]; 2],
    /// The direction over its largest component.
    shear: [f32; 4],
    /// For each axis, 1 if the ray enters a slab at its maximum.
    signs: [u8; 3],
    /// The axes of the sheared space. The ray runs along the last.
    axes: [u8; 3],
}

/// Where a ray meets the triangles of a leaf.
#[derive(Clone, Copy, Default)]
pub(super) struct Crossings {
    pub t: Stored,
    /// The lanes whose corners turn that way, as the ray sees them. It is set with `counts_once`.
    pub counter_clockwise: u16,
}

impl LocalRay {
    #[inline(always)]
    pub fn aim(&mut self, origin: Vec3A, direction: Vec3A) {
        let stored = bytemuck::cast::<Vec3A, [f32; 4]>;
        let padding = Vec3A::splat(PADDING * origin.abs().max_element()).copysign(direction);
        let (negative, size) = (direction.is_negative_bitmask(), direction.abs());
        let z = size.cmpeq(Vec3A::splat(size.max_element())).bitmask().trailing_zeros() as u8 % 4;
        self.origin = stored(origin);
        self.inverse_direction = stored(direction.recip().clamp(Vec3A::MIN, Vec3A::MAX));
        self.padded = [stored(origin + padding), stored(origin - padding)];
        self.shear = stored(direction * self.inverse_direction[usize::from(z)]);
        self.signs = array_of!(3, |axis| (negative >> axis & 1) as u8);
        self.axes = [u8::from(z == 0), 2 - u8::from(z == 2), z];
    }

    /// Where it enters each child's box, and where it leaves.
    #[inline(always)]
    pub fn slabs<S: Simd>(&self, simd: S, node: &[Stored; NODE_LINES]) -> [Floats<S>; 2] {
        let [entry, exit] = array_of!(2, |end| array_of!(3, |axis| {
            let planes = node[2 * axis + (usize::from(self.signs[axis] & 1) ^ end)].floats(simd);
            (planes - self.padded[end][axis]) * self.inverse_direction[axis]
        }));
        [entry[0].max(entry[1]).max(entry[2]), exit[0].min(exit[1]).min(exit[2])]
    }

    /// The triangles that it hits beyond the first of `range` and up to the second.
    ///
    /// On an edge it hits both neighbours. With `counts_once` it hits exactly one, which is slower.
    #[inline(always)]
    pub fn cross<S: Simd>(
        &self,
        simd: S,
        leaf: &[Stored; LEAF_LINES],
        range: [f32; 2],
        counts_once: bool,
        crossings: &mut Crossings,
    ) -> u16 {
        let axes = array_of!(3, |axis| usize::from(self.axes[axis] % 4));
        let corners = array_of!(3, |corner| {
            let [x, y, z] = array_of!(3, |axis| {
                leaf[3 * corner + axes[axis]].floats(simd) - self.origin[axes[axis]]
            });
            [x - z * self.shear[axes[0]], y - z * self.shear[axes[1]], z]
        });
        let [u, v, w] = array_of!(3, |edge| {
            let (p, q) = (corners[(edge + 1) % 3], corners[(edge + 2) % 3]);
            p[0] * q[1] - p[1] * q[0]
        });
        let mut is_hit = u.min(v).min(w).ge(0.0) | u.max(v).max(w).le(0.0);
        if counts_once && (is_hit & (u.eq(0.0) | v.eq(0.0) | w.eq(0.0))).any() {
            let [a, b, c] =
                array_of!(3, |edge| is_left(corners[(edge + 1) % 3], corners[(edge + 2) % 3]));
            is_hit &= (a & b & c) | !(a | b | c);
        }
        if counts_once {
            // With the ray along y, the axes x, z and y are left-handed.
            let is_reversed = (self.inverse_direction[axes[2]] > 0.0) != (axes[2] == 1);
            crossings.counter_clockwise =
                (u + v + w).gt(0.0).to_bits() ^ if is_reversed { u16::MAX } else { 0 };
        }
        let inverse_area = (u + v + w).recip();
        let (v, w, [a, b, c]) = (v * inverse_area, w * inverse_area, corners);
        let t = (a[2] + (b[2] - a[2]) * v + (c[2] - a[2]) * w) * self.inverse_direction[axes[2]];
        crossings.t = Stored::new(t.to_bits());
        (is_hit & t.gt(range[0]) & t.le(range[1])).to_bits()
    }
}

/// Whether the origin is to the left of the edge from `p` to `q`, without any rounding. A point on
/// the edge is so for exactly one of its two directions.
#[inline(always)]
fn is_left<S: Simd>(p: [Floats<S>; 3], q: [Floats<S>; 3]) -> Mask<S> {
    let (first, second) = (p[0] * q[1], p[1] * q[0]);
    let remainder = p[0].mul_add(q[1], -first) - p[1].mul_add(q[0], -second);
    let area = first.eq(second).select(remainder, first - second);
    let is_top_left = p[1].gt(q[1]) | (p[1].eq(q[1]) & q[0].gt(p[0]));
    area.gt(0.0) | (area.eq(0.0) & is_top_left)
}
