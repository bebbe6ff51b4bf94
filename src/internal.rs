//! What the `rastile` command needs beyond the library's API. It may change in any release.

use std::path::{Path, PathBuf};

pub use crate::export::write_whole;
use crate::import::Loader;
use crate::pipeline::Renderer;
pub use crate::pipeline::Statistics;
pub use crate::scene::{SETTINGS, Setting, Topic};

/// Where the time of a renderer's last picture went. Any other call of it starts them anew.
pub fn statistics(renderer: &mut Renderer) -> Statistics {
    renderer.statistics()
}

/// The [`Scene::files`](crate::Scene::files) of a model, found without decoding its textures. Of a
/// model that cannot be used, it gives those that were met.
pub fn files_of(loader: &Loader, model: &Path) -> Vec<PathBuf> {
    loader.files(model)
}
