//! The scene as some options change it, kept for as long as those options stay.

use std::sync::Arc;

use glam::DVec3;

use super::painter::Bsp;
use super::prepare::PreparedScene;
use crate::error::Error;
use crate::options::{Options, Visibility};
use crate::scene::{Scene, Section};
use crate::simd::Backend;

pub(super) struct SceneCache {
    pub plain: PreparedScene,
    /// The section, and which way is up if there is a ground.
    changes: (Option<Section>, Option<DVec3>),
    changed: Option<PreparedScene>,
    /// Of the scene that is drawn.
    tree: Option<Bsp>,
}

impl SceneCache {
    pub fn new(scene: Arc<Scene>, backend: Backend, earlier: Option<&Self>) -> Result<Self, Error> {
        let plain = PreparedScene::new(scene, backend, earlier.map(|earlier| &earlier.plain))?;
        Ok(Self { plain, changes: (None, None), changed: None, tree: None })
    }

    /// The scene to draw, and its tree if the painter's algorithm is to draw it.
    pub fn set_for(
        &mut self,
        options: &Options,
        up: DVec3,
        backend: Backend,
    ) -> Result<(&PreparedScene, Option<&Bsp>), Error> {
        let changes = (Section::of(options), options.ground.then_some(up));
        if changes != self.changes {
            let change = || {
                let mut scene = Scene::clone(&self.plain.scene);
                changes.0.iter().for_each(|section| section.apply(&mut scene.geometry));
                changes.1.iter().for_each(|&up| scene.add_ground(up));
                PreparedScene::new(scene.into(), backend, Some(&self.plain))
            };
            self.changed = (changes != (None, None)).then(change).transpose()?;
            (self.changes, self.tree) = (changes, None);
        }
        let prepared = self.changed.as_ref().unwrap_or(&self.plain);
        let is_painted = options.visibility == Visibility::Painter;
        if is_painted && self.tree.is_none() {
            self.tree = Some(Bsp::new(prepared)?);
        }
        Ok((prepared, self.tree.as_ref().filter(|_| is_painted)))
    }
}
