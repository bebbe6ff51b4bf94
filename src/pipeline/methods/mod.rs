//! The part of a tile that does not come straight from the rasterizer: rays, the painter's
//! triangles, and solids. A frame that has none of them never comes here.

mod carve;
mod raycast;

use super::Frame;
use super::cull::next_cluster;
use super::cutout;
use super::draw::RenderQueue;
use super::geometry::draw_cluster;
use super::opaque::OpaqueLayer;
use super::raster::Target;
use super::record::Record;
use crate::frame::{PixelRect, ScreenBox};
use crate::options::Visibility;
use crate::scene::AlphaMode;
use crate::simd::{LANES, Simd, simd};
use carve::CsgEvaluator;
use raycast::Caster;

#[derive(Default)]
pub(super) struct OtherMethods<const SAMPLES: usize> {
    caster: Caster,
    carver: CsgEvaluator,
    solids: Vec<usize>,
    crossings: Vec<Record<SAMPLES>>,
    surfaces: Vec<Record<SAMPLES>>,
    /// What was found of blended materials, which waits for its own pass.
    pub translucent: Vec<Record<SAMPLES>>,
}

impl<const SAMPLES: usize> OtherMethods<SAMPLES> {
    /// `layer` must be empty, since the painter draws over whatever it holds.
    pub fn draw<S: Simd>(
        &mut self,
        simd: S,
        frame: &Frame,
        tile: PixelRect,
        layer: &mut OpaqueLayer<SAMPLES>,
    ) {
        self.surfaces.clear();
        match frame.view.visibility {
            Visibility::ZBuffer => {}
            Visibility::Raycast => {
                self.aim(frame, tile, RenderQueue::Rays);
                self.caster.cast(simd, frame, tile, &mut self.surfaces);
                self.deliver(simd, frame, tile, layer, true);
            }
            Visibility::Painter => {
                for numbers in frame.painting.in_tile(tile).chunks(LANES) {
                    frame.painting.rasterize(
                        simd,
                        frame,
                        tile,
                        numbers,
                        &mut layer.cutter.clipper,
                        &mut self.surfaces,
                    );
                    self.deliver(simd, frame, tile, layer, false);
                }
            }
        }
        self.solids.clear();
        self.solids.extend(frame.bins.in_tile(tile).filter_map(|(number, _)| {
            let RenderQueue::Solid(solid) = frame.bins.draws[number as usize].queue else {
                return None;
            };
            Some(solid)
        }));
        self.solids.sort_unstable();
        self.solids.dedup();
        for index in 0..self.solids.len() {
            let solid = self.solids[index];
            self.find_crossings(simd, frame, tile, layer, solid);
            self.carver.carve(
                simd,
                frame,
                &frame.prepared.scene.geometry.solids[solid],
                &self.crossings,
                &mut self.surfaces,
            );
            self.deliver(simd, frame, tile, layer, true);
        }
    }

    fn aim(&mut self, frame: &Frame, tile: PixelRect, queue: RenderQueue) {
        self.caster.draws.clear();
        self.caster.draws.extend(
            frame
                .bins
                .in_tile(tile)
                .filter(|&(number, _)| frame.bins.draws[number as usize].queue == queue),
        );
    }

    fn find_crossings<S: Simd>(
        &mut self,
        simd: S,
        frame: &Frame,
        tile: PixelRect,
        layer: &mut OpaqueLayer<SAMPLES>,
        solid: usize,
    ) {
        self.crossings.clear();
        if frame.view.far_plane_cuts_scene {
            // Crossings are counted from behind, and the rasterizer ends at the far plane.
            let bounds = ScreenBox {
                rect: PixelRect::at(glam::IVec2::ZERO, tile.size()),
                nearest: 1.0,
                farthest: 0.0,
            };
            let instances = frame.prepared.scene.geometry.solids[solid].leaves.iter().flatten();
            self.caster.draws.clear();
            self.caster.draws.extend(instances.map(|&number| (number as u32, bounds)));
        } else if frame.view.visibility == Visibility::Raycast {
            self.aim(frame, tile, RenderQueue::Solid(solid));
        } else {
            layer.walk.start(frame, tile, RenderQueue::Solid(solid));
            while let Some(cluster) =
                next_cluster(simd, &mut layer.walk, frame, tile, &layer.visibility)
            {
                draw_cluster(simd, frame, tile, &cluster, &mut layer.cutter, &mut self.crossings);
            }
            return;
        }
        self.caster.cast(simd, frame, tile, &mut self.crossings);
    }

    /// Sends `surfaces`, in order, to wherever their materials need them.
    #[simd]
    fn deliver<S: Simd>(
        &mut self,
        simd: S,
        frame: &Frame,
        tile: PixelRect,
        layer: &mut OpaqueLayer<SAMPLES>,
        tests_depth: bool,
    ) {
        let mut rest = self.surfaces.as_slice();
        while let Some(first) = rest.first() {
            let draw = frame.draw_of(first.id);
            let ids = frame.prepared.ids_of(draw.instance);
            let records;
            (records, rest) =
                rest.split_at(rest.iter().take_while(|record| ids.contains(&record.id)).count());
            match draw.alpha_mode {
                AlphaMode::Blend => self.translucent.extend_from_slice(records),
                AlphaMode::Cutout { cutoff } => {
                    let (_, mut test) = layer.alpha_test(frame, draw, tile, cutoff);
                    test.tests_depth = tests_depth;
                    for record in records {
                        test.cover_block(record.load(simd));
                    }
                    cutout::flush(simd, &mut test);
                }
                AlphaMode::Opaque => {
                    for record in records {
                        record.load(simd).write(&mut layer.visibility, tests_depth);
                    }
                }
            }
        }
        self.surfaces.clear();
    }
}
