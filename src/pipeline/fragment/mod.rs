//! The fragment stage: deferred shading of a visibility buffer.
//!
//! A material is evaluated once for each pixel and triangle, however many samples they share.
//! [`patches`] groups a tile's pixels by draw, [`queue`] packs scattered ones into full lanes, and
//! [`fragment_shader`] interpolates and runs the material on them. [`sprites`] is a shorter way
//! for the simplest translucent material.

mod clip_tint;
mod clouds;
mod fragment_shader;
mod patches;
mod queue;
mod shading_context;
mod sky;
mod sprites;
mod traced;
mod wireframe;

pub(crate) use fragment_shader::{Aov, FragmentShader};
pub(crate) use patches::{LayerPass, Patch, PatchTarget, Patches, shade_patches};
pub(crate) use queue::{FragmentPacket, centroids};
pub(crate) use shading_context::{ShadingContext, Style};
pub(crate) use sky::draw_sky;
pub(crate) use sprites::SpriteShader;
pub(crate) use traced::draw_traced;
