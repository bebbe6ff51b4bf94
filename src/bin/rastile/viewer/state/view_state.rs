//! The state of the view, and the settings and camera that follow from it.

use std::sync::Arc;

use glam::{DVec2, DVec4};
use rastile::{Camera, ColorBy, Pick, Scene, Selection, Settings, Size, Viewpoint};

use super::cross_section::CrossSection;
use super::loaded_model::LoadedModel;
use super::orbit::OrbitCamera;
use super::overrides::{Clipping, Overrides};
use super::rounding::round_to_scale;
use super::toggles::Toggles;
use crate::common::outcome::Outcome;
use crate::viewer::progressive::{Channel, FrameRenderer, FrameRequest};
use crate::viewer::viewport::Viewport;

/// What places the camera.
#[derive(Clone, Copy, Default)]
pub enum Placement {
    /// The command line and the scene file do.
    #[default]
    Given,
    /// The file's camera with this number does.
    FileCamera(usize),
    /// The user does.
    Free(OrbitCamera),
}

/// A view frustum that goes on clipping while the camera looks at it from outside.
pub struct FrozenFrustum {
    pub viewport: Viewport,
    /// Where the camera returns to when the frustum is released.
    pub(super) placement: Placement,
}

/// The state that is reset when another file is opened.
#[derive(Default)]
pub struct PerFileState {
    pub(super) placement: Placement,
    /// The speed in scene radii per second, if the camera is flying.
    pub flight: Option<f64>,
    pub section: Option<CrossSection>,
    pub frozen: Option<FrozenFrustum>,
    pub(super) animation: Option<usize>,
    pub(super) time: Option<f64>,
    pub is_playing: bool,
    pub(super) variant: Option<usize>,
    pub(super) color_by: Option<ColorBy>,
}

pub struct ViewState {
    pub model: LoadedModel,
    pub per_file: PerFileState,
    pub(super) toggles: Toggles,
    pub(super) size: Size,
    pub channel: Channel,
    /// The scene in the pose that was drawn last, which is kept until the selection changes.
    posed: Option<(Selection, Arc<Scene>)>,
    /// Draws the previews, and answers picks.
    pub renderer: FrameRenderer,
}

impl ViewState {
    pub fn new(model: LoadedModel, renderer: FrameRenderer, size: Size) -> Self {
        Self {
            model,
            per_file: PerFileState::default(),
            toggles: Toggles::default(),
            size,
            channel: Channel::default(),
            posed: None,
            renderer,
        }
    }

    /// Shows another file, with the same toggles.
    pub fn open(&mut self, model: LoadedModel, renderer: FrameRenderer) {
        self.replace_model(model, renderer);
        self.per_file = PerFileState::default();
    }

    /// Shows a new version of the same file, without moving the camera.
    pub fn reload(&mut self, model: LoadedModel, renderer: FrameRenderer) {
        let lens_and_pose = |view: &mut Self| {
            view.viewport().ok().map(|viewport| (viewport.matrices.intrinsics, viewport.pose()))
        };
        let before = lens_and_pose(self);
        let orbit = self.orbit();
        self.replace_model(model, renderer);
        let Self { model: LoadedModel { scene, .. }, per_file, .. } = self;
        if per_file.animation.unwrap_or(0) >= scene.animations().len() {
            per_file.animation = None;
            per_file.time = None;
            per_file.is_playing = false;
        }
        per_file.variant.take_if(|variant| *variant >= scene.variant_names().len());
        per_file.color_by.take_if(|color_by| {
            let is_gone = |name: &String| scene.scalars().iter().all(|it| it.name != *name);
            matches!(color_by, ColorBy::Scalar(name) if is_gone(name))
        });
        if let Ok(orbit) = orbit
            && lens_and_pose(self) != before
        {
            self.per_file.placement = Placement::Free(orbit);
        }
    }

    fn replace_model(&mut self, model: LoadedModel, renderer: FrameRenderer) {
        self.toggles.reconcile_with(&model.settings.options);
        self.model = model;
        self.renderer = renderer;
        self.posed = None;
    }

