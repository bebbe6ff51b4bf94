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

mod simd;

mod clip;

mod scene;

mod import;

mod frame;

mod shade;

mod pipeline;

mod export;

pub use error::Error;
pub use frame::{DepthImage, Image};
pub use import::{Limits, Loader, Progress, load};
pub use options::{Antialiasing, Background, Environment, Options, ToneMap};
pub use pipeline::Renderer;
pub use scene::{Axis, Bounds, Camera, Scene, Side, Viewpoint};
pub use simd::SimdLevel;
pub use size::Size;
