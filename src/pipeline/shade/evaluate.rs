//! Computing a value for each queued fragment, a batch at a time.

use glam::Vec3;

use super::fragments::Fragments;
use super::interpolate::SurfacePoints;
use super::locate::Barycentrics;
use super::marks::mark_clipped;
use crate::pipeline::Frame;
use crate::pipeline::draw::Draw;
use crate::scene::Topology;
use crate::shade::{Coherence, Scratch, Surface, Surfaces};
use crate::simd::{BATCH, Colors, Floats, Simd, SoaBatch, Vec3s, prefetch, simd};

/// A mesh with no more triangles than this is likely to be in cache.
const CACHED_TRIANGLES: usize = 1 << 15;

/// What to compute. Each fills four channels.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::pipeline) enum Aov {
    /// Linear RGBA, premultiplied.
    Color,
    Alpha,
    /// Along the view axis, in world units, with an alpha of 1. It is taken from the triangle
    /// itself, and so is free of the snapping and the offsets that the Z-buffer's depth has.
    Distance,
    /// In world space, on the side that is seen, with an alpha of 1. No normal map applies.
    Normal,
    /// Those of the triangle's second and third corner, with an alpha of 1.
    Weights,
}

pub(in crate::pipeline) struct Evaluator {
    pub fragments: Fragments,
    pub(super) barycentrics: Barycentrics,
    scratch: Scratch,
    pub results: SoaBatch<4>,
}

impl Evaluator {
    pub fn new() -> Box<Self> {
        let (barycentrics, scratch, results) = Default::default();
        Box::new(Self { fragments: Fragments::new(), barycentrics, scratch, results })
    }

    /// Gives every queued fragment its result. All of them must lie on `draw`.
    #[simd]
    pub fn run<S: Simd>(&mut self, simd: S, frame: &Frame, draw: &Draw, aov: Aov) {
        let (mesh, packets) = (frame.mesh(draw), self.fragments.seal());
        self.barycentrics.coherence = Coherence::Scattered;
        for first in (0..packets).step_by(BATCH) {
            let count = BATCH.min(packets - first);
            for packet in 0..count {
                let triangles = self.fragments.triangles(first + packet);
                let position = self.fragments.position(simd, first + packet);
                self.barycentrics.find_corners(packet, triangles, position, mesh);
            }
            if mesh.primitives.len() > CACHED_TRIANGLES {
                self.barycentrics.prefetch(count, &mesh.positions);
                self.barycentrics.prefetch(count, &mesh.normals);
                for packet in first + count..packets.min(first + count + BATCH) {
                    let numbers = &self.fragments.triangles(packet).0;
                    numbers.iter().for_each(|&number| prefetch(&mesh.primitives, number as usize));
                }
            }
            self.run_batch(simd, frame, draw, aov, count);
            for packet in 0..count {
                self.fragments.set_result(first + packet, &self.results.0[packet]);
            }
        }
    }

    /// Fills `results` for the first `count` sets of `barycentrics`, which must have their corners.
    #[simd]
    pub fn run_batch<S: Simd>(
        &mut self,
        simd: S,
        frame: &Frame,
        draw: &Draw,
        aov: Aov,
        count: usize,
    ) {
        let (Self { barycentrics, scratch, results, .. }, mesh, shader) =
            (self, frame.mesh(draw), frame.shader(draw));
        let is_styled = aov == Aov::Color && !shader.material.is_shadow_catcher;
        let edges = frame.style.edges.filter(|_| is_styled && mesh.topology == Topology::Triangles);
        let (spacing, is_flat) =
            (frame.view.sample_spacing, frame.style.is_flat && aov == Aov::Color);
        if is_flat {
            barycentrics.move_to_middles(simd, count, mesh.topology);
        } else {
            let has_derivatives = edges.is_some() || !shader.material.maps.is_empty();
            barycentrics.find_weights(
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
            draw,
            view: frame.view,
            barycentrics,
            count,
            packet: 0,
            is_flat,
        };
        match aov {
            Aov::Color => shader.shade(simd, &points, scratch, results),
            Aov::Alpha => shader.find_alpha(simd, &points, scratch, results),
            Aov::Distance | Aov::Normal | Aov::Weights => measure(simd, &points, aov, results),
        }
        if is_styled && frame.style.marks_clipped {
            mark_clipped(simd, frame, draw, barycentrics, count, results);
        }
        if let Some(edges) = edges {
            if is_flat {
                barycentrics.find_weights(simd, count, mesh, &draw.to_clip, Some(spacing));
            }
            edges.draw(simd, barycentrics, count, spacing, results);
        }
    }
}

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
            Aov::Weights => {
                let [s, t] = points.barycentrics.weights.floats(simd, packet);
                Vec3s::new(s, t, 1.0 - s - t)
            }
            _ => Vec3s::splat(simd, Vec3::splat(-points.view.unit as f32)) * surface.position().z,
        };
        results.set_floats(packet, Colors { rgb, alpha: Floats::splat(simd, 1.0) }.to_channels());
    }
}