    pub fn overrides(&self) -> Overrides {
        let mut selection = Selection::default();
        selection.animation = self.per_file.animation.map(|number| number.to_string());
        selection.time = self.per_file.time.map(|time| round_to_scale(time, 1.0));
        selection.variant = self.per_file.variant.map(|number| number.to_string());
        let given = &self.model.settings.options;
        let color_by = self.per_file.color_by.clone().filter(|it| *it != given.color_by);
        Overrides {
            viewpoint: self.viewpoint(),
            selection,
            size: self.size,
            toggles: self.toggles.clone(),
            drops_color_range: color_by.is_some() && given.color_range.is_some(),
            color_by,
            clipping: self.clipping(),
        }
    }

    fn viewpoint(&self) -> Option<Viewpoint> {
        let mut viewpoint = Viewpoint::default();
        match self.per_file.placement {
            Placement::Given => return None,
            Placement::FileCamera(number) => viewpoint.camera = Some(number.to_string()),
            Placement::Free(orbit) => {
                viewpoint = orbit.viewpoint(self.model.extent);
                // Perspective is the default, so it is stated only to override a scene file.
                if self.model.scene.settings().viewpoint.orthographic != Some(true) {
                    viewpoint.orthographic.take_if(|is_orthographic| !*is_orthographic);
                }
            }
        }
        Some(viewpoint)
    }

    fn clipping(&self) -> Option<Clipping> {
        // Adding zero turns -0 into 0.
        let tidied = |plane: DVec4| (plane + DVec4::ZERO).to_array();
        if let Some(frozen) = &self.per_file.frozen {
            return Some(Clipping::Frustum(frozen.viewport.frustum().map(tidied).collect()));
        }
        let section = self.per_file.section?;
        let given = self.model.settings.options.clip_planes.iter().copied().map(DVec4::from);
        Some(Clipping::Section(given.chain([section.plane()]).map(tidied).collect()))
    }

    pub(super) fn settings(&self) -> Outcome<Settings> {
        self.overrides().apply_to(&self.model)
    }

    /// Describes the frame that shows this state.
    pub fn request(&mut self) -> Outcome<FrameRequest> {
        let Settings { selection, viewpoint, options, .. } = self.settings()?;
        let scene = match &self.posed {
            Some((posed_as, scene)) if *posed_as == selection => scene.clone(),
            _ => Arc::new(self.model.scene.select(&selection)?),
        };
        self.posed = Some((selection, scene.clone()));
        let camera = scene.camera(&viewpoint, self.size)?;
        Ok(FrameRequest { scene, camera, options, channel: self.channel, wants_depth: false })
    }

    pub(super) fn viewport(&mut self) -> Outcome<Viewport> {
        let request = self.request()?;
        self.renderer.viewport(&request, &request.camera)
    }

    pub fn pick(&mut self, pointer: DVec2) -> Outcome<Option<Pick>> {
        let request = self.request()?;
        self.renderer.pick(&request, pointer)
    }

    /// The current camera, in the form that the user can move.
    pub(super) fn orbit(&mut self) -> Outcome<OrbitCamera> {
        if let Placement::Free(orbit) = self.per_file.placement {
            return Ok(orbit);
        }
        let camera = self.request()?.camera;
        self.orbit_of(&camera)
    }

    pub(super) fn orbit_of(&mut self, camera: &Camera) -> Outcome<OrbitCamera> {
        let request = self.request()?;
        let viewport = self.renderer.viewport(&request, camera)?;
        Ok(OrbitCamera::from_camera(camera, &viewport, self.given_fov()))
    }

    /// The field of view that the model was loaded with.
    pub(super) fn given_fov(&self) -> f64 {
        self.model.settings.viewpoint.fov.unwrap_or(Viewpoint::DEFAULT_FOV)
    }

    /// Hands the camera to the user, and applies `change` to it.
    pub(super) fn steer(&mut self, change: impl FnOnce(&mut OrbitCamera)) -> Outcome {
        let mut orbit = self.orbit()?;
        change(&mut orbit);
        self.per_file.placement = Placement::Free(orbit);
        Ok(())
    }
}
