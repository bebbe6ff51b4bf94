//! Reading model files. Each format has one reader that gives a [`Scene`](crate::Scene).
//!
//! `docs/formats.md` lists what is read. Readers trust nothing: every count is checked against
//! the file's length or charged to the [`Limits`] before memory is taken for it.

mod assets;
mod context;
mod formats;
mod geometry;
mod gltf;
mod hierarchy;
mod images;
mod limits;
mod loader;
mod obj;
mod off;
mod ply;
mod probe;
mod problem;
mod progress;
mod scene_file;
mod stl;
mod text;
mod threemf;

use context::Context;
pub use formats::Format;
pub(crate) use images::load_panorama;
pub use limits::Limits;
pub use loader::{Loader, load};
use problem::{Problem, bail};
pub use progress::Progress;
