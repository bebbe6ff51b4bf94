//! The textures that one load has decoded, which all models of a scene file share.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::{Arc, Mutex};

use crate::lock::locked;
use crate::scene::Texture;

/// Stands for an image's bytes, so that they need not be kept. The hash has a secret key, so no
/// file can be made to collide, and by chance two do so once in 2^64 times.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Fingerprint(u64);

#[derive(Default)]
pub(super) struct TextureCache {
    hasher: RandomState,
    textures: Mutex<BTreeMap<Fingerprint, Arc<Texture>>>,
}

impl TextureCache {
    pub fn fingerprint(&self, value: impl Hash) -> Fingerprint {
        Fingerprint(self.hasher.hash_one(value))
    }

    pub fn get(&self, key: Fingerprint) -> Option<Arc<Texture>> {
        locked(&self.textures).get(&key).cloned()
    }

    pub fn insert(&self, key: Fingerprint, texture: &Arc<Texture>) {
        locked(&self.textures).insert(key, texture.clone());
    }
}
