//! Ray casting: finding surfaces with a ray for each sample (Appel, "Some techniques for shading
//! machine renderings of solids", 1968).
//!
//! The ray of the point `(X, Y)` is where the clip-space planes `x = X w` and `y = Y w` meet. In a
//! mesh's own space that is a line, which traverses the mesh's BVH, sixteen boxes at a
//! step. A triangle is tested in the two distances from those planes: neighbours then compute the
//! same numbers for the edge that they share, and no ray slips between them (Woop, Benthin and
//! Wald, "Watertight ray/triangle intersection", 2013).

use glam::{IVec2, Vec2, Vec3};

use crate::bvh::{ChildBoxes, NodeId, TrianglePacket};
use crate::frame::{
    BLOCK, BLOCKS, PIXEL, PixelRect, ScreenBox, TriangleId, block_origin, is_in_front,
    sample_offsets,
};
use crate::memory::{self, Grow};
use crate::pipeline::GeometryContext;
use crate::pipeline::bin::{Draw, RenderQueue};
use crate::pipeline::clip::UserPlanes;
use crate::pipeline::raster::{CoverageRecord, RasterTarget};
use crate::pipeline::setup::BACK_FACE_OFFSET;
use crate::scene::AlphaMode;
use crate::simd::{Floats, LANES, Mask, Simd, array_of, set_bits, simd};

#[derive(Default)]
pub(super) struct RayCaster {
    /// The numbers of the draws to cast at, with their bounds in the tile, nearest first.
    pub draws: Vec<(u32, ScreenBox)>,
    in_block: Vec<(u32, ScreenBox)>,
    /// Nodes to visit, with the nearest depth at which the ray is inside each.
    stack: Vec<(f32, NodeId)>,
    hits: Vec<Hit>,
    /// The nearest hit so far that hides all behind it, or the far plane.
    closest_hit: Hit,
}

#[derive(Clone, Copy, Default)]
struct Hit {
    depth: f32,
    id: TriangleId,
}

/// A ray in one mesh's space: `origin + t * direction`.
struct Ray {
    origin: Vec3,
    inverse_direction: Vec3,
    /// How far rounding can put a hit from the ray.
    radius: f32,
    /// Clip-space `z` and `w` as `[at the origin, per t]`.
    z: [f32; 2],
    w: [f32; 2],
}

impl RayCaster {
    /// Chooses the draws of one queue to cast at.
    pub fn aim(&mut self, geometry: &GeometryContext, tile: PixelRect, queue: RenderQueue) {
        let in_tile = geometry.bins.in_tile(tile);
        self.draws.clear();
        self.draws
            .extend_fallibly(in_tile.filter(|&(number, _)| geometry.draw(number).queue == queue));
    }

