//! What the `rastile` command needs beyond the library's API. It may change in any release.

use std::path::{Path, PathBuf};

use glam::{DMat3, DVec3};

pub use crate::error::printable;
pub use crate::export::{MAX_GIF_RATE, write_whole};
use crate::import::Loader;
use crate::pipeline::Renderer;
pub use crate::pipeline::Statistics;
use crate::scene::Axis;
pub use crate::scene::{DEFAULT_FOV, SETTINGS, Setting, Topic};

/// Where the time of a renderer's last picture went. Any other call of it starts them anew.
pub fn statistics(renderer: &mut Renderer) -> Statistics {
    renderer.statistics()
}

/// The [`Scene::files`](crate::Scene::files) of a model, found without decoding its textures. Of a
/// model that cannot be used, it gives those that were met.
pub fn files_of(loader: &Loader, model: &Path) -> Vec<PathBuf> {
    loader.files(model)
}

/// The axis that is nearest to `up`, and the camera axes of its front view.
pub fn upright(up: DVec3) -> (Axis, DMat3) {
    let axis = Axis::along(up);
    (axis, axis.front_view())
}
