//! Running a material, or measuring the surface, at a batch of fragments.

use glam::Vec3;

use super::clip_tint::mark_clipped;
use super::clouds::{light_by_eye_dome, prefetch_points};
use super::queue::FragmentQueue;
use super::shading_context::ShadingContext;
use crate::memory;
use crate::pipeline::bin::Draw;
use crate::pipeline::interpolate::{Barycentrics, SurfacePoints};
use crate::scene::Topology;
use crate::shade::{Coherence, Lighting, Scratch, Surface, Surfaces};
use crate::simd::{BATCH, Colors, Floats, Simd, SoaBatch, Stored, Vec3s, prefetch, simd};

/// A mesh with no more triangles than this is likely to be in cache.
const CACHED_TRIANGLES: usize = 1 << 15;

/// An arbitrary output variable (AOV): what to compute at each fragment. Each fills four channels.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Aov {
    /// Linear RGBA, premultiplied.
    Color,
    /// For the alpha test. The other three channels mean nothing.
    Alpha,
    /// Linear depth along the view axis, in world units, with an alpha of 1. It is taken from the
    /// triangle itself, and so is free of the snapping and the offsets that the Z-buffer's depth
    /// has.
    Distance,
    /// In world space, on the side that is seen, with an alpha of 1. No normal map applies.
    Normal,
    /// The weights of the triangle's second and third corner, with an alpha of 1.
    Barycentrics,
}

/// One thread's buffers for shading.
pub(crate) struct FragmentShader {
    pub queue: FragmentQueue,
    pub(super) barycentrics: Barycentrics,
    scratch: Scratch,
    /// See [`ShadingContext::lighting_or`].
    spare_lighting: Lighting,
    pub(super) results: SoaBatch<4>,
}

impl FragmentShader {
    pub fn new() -> Box<Self> {
        let _room = memory::claim(size_of::<Self>());
        let (barycentrics, scratch, spare_lighting, results) = Default::default();
        Box::new(Self {
            queue: FragmentQueue::new(),
            barycentrics,
            scratch,
            spare_lighting,
            results,
        })
    }

    /// Gives every queued fragment its result. All of them must lie on `draw`.
    #[inline(never)]
    #[simd]
    pub fn run_queue<S: Simd>(&mut self, simd: S, shading: &ShadingContext, draw: &Draw, aov: Aov) {
        let (mesh, packets) = (shading.geometry.mesh(draw), self.queue.seal());
        self.barycentrics.coherence = Coherence::Scattered;
        for first in (0..packets).step_by(BATCH) {
            let count = BATCH.min(packets - first);
            for packet in 0..count {
                self.queue.copy_position(first + packet, &mut self.barycentrics.pixels.0[packet]);
            }
            let (batch, later) = self.queue.triangles()[first..packets].split_at(count);
            if mesh.topology == Topology::Points {
                self.barycentrics.set_points(batch);
                prefetch_points(&shading.geometry, draw, &later[..later.len().min(BATCH)]);
            } else {
                self.barycentrics.find_corners(simd, batch, mesh);
            }
            if mesh.primitives.len() > CACHED_TRIANGLES {
                self.barycentrics.prefetch(count, &mesh.positions);
                self.barycentrics.prefetch(count, &mesh.normals);
                for Stored(numbers) in later.iter().take(BATCH) {
                    numbers.iter().for_each(|&number| prefetch(&mesh.primitives, number as usize));
                }
            }
            self.run_batch(simd, shading, draw, aov, count);
            for packet in 0..count {
                self.queue.set_result(first + packet, &self.results.0[packet]);
            }
        }
    }

    /// Fills `results` for the first `count` packets of `barycentrics`, which must have their
    /// corners.
    #[inline(never)]
    #[simd]
    pub(super) fn run_batch<S: Simd>(
        &mut self,
        simd: S,
        shading: &ShadingContext,
        draw: &Draw,
        aov: Aov,
        count: usize,
    ) {
        let Self { barycentrics, scratch, spare_lighting, results, .. } = self;
        let ShadingContext { geometry, style, .. } = shading;
        let (mesh, shader) = (geometry.mesh(draw), shading.material_shader(draw));
        let is_styled = aov == Aov::Color && !shader.material.is_shadow_catcher;
        let edges = style.edges.filter(|_| is_styled && mesh.topology == Topology::Triangles);
        let spacing = geometry.view.sample_spacing;
        let is_flat = style.is_flat && aov == Aov::Color;
        // OpenGL shades at the pixel's centre, however far outside the triangle that is.
        let extrapolates = geometry.view.is_opengl && draw.radius == 0.0;
        barycentrics.overshoot = if extrapolates { 1e4 } else { 0.0 };
        if is_flat {
            barycentrics.move_to_centroids(simd, count, mesh.topology);
        } else {
            let has_derivatives = edges.is_some() || !shader.material.maps.is_empty();
            barycentrics.solve_all(
                simd,
                count,
                mesh,
                &draw.to_clip,
                has_derivatives.then_some(spacing),
            );
        }
        let points = SurfacePoints {
            simd,
            mesh,
            colors: &geometry.prepared.geometry().vertex_colors(draw.mesh),
            draw,
            view: geometry.view,
            barycentrics,
            count,
            packet: 0,
            is_flat,
            to_eye: None,
        };
        match aov {
            Aov::Color if geometry.view.is_traced && mesh.topology == Topology::Triangles => {
                results.0[..count].fill(Default::default());
            }
            Aov::Color => {
                shader.shade(simd, &points, shading.lighting_or(spare_lighting), scratch, results)
            }
            Aov::Alpha if let Some(custom) = shader.custom => {
                let lighting = shading.lighting_or(spare_lighting);
                shader.find_custom_alpha(simd, custom, &points, lighting, scratch, results);
            }
            Aov::Alpha => shader.find_alpha(simd, &points, scratch, results),
            Aov::Distance | Aov::Normal | Aov::Barycentrics => measure(simd, &points, aov, results),
        }
        if is_styled
            && let Some(Lighting { eye_dome: Some(eye_dome), .. }) = shading.lighting
            && geometry.prepared.takes_eye_dome(draw.instance)
        {
            light_by_eye_dome(simd, eye_dome, &points, results);
        }
        if is_styled && style.marks_clipped {
            mark_clipped(simd, geometry, draw, barycentrics, count, results);
        }
        if let Some(edges) = edges {
            if is_flat {
                barycentrics.solve_all(simd, count, mesh, &draw.to_clip, Some(spacing));
            }
            edges.draw(simd, barycentrics, count, spacing, results);
        }
    }
}

#[inline(never)]
#[simd]
fn measure<S: Simd>(simd: S, points: &SurfacePoints<S>, aov: Aov, results: &mut SoaBatch<4>) {
    let to_world = points.view.to_world.rotation;
    for packet in 0..points.count() {
        let surface = points.get(packet);
        let rgb = match aov {
            Aov::Normal if surface.has_normals() => {
                surface.on_seen_side(surface.normal()).transform(&to_world)
            }
            Aov::Normal => surface.to_eye().transform(&to_world),
            Aov::Barycentrics => {
                let [s, t] = points.barycentrics.coordinates.floats(simd, packet);
                Vec3s::new(s, t, 1.0 - s - t)
            }
            _ => Vec3s::splat(simd, Vec3::splat(-points.view.unit as f32)) * surface.position().z,
        };
        results.set_floats(packet, Colors { rgb, alpha: Floats::splat(simd, 1.0) }.to_channels());
    }
}
