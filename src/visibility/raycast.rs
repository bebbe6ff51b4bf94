//! Ray casting: finding surfaces with a ray for each sample (Appel, "Some techniques for shading
//! machine renderings of solids", 1968).
//!
//! A ray runs from the near plane to the far one, through the scene's [`RayScene`]. The distance of
//! each hit becomes a depth, so that the hits can join those of the rasterizer.

use glam::{DMat4, DVec2, DVec3, IVec2};

use crate::bvh::{Crossing, Ray, RayScene, Targets};
use crate::frame::{
    BLOCK, BLOCKS, PIXEL, PixelRect, ScreenBox, TriangleId, block_origin, is_in_front,
    sample_offsets,
};
use crate::memory::Grow;
use crate::pipeline::GeometryContext;
use crate::pipeline::bin::RenderQueue;
use crate::pipeline::raster::{CoverageRecord, RasterTarget};
use crate::pipeline::setup::BACK_FACE_OFFSET;
use crate::pipeline::view::View;
use crate::scene::AlphaMode;
use crate::simd::{LANES, Simd};

/// How many rays are cast together.
const RAYS_PER_WAVE: usize = 512;
/// Rays pass this far to the right of and below their samples, in pixels. A sample on an edge then
/// belongs to the triangle that the rasterizer's top-left rule gives it to.
const NUDGE: DVec2 = DVec2::new(1.0 / 4096.0, 1.0 / 8192.0);

#[derive(Default)]
pub(super) struct RayCaster {
    rays: Vec<Ray>,
    /// One for each ray.
    samples: Vec<Sample>,
    hits: Vec<Hit>,
}

struct Sample {
    /// In the tile.
    pixel: IVec2,
    number: usize,
    /// The length of its ray up to the far plane.
    length: f64,
    /// The depth and the id of its nearest hit so far that hides all behind it.
    closest: Option<(f32, TriangleId)>,
}

struct Hit {
    ray: usize,
    id: TriangleId,
    depth: f32,
}

/// Takes points of the screen to rays, and distances along those to depths.
struct Projector {
    /// From clip space to that of the rays.
    from_clip: DMat4,
    /// How many times greater `w` is on the far plane than on the near one.
    spread: f64,
}

impl Projector {
    fn new(view: &View, origin: DVec3) -> Self {
        let mut from_view = view.to_view.inverse();
        from_view.translation -= origin;
        let from_clip = DMat4::from(from_view) * view.view_to_clip.inverse();
        Self { from_clip, spread: (from_clip.z_axis.w + from_clip.w_axis.w) / from_clip.w_axis.w }
    }

    /// The ray of a point that counts from the image's centre, and its length.
    fn ray_at(&self, point: DVec2) -> (Ray, f64) {
        let [near, far] =
            [1.0, 0.0].map(|depth| self.from_clip.project_point3(point.extend(depth)));
        let (direction, length) = (far - near).normalize_and_length();
        let (origin, direction) = (near.as_vec3(), direction.as_vec3());
        (Ray { origin, t_min: 0.0, direction, t_max: length as f32 }, length)
    }

    /// From a share of a ray's length to the depth there. It is its own inverse.
    fn convert(&self, share: f64) -> f64 {
        (1.0 - share) / (1.0 + (self.spread - 1.0) * share)
    }
}

