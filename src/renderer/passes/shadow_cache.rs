//! The memory of shadow maps, and the maps that last from one frame to the next.
//!
//! A map is kept only if no part of it depends on the frame's camera: its light stands still in the
//! world, and its frustum holds the whole scene. Whether a frame uses such a map never depends on
//! what is kept, so a first frame has the same bytes as a later one.

use std::sync::{Arc, Weak};

use crate::bvh::PreparedScene;
use crate::options::Size;
use crate::scene::Camera;

/// The light's camera and the size of its map. With the scene, they decide every texel.
pub(super) type MapKey = (Camera, Size);

#[derive(Default)]
pub(super) struct ShadowCache {
    /// What the kept maps show, and the size of the picture that they were made for.
    scene: Weak<PreparedScene>,
    picture: Size,
    entries: Vec<Entry>,
}

#[derive(Default)]
pub(super) struct Entry {
    /// The frame's lighting shares them until the next frame begins.
    pub texels: Arc<Vec<u16>>,
    /// Set while they hold a map that is kept.
    pub key: Option<MapKey>,
    is_in_use: bool,
}

impl ShadowCache {
    /// Frees the memory that the last frame had no use for, and forgets maps that are out of date.
    pub fn begin_frame(&mut self, scene: &Arc<PreparedScene>, picture: Size) {
        if self.scene.as_ptr() != Arc::as_ptr(scene) || self.picture != picture {
            (self.scene, self.picture) = (Arc::downgrade(scene), picture);
            self.entries.iter_mut().for_each(|entry| entry.key = None);
        }
        self.entries
            .retain_mut(|entry| std::mem::take(&mut entry.is_in_use) || entry.key.is_some());
    }

    /// The entry that holds the map with this key, or else a free one.
    pub fn take(&mut self, key: Option<MapKey>) -> Entry {
        let mut entries = self.entries.iter();
        let kept = entries.clone().position(|entry| key.is_some() && entry.key == key);
        let free = || entries.position(|entry| entry.key.is_none() && !entry.is_in_use);
        kept.or_else(free).map(|number| self.entries.remove(number)).unwrap_or_default()
    }

    /// Takes an entry back, and lends its texels for this frame.
    pub fn put(&mut self, entry: Entry) -> Arc<Vec<u16>> {
        let texels = entry.texels.clone();
        self.entries.push(Entry { is_in_use: true, ..entry });
        texels
    }
}
