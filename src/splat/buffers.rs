//! What a thread keeps for the tiles that have splats.

use super::composite::Compositor;
use super::surface::SurfaceFinder;
use crate::frame::ColorBuffer;
use crate::simd::Stored;

/// They carry nothing from one tile to the next.
pub(crate) struct SplatBuffers<const SAMPLES: usize> {
    pub compositor: Compositor,
    pub surfaces: SurfaceFinder,
    /// The opaque meshes, while the tile's own colour buffer takes the translucent ones.
    pub opaque: ColorBuffer<SAMPLES>,
    /// Those of the opaque meshes, and those of the nearest meshes of any kind.
    pub distances: [Vec<Stored>; 2],
    /// The finished pixels, exposed.
    pub mean: ColorBuffer<1>,
}

impl<const SAMPLES: usize> Default for SplatBuffers<SAMPLES> {
    fn default() -> Self {
        Self {
            compositor: Compositor::default(),
            surfaces: SurfaceFinder::default(),
            opaque: ColorBuffer::new(),
            distances: Default::default(),
            mean: ColorBuffer::new(),
        }
    }
}
