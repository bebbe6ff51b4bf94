//! The library's settings as command-line flags, all made from its [`SETTINGS`] table.

use std::ops::Deref;

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use rastile::{SETTINGS, Scene, Setting, Settings, Topic};

use super::format_help;
use super::outcome::Outcome;

/// The frame rate of an animation, unless `--fps` gives another.
pub const DEFAULT_FPS: u16 = 25;

/// The group of flags for the model's state, the camera and the picture.
pub const PICTURE: u8 = 1;
/// The group of flags for vector drawings.
pub const VECTOR: u8 = 2;
/// The group of flags for comparing pictures.
pub const TOLERANCE: u8 = 4;

/// The name and value of each flag that was given.
///
/// They stay text until a file has been loaded, because they override that file's own settings.
#[derive(Clone, Default)]
pub struct Flags(pub Vec<(&'static str, String)>);

impl Flags {
    /// The default settings, overridden by the flags. Calling this before any work is done reports
    /// flags that contradict each other early.
    pub fn over_defaults(&self) -> Outcome<Settings> {
        self.over(Settings::default())
    }

    /// The scene's own settings, overridden by the flags.
    pub fn over_scene(&self, scene: &Scene) -> Outcome<Settings> {
        self.over(scene.settings().clone())
    }

    /// The same flags and one more.
    pub fn with(&self, name: &'static str, value: &str) -> Self {
        let mut flags = self.clone();
        flags.0.push((name, value.to_owned()));
        flags
    }

    fn over(&self, mut settings: Settings) -> Outcome<Settings> {
        settings.apply(self.0.iter().map(|(name, value)| (*name, value.as_str())))?;
        Ok(settings)
    }

    fn from_matches(matches: &ArgMatches, groups: u8) -> Self {
        let given = |setting: &Setting| {
            let values: Vec<_> = matches.get_many::<String>(setting.name)?.cloned().collect();
            Some((setting.name, values.join(",")))
        };
        Self(settings_in(groups).filter_map(given).collect())
    }
}

/// Gives a subcommand the flags of some groups, such as `PICTURE | TOLERANCE`.
///
/// Clap takes a subcommand's arguments from the types of its fields, so the groups are part of the
/// type. All the work is left to [`Flags`], which is compiled only once.
pub struct FlagArgs<const GROUPS: u8>(Flags);

impl<const GROUPS: u8> Deref for FlagArgs<GROUPS> {
    type Target = Flags;

    fn deref(&self) -> &Flags {
        &self.0
    }
}

impl<const GROUPS: u8> Args for FlagArgs<GROUPS> {
    fn augment_args(command: Command) -> Command {
        command.args(settings_in(GROUPS).map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const GROUPS: u8> FromArgMatches for FlagArgs<GROUPS> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(Flags::from_matches(matches, GROUPS)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        let Self(Flags(given)) = self;
        given.extend(Flags::from_matches(matches, GROUPS).0);
        Ok(())
    }
}

fn settings_in(groups: u8) -> impl Iterator<Item = &'static Setting> {
    let group_of = |setting: &Setting| match setting.topic {
        Topic::Tolerance => TOLERANCE,
        Topic::Drawing => VECTOR,
        _ => PICTURE,
    };
    SETTINGS.iter().filter(move |setting| groups & group_of(setting) != 0)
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
        Topic::Data => "Depth, normals and ids",
        Topic::Tolerance => "Tolerance",
        _ => "Other options",
    };
    let help = if setting.name == "up" { format_help::up_flag() } else { setting.help.to_owned() };
    let default =
        setting.default_value().map(|value| format!(" [default: {value}]")).unwrap_or_default();
    let flag = Arg::new(setting.name)
        .long(setting.name)
        .help(help + &default)
        .help_heading(heading)
        .action(if setting.repeats() { ArgAction::Append } else { ArgAction::Set });
    let flag = match setting.value_name {
        // A switch accepts `=false`, so that it can turn off what a scene file turns on.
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
