//! Writing finished pictures and drawings to files. A path's extension decides the format, and a
//! file is written whole or not at all.

mod animation;
mod aov;
mod camera_json;
mod exr;
mod file;
mod image_file;
mod links;
mod npy;
mod png;
mod png_rows;
mod svg;

pub use animation::{MAX_GIF_RATE, save_animation};
pub use file::write_atomically;
pub(crate) use file::write_durably;
