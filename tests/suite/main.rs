//! Tests through the public API and the binary. They share one executable, which links once.

mod animation;
mod batches;
mod cameras;
mod clipping;
mod command_line;
mod comparing;
mod composing;
mod cost;
mod datasets;
mod desktop;
mod drawings;
mod environment;
mod exposure;
mod formats;
mod frames;
mod framing;
mod images;
mod imports;
mod lighting;
mod links;
mod manual;
mod names;
mod outputs;
mod reference_renderer;
mod scene_files;
mod sections;
mod shaders;
mod shadows;
mod skins;
mod solids;
mod support;
mod transparency;
mod visibility;
mod welding;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod window;
