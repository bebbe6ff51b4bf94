//! Turning input [`events`] into the [`actions`] that the user means. Nothing here needs a window.

mod actions;
mod controls;
mod events;
mod gestures;

pub use actions::{Action, Change, Motion, Overlay, Toggle};
pub use controls::{CONTROLS, Group};
pub use events::{Button, Event};
pub use gestures::Gestures;
