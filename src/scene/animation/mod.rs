//! Choosing a moment of an animation, and a variant of the materials.
//!
//! The result is a scene like any other, so framing, culling and shadows all see posed vertices.

mod deform;
mod rig;
mod track;

pub(crate) use deform::{Deformation, MorphTarget};
pub(crate) use rig::{Actor, Clip, Node, Part, Rig, Skin};
pub(crate) use track::{Interpolation, Property, Track, rotation_of};

use super::{Bounds, Camera, CameraSource, Instance, Scene, find_named};
use crate::error::Error;
use crate::options::Size;
use crate::options::Viewpoint;
use crate::options::{Selection, checked_time};

/// One of a scene's animations.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Animation {
    /// Its name in the file.
    pub name: Option<String>,
    /// The time of its last key, in seconds.
    pub duration: f64,
}

/// The material that an instance has in one variant, or with `None` in all others.
#[derive(Clone)]
pub(crate) struct VariantMapping {
    pub variant: Option<usize>,
    pub instance: usize,
    pub material: usize,
}

/// What a scene needs to take another pose or material variant.
#[derive(Clone, Default)]
pub(crate) struct Animator {
    pub actors: Vec<Actor>,
    /// Set while the scene is posed.
    pub bounds_at_rest: Option<Bounds>,
    pub variants: Vec<String>,
    pub alternatives: Vec<VariantMapping>,
}

impl Scene {
    /// The animations of all its models, in the order that [`Selection::animation`] counts them.
    pub fn animations(&self) -> Vec<Animation> {
        self.clips()
            .map(|clip| Animation { name: clip.name.clone(), duration: clip.duration() })
            .collect()
    }

    /// The names of the variants of its materials.
    pub fn variant_names(&self) -> &[String] {
        &self.animator.variants
    }

    /// How long the animation that `selection` picks runs, in seconds. It fails if there is none.
    pub fn duration(&self, selection: &Selection) -> Result<f64, Error> {
        Ok(self.cast(selection)?.into_iter().flatten().map(Clip::duration).fold(0.0, f64::max))
    }

    /// The scene in another state. It shares all that has not changed with this one. It fails if
    /// the scene lacks the animation or variant, or is given a time and has no animation.
    pub fn select(&self, selection: &Selection) -> Result<Self, Error> {
        let mut scene = self.clone();
        let time = checked_time(selection.time.unwrap_or(0.0))?;
        let is_moving = selection.animation.is_some() || selection.time.is_some();
        if is_moving || self.animator.bounds_at_rest.is_some() {
            let clips = if is_moving {
                self.cast(selection)?
            } else {
                vec![None; self.animator.actors.len()]
            };
            for (actor, clip) in self.animator.actors.iter().zip(clips) {
                actor.pose(&mut scene, clip, time);
            }
            scene.animator.bounds_at_rest =
                is_moving.then(|| self.animator.bounds_at_rest.or_else(|| self.bounds())).flatten();
        }
        let names = self.animator.variants.iter().map(|name| Some(name.as_str()));
        let variant = selection
            .variant
            .as_ref()
            .map(|wanted| find_named("variant", wanted, names))
            .transpose()?;
        for wanted in [None, variant] {
            for alternative in self
                .animator
                .alternatives
                .iter()
                .filter(|alternative| alternative.variant == wanted)
            {
                scene.geometry.instances[alternative.instance].material = alternative.material;
            }
        }
        Ok(scene)
    }

    /// The camera for each of `moments`. A camera of the file moves as the file has it; any other
    /// stands still, and frames the last of them and up to 48 others, evenly spread.
    pub fn cameras_over(
        &self,
        moments: &[Selection],
        viewpoint: &Viewpoint,
        size: Size,
    ) -> Result<Vec<Camera>, Error> {
        const MOST_MOMENTS_FRAMED: usize = 48;
        if let Some(wanted) = &viewpoint.camera
            && let CameraSource::Placed(_) =
                self.cameras[find_named("camera", wanted, self.camera_names())?].source
        {
            return moments
                .iter()
                .map(|moment| self.select(moment)?.camera(viewpoint, size))
                .collect();
        }
        let mut all = self.clone();
        (all.geometry.instances, all.geometry.solids) = (Vec::new(), Vec::new());
        let some = moments.iter().step_by(moments.len().div_ceil(MOST_MOMENTS_FRAMED).max(1));
        for moment in some.chain(moments.last()) {
            let (posed, first_mesh, first) =
                (self.select(moment)?, all.geometry.meshes.len(), all.geometry.instances.len());
            all.geometry.instances.extend(
                posed
                    .geometry
                    .instances
                    .iter()
                    .map(|own| Instance { mesh: first_mesh + own.mesh, ..*own }),
            );
            all.geometry.meshes.extend(posed.geometry.meshes);
            for mut solid in posed.geometry.solids {
                solid.leaves.iter_mut().flatten().for_each(|instance| *instance += first);
                all.geometry.solids.push(solid);
            }
        }
        Ok(vec![all.camera(viewpoint, size)?; moments.len()])
    }

    /// Makes an actor part of the scene, which must hold its instances already, and puts it at rest.
    pub(crate) fn add_actor(&mut self, actor: Actor) {
        for (part, instance) in
            actor.rig.parts.iter().zip(&mut self.geometry.instances[actor.first_instance..])
        {
            if part.deformed.is_some() {
                self.geometry.meshes.push(self.geometry.meshes[instance.mesh].clone());
                instance.mesh = self.geometry.meshes.len() - 1;
            }
        }
        actor.pose(self, None, 0.0);
        self.animator.actors.push(actor);
    }

    /// Those of a model that is placed several times come once.
    fn clips(&self) -> impl Iterator<Item = &Clip> + Clone {
        let mut rigs: Vec<&Rig> = Vec::new();
        for actor in &self.animator.actors {
            if !rigs.iter().any(|&rig| std::ptr::eq(rig, &*actor.rig)) {
                rigs.push(&actor.rig);
            }
        }
        rigs.into_iter().flat_map(|rig| &rig.clips)
    }

    /// The clip that each actor plays. A name picks those of all models that have it.
    fn cast(&self, selection: &Selection) -> Result<Vec<Option<&Clip>>, Error> {
        let Some(wanted) = &selection.animation else {
            if self.clips().next().is_none() {
                return Err(Error::invalid(
                    "there is no animation to take a time from; the file has none",
                ));
            }
            return Ok(self.animator.actors.iter().map(|actor| actor.rig.clips.first()).collect());
        };
        let number =
            find_named("animation", wanted, self.clips().map(|clip| clip.name.as_deref()))?;
        let (chosen, is_name) = (self.clips().nth(number), wanted.parse() != Ok(number));
        let is_wanted = |clip: &&Clip| {
            chosen.is_some_and(|chosen| std::ptr::eq(chosen, *clip))
                || (is_name && clip.name.as_ref() == Some(wanted))
        };
        Ok(self
            .animator
            .actors
            .iter()
            .map(|actor| actor.rig.clips.iter().find(is_wanted))
            .collect())
    }
}
