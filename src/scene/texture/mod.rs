//! Mipmapped textures: their layout in memory, their texel formats, and how they are built.

mod deferred;
mod mip_chain;
mod mipmapped;
mod opacity;
mod sampler_state;
mod srgb;
mod strips;
mod texel;

pub(crate) use deferred::ImageSource;
pub(crate) use mipmapped::{Texture, are_opaque};
pub use sampler_state::{Filter, Sampler, Wrap};
pub(crate) use srgb::{ColorSpace, linear_color, srgb_to_linear};
pub(crate) use texel::TexelFormat;
