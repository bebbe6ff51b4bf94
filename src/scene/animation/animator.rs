//! Choosing a moment of an animation, and a variant of the materials.

use super::rig::{Clip, PoseTarget, Rig, RigInstance};
use crate::error::Error;
use crate::options::{Selection, checked_time};
use crate::scene::{Bounds, Instance, find_named};

/// One of a scene's animations.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Animation {
    /// Its name in the file.
    pub name: Option<String>,
    /// The time of its last keyframe, in seconds.
    pub duration: f64,
}

/// The material that an instance has in one variant, as in `KHR_materials_variants`.
#[derive(Clone)]
pub(crate) struct VariantMapping {
    /// `None` gives the instance's default material.
    pub variant: Option<usize>,
    pub instance: usize,
    pub material: usize,
}

/// Puts a scene into another pose or material variant.
#[derive(Clone, Default)]
pub(crate) struct Animator {
    pub rig_instances: Vec<RigInstance>,
    /// The names of the material variants.
    pub variants: Vec<String>,
    pub variant_mappings: Vec<VariantMapping>,
    bounds_at_rest: Option<Bounds>,
}

impl Animator {
    /// Takes charge of a model whose instances, lights and cameras are in `target` already, and
    /// puts it into its rest pose.
    pub(in crate::scene) fn add(&mut self, model: RigInstance, mut target: PoseTarget) {
        model.unshare_deformed_meshes(target.geometry);
        model.pose(&mut target, &[], 0.0);
        self.rig_instances.push(model);
    }

    /// The bounds of what is visible in the scene's rest pose, if it is in another pose.
    pub fn bounds_at_rest(&self) -> Option<Bounds> {
        self.bounds_at_rest
    }

    pub fn animations(&self) -> Vec<Animation> {
        let describe =
            |clip: &Clip| Animation { name: clip.name.clone(), duration: clip.duration() };
        self.clips().into_iter().map(describe).collect()
    }

    /// The length in seconds of the longest clip that `selection` plays.
    pub fn duration(&self, selection: &Selection) -> Result<f64, Error> {
        let clips = self.selected_clips(selection)?;
        Ok(clips.into_iter().flatten().map(Clip::duration).fold(0.0, f64::max))
    }

    /// Gives `target` the pose and the variant of `selection`. A failure may leave it half changed.
    pub(in crate::scene) fn select(
        &mut self,
        selection: &Selection,
        mut target: PoseTarget,
    ) -> Result<(), Error> {
        let time = checked_time(selection.time.unwrap_or(0.0))?;
        if selection.animation.is_some() || selection.time.is_some() {
            let clips = self.selected_clips(selection)?;
            let bounds_at_rest = self.bounds_at_rest.or_else(|| target.geometry.visible_bounds());
            for (model, clips) in self.rig_instances.iter().zip(clips) {
                model.pose(&mut target, &clips, time);
            }
            self.bounds_at_rest = bounds_at_rest;
        } else if self.bounds_at_rest.take().is_some() {
            self.rig_instances.iter().for_each(|model| model.pose(&mut target, &[], time));
        }
        self.apply_variant(selection.variant.as_deref(), &mut target.geometry.instances)
    }

    /// Restores the default materials, and then assigns those of the `wanted` variant.
    fn apply_variant(&self, wanted: Option<&str>, instances: &mut [Instance]) -> Result<(), Error> {
        let names = self.variants.iter().map(|name| Some(name.as_str()));
        let chosen = wanted.map(|wanted| find_named("variant", wanted, names)).transpose()?;
        for variant in [None, chosen] {
            for mapping in self.variant_mappings.iter().filter(|mapping| mapping.variant == variant)
            {
                instances[mapping.instance].material = mapping.material;
            }
        }
        Ok(())
    }

    /// The clips of all models. A model that is placed several times contributes its clips once.
    fn clips(&self) -> Vec<&Clip> {
        let mut rigs: Vec<&Rig> = Vec::new();
        for model in &self.rig_instances {
            if !rigs.iter().any(|&rig| std::ptr::eq(rig, &*model.rig)) {
                rigs.push(&model.rig);
            }
        }
        rigs.into_iter().flat_map(|rig| &rig.clips).collect()
    }

    /// The clips that each model plays. A name selects the clip of that name in every model.
    fn selected_clips(&self, selection: &Selection) -> Result<Vec<Vec<&Clip>>, Error> {
        let clips = self.clips();
        let rigs = self.rig_instances.iter().map(|model| &model.rig);
        let Some(wanted) = &selection.animation else {
            if clips.is_empty() {
                return Err(Error::invalid(
                    "there is no animation to take a time from; the file has none",
                ));
            }
            return Ok(rigs.map(|rig| rig.clips.iter().take(1).collect()).collect());
        };
        let is_taken = clips.iter().any(|clip| clip.name.as_ref() == Some(wanted));
        if wanted == "all" && !is_taken && !clips.is_empty() {
            return Ok(rigs.map(|rig| rig.clips.iter().collect()).collect());
        }
        let index = find_named("animation", wanted, clips.iter().map(|clip| clip.name.as_deref()))?;
        let is_name = wanted.parse() != Ok(index);
        let is_wanted = |clip: &&Clip| {
            std::ptr::eq(clips[index], *clip) || (is_name && clip.name.as_ref() == Some(wanted))
        };
        Ok(rigs.map(|rig| rig.clips.iter().filter(is_wanted).take(1).collect()).collect())
    }
}
