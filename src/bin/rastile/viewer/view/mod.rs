//! All that decides the picture.
//!
//! The view never touches a camera or options itself. It writes the flags of `rastile render`,
//! and reads them back as that command would, so the two cannot disagree.

mod animation;
mod moving;
mod orbit;
mod projection;
mod section;
mod switches;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DVec2, DVec3, DVec4};
use orbit::Orbit;
pub use projection::Projection;
use rastile::{Pick, Scene, Selection, Setting, Settings, Size, Topic};
pub use section::Section;

use super::drawing::{Channel, Easel, Shot};
use super::input::Change;
use crate::Outcome;
use crate::arguments::DrawingFlags;

type Flag = (&'static str, String);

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

    /// With these, `rastile render` draws what the view shows.
    pub fn flags(&self) -> DrawingFlags {
        let mut flags: BTreeMap<_, _> = self.given.0.iter().cloned().collect();
        let tour = &self.tour;
        if !matches!(tour.place, Place::Given) {
            let is_camera = |setting: &&Setting| setting.topic == Topic::Camera;
            for setting in Settings::ALL.iter().filter(is_camera) {
                flags.remove(setting.name);
            }
        }
        match tour.place {
            Place::Given => {}
            Place::FileCamera(number) => flags.extend([("camera", number.to_string())]),
            Place::Free(orbit) => flags.extend(orbit.flags(self.model.extent)),
        }
        if self.model.scene.settings().viewpoint.orthographic != Some(true)
            && matches!(tour.place, Place::Free(orbit) if !orbit.is_orthographic)
        {
            flags.remove("ortho");
        }
        flags.insert("size", self.size.to_string());
        flags.extend(self.switched.clone());
        flags.extend(tour.animation.map(|number| ("animation", number.to_string())));
        flags.extend(tour.time.map(|time| ("time", written(&[time], 1.0))));
        flags.extend(tour.variant.map(|number| ("variant", number.to_string())));
        self.add_cuts(&mut flags);
        let in_order = Settings::ALL.iter().filter_map(|setting| flags.remove_entry(setting.name));
        crate::arguments::Flags(in_order.collect())
    }

    fn add_cuts(&self, flags: &mut BTreeMap<&'static str, String>) {
        let joined = |planes: &[DVec4]| {
            // Adding zero turns -0 into 0.
            let numbers = planes.iter().flat_map(|plane| (plane + DVec4::ZERO).to_array());
            numbers.map(|number| number.to_string()).collect::<Vec<_>>().join(",")
        };
        if let Some(frozen) = &self.tour.frozen {
            flags.insert("clip-plane", joined(&frozen.projection.frustum().collect::<Vec<_>>()));
            flags.extend([("mark-clipped", "true".into()), ("cap", "false".into())]);
            flags.remove("cap-color");
        } else if let Some(section) = self.tour.section {
            let given = self.given.over_scene(&self.model.scene).unwrap_or_default();
            let planes = given.options.clip_planes.into_iter().map(DVec4::from);
            let planes: Vec<_> = planes.chain([section.plane()]).collect();
            flags.extend([("clip-plane", joined(&planes)), ("cap", "true".into())]);
        }
    }

    pub fn settings(&self) -> Outcome<Settings> {
        self.flags().over_scene(&self.model.scene)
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

/// Numbers between commas, rounded to a ten-millionth of `scale` or so: far below a pixel.
pub fn written(numbers: &[f64], scale: f64) -> String {
    let decimals = (7.0 - libm::log10(scale).floor()).clamp(1.0, 60.0) as usize;
    let rounded = |number: &f64| format!("{number:.decimals$}").parse().unwrap_or(*number) + 0.0;
    numbers.iter().map(|number| rounded(number).to_string()).collect::<Vec<_>>().join(",")
}
