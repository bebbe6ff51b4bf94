//! Reading model files. Each format has one reader that gives a [`Scene`](crate::Scene).
//!
//! `docs/formats.md` lists what is read. Readers trust nothing: every count is checked against
//! the file's length or charged to the [`Limits`] before memory is taken for it.
//!
//! | Modules | Job |
//! |---|---|
//! | `loader`, `limits`, `progress` | The public settings and entry points |
//! | `formats`, `features`, `probe` | The table of formats, those that a build may lack, and detection |
//! | `gltf`, `fbx`, `collada`, `usd`, `step`, `obj`, `stl`, `ply`, `threemf`, `off`, `scans`, `splats`, `scene_file` | The readers |
//! | `archive`, `unpack` | Decoding gzip and ZIP, and choosing the model in an archive |
//! | `context`, `source`, `assets`, `variant_sets`, `warnings`, `problem` | One load's limits, file access, variants, warnings and errors |
//! | `text`, `code_pages`, `xml_tree`, `meshing`, `hierarchy`, `textures` | What readers share: parsing text, and building meshes, scene graphs and textures |
//! | `dcc` | What FBX and COLLADA share |
//! | `bitmap`, `hdri` | Decoding images |

mod archive;
mod assets;
mod bitmap;
mod code_pages;
#[cfg(feature = "collada")]
mod collada;
mod context;
#[cfg(any(feature = "collada", feature = "fbx"))]
mod dcc;
#[cfg(feature = "fbx")]
mod fbx;
mod features;
mod formats;
mod gltf;
mod hdri;
mod hierarchy;
mod identity;
mod limits;
mod loader;
mod meshing;
mod obj;
mod off;
mod ply;
mod probe;
mod problem;
mod progress;
mod scans;
mod scene_file;
mod source;
mod splats;
#[cfg(feature = "step")]
mod step;
mod stl;
mod survey;
mod text;
mod texture_cache;
mod textures;
mod threemf;
mod unpack;
#[cfg(feature = "usd")]
mod usd;
mod variant_sets;
mod warnings;
#[cfg(any(feature = "collada", feature = "e57"))]
#[cfg_attr(not(feature = "collada"), expect(dead_code, reason = "E57 has no ids"))]
mod xml_tree;

pub use assets::FolderCache;
pub use formats::Format;
pub(crate) use hdri::load_panorama;
pub use limits::Limits;
pub use loader::{Loader, load};
pub use progress::Progress;
