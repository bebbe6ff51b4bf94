//! Hidden-surface methods: the ways to fill a tile's visibility buffer.
//!
//! | Method | Finds |
//! |---|---|
//! | [`z_buffer`] | The nearest of the rasterized samples. It is the default, and always runs last |
//! | [`raycast`] | The nearest hit of a ray for each sample |
//! | [`painter`] | The last triangle drawn, from back to front in the order of a BSP tree |
//! | [`csg`] | The surface of a solid, from each sample's crossings with its operands |
//!
//! [`opaque_pass`] runs those that a frame needs. All of them feed the same alpha test, blending and
//! shading.

mod csg;
mod opaque_pass;
mod painter;
mod raycast;
mod z_buffer;

pub(crate) use opaque_pass::OpaquePass;
pub(crate) use painter::{BspTree, PaintOrder};
pub(crate) use z_buffer::ZBuffer;
