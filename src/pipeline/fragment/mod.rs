//! The fragment stage: deferred shading of a visibility buffer.
//!
//! A material is evaluated once for each pixel and triangle, however many samples they share.
//! [`patches`] groups a tile's pixels by draw, [`queue`] packs scattered ones into full lanes, and
//! [`shader`] interpolates and runs the material on them.

mod context;
mod overlay;
mod patches;
mod queue;
mod shader;
mod sky;

pub(crate) use context::{ShadingContext, Style};
pub(crate) use patches::{LayerPass, Patches};
pub(crate) use queue::{FragmentPacket, centroids};
pub(crate) use shader::{Aov, FragmentShader};
pub(crate) use sky::draw_sky;
