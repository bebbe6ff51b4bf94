//! The options that keys turn on and off.

use rastile::{Background, Environment, Options, Quality, Switch};

use crate::viewer::interaction::Toggle;

/// The toggles that the user has turned away from their given state, each with its new state.
#[derive(Clone, Default)]
pub struct Toggles(Vec<(Toggle, bool)>);

impl Toggles {
    pub fn iter(&self) -> impl Iterator<Item = (Toggle, bool)> {
        self.0.iter().copied()
    }

    /// Turns a toggle on or off. If `given` already has that state, its own value comes back, such
    /// as the path of an HDRI.
    pub fn set(&mut self, toggle: Toggle, is_on: bool, given: &Options) {
        // Only an environment that is turned on can be the background.
        match (toggle, is_on) {
            (Toggle::Environment, false) => self.set(Toggle::Skybox, false, given),
            (Toggle::Skybox, true) => self.set(Toggle::Environment, true, given),
            _ => {}
        }
        self.0.retain(|(other, _)| *other != toggle);
        if toggle.is_on(given) != is_on {
            self.0.push((toggle, is_on));
        }
    }

    pub fn apply_to(&self, options: &mut Options) {
        for (toggle, is_on) in self.iter() {
            toggle.set(options, is_on);
        }
    }

    /// Forgets all toggles if they would leave a new file's options with an environment as the
    /// background, but with none to show.
    pub fn reconcile_with(&mut self, given: &Options) {
        let mut options = given.clone();
        self.apply_to(&mut options);
        if Toggle::Skybox.is_on(&options) && !Toggle::Environment.is_on(&options) {
            self.0.clear();
        }
    }
}

impl Toggle {
    /// What a notice calls it.
    pub(super) fn label(self) -> &'static str {
        match self {
            Self::Edges => "edges",
            Self::Wireframe => "wireframe",
            Self::Shadows => "shadows",
            Self::AmbientOcclusion => "ambient occlusion",
            Self::Environment => "environment",
            Self::Skybox => "environment as background",
            Self::Ground => "ground",
            Self::MarkClipped => "marks on clipped triangles",
            Self::Photo => "photo quality",
        }
    }

    pub(super) fn is_on(self, options: &Options) -> bool {
        let is_wanted = |switch| match switch {
            Switch::Auto => options.quality != Quality::Draft,
            chosen => chosen == Switch::On,
        };
        match self {
            Self::Edges => options.edges,
            Self::Wireframe => options.wireframe,
            Self::Shadows => is_wanted(options.shadows),
            Self::AmbientOcclusion => is_wanted(options.ambient_occlusion),
            Self::Environment => options.environment != Environment::None,
            Self::Skybox => options.background == Background::Environment,
            Self::Ground => options.ground,
            Self::MarkClipped => options.mark_clipped,
            Self::Photo => options.quality == Quality::Photo,
        }
    }

    fn set(self, options: &mut Options, is_on: bool) {
        let switch = if is_on { Switch::On } else { Switch::Off };
        match self {
            Self::Edges => options.edges = is_on,
            Self::Wireframe => options.wireframe = is_on,
            Self::Shadows => options.shadows = switch,
            Self::AmbientOcclusion => options.ambient_occlusion = switch,
            Self::Environment => {
                options.environment = if is_on { Environment::Studio } else { Environment::None };
            }
            Self::Skybox => {
                options.background = if is_on { Background::Environment } else { Background::Auto };
            }
            Self::Ground => options.ground = is_on,
            Self::MarkClipped => options.mark_clipped = is_on,
            Self::Photo => options.quality = if is_on { Quality::Photo } else { Quality::Standard },
        }
    }
}
