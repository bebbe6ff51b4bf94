//! A CPU rasterizer that gives the same bytes on every machine.
//!
//! ```
//! use rastile::{Options, Renderer, Scene, Viewpoint};
//!
//! let scene = Scene::demo(); // or rastile::load("model.glb")?
//! let options = Options::default();
//! let camera = scene.camera(&Viewpoint::default(), options.size)?;
//! let image = Renderer::new(scene)?.render(&camera, &options)?;
//! assert_eq!(image.pixels().len(), 1024 * 1024); // or image.save("picture.png")?
//! # Ok::<(), rastile::Error>(())
//! ```

// In the order of their layers: each module imports only from those above it.
mod error;

mod named;

mod size;

mod options;

mod tolerance;

mod simd;

pub mod clip;

mod scene;

mod frame;

mod compose;

mod import;

mod shade;

mod pipeline;

mod drawing;

mod export;

mod compare;

#[doc(hidden)]
pub mod internal;

pub use compare::{Comparison, Reference, Verdict, assert_matches};
pub use compose::{Light, Material, Mesh, Texture, Transform, Vertex, Vertices};
pub use drawing::Drawing;
pub use error::Error;
pub use export::save_animation;
pub use frame::{Buffer, DepthImage, IdImage, Image, LinearImage, NormalImage};
pub use import::{Limits, Loader, Progress, load};
pub use options::{
    Antialiasing, Background, DrawingStyle, Environment, Options, Quality, Switch, ToneMap,
    Visibility,
};
pub use pipeline::{CameraMatrices, Pick, Renderer};
pub use scene::{
    AlphaMode, Animation, Axis, Bounds, Camera, Convention, Fragment, Incoming, Scene, Selection,
    Settings, Side, Viewpoint,
};
pub use simd::SimdLevel;
pub use size::Size;
pub use tolerance::Tolerance;

/// Runs the Rust examples of the manual.
#[cfg(doctest)]
#[doc = include_str!("../docs/image-tests.md")]
struct Manual;
