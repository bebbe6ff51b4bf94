//! What all fuzz targets do: read a file and, if it is accepted, draw it.

use std::sync::LazyLock;

use rastile::{Loader, Renderer, Settings, Size, Viewpoint};
use tempfile::TempDir;

/// The folder that the model is read as being in. It can read nothing outside.
pub static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

pub fn read_and_draw(bytes: &[u8], name: &str) {
    let mut loader = Loader::default();
    loader.root = Some(FOLDER.path().into());
    // With the default limits, a large but legal model would be reported as a hang.
    loader.limits.unpacked_mib = 32;
    loader.limits.triangles = 20_000;
    match loader.read(bytes, FOLDER.path().join(name)) {
        Err(error) => assert!(!error.to_string().contains(char::is_control)),
        Ok(scene) => {
            assert!(!scene.warnings().concat().contains(char::is_control));
            let Settings { mut viewpoint, mut options, .. } = scene.settings().clone();
            options.size = Size::new(8, 8).unwrap();
            if viewpoint == Viewpoint::default() {
                viewpoint.camera = scene.camera_names().next().map(|_| "0".into());
            }
            // A scene file can name a camera that it lacks, or put the eye on the target.
            if let Ok(camera) = scene.camera(&viewpoint, options.size) {
                // A model's own camera can be invalid too.
                let drawn = Renderer::new(scene).unwrap().render(&camera, &options);
                assert!(drawn.err().is_none_or(|error| error.to_string().contains("camera")));
            }
        }
    }
}
