//! The scene as the options change it, such as by a cross-section, kept until those options change.

use std::sync::Arc;

use glam::DVec3;

use crate::bvh::PreparedScene;
use crate::error::Error;
use crate::options::{Options, Visibility};
use crate::scene::{Coloring, Legend, Material, Scene, Section};
use crate::simd::Backend;
use crate::visibility::BspTree;

#[derive(Clone, Default, PartialEq)]
struct Changes {
    section: Option<Section>,
    coloring: Option<Coloring>,
    /// Which way is up, if there is a shadow catcher.
    ground: Option<DVec3>,
    is_unlit: bool,
    dims_lights: bool,
}

impl Changes {
    fn new(prepared: &PreparedScene, options: &Options, up: DVec3, shows_intensity: bool) -> Self {
        let scene = &prepared.scene;
        let lacks_casters = prepared.has_splats && prepared.ignores_light;
        Self {
            section: Section::of(options),
            coloring: Coloring::of(options, up, shows_intensity),
            // Without light there are no shadows to catch, and splats cast none.
            ground: (options.ground && !options.unlit && !lacks_casters).then_some(up),
            is_unlit: options.unlit,
            dims_lights: options.dims_bright_lights()
                && scene.lights.iter().any(|light| light.auto_gain != 1.0),
        }
    }

    fn apply(&self, scene: &Scene, legend: Option<&Legend>) -> Scene {
        let mut scene = scene.clone();
        self.section.iter().for_each(|section| section.apply(&mut scene.geometry));
        if let Some((coloring, legend)) = self.coloring.as_ref().zip(legend) {
            coloring.apply(legend, &mut scene.geometry);
        }
        self.ground.iter().for_each(|&up| scene.add_ground(up));
        if self.is_unlit {
            scene.geometry.materials.iter_mut().for_each(Material::make_unlit);
        }
        if self.dims_lights {
            scene.lights.iter_mut().for_each(|light| light.intensity *= light.auto_gain);
        }
        scene
    }
}

/// A clone shares all that has been prepared.
#[derive(Clone)]
pub(super) struct SceneCache {
    pub plain: Arc<PreparedScene>,
    /// Whether it is coloured by its intensity unless the options say otherwise.
    shows_intensity: bool,
    changes: Changes,
    /// That of the colouring among the changes.
    pub legend: Option<Arc<Legend>>,
    /// `plain` with those changes, if there are any.
    changed: Option<Arc<PreparedScene>>,
    /// Built when the painter's algorithm first draws the scene.
    bsp_tree: Option<Arc<BspTree>>,
}

impl SceneCache {
    pub fn new(scene: Arc<Scene>, backend: Backend, earlier: Option<&Self>) -> Result<Self, Error> {
        let shows_intensity = Coloring::is_automatic_for(&scene.geometry);
        let plain = PreparedScene::new(scene, backend, earlier.map(|earlier| &*earlier.plain))?;
        Ok(Self {
            plain: plain.into(),
            shows_intensity,
            changes: Changes::default(),
            legend: None,
            changed: None,
            bsp_tree: None,
        })
    }

    /// The scene to draw, and its BSP tree if the painter's algorithm is to draw it.
    pub fn prepare_for(
        &mut self,
        options: &Options,
        up: DVec3,
        backend: Backend,
    ) -> Result<(&Arc<PreparedScene>, Option<&BspTree>), Error> {
        let changes = Changes::new(&self.plain, options, up, self.shows_intensity);
        if changes != self.changes {
            let legend = match &changes.coloring {
                same if *same == self.changes.coloring => self.legend.clone(),
                Some(coloring) => coloring.legend(self.plain.geometry())?.map(Arc::new),
                None => None,
            };
            let change = || {
                PreparedScene::new(
                    changes.apply(&self.plain.scene, legend.as_deref()).into(),
                    backend,
                    Some(&self.plain),
                )
            };
            self.changed = (changes != Changes::default()).then(change).transpose()?.map(Arc::new);
            (self.changes, self.legend, self.bsp_tree) = (changes, legend, None);
        }
        let prepared = self.changed.as_ref().unwrap_or(&self.plain);
        let is_painted = options.visibility == Visibility::Painter;
        if is_painted && self.bsp_tree.is_none() {
            self.bsp_tree = Some(BspTree::new(prepared)?.into());
        }
        Ok((prepared, self.bsp_tree.as_deref().filter(|_| is_painted)))
    }
}