    /// Records, for each sample, the nearest opaque hit and all others in front of it. Of a
    /// solid's leaves it records every crossing, beyond the far plane too.
    pub fn cast<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        geometry: &GeometryContext,
        tile: PixelRect,
        records: &mut Vec<CoverageRecord<SAMPLES>>,
    ) {
        let room = memory::claim(size_of_val(self.draws.as_slice()));
        let _for_sorting = memory::claim(size_of_val(&self.draws[..]));
        self.draws.sort_by(|a, b| b.1.nearest.total_cmp(&a.1.nearest));
        drop(room);
        let corner = geometry.view.origin_of(tile);
        for first in (0..BLOCKS).map(block_origin) {
            let block = PixelRect::at(first, IVec2::splat(BLOCK as i32));
            self.in_block.clear();
            self.in_block.extend_fallibly(
                self.draws
                    .iter()
                    .copied()
                    .filter(|(_, bounds)| bounds.rect.within(block).is_some()),
            );
            let pixels = (0..LANES)
                .map(|lane| first + IVec2::new((lane % BLOCK) as i32, (lane / BLOCK) as i32));
            for pixel in pixels.filter(|pixel| pixel.cmplt(tile.size()).all()) {
                for (sample, offset) in sample_offsets::<SAMPLES>().iter().enumerate() {
                    self.trace(
                        simd,
                        geometry,
                        corner + pixel.as_vec2() + offset.as_vec2() / PIXEL as f32,
                    );
                    for hit in &self.hits {
                        records.cover_sample(
                            simd,
                            pixel.as_usizevec2().into(),
                            sample,
                            hit.depth,
                            hit.id,
                        );
                    }
                }
            }
        }
    }

    /// Fills `hits` for a point that counts from the image's centre.
    #[inline(never)]
    #[simd]
    fn trace<S: Simd>(&mut self, simd: S, geometry: &GeometryContext, point: Vec2) {
        self.hits.clear();
        self.closest_hit = Hit { depth: f32::NEG_INFINITY, id: TriangleId::MAX };
        for index in 0..self.in_block.len() {
            let (number, bounds) = self.in_block[index];
            let draw = geometry.draw(number);
            let bvh = geometry.bvh(draw);
            if bounds.nearest < self.closest_hit.depth {
                break;
            }
            let ray = Ray::new(geometry, draw, point);
            self.stack.extend(bvh.root().map(|root| (f32::INFINITY, root)));
            while let Some((nearest, node)) = self.stack.pop() {
                if nearest < self.closest_hit.depth {
                    continue;
                } else if node.height == 0 {
                    for packet in bvh.packets(node) {
                        self.intersect_triangles(simd, geometry, draw, point, packet);
                    }
                    continue;
                }
                let ((is_hit, nearest), first) =
                    (ray.intersect_boxes(simd, bvh.children(node)), self.stack.len());
                for lane in set_bits(is_hit.to_bits()) {
                    self.stack.push((nearest.lane(lane), node.child(lane)));
                }
                self.stack[first..].sort_by(|a, b| a.0.total_cmp(&b.0));
            }
        }
        if self.closest_hit.depth >= 0.0 {
            self.hits.push_fallibly(self.closest_hit);
        }
    }

    #[inline(always)]
    fn intersect_triangles<S: Simd>(
        &mut self,
        simd: S,
        geometry: &GeometryContext,
        draw: &Draw,
        point: Vec2,
        packet: TrianglePacket,
    ) {
        let positions = packet.corners(simd);
        let corners = array_of!(3, |corner| draw.to_clip.point(positions[corner]));
        let across = array_of!(3, |corner| {
            let at = corners[corner];
            [at.x - at.w * point.x, at.y - at.w * point.y]
        });
        let [(area_a, left_a), (area_b, left_b), (area_c, left_c)] =
            array_of!(3, |edge| edge_function(across[(edge + 1) % 3], across[(edge + 2) % 3]));
        let (clockwise, counter_clockwise) =
            (left_a & left_b & left_c, !(left_a | left_b | left_c));
        let (front, back) = if draw.is_mirrored {
            (clockwise, counter_clockwise)
        } else {
            (counter_clockwise, clockwise)
        };
        let mut is_hit =
            Mask::first(simd, packet.count) & if draw.two_sided { front | back } else { front };
        if !is_hit.any() {
            return;
        }
        let inverse_area = (area_a + area_b + area_c).recip();
        let (s, t, [a, b, c]) = (area_b * inverse_area, area_c * inverse_area, corners);
        let (z, w) =
            (a.z + (b.z - a.z) * s + (c.z - a.z) * t, a.w + (b.w - a.w) * s + (c.w - a.w) * t);
        let mut depth = z / w;
        is_hit &= w.gt(0.0) & z.le(w);
        let is_operand = matches!(draw.queue, RenderQueue::Solid(_));
        if !is_operand {
            is_hit &= z.ge(0.0);
            // Rays are not snapped, so the offset needs no term for the slope.
            depth = back.select(depth * (1.0 - BACK_FACE_OFFSET), depth);
        }
        if draw.has_user_planes {
            let [a, b, c] = positions;
            is_hit = UserPlanes::new(geometry, draw).keep(a + (b - a) * s + (c - a) * t, is_hit);
        }
        for lane in set_bits(is_hit.to_bits()) {
            let hit = Hit { depth: depth.lane(lane), id: draw.first_id + packet.numbers().0[lane] };
            if is_operand || draw.alpha_mode != AlphaMode::Opaque {
                self.hits.push_fallibly(hit);
            } else if is_in_front(
                (hit.depth, hit.id),
                (self.closest_hit.depth, self.closest_hit.id),
            ) {
                self.closest_hit = hit;
            }
        }
    }
}

