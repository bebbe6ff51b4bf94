//! A file's own cameras, and finding one by its number or its name.

use super::{Camera, find_named};
use crate::error::Error;
use crate::options::Viewpoint;

#[derive(Clone)]
pub(crate) struct NamedCamera {
    pub name: Option<String>,
    /// The name of the node that holds it, by which it is found too.
    pub node_name: Option<String>,
    /// Whether an earlier node holds the same camera.
    pub is_repeat: bool,
    /// The width over the height of the picture that it was set up for.
    pub aspect_ratio: Option<f64>,
    pub source: CameraSource,
}

#[derive(Clone)]
pub(crate) enum CameraSource {
    /// A model's camera, whose place and projection are known.
    Placed(Camera),
    /// A scene file's camera, which cannot be placed until the picture's size is known. The
    /// viewpoint never names another camera.
    Described(Box<Viewpoint>),
}

impl NamedCamera {
    pub fn new(name: Option<String>, source: CameraSource) -> Self {
        Self { name, node_name: None, is_repeat: false, aspect_ratio: None, source }
    }
}

/// The cameras as they are numbered. Repeats come last, so they shift no other model's numbers.
pub(super) fn numbered(cameras: &[NamedCamera]) -> Vec<&NamedCamera> {
    let (repeats, mut others): (Vec<_>, Vec<_>) =
        cameras.iter().partition(|camera| camera.is_repeat);
    others.extend(repeats);
    others
}

pub(super) fn find<'a>(cameras: &'a [NamedCamera], wanted: &str) -> Result<&'a NamedCamera, Error> {
    let cameras = numbered(cameras);
    let by_node = cameras.iter().position(|camera| camera.node_name.as_deref() == Some(wanted));
    let by_name = find_named("camera", wanted, cameras.iter().map(|camera| camera.name.as_deref()));
    Ok(cameras[by_name.or_else(|error| by_node.ok_or(error))?])
}
