//! The scene as some options change it, kept for as long as those options stay.

use std::sync::Arc;

use super::painter::Bsp;
use super::prepare::PreparedScene;
use crate::error::Error;
use crate::options::{Options, Visibility};
use crate::scene::{Scene, Section};
use crate::simd::Backend;

pub(super) struct Stage {
    pub plain: PreparedScene,
    section: Option<Section>,
    changed: Option<PreparedScene>,
    /// Of the scene that is drawn.
    tree: Option<Bsp>,
}

impl Stage {
    pub fn new(scene: Arc<Scene>, backend: Backend) -> Result<Self, Error> {
        Ok(Self {
            plain: PreparedScene::new(scene, backend, None)?,
            section: None,
            changed: None,
            tree: None,
        })
    }

    /// The scene to draw, and its tree if the painter's algorithm is to draw it.
    pub fn set_for(
        &mut self,
        options: &Options,
        backend: Backend,
    ) -> Result<(&PreparedScene, Option<&Bsp>), Error> {
        let section = Section::of(options);
        if section != self.section {
            let change = |section: &Section| {
                let mut scene = Scene::clone(&self.plain.scene);
                section.apply(&mut scene);
                PreparedScene::new(scene.into(), backend, Some(&self.plain))
            };
            self.changed = section.as_ref().map(change).transpose()?;
            (self.section, self.tree) = (section, None);
        }
        let prepared = self.changed.as_ref().unwrap_or(&self.plain);
        let is_painted = options.visibility == Visibility::Painter;
        if is_painted && self.tree.is_none() {
            self.tree = Some(Bsp::new(prepared)?);
        }
        Ok((prepared, self.tree.as_ref().filter(|_| is_painted)))
    }
}