/// Twice the area between the ray and the edge from `p` to `q`, and whether it counts as
/// positive. A ray on the edge counts so for exactly one of its two directions.
#[inline(always)]
fn edge_function<S: Simd>(p: [Floats<S>; 2], q: [Floats<S>; 2]) -> (Floats<S>, Mask<S>) {
    let area = p[0] * q[1] - p[1] * q[0];
    let is_top_left = p[1].gt(q[1]) | (p[1].eq(q[1]) & q[0].gt(p[0]));
    (area, area.gt(0.0) | (area.eq(0.0) & is_top_left))
}

impl Ray {
    /// The ray through a point of the screen. It needs no inverse of the transform, which a
    /// flattened mesh lacks.
    fn new(geometry: &GeometryContext, draw: &Draw, point: Vec2) -> Self {
        let [x, y, z, w] = draw.to_clip.rows.map(|row| row.as_dvec4());
        let (a, b) = (x - w * f64::from(point.x), y - w * f64::from(point.y));
        let along = a.truncate().cross(b.truncate());
        let (direction, area) = along.normalize_and_length();
        // Starting beside the mesh keeps `t` small, and so precise.
        let center = geometry.mesh(draw).bounds.center().as_dvec3().extend(1.0);
        let correction = b.truncate() * a.dot(center) - a.truncate() * b.dot(center);
        let origin = center - (correction.cross(direction) / area).extend(0.0);
        let error = draw.clip_error.as_dvec4();
        let [off_a, off_b] =
            [0, 1].map(|axis| error[axis] + error.w * f64::from(point[axis].abs()));
        Self {
            origin: origin.truncate().as_vec3(),
            inverse_direction: direction
                .recip()
                .as_vec3()
                .clamp(Vec3::splat(-1e18), Vec3::splat(1e18)),
            radius: ((off_a * b.truncate().length() + off_b * a.truncate().length()) / area) as f32,
            z: [(z.dot(origin) + error.z) as f32, z.truncate().dot(direction) as f32],
            w: [w.dot(origin) as f32, w.truncate().dot(direction) as f32],
        }
    }

    /// The boxes that it passes through beyond the near plane, and its nearest depth in each.
    /// This is the slab test of Kay and Kajiya.
    #[inline(always)]
    fn intersect_boxes<S: Simd>(&self, simd: S, boxes: &ChildBoxes) -> (Mask<S>, Floats<S>) {
        let (center, half_size) = boxes.load(simd);
        let middle = (center - self.origin) * self.inverse_direction;
        let reach = (half_size * (1.0 + 1e-5) + self.radius) * self.inverse_direction.abs();
        let ends = [(middle - reach).max_element(), (middle + reach).min_element()];
        let [entry, exit] = array_of!(2, |end| {
            let (z, w) = (ends[end] * self.z[1] + self.z[0], ends[end] * self.w[1] + self.w[0]);
            w.gt(0.0).select(z / w, f32::INFINITY)
        });
        let is_in_range = entry.min(exit).le(1.0 + 1e-3);
        (
            Mask::first(simd, boxes.count) & ends[0].le(ends[1]) & is_in_range,
            entry.max(exit) * (1.0 + 1e-5),
        )
    }
}
