//! Computing a value for each queued fragment, a batch at a time.

use super::Frame;
use super::bin::Draw;
use super::fragments::Fragments;
use super::interpolate::SurfacePoints;
use super::locate::Locations;
use crate::shade::{Scratch, Surface, Surfaces};
use crate::simd::{BATCH, Column, Floats, Simd, simd};

/// What to compute. Each fills four channels.
#[derive(Clone, Copy)]
pub(super) enum Quantity {
    /// Linear RGBA, premultiplied.
    Color,
    Alpha,
    /// Along the view axis, in world units, with an alpha of 1. It is taken from the triangle
    /// itself, and so is free of the snapping and the offsets that the Z-buffer's depth has.
    Distance,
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
            self.locations.find_weights(simd, count, mesh, &draw.to_clip);
            let points = SurfacePoints {
                simd,
                mesh,
                draw,
                view: frame.view,
                locations: &self.locations,
                count,
                set: 0,
            };
            match quantity {
                Quantity::Color => {
                    shader.shade(simd, &points, &mut self.scratch, &mut self.results)
                }
                Quantity::Alpha => {
                    shader.find_alpha(simd, &points, &mut self.scratch, &mut self.results)
                }
                Quantity::Distance => {
                    for set in 0..count {
                        let distance = points.get(set).position().z * -frame.view.unit;
                        self.results.set_floats(
                            set,
                            [distance, distance, distance, Floats::splat(simd, 1.0)],
                        );
                    }
                }
            }
            for set in 0..count {
                self.fragments.set_result(first + set, self.results.floats(simd, set));
            }
        }
    }
}
