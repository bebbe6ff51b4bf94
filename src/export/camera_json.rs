//! A camera's intrinsics and extrinsics as JSON.

use std::path::Path;

use serde_json::json;

use super::file::{extension_of, write_atomically};
use crate::error::Error;
use crate::renderer::CameraMatrices;

impl CameraMatrices {
    /// Writes a `.json` file of one object, whose fields are those of this type.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        extension_of(path.as_ref(), &["json"])?;
        let fields = [
            ("width", json!(self.width)),
            ("height", json!(self.height)),
            ("orthographic", json!(self.orthographic)),
            ("near", json!(self.near)),
            ("far", json!(self.far)),
            ("intrinsics", json!(self.intrinsics)),
            ("camera_to_world_opencv", json!(self.camera_to_world_opencv)),
            ("world_to_camera_opencv", json!(self.world_to_camera_opencv)),
            ("camera_to_world_opengl", json!(self.camera_to_world_opengl)),
            ("world_to_camera_opengl", json!(self.world_to_camera_opengl)),
            ("projection_opengl", json!(self.projection_opengl)),
        ];
        // One field on each line keeps the matrices readable.
        let lines = fields.map(|(name, value)| format!("  \"{name}\": {value}"));
        write_atomically(path.as_ref(), |file| writeln!(file, "{{\n{}\n}}", lines.join(",\n")))
    }
}
