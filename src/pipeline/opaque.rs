//! A tile's Z-buffer, with the buffers that it takes to draw into it.

use super::Frame;
use super::cull::BvhTraversal;
use super::cutout::AlphaTest;
use super::draw::Draw;
use super::geometry::Cutter;
use super::record::Record;
use super::shade::evaluate::Evaluator;
use crate::frame::{PixelRect, VisibilityBuffer};

pub(super) struct OpaqueLayer<const SAMPLES: usize> {
    pub visibility: VisibilityBuffer<SAMPLES>,
    pub walk: BvhTraversal,
    pub cutter: Cutter,
    pub evaluator: Box<Evaluator>,
    waiting_cutouts: Vec<Record<SAMPLES>>,
}

impl<const SAMPLES: usize> OpaqueLayer<SAMPLES> {
    pub fn new() -> Self {
        Self {
            visibility: VisibilityBuffer::new(),
            walk: BvhTraversal::default(),
            cutter: Cutter::default(),
            evaluator: Evaluator::new(),
            waiting_cutouts: Vec::new(),
        }
    }

    pub fn alpha_test<'a>(
        &'a mut self,
        frame: &'a Frame,
        draw: &'a Draw,
        tile: PixelRect,
        cutoff: f32,
    ) -> (&'a mut Cutter, AlphaTest<'a, SAMPLES>) {
        let Self { visibility, cutter, evaluator, waiting_cutouts: waiting, .. } = self;
        // A custom shader that panics can leave them filled.
        evaluator.fragments.clear();
        waiting.clear();
        (
            cutter,
            AlphaTest {
                frame,
                draw,
                tile,
                cutoff,
                visibility,
                evaluator,
                waiting,
                tests_depth: true,
            },
        )
    }
}
