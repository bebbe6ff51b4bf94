//! A CPU rasterizer that gives the same bytes on every machine.
//!
//! ```no_run
//! use rastile::{Options, Renderer, Viewpoint};
//!
//! let scene = rastile::load("model.glb")?;
//! let options = Options::default();
//! let camera = scene.camera(&Viewpoint::default(), options.size)?;
//! let image = Renderer::new(scene)?.render(&camera, &options)?;
//! image.save("model.png")?;
//! # Ok::<(), rastile::Error>(())
//! ```
//!
//! | To | Start at |
//! |---|---|
//! | Read a model | [`load`], [`Loader`], [`Format`] |
//! | Build a scene from slices | [`Scene::add`], [`Mesh`], [`Material`], [`TextureMap`], [`Light`] |
//! | Move things between frames | [`Scene::set_transform`], [`Scene::select`], [`Renderer::set_scene`] |
//! | Write a shader | [`Scene::set_shader`], [`Scene::displaced`] |
//! | Place a camera | [`Viewpoint`], [`Camera`] |
//! | Draw pictures, depths, normals or SVG | [`Renderer`], [`Options`], [`Buffer`] |
//! | Draw by OpenGL's rules | [`opengl`] |
//! | Set options by name, as a binding does | [`Settings`], [`SETTINGS`] |
//! | See where a frame's time went | [`Renderer::statistics`] |
//! | Test against a stored picture | [`assert_matches`], [`Comparison`] |
//!
//! It is very slow without optimisation, so give debug builds `opt-level = 2` under
//! `[profile.dev.package."*"]`.

// In the order of their layers: each module imports only from those above it.
mod error;

mod cancel;

mod lock;

mod memory;

mod named;

mod parallel;

mod simd;

pub mod clip;

mod options;

mod frame;

mod scene;

mod import;

mod bvh;

mod shade;

mod pipeline;

mod visibility;

mod splat;

mod trace;

mod renderer;

mod drawing;

mod export;

mod compare;

/// Drawing as a forward renderer on OpenGL does, for programs that must give the same pictures as
/// one. The Python package's stand-in for pyrender is built on it.
///
/// It has OpenGL's rules in place of the [`Renderer`]'s: any projection matrix, an 8-bit
/// framebuffer, blending in the order of drawing with depth writes, and lines without caps or bias.
///
/// ```
/// use rastile::opengl::{Context, Draw, Pass};
/// use rastile::{Mesh, Size, Transform, Vertices};
///
/// let corners = [[-1.0, -1.0, 0.0], [3.0, -1.0, 0.0], [-1.0, 3.0, 0.0]];
/// let mut draw = Draw::new(&Mesh::triangles(Vertices::new(&corners), &[0, 1, 2])?);
/// draw.base_color = [1.0, 0.2, 0.0, 1.0];
/// let mut pass = Pass::new(Size::new(8, 8)?, Transform::IDENTITY, Transform::IDENTITY.rows());
/// pass.draws.push(draw);
/// assert_eq!(Context::new()?.draw(&pass)?.color[0], [255, 51, 0, 255]);
/// # Ok::<(), rastile::Error>(())
/// ```
pub mod opengl {
    pub use crate::renderer::opengl::{Context, Framebuffer};
    pub use crate::scene::builder::opengl::{Draw, Pass, Program};
}

pub use cancel::CancellationToken;
pub use compare::{Comparison, FileComparison, Reference, Verdict, assert_matches};
pub use drawing::Drawing;
pub use error::{Error, printable};
pub use export::{MAX_GIF_RATE, save_animation, write_atomically};
pub use frame::{Buffer, DepthImage, Frame, IdImage, Image, LinearImage, NormalImage, Outputs};
pub use import::{FolderCache, Format, Limits, Loader, Progress, load};
pub use memory::{available_memory, catch_out_of_memory};
pub use options::{
    Antialiasing, Axis, Background, ColorBy, Colormap, Convention, DrawingStyle, Environment,
    Options, Quality, SETTINGS, Selection, Setting, Settings, Side, Size, Switch, Tolerance,
    ToneMap, Topic, Viewpoint, Visibility,
};
pub use renderer::{CameraMatrices, Pick, Renderer, Statistics};
pub use scene::builder::{Light, Material, Mesh, Texture, TextureMap, Transform, Vertex, Vertices};
pub use scene::{
    AlphaMode, Animation, Bounds, Camera, Filter, Fragment, Incoming, Legend, LegendClass, Sampler,
    ScalarInfo, Scene, TextureSlot, Wrap,
};
pub use simd::SimdLevel;

/// Runs the Rust examples of the manual.
#[cfg(doctest)]
#[doc = include_str!("../docs/image-tests.md")]
#[doc = include_str!("../docs/library.md")]
struct Manual;
