//! The box that framing uses, for programs that place cameras of their own.

use super::{Bounds, Scene};

impl Scene {
    /// Like [`bounds`](Self::bounds), but without what framing leaves out: stray points, and
    /// objects that are fully transparent or scaled to nothing. If that is all, they count.
    pub fn visible_bounds(&self) -> Option<Bounds> {
        self.geometry.visible_bounds()
    }
}