impl RayCaster {
    /// Records, for each sample, the nearest opaque hit of a queue and the others in front of it. Of
    /// a solid's operands it records every crossing, beyond the far plane too.
    pub fn cast<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        geometry: &GeometryContext,
        tile: PixelRect,
        queue: RenderQueue,
        records: &mut Vec<CoverageRecord<SAMPLES>>,
    ) {
        let mut record = |Sample { pixel, number, .. }: &Sample, hit: &Hit| {
            records.cover_sample(simd, pixel.as_usizevec2().into(), *number, hit.depth, hit.id);
        };
        self.cast_waves(geometry, tile, queue, sample_offsets::<SAMPLES>(), &mut record);
    }

    fn cast_waves(
        &mut self,
        geometry: &GeometryContext,
        tile: PixelRect,
        queue: RenderQueue,
        offsets: &[IVec2],
        record: &mut dyn FnMut(&Sample, &Hit),
    ) {
        let in_queue = geometry.bins.in_tile(tile).filter(|it| geometry.draw(it.0).queue == queue);
        let Some(bounds) = in_queue.map(|(_, bounds)| bounds).reduce(ScreenBox::union) else {
            return;
        };
        let scene = geometry.prepared.ray_scene(geometry.backend);
        let projector = Projector::new(geometry.view, scene.origin());
        let corner = geometry.view.origin_of(tile).as_dvec2() + NUDGE;
        let blocks_per_wave = RAYS_PER_WAVE / (LANES * offsets.len());
        for first in (0..BLOCKS).step_by(blocks_per_wave) {
            let pixels = (first * LANES..(first + blocks_per_wave) * LANES).map(|index| {
                let lane = index % LANES;
                block_origin(index / LANES)
                    + IVec2::new((lane % BLOCK) as i32, (lane / BLOCK) as i32)
            });
            self.rays.clear();
            self.samples.clear();
            for pixel in pixels.filter(|&at| at.clamp(bounds.rect.first, bounds.rect.last) == at) {
                for (number, offset) in offsets.iter().enumerate() {
                    let point = corner + pixel.as_dvec2() + offset.as_dvec2() / f64::from(PIXEL);
                    let (ray, length) = projector.ray_at(point);
                    self.rays.push_fallibly(ray);
                    self.samples.push_fallibly(Sample { pixel, number, length, closest: None });
                }
            }
            if !self.rays.is_empty() {
                self.trace(geometry, scene, &projector, queue);
                self.hits.iter().for_each(|hit| record(&self.samples[hit.ray], hit));
            }
        }
    }

    /// Fills `hits` for the wave's rays, in their order.
    fn trace(
        &mut self,
        geometry: &GeometryContext,
        scene: &RayScene,
        projector: &Projector,
        queue: RenderQueue,
    ) {
        let Self { rays, samples, hits } = self;
        let targets =
            if queue == RenderQueue::Rays { Targets::Surfaces } else { Targets::Operands };
        if targets == Targets::Operands {
            rays.iter_mut().for_each(|ray| ray.t_max = f32::INFINITY);
        }
        hits.clear();
        scene.crossings(geometry.backend, rays, targets, &mut |crossing| {
            let Crossing { ray, id, t, .. } = crossing;
            let (draw, sample) = (geometry.draw_of(id), &mut samples[ray]);
            let is_front = crossing.is_counter_clockwise != draw.is_mirrored;
            if draw.queue == queue && (is_front || draw.two_sided) {
                let mut depth = projector.convert(f64::from(t) / sample.length) as f32;
                if targets == Targets::Surfaces && !is_front {
                    // Rays are not snapped, so the offset needs no term for the slope.
                    depth *= 1.0 - BACK_FACE_OFFSET;
                }
                if targets == Targets::Operands || draw.alpha_mode != AlphaMode::Opaque {
                    hits.push_fallibly(Hit { ray, id, depth });
                } else if sample.closest.is_none_or(|closest| is_in_front((depth, id), closest)) {
                    sample.closest = Some((depth, id));
                }
            }
            // A farther hit can still round to the same depth, and win by its id.
            sample.closest.map_or(f32::MAX, |(depth, _)| {
                (projector.convert(depth.next_down().max(0.0).into()) * sample.length) as f32
            })
        });
        hits.extend_fallibly(
            samples.iter().enumerate().filter_map(|(ray, sample)| {
                sample.closest.map(|(depth, id)| Hit { ray, id, depth })
            }),
        );
        hits.sort_unstable_by_key(|hit| (hit.ray, hit.id));
    }
}
