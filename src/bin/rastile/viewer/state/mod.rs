//! Everything that decides the picture, and the ways in which the user changes it.
//!
//! A model is loaded with its own settings and the flags. What the user does afterwards becomes
//! [`Overrides`] of those. Each frame's settings and the printed `rastile render` command are both
//! made from the overrides, so the command draws what the window shows.

mod changes;
mod cross_section;
mod extent;
mod loaded_model;
mod navigation;
mod orbit;
mod overrides;
mod playback;
mod rounding;
#[cfg(test)]
mod tests;
mod toggles;
mod view_state;

pub use extent::Extent;
pub use loaded_model::LoadedModel;
pub use overrides::{Clipping, Overrides};
pub use rounding::round_to_scale;
pub use view_state::ViewState;
