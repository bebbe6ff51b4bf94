//! Turning settings of the picture on and off.

use rastile::{Background, Environment, Options, Quality};

use super::View;
use crate::Outcome;
use crate::viewer::input::Switch;

impl Switch {
    /// What the user calls it, its flag, and that flag's values for off and on.
    fn describe(self) -> (&'static str, &'static str, [&'static str; 2]) {
        const BOOLEAN: [&str; 2] = ["false", "true"];
        match self {
            Self::Edges => ("edges", "edges", BOOLEAN),
            Self::Wireframe => ("wireframe", "wireframe", BOOLEAN),
            Self::Shadows => ("shadows", "shadows", ["off", "on"]),
            Self::Occlusion => ("ambient occlusion", "ao", ["off", "on"]),
            Self::Environment => ("environment", "env", ["none", "studio"]),
            Self::Backdrop => ("environment as background", "background", ["auto", "env"]),
            Self::Ground => ("ground", "ground", BOOLEAN),
            Self::MarkClipped => ("marks on clipped triangles", "mark-clipped", BOOLEAN),
        }
    }

    fn is_on(self, options: &Options) -> bool {
        let is_wanted = |effect| match effect {
            rastile::Switch::Auto => options.quality != Quality::Draft,
            chosen => chosen == rastile::Switch::On,
        };
        match self {
            Self::Edges => options.edges,
            Self::Wireframe => options.wireframe,
            Self::Shadows => is_wanted(options.shadows),
            Self::Occlusion => is_wanted(options.ambient_occlusion),
            Self::Environment => options.environment != Environment::None,
            Self::Backdrop => options.background == Background::Environment,
            Self::Ground => options.ground,
            Self::MarkClipped => options.mark_clipped,
        }
    }
}

impl View {
    pub(super) fn switch(&mut self, switch: Switch) -> Outcome<String> {
        let is_on = !switch.is_on(&self.settings()?.options);
        // Only an environment that is there can be the background.
        match (switch, is_on) {
            (Switch::Environment, false) => self.set(Switch::Backdrop, false)?,
            (Switch::Backdrop, true) => self.set(Switch::Environment, true)?,
            _ => {}
        }
        self.set(switch, is_on)?;
        Ok(format!("{} {}", switch.describe().0, if is_on { "on" } else { "off" }))
    }

    /// Goes back to the given value where that will do, such as an environment's file.
    fn set(&mut self, switch: Switch, is_on: bool) -> Outcome {
        let (_, flag, values) = switch.describe();
        if switch.is_on(&self.given.over_scene(&self.model.scene)?.options) == is_on {
            self.switched.remove(flag);
        } else {
            self.switched.insert(flag, values[usize::from(is_on)].to_owned());
        }
        Ok(())
    }

    /// Forgets switches that contradict a new file's own settings.
    pub(super) fn reconcile_switches(&mut self) {
        let mut settings = self.given.over_scene(&self.model.scene).unwrap_or_default();
        if settings.apply(self.switched.iter().map(|(flag, value)| (*flag, &**value))).is_err() {
            self.switched.clear();
        }
    }

    /// After the last variant come the model's own materials again.
    pub(super) fn next_variant(&mut self) -> Outcome<String> {
        let names: Vec<_> =
            self.model.scene.variant_names().iter().map(|name| Some(&**name)).collect();
        if self.tour.variant.take_if(|number| *number + 1 == names.len()).is_some() {
            return Ok("the first materials".to_owned());
        }
        let (number, notice) = next_of("variant", self.tour.variant, &names)?;
        self.tour.variant = Some(number);
        Ok(notice)
    }
}

/// The number that follows `last` among a file's named things, and what to call it.
pub(super) fn next_of(
    kind: &str,
    last: Option<usize>,
    names: &[Option<&str>],
) -> Outcome<(usize, String)> {
    let next = last.map_or(0, |last| last + 1).checked_rem(names.len());
    let number = next.ok_or_else(|| format!("the file has no {kind}s"))?;
    let name = names[number].map(|name| format!(": {name}")).unwrap_or_default();
    Ok((number, format!("{kind} {number}{name}")))
}
