//! Writing the view as flags.

use std::collections::BTreeMap;

use glam::DVec4;
use rastile::Settings;
use rastile::{SETTINGS, Setting, Topic};

use super::{Place, View};
use crate::Outcome;
use crate::arguments::{DrawingFlags, Flags};

pub type Flag = (&'static str, String);

impl View {
    /// With these, `rastile render` draws what the view shows.
    pub fn flags(&self) -> DrawingFlags {
        let mut flags: BTreeMap<_, _> = self.given.0.iter().cloned().collect();
        let tour = &self.tour;
        if !matches!(tour.place, Place::Given) {
            let is_camera = |setting: &&Setting| setting.topic == Topic::Camera;
            for setting in SETTINGS.iter().filter(is_camera) {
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
        let in_order = SETTINGS.iter().filter_map(|setting| flags.remove_entry(setting.name));
        Flags(in_order.collect())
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
}

/// Numbers between commas, rounded to a ten-millionth of `scale` or so: far below a pixel.
pub fn written(numbers: &[f64], scale: f64) -> String {
    let decimals = (7.0 - libm::log10(scale).floor()).clamp(1.0, 60.0) as usize;
    let rounded = |number: &f64| format!("{number:.decimals$}").parse().unwrap_or(*number) + 0.0;
    numbers.iter().map(|number| rounded(number).to_string()).collect::<Vec<_>>().join(",")
}
