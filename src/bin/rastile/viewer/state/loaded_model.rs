//! A model as it was loaded, before the user has changed anything.

use rastile::{Scene, Settings};

use super::extent::Extent;

pub struct LoadedModel {
    pub scene: Scene,
    /// The scene's own settings, overridden by the flags of the command line.
    pub settings: Settings,
    pub extent: Extent,
    /// A scene file's cameras may frame each pose anew, whereas a model's cameras stay in place.
    pub is_scene_file: bool,
}
