//! The alpha test of cut-out materials, between the rasterizer and the Z-buffer.
//!
//! Samples that pass the depth test wait here until their pixels fill lanes. Alpha is then found
//! once for each pixel and triangle, and decides for all of its samples there. Only tiny
//! triangles come a sample at a time, and are tested at each.

use super::Frame;
use super::draw::Draw;
use super::raster::{CoveredBlock, Target};
use super::record::Record;
use super::shade::evaluate::{Aov, Evaluator};
use super::shade::fragments::{Packet, centroids};
use crate::frame::{PixelRect, VisibilityBuffer};
use crate::simd::{Ints, Simd, array_of, simd};

/// A target for one draw's triangles. The evaluator's queue and `waiting` start empty, and [`flush`]
/// leaves them so.
pub(super) struct AlphaTest<'a, const SAMPLES: usize> {
    pub frame: &'a Frame<'a>,
    pub draw: &'a Draw,
    pub tile: PixelRect,
    pub cutoff: f32,
    pub visibility: &'a mut VisibilityBuffer<SAMPLES>,
    pub evaluator: &'a mut Evaluator,
    pub waiting: &'a mut Vec<Record<SAMPLES>>,
    pub tests_depth: bool,
}

impl<const SAMPLES: usize> Target<SAMPLES> for AlphaTest<'_, SAMPLES> {
    #[inline(always)]
    fn cover_block<S: Simd>(&mut self, mut covered: CoveredBlock<S, SAMPLES>) {
        // Taken before the depth test, so that the order of drawing cannot move the points.
        let in_triangle = array_of!(SAMPLES, |sample| covered.covered[sample].to_bits());
        let simd = covered.depth[0].simd();
        let pixels = if self.tests_depth {
            covered.keep_in_front_of(self.visibility)
        } else {
            covered.pixels()
        };
        if !pixels.any() {
            return;
        }
        let origin = self.frame.view.origin_of(self.tile);
        let packet = Packet {
            triangles: Ints::splat(simd, (covered.id - self.draw.first_id) as i32),
            position: centroids(simd, covered.block, in_triangle, origin),
        };
        self.evaluator.fragments.push(packet, pixels);
        self.waiting.push(Record::new(&covered));
        if self.evaluator.fragments.is_full() {
            flush(simd, self);
        }
    }
}

/// Tests the waiting samples, and draws those that pass.
#[simd]
pub(super) fn flush<S: Simd, const SAMPLES: usize>(simd: S, test: &mut AlphaTest<SAMPLES>) {
    test.evaluator.run(simd, test.frame, test.draw, Aov::Alpha);
    for waiting in test.waiting.drain(..) {
        let mut block = waiting.load(simd);
        let passes = test.evaluator.fragments.take(simd, block.pixels()).alpha.ge(test.cutoff);
        for sample in 0..SAMPLES {
            block.covered[sample] &= passes;
        }
        block.write(test.visibility, test.tests_depth);
    }
    test.evaluator.fragments.clear();
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::{BLOCKS, block_origin};
    use crate::pipeline::cull::Cluster;
    use crate::pipeline::fixture::{WHOLE_TILE, scene_of, with_frame};
    use crate::pipeline::geometry::draw_cluster;
    use crate::pipeline::prepare::NodeId;
    use crate::scene::{Material, shapes};
    use crate::simd::on_every_level;

    #[test]
    fn only_samples_whose_alpha_reaches_the_cutoff_hide_anything() {
        // The cube's front fills the view, and its alpha runs from 0 on the left to 1.
        let mut cube = shapes::cube();
        cube.colors = cube.positions.iter().map(|position| [position.x / 2.0 + 0.5; 4]).collect();
        with_frame(scene_of([(cube, Material::default(), 1.0, [0.0, 0.0, -2.0])]), |frame| {
            on_every_level!(|simd| {
                let (draw, mut visibility) = (&frame.bins.draws[0], VisibilityBuffer::<4>::new());
                let (evaluator, waiting) = (&mut *Evaluator::new(), &mut Vec::new());
                let mut test = AlphaTest {
                    frame,
                    draw,
                    tile: WHOLE_TILE,
                    cutoff: 0.25,
                    visibility: &mut visibility,
                    evaluator,
                    waiting,
                    tests_depth: true,
                };
                draw_cluster(
                    simd,
                    frame,
                    WHOLE_TILE,
                    &Cluster {
                        draw,
                        node: NodeId { height: 0, number: 0 },
                        is_inside: false,
                        upcoming: &[],
                    },
                    &mut Default::default(),
                    &mut test,
                );
                flush(simd, &mut test);
                for (block, sample) in
                    (0..BLOCKS).flat_map(|block| (0..4).map(move |sample| (block, sample)))
                {
                    let expected = if block_origin(block).x >= 16 { u16::MAX } else { 0 };
                    assert_eq!(
                        visibility.load(simd, block, sample).is_triangle().to_bits(),
                        expected,
                        "block {block}"
                    );
                }
            })
        });
    }
}
