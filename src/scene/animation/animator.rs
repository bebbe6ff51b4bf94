//! Choosing a moment of an animation, and a variant of the materials.

use super::pose::{Pose, PoseTarget, RigInstance};
use super::rig::Clip;
use crate::error::Error;
use crate::memory::{self, Collect, Grow};
use crate::options::{Selection, checked_time};
use crate::parallel;
use crate::scene::{Bounds, Groups, Instance, find_named};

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
#[derive(Default)]
pub(crate) struct Animator {
    pub rig_instances: Vec<RigInstance>,
    /// The names of the material variants.
    pub variants: Vec<String>,
    pub variant_mappings: Vec<VariantMapping>,
    bounds_at_rest: Option<Bounds>,
}

impl Clone for Animator {
    fn clone(&self) -> Self {
        Self {
            rig_instances: memory::copied(&self.rig_instances),
            variants: memory::cloned(&self.variants),
            variant_mappings: memory::copied(&self.variant_mappings),
            ..*self
        }
    }
}

impl Animator {
    /// Takes charge of a model whose instances, lights and cameras are in `target` already, and
    /// puts it into its rest pose.
    pub(in crate::scene) fn add(&mut self, model: RigInstance, mut target: PoseTarget) {
        model.add_deformed_meshes(target.geometry);
        model.apply(&model.rest_pose, &mut target);
        self.rig_instances.push_fallibly(model);
    }

    /// The bounds of what is visible in the scene's rest pose, if it is in another pose.
    pub fn bounds_at_rest(&self) -> Option<Bounds> {
        self.bounds_at_rest
    }

    pub fn animations(&self) -> Vec<Animation> {
        let describe =
            |clip: &Clip| Animation { name: clip.name.clone(), duration: clip.duration() };
        self.clips(&self.models()).map(describe).collect_fallibly()
    }

    /// The length in seconds of the longest clip that `selection` plays.
    pub fn duration(&self, selection: &Selection) -> Result<f64, Error> {
        let clips = self.selected_clips(&self.models(), selection)?;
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
            let models = self.models();
            let clips = self.selected_clips(&models, selection)?;
            let bounds_at_rest = self.bounds_at_rest.or_else(|| target.geometry.visible_bounds());
            let poses = parallel::map(models.firsts.iter().zip(clips), |(&first, clips)| {
                let RigInstance { rig, rest_pose, .. } = &self.rig_instances[first];
                Pose::new(rig, &clips, time, Some(rest_pose))
            });
            for (placement, model) in self.rig_instances.iter().zip(models.numbers) {
                placement.apply(&poses[model], &mut target);
            }
            self.bounds_at_rest = bounds_at_rest;
        } else if self.bounds_at_rest.take().is_some() {
            self.rig_instances.iter().for_each(|model| model.apply(&model.rest_pose, &mut target));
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

    /// The rig instances, grouped by the model that they place.
    fn models(&self) -> Groups {
        Groups::by_key(self.rig_instances.len(), |index| self.rig_instances[index].model)
    }

    /// The clips of all models. A model that is placed several times contributes its clips once.
    fn clips(&self, models: &Groups) -> impl Iterator<Item = &Clip> {
        models.firsts.iter().flat_map(|&first| &self.rig_instances[first].rig.clips)
    }

    /// The clips that each model plays. A name selects the clip of that name in every model.
    fn selected_clips(
        &self,
        models: &Groups,
        selection: &Selection,
    ) -> Result<Vec<Vec<&Clip>>, Error> {
        let names = self.clips(models).map(|clip| clip.name.as_deref()).collect_fallibly();
        let lists = models.firsts.iter().map(|&first| &self.rig_instances[first].rig.clips);
        let Some(wanted) = selection.animation.as_deref() else {
            if names.is_empty() {
                return Err(Error::invalid(
                    "there is no animation to take a time from; the file has none",
                ));
            }
            return Ok(lists.map(|clips| clips.iter().take(1).collect()).collect_fallibly());
        };
        if wanted == "all" && !names.contains(&Some(wanted)) && !names.is_empty() {
            return Ok(lists.map(|clips| clips.iter().collect_fallibly()).collect_fallibly());
        }
        let index = find_named("animation", wanted, names.iter().copied())?;
        let is_name = wanted.parse() != Ok(index);
        let is_wanted = |number| number == index || (is_name && names[number] == Some(wanted));
        let chosen = lists.scan(0, |end, clips| {
            let mut numbered = (*end..).zip(clips);
            *end += clips.len();
            Some(Vec::from_iter(numbered.find(|own| is_wanted(own.0)).map(|(_, clip)| clip)))
        });
        Ok(chosen.collect_fallibly())
    }
}
