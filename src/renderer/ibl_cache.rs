//! Loading the environment map, before any stage runs.
//!
//! Reading and prefiltering an HDRI takes longer than most stills do, and a batch makes a renderer
//! for each model. So the process keeps the studio and the last file. A file is known by its length
//! and its time of change, and is read again when either differs.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use glam::DMat3;

use crate::error::Error;
use crate::import::load_panorama;
use crate::lock::locked;
use crate::options::{Axis, cos_sin_degrees};
use crate::options::{Environment, Options};
use crate::scene::Camera;
use crate::shade::{EnvironmentMap, Ibl};
use crate::simd::Backend;

/// A file with its length and the time of its last change, or `None` for the studio.
type Version = Option<(PathBuf, u64, Option<SystemTime>)>;

static CACHE: Mutex<Vec<(Version, Arc<EnvironmentMap>)>> = Mutex::new(Vec::new());

pub(super) fn load_ibl(
    options: &Options,
    camera: &Camera,
    backend: Backend,
) -> Result<Option<Ibl>, Error> {
    let (path, to_upright) = match &options.environment {
        Environment::None => return Ok(None),
        Environment::Studio => (None, DMat3::IDENTITY),
        Environment::File(path) => {
            (Some(path.as_path()), Axis::along(camera.up).front_view().transpose() * camera.axes)
        }
    };
    let turn = cos_sin_degrees(options.environment_rotation.into());
    let turn_back =
        DMat3::from_cols_array(&[turn.x, 0.0, turn.y, 0.0, 1.0, 0.0, -turn.y, 0.0, turn.x]);
    let to_map = (turn_back * to_upright).as_mat3();
    Ok(Some(Ibl {
        map: prefiltered(path, backend)?,
        to_map,
        intensity: options.environment_intensity,
    }))
}

fn prefiltered(path: Option<&Path>, backend: Backend) -> Result<Arc<EnvironmentMap>, Error> {
    let version_of = |path: &Path| {
        let metadata = path.metadata().map_err(|cause| Error::Read { path: path.into(), cause })?;
        Ok((path.canonicalize().unwrap_or(path.into()), metadata.len(), metadata.modified().ok()))
    };
    let version = path.map(version_of).transpose()?;
    if let Some((_, map)) = locked(&CACHE).iter().find(|(other, _)| *other == version) {
        return Ok(map.clone());
    }
    // Not under the lock: while this waits for its tasks, its thread may take up another picture.
    let map = Arc::new(match path {
        Some(path) => EnvironmentMap::new(load_panorama(path)?, backend),
        None => EnvironmentMap::studio(backend),
    });
    let mut cache = locked(&CACHE);
    cache.retain(|(other, _)| other.is_some() != version.is_some());
    cache.push((version, map.clone()));
    Ok(map)
}
