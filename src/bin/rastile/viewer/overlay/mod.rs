//! Putting a frame into the window, with guides and text over it.

mod canvas;
mod guides;
mod legend;
mod overlays;
mod panel;
mod readouts;

pub use canvas::Canvas;
pub use overlays::Overlays;
