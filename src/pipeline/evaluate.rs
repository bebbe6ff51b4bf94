//! Computing a value for each queued fragment, a batch at a time.

use glam::Vec3;

use super::Frame;
use super::bin::Draw;
use super::fragments::Fragments;
use super::interpolate::SurfacePoints;
use super::locate::Locations;
use super::style::mark_clipped;
use crate::scene::Topology;
use crate::shade::{Scratch, Surface, Surfaces};
use crate::simd::{BATCH, Colors, Column, Floats, Simd, Vec3s, simd};

/// What to compute. Each fills four channels.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantity {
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

pub(super) struct Evaluator {
    pub fragments: Fragments,
    locations: Locations,
    scratch: Scratch,
    results: Column<4>,
}

impl Evaluator {
    pub fn new() -> Box<Self> {
        let (locations, scratch, results) = Default::default();
        Box::new(Self { fragments: Fragments::new(), locations, scratch, results })
    }

    /// Gives every queued fragment its result. All of them must lie on `draw`.
    #[simd]
    pub fn run<S: Simd>(&mut self, simd: S, frame: &Frame, draw: &Draw, quantity: Quantity) {
        let (mesh, shader, packets) = (frame.mesh(draw), frame.shader(draw), self.fragments.seal());
        for first in (0..packets).step_by(BATCH) {
            let count = BATCH.min(packets - first);
            for set in 0..count {
                self.locations.find_corners(set, self.fragments.packet(simd, first + set), mesh);
            }
            let (spacing, is_flat) =
                (frame.view.sample_spacing, frame.style.is_flat && quantity == Quantity::Color);
            if is_flat {
                self.locations.move_to_middles(simd, count);
            } else {
                self.locations.find_weights(simd, count, mesh, &draw.to_clip, spacing);
            }
            let points = SurfacePoints {
                simd,
                mesh,
                draw,
                view: frame.view,
                locations: &self.locations,
                count,
                set: 0,
                is_flat,
            };
            match quantity {
                Quantity::Color => {
                    shader.shade(simd, &points, &mut self.scratch, &mut self.results);
                    if frame.style.marks_clipped && !shader.material.catches_shadows {
                        mark_clipped(simd, frame, draw, &self.locations, count, &mut self.results);
                    }
                    if let Some(edges) = frame.style.edges
                        && mesh.topology == Topology::Triangles
                        && !shader.material.catches_shadows
                    {
                        if is_flat {
                            self.locations.find_weights(simd, count, mesh, &draw.to_clip, spacing);
                        }
                        edges.draw(simd, &self.locations, count, spacing, &mut self.results);
                    }
                }
                Quantity::Alpha => {
                    shader.find_alpha(simd, &points, &mut self.scratch, &mut self.results)
                }
                Quantity::Distance | Quantity::Normal | Quantity::Weights => {
                    measure(simd, &points, quantity, &mut self.results)
                }
            }
            for set in 0..count {
                self.fragments.set_result(first + set, self.results.floats(simd, set));
            }
        }
    }
}

#[simd]
fn measure<S: Simd>(
    simd: S,
    points: &SurfacePoints<S>,
    quantity: Quantity,
    results: &mut Column<4>,
) {
    let to_world = (points.view.to_view.matrix3.transpose() * points.view.unit).as_mat3();
    for set in 0..points.count() {
        let surface = points.get(set);
        let rgb = match quantity {
            Quantity::Normal if surface.has_normals() => {
                let normal = surface.normal();
                (normal * -1.0)
                    .if_else(surface.is_seen_from_behind(normal), normal)
                    .transform(&to_world)
            }
            Quantity::Normal => surface.to_eye().transform(&to_world),
            Quantity::Weights => {
                let [s, t] = points.locations.weights.floats(simd, set);
                Vec3s::new(s, t, 1.0 - s - t)
            }
            _ => Vec3s::splat(simd, Vec3::splat(-points.view.unit as f32)) * surface.position().z,
        };
        results.set_floats(set, Colors { rgb, alpha: Floats::splat(simd, 1.0) }.to_channels());
    }
}
