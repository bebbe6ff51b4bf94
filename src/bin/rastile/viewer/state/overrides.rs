//! What the user has changed, in the types of the library's settings.

use rastile::{ColorBy, Selection, Settings, Size, Viewpoint};

use super::loaded_model::LoadedModel;
use super::toggles::Toggles;
use crate::common::outcome::Outcome;

/// The differences between the view and the settings that its model was loaded with.
pub struct Overrides {
    /// Replaces all camera flags of the command line, once the camera has moved.
    pub viewpoint: Option<Viewpoint>,
    /// Each field that is set replaces the one that was given.
    pub selection: Selection,
    pub size: Size,
    pub toggles: Toggles,
    pub color_by: Option<ColorBy>,
    /// Whether a range was given, for another colouring than the one that is shown.
    pub drops_color_range: bool,
    pub clipping: Option<Clipping>,
}

/// Clip planes that replace those that were given.
pub enum Clipping {
    /// A cross-section, whose cuts are capped.
    Section(Vec<[f64; 4]>),
    /// A frozen frustum, whose cuts are left open and marked.
    Frustum(Vec<[f64; 4]>),
}

impl Overrides {
    /// The settings to draw `model` with.
    pub fn apply_to(&self, model: &LoadedModel) -> Outcome<Settings> {
        let given = &model.settings;
        let mut settings = match &self.viewpoint {
            None => given.clone(),
            Some(viewpoint) => {
                // This starts from the file's own camera settings, without those of the flags.
                let mut settings = model.scene.settings().clone();
                settings.override_viewpoint(viewpoint)?;
                settings.selection = given.selection.clone();
                settings.options = given.options.clone();
                settings
            }
        };

        let Settings { selection, options, .. } = &mut settings;
        selection.animation = self.selection.animation.clone().or(selection.animation.take());
        selection.time = self.selection.time.or(selection.time);
        selection.variant = self.selection.variant.clone().or(selection.variant.take());
        options.size = self.size;
        self.toggles.apply_to(options);
        if let Some(color_by) = &self.color_by {
            options.color_by = color_by.clone();
        }
        options.color_range.take_if(|_| self.drops_color_range);
        match &self.clipping {
            None => {}
            Some(Clipping::Section(planes)) => {
                options.clip_planes.clone_from(planes);
                options.cap = true;
                // If `--cap=false` removed the file's colour for caps, it comes back with them.
                options.cap_color = options.cap_color.or(model.scene.settings().options.cap_color);
            }
            Some(Clipping::Frustum(planes)) => {
                options.clip_planes.clone_from(planes);
                options.cap = false;
                options.cap_color = None;
                options.mark_clipped = true;
            }
        }

        // With no changes to make, this only validates the settings.
        settings.apply([])?;
        Ok(settings)
    }
}
