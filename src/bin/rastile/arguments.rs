//! The library's settings as flags. Only their table knows what they are.

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use rastile::{SETTINGS, Setting, Topic};
use rastile::{Scene, Settings};

use crate::Outcome;

/// The frames a second of an animation.
pub const DEFAULT_FPS: u16 = 25;

/// The names and values of the flags that were given, out of those for pictures, for comparing
/// them, and for vector drawings.
#[derive(Clone, Default)]
pub struct Flags<const DRAWS: bool, const COMPARES: bool, const TRACES: bool = false>(
    pub Vec<(&'static str, String)>,
);

pub type DrawingFlags = Flags<true, false>;

impl<const DRAWS: bool, const COMPARES: bool, const TRACES: bool> Flags<DRAWS, COMPARES, TRACES> {
    fn settings() -> impl Iterator<Item = &'static Setting> {
        SETTINGS.iter().filter(|setting| match setting.topic {
            Topic::Tolerance => COMPARES,
            Topic::Drawing => TRACES,
            _ => DRAWS,
        })
    }

    /// The flags alone. Call it early: it finds those that contradict each other.
    pub fn over_defaults(&self) -> Outcome<Settings> {
        self.over(Settings::default())
    }

    /// The scene's own settings, overridden by the flags.
    pub fn over_scene(&self, scene: &Scene) -> Outcome<Settings> {
        self.over(scene.settings().clone())
    }

    /// The same flags and one more.
    pub fn with(&self, name: &'static str, value: &str) -> Self {
        Self(self.0.iter().cloned().chain([(name, value.to_owned())]).collect())
    }

    fn over(&self, mut settings: Settings) -> Outcome<Settings> {
        settings.apply(self.0.iter().map(|(name, value)| (*name, value.as_str())))?;
        Ok(settings)
    }
}

fn flag(setting: &'static Setting) -> Arg {
    let heading = match setting.topic {
        Topic::Model => "Model",
        Topic::Camera => "Camera",
        Topic::Picture => "Picture",
        Topic::Light => "Light",
        Topic::Style => "Style",
        Topic::Section => "Sections",
        Topic::Drawing => "Vector drawings",
        Topic::Tolerance => "Tolerance",
        _ => "Other options",
    };
    let default =
        setting.default_value().map(|value| format!(" [default: {value}]")).unwrap_or_default();
    let flag = Arg::new(setting.name)
        .long(setting.name)
        .help(format!("{}{default}", setting.help))
        .help_heading(heading)
        .action(if setting.repeats() { ArgAction::Append } else { ArgAction::Set });
    let flag = match setting.value_name {
        // A switch takes `=false`, to override a scene file.
        "" => flag
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("true")
            .value_name("false"),
        name => flag.value_name(name).allow_hyphen_values(true),
    };
    if setting.choices.is_empty() {
        flag.value_parser(|value: &str| setting.check(value).map(|()| value.to_owned()))
    } else {
        flag.value_parser(PossibleValuesParser::new(setting.choices))
    }
}

impl<const DRAWS: bool, const COMPARES: bool, const TRACES: bool> Args
    for Flags<DRAWS, COMPARES, TRACES>
{
    fn augment_args(command: Command) -> Command {
        command.args(Self::settings().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const DRAWS: bool, const COMPARES: bool, const TRACES: bool> FromArgMatches
    for Flags<DRAWS, COMPARES, TRACES>
{
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |setting: &Setting| {
            let values: Vec<_> = matches.get_many::<String>(setting.name)?.cloned().collect();
            Some((setting.name, values.join(",")))
        };
        Ok(Self(Self::settings().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.extend(Self::from_arg_matches(matches)?.0);
        Ok(())
    }
}
