//! Progressive refinement: quick previews while the view moves, and the exact still once it rests.

mod dynamic_resolution;
mod frame_renderer;
mod refiner;
mod request;
mod screenshot;

pub use dynamic_resolution::DynamicResolution;
pub use frame_renderer::{Frame, FrameRenderer};
pub use refiner::{Finished, Refiner};
pub use request::{Channel, Detail, FrameRequest};
