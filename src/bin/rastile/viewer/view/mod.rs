//! All that decides the picture.
//!
//! The view never touches a camera or options itself. It writes the flags of `rastile render`,
//! and reads them back as that command would, so the two cannot disagree.

mod animation;
mod flags;
mod moving;
mod orbit;
mod section;
mod switches;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

use flags::Flag;
pub use flags::written;
use glam::{DVec2, DVec3};
use orbit::Orbit;
use rastile::{Pick, Scene, Selection, Settings, Size};
pub use section::Section;

use super::drawing::{Channel, Easel, Projection, Shot};
use super::input::Change;
use crate::Outcome;
use crate::arguments::DrawingFlags;

/// A scene as it was loaded.
pub struct Model {
    pub scene: Scene,
    pub extent: Extent,
    /// A scene file's cameras may frame whatever is there, where a model's stay in place.
    pub is_scene_file: bool,
}

/// The box around a scene.
#[derive(Clone, Copy)]
pub struct Extent {
    pub min: DVec3,
    pub max: DVec3,
}

impl Extent {
    pub fn of(scene: &Scene) -> Self {
        let [min, max] = scene.bounds().map_or([[0.0; 3]; 2], |bounds| [bounds.min, bounds.max]);
        Self { min: min.into(), max: max.into() }
    }

    pub fn middle(self) -> DVec3 {
        self.min.midpoint(self.max)
    }

    /// Never 0, so that it can serve as a scale.
    pub fn radius(self) -> f64 {
        Some(self.min.distance(self.max) / 2.0).filter(|radius| radius.is_normal()).unwrap_or(1.0)
    }
}

#[derive(Clone, Copy, Default)]
enum Place {
    /// As the command line and the scene file have it.
    #[default]
    Given,
    FileCamera(usize),
    Free(Orbit),
}

/// The frustum that goes on clipping while the camera looks from elsewhere.
pub struct Frozen {
    pub projection: Projection,
    place: Place,
}

/// What another file starts afresh.
#[derive(Default)]
pub struct Tour {
    place: Place,
    /// The speed of flight in radii of the scene a second, if the camera is flying.
    pub flight: Option<f64>,
    pub section: Option<Section>,
    pub frozen: Option<Frozen>,
    animation: Option<usize>,
    time: Option<f64>,
    pub is_playing: bool,
    variant: Option<usize>,
}

pub struct View {
    given: DrawingFlags,
    switched: BTreeMap<&'static str, String>,
    pub size: Size,
    pub channel: Channel,
    pub model: Model,
    pub tour: Tour,
    posed: Option<(Selection, Arc<Scene>)>,
    pub easel: Easel,
}

impl View {
    pub fn new(given: DrawingFlags, size: Size, model: Model, easel: Easel) -> Self {
        let (switched, channel, tour) = Default::default();
        Self { given, switched, size, channel, model, tour, posed: None, easel }
    }

    /// Shows another file, with the same switches.
    pub fn open(&mut self, model: Model, easel: Easel) {
        (self.model, self.easel, self.posed, self.tour) = (model, easel, None, Tour::default());
        self.reconcile_switches();
    }

    /// Shows a new version of the same file from the same place.
    pub fn reload(&mut self, model: Model, easel: Easel) {
        let lens_and_pose = |view: &mut Self| {
            view.projection().ok().map(|projection| (projection.0.intrinsics, projection.pose()))
        };
        let (before, orbit) = (lens_and_pose(self), self.orbit());
        (self.model, self.easel, self.posed) = (model, easel, None);
        let (scene, tour) = (&self.model.scene, &mut self.tour);
        let animations = scene.animations().len();
        if tour.animation.unwrap_or(0) >= animations {
            (tour.animation, tour.time, tour.is_playing) = (None, None, false);
        }
        tour.variant.take_if(|variant| *variant >= scene.variant_names().len());
        self.reconcile_switches();
        if let Ok(orbit) = orbit
            && lens_and_pose(self) != before
        {
            self.tour.place = Place::Free(orbit);
        }
    }

    /// Makes the change, and says what it was if the picture may not.
    pub fn change(&mut self, change: Change) -> Outcome<Option<String>> {
        match change {
            Change::Pivot(pointer) => self.pivot(pointer)?,
            Change::LookFrom(side) => self.frame(Some(side))?,
            Change::FrameAll => self.frame(None)?,
            Change::FirstView => (self.tour.place, self.tour.flight) = (Place::Given, None),
            Change::NextCamera => return self.next_camera().map(Some),
            Change::Orthographic => self.steer(|orbit| orbit.is_orthographic ^= true)?,
            Change::Fly => self.toggle_flight()?,
            Change::Switch(switch) => return self.switch(switch).map(Some),
            Change::NextChannel => self.channel = self.channel.next(),
            Change::NextVariant => return self.next_variant().map(Some),
            Change::NextSection => {
                let axis = self.tour.section.map_or(0, |section| section.axis + 1);
                let (extent, projection) = (self.model.extent, self.projection()?);
                self.tour.section = (axis < 3).then(|| Section::new(axis, extent, &projection));
                self.settings().inspect_err(|_| self.tour.section = None)?;
            }
            Change::FlipSection => self.tour.section.as_mut().ok_or(NO_SECTION)?.flip(),
            Change::FreezeFrustum => self.toggle_freeze()?,
            Change::PlayOrPause => self.play_or_pause()?,
            Change::StepFrames(frames) => self.step(frames)?,
            Change::NextAnimation => return self.next_animation().map(Some),
        }
        Ok(None)
    }

    pub fn shot(&mut self) -> Outcome<Shot> {
        let Settings { selection, viewpoint, options, .. } = self.settings()?;
        let scene = match &self.posed {
            Some((posed_as, scene)) if *posed_as == selection => scene.clone(),
            _ => Arc::new(self.model.scene.select(&selection)?),
        };
        self.posed = Some((selection, scene.clone()));
        let camera = scene.camera(&viewpoint, self.size)?;
        Ok(Shot { scene, camera, options, channel: self.channel, wants_depth: false })
    }

    fn projection(&mut self) -> Outcome<Projection> {
        let shot = self.shot()?;
        self.easel.projection(&shot, &shot.camera)
    }

    pub fn pick(&mut self, pointer: DVec2) -> Outcome<Option<Pick>> {
        let shot = self.shot()?;
        self.easel.pick(&shot, pointer)
    }
}

const NO_SECTION: &str = "there is no section; C makes one";
