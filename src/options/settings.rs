//! Every option by its name. Scene files and the command line are both read through this table.

use super::values::{intrinsics, number, numbers, parsed, planes, switch};
use super::{
    Antialiasing, Axis, Colormap, Convention, DrawingStyle, Options, Quality, Selection, Side,
    Switch, Tolerance, ToneMap, Viewpoint, Visibility, check_point_size, checked_time,
    format_color, parse_color,
};
use crate::error::Error;

/// How a scene is drawn and compared.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The state of the model.
    pub selection: Selection,
    /// The camera.
    pub viewpoint: Viewpoint,
    /// The picture.
    pub options: Options,
    /// How far the picture may differ from its reference.
    pub tolerance: Tolerance,
    /// The camera keys of a scene file's `[render]` table, while a named camera hides them. They
    /// apply again once an override replaces that camera.
    hidden: Viewpoint,
}

/// What a [`Setting`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Topic {
    /// [`Settings::selection`].
    Model,
    /// [`Settings::viewpoint`].
    Camera,
    /// The picture as a whole.
    Picture,
    /// The environment, shadows and occlusion.
    Light,
    /// What changes the look of all surfaces.
    Style,
    /// Clip planes and caps.
    Section,
    /// Vector drawings.
    Drawing,
    /// Depth maps, normals and segmentation masks.
    Data,
    /// [`Settings::tolerance`].
    Tolerance,
}

/// One row of [`SETTINGS`]. Its name is a key in scene files, and with two dashes before it, a
/// flag.
#[derive(Debug)]
#[non_exhaustive]
pub struct Setting {
    /// Its name.
    pub name: &'static str,
    /// What it belongs to.
    pub topic: Topic,
    /// A placeholder for its value. It is empty for a switch, whose values are `true` and `false`.
    pub value_name: &'static str,
    /// One line on what it does. It is written for people, and may change.
    pub help: &'static str,
    /// All its values, if they are few; otherwise empty.
    pub choices: &'static [&'static str],
    apply: fn(&mut Settings, &str) -> Result<(), Error>,
    default: Option<fn(&Options) -> String>,
}

impl Setting {
    /// Its value when it is not given, if that is a fixed one.
    pub fn default_value(&self) -> Option<String> {
        self.default.map(|default| default(&Options::default()))
    }

    /// Whether it may be given several times. Its values are then joined by commas.
    pub fn repeats(&self) -> bool {
        self.name == "clip-plane"
    }

    /// Checks `value` as [`Settings::apply`] would if nothing else were set.
    pub fn check(&self, value: &str) -> Result<(), Error> {
        Settings::default().apply([(self.name, value)])
    }
}

/// A row of the table: `topic name value_name [choices] help, |settings, text| change, default`.
macro_rules! table {
    ($($topic:ident $name:literal $value:literal $([$choices:expr])? $help:literal,
       |$settings:pat_param, $text:pat_param| $change:expr $(, $default:expr)?;)+) => {
        &[$(Setting {
            name: $name,
            topic: Topic::$topic,
            value_name: $value,
            help: $help,
            choices: table!(@or &[] $(, $choices)?),
            apply: |$settings, $text| {
                $change;
                Ok(())
            },
            default: table!(@or None $(, Some($default))?),
        }),+]
    };
    (@or $otherwise:expr) => { $otherwise };
    (@or $otherwise:expr, $given:expr) => { $given };
}

/// Every setting, grouped by topic. Later releases may add rows anywhere, so find them by name.
pub static SETTINGS: &[Setting] = table! {
    Model "animation" "N|NAME" "An animation, by its number from 0 or its name, or all; by default the rest pose",
        |s, text| s.selection.animation = Some(text.to_owned());
    Model "time" "SECONDS" "The moment of that animation, or else of the first",
        |s, text| s.selection.time = Some(number(text).and_then(checked_time)?);
    Model "variant" "N|NAME" "A variant of the materials, or variants of a USD file as SET=NAME with commas between them",
        |s, text| s.selection.variant = Some(text.to_owned());

    Camera "camera" "N|NAME" "A camera of the file, by its number from 0 or its name",
        |s, text| s.viewpoint.camera = Some(text.to_owned());
    Camera "view" "SIDE" [Side::NAMES] "The side to look from; by default a three-quarter view",
        |s, text| s.viewpoint.side = Some(text.parse()?);
    Camera "azimuth" "DEG" "How far to the right of the front to look from",
        |s, text| s.viewpoint.azimuth = Some(number(text)?);
    Camera "elevation" "DEG" "How far above the horizon to look from",
        |s, text| s.viewpoint.elevation = Some(number(text)?);
    Camera "margin" "SHARE" "The share of the picture that framing leaves free on each side; by default 0.04",
        |s, text| s.viewpoint.margin = Some(number(text)?);
    Camera "eye" "X,Y,Z" "Where to stand, in the file's own coordinates",
        |s, text| s.viewpoint.eye = Some(numbers(text)?);
    Camera "target" "X,Y,Z" "What to look at; by default the middle of the scene",
        |s, text| s.viewpoint.target = Some(numbers(text)?);
    Camera "up" "AXIS" [Axis::NAMES] "Which way is up; by default as the file's format has it",
        |s, text| s.viewpoint.up = Some(text.parse()?);
    Camera "fov" "DEG" "The vertical field of view; by default 30",
        |s, text| s.viewpoint.fov = Some(number(text)?);
    Camera "ortho" "" "Project in parallel",
        |s, text| s.viewpoint.orthographic = Some(switch(text)?);
    Camera "intrinsics" "FX,FY,CX,CY" "A pinhole camera in pixels, as in OpenCV; or the nine numbers of K, row by row",
        |s, text| (s.viewpoint.intrinsics, s.viewpoint.skew) = intrinsics(text)?;
    Camera "pose" "16 NUMBERS" "The 4x4 camera-to-world matrix, row by row",
        |s, text| s.viewpoint.pose = Some(bytemuck::cast(numbers::<16>(text)?));
    Camera "pose-convention" "AXES" [Convention::NAMES] "The camera's axes in the pose; by default opencv",
        |s, text| s.viewpoint.pose_convention = Some(text.parse()?);

    Picture "size" "WxH" "The width and height in pixels",
        |s, text| s.options.size = text.parse()?, |o| o.size.to_string();
    Picture "quality" "LEVEL" [Quality::NAMES] "How much work goes into it; this decides the options left on auto",
        |s, text| s.options.quality = text.parse()?, |o| o.quality.to_string();
    Picture "samples" "N" "At photo quality, the most paths for a pixel; more take longer and leave less noise",
        |s, text| s.options.samples = parsed(text, "a whole number from 1 up")?, |o| o.samples.to_string();
    Picture "denoise" "MODE" [Switch::NAMES] "At photo quality, whether the noise is filtered out",
        |s, text| s.options.denoise = text.parse()?, |o| o.denoise.to_string();
    Picture "aa" "MODE" [Antialiasing::NAMES] "How edges are smoothed",
        |s, text| s.options.antialiasing = text.parse()?, |o| o.antialiasing.to_string();
    Picture "background" "COLOR" "'#RRGGBB', transparent or env; auto is dark grey, but white for a line drawing",
        |s, text| s.options.background = text.parse()?, |o| o.background.to_string();
    Picture "tonemap" "CURVE" [ToneMap::NAMES] "How light is fitted to a display's range",
        |s, text| s.options.tone_map = text.parse()?, |o| o.tone_map.to_string();
    Picture "exposure" "EV" "Brighten or darken by this many stops; auto only dims a file's lights that would burn the picture out",
        |s, text| (s.options.auto_exposure, s.options.exposure) = if text == "auto" { (true, 0.0) } else { (false, number(text)?) },
        |_| "auto".to_owned();
    Picture "visibility" "METHOD" [Visibility::NAMES] "How hidden surfaces are found",
        |s, text| s.options.visibility = text.parse()?, |o| o.visibility.to_string();

    Light "env" "ENV" "The light from all around: studio, none, or an .hdr, .exr or other image; the file's own lights always shine",
        |s, text| s.options.environment = text.parse()?, |o| o.environment.to_string();
    Light "env-rotation" "DEG" "Turn that light about the vertical",
        |s, text| s.options.environment_rotation = number(text)?, |o| o.environment_rotation.to_string();
    Light "env-intensity" "FACTOR" "Scale that light",
        |s, text| s.options.environment_intensity = number(text)?, |o| o.environment_intensity.to_string();
    Light "shadows" "MODE" [Switch::NAMES] "Whether lights cast shadows",
        |s, text| s.options.shadows = text.parse()?, |o| o.shadows.to_string();
    Light "ao" "MODE" [Switch::NAMES] "Whether ambient occlusion and a point cloud's eye-dome lighting are computed; a material's occlusion map always applies",
        |s, text| s.options.ambient_occlusion = text.parse()?, |o| o.ambient_occlusion.to_string();
    Light "ground" "" "Catch shadows on an invisible floor",
        |s, text| s.options.ground = switch(text)?;

    Style "color" "COLOR" "One '#RRGGBB' in place of every base colour and colour texture",
        |s, text| s.options.color = Some(parse_color(text)?);
    Style "color-by" "auto|none|height|NAME" "Colour by height, or by a scalar such as intensity or classification; auto shows the intensity of a cloud without colours",
        |s, text| s.options.color_by = text.into(), |o| o.color_by.to_string();
    Style "colormap" "MAP" [Colormap::NAMES] "The colours for that; auto is viridis, but a classification gets a colour for each class",
        |s, text| s.options.colormap = text.parse()?, |o| o.colormap.to_string();
    Style "color-range" "LOW,HIGH" "The values at the ends of the colour map; auto leaves out far outliers",
        |s, text| s.options.color_range = (text != "auto").then(|| numbers(text)).transpose()?, |_| "auto".to_owned();
    Style "unlit" "" "Show base colours with no lighting; they are exact with --tonemap none",
        |s, text| s.options.unlit = switch(text)?;
    Style "flat" "" "Give each triangle one colour",
        |s, text| s.options.flat = switch(text)?;
    Style "edges" "" "Draw the edges of all triangles",
        |s, text| s.options.edges = switch(text)?;
    Style "wireframe" "" "Draw only the edges, hidden ones too",
        |s, text| s.options.wireframe = switch(text)?;
    Style "edge-color" "COLOR" "The colour of the edges that --edges draws",
        |s, text| s.options.edge_color = parse_color(text)?, |o| format_color(o.edge_color);
    Style "line-width" "PIXELS" "The width of lines and edges",
        |s, text| s.options.line_width = number(text)?, |o| o.line_width.to_string();
    Style "point-size" "PIXELS" "The side of a point; auto suits a cloud's density",
        |s, text| s.options.point_size = point_size(text)?, |_| "auto".to_owned();

    Section "clip-plane" "A,B,C,D" "Keep only where Ax + By + Cz + D >= 0; up to six times, or none",
        |s, text| s.options.clip_planes = planes(text)?;
    Section "cap" "" "Close the cuts of clip planes",
        |s, text| (s.options.cap, s.options.cap_color) = (switch(text)?, s.options.cap_color.filter(|_| text.trim() == "true"));
    Section "cap-color" "COLOR" "Close them in this colour, in place of each object's own",
        |s, text| (s.options.cap, s.options.cap_color) = (true, Some(parse_color(text)?));
    Section "mark-clipped" "" "Tint the triangles that a clip plane or the view volume cuts",
        |s, text| s.options.mark_clipped = switch(text)?;

    Drawing "drawing" "STYLE" [DrawingStyle::NAMES] "What an SVG shows",
        |s, text| s.options.drawing = text.parse()?, |o| o.drawing.to_string();
    Drawing "crease-angle" "DEG" "An SVG has a line where faces meet at more than this",
        |s, text| s.options.crease_angle = number(text)?, |o| o.crease_angle.to_string();

    Data "data-alpha" "0-1" "A blended surface is in depth, normals and ids where its alpha is at least this",
        |s, text| s.options.data_alpha = number(text)?, |o| o.data_alpha.to_string();
    Data "depth-scale" "FACTOR" "Write a depth PNG as 16-bit grey that holds the depth times this; 1000 gives millimetres from metres",
        |s, text| s.options.depth_scale = Some(number(text)?);

    Tolerance "channel-tolerance" "0-255" "A pixel is wrong only if a channel differs by more than this",
        |s, text| s.tolerance.channel = Some(parsed(text, "a whole number from 0 to 255")?);
    Tolerance "pixel-tolerance" "N" "How many pixels may be wrong",
        |s, text| s.tolerance.pixels = Some(parsed(text, "a whole number from 0 up")?);
    Tolerance "min-ssim" "0-1" "The least structural similarity; given alone, it alone decides",
        |s, text| s.tolerance.similarity = Some(number(text)?);
};

impl Settings {
    /// Overrides settings by name, with values as the command line spells them. On failure,
    /// nothing has changed. A new place or lens replaces the whole of the old one.
    pub fn apply<'a>(
        &mut self,
        changes: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<(), Error> {
        self.apply_each(&mut changes.into_iter())
    }

    fn apply_each(&mut self, changes: &mut dyn Iterator<Item = (&str, &str)>) -> Result<(), Error> {
        let mut changed = Self { viewpoint: Viewpoint::default(), ..self.clone() };
        for (name, value) in changes {
            let Some(setting) = SETTINGS.iter().find(|setting| setting.name == name) else {
                let nearest = nearest_name(name, SETTINGS.iter().map(|setting| setting.name));
                return Err(Error::invalid(format!(
                    "there is no setting '{name}'; the nearest is '{nearest}'"
                )));
            };
            (setting.apply)(&mut changed, value)?;
        }
        changed.options.validate()?;
        changed.tolerance.validate()?;
        let newer = std::mem::replace(&mut changed.viewpoint, self.viewpoint.clone());
        changed.override_viewpoint(&newer)?;
        *self = changed;
        Ok(())
    }

    /// Overrides the parts of the viewpoint that `newer` gives, just as [`apply`](Self::apply) does
    /// for the camera's settings. A new place or lens replaces the whole of the old one, and a
    /// camera of the file replaces everything. On failure, nothing has changed.
    ///
    /// ```
    /// use rastile::{Settings, Side, Viewpoint};
    ///
    /// let mut settings = Settings::default();
    /// settings.apply([("eye", "1,2,3"), ("fov", "50")])?;
    /// let mut newer = Viewpoint::default();
    /// newer.side = Some(Side::Top);
    /// settings.override_viewpoint(&newer)?;
    /// assert_eq!(settings.viewpoint.eye, None);
    /// assert_eq!(settings.viewpoint.fov, Some(50.0));
    /// # Ok::<(), rastile::Error>(())
    /// ```
    pub fn override_viewpoint(&mut self, newer: &Viewpoint) -> Result<(), Error> {
        newer.validate()?;
        let mut merged = self.viewpoint.overridden_by(newer);
        let reveals_hidden = merged.camera.is_none();
        if reveals_hidden {
            merged = self.hidden.overridden_by(&merged);
        }
        merged.validate()?;
        self.viewpoint = merged;
        if reveals_hidden {
            self.hidden = Viewpoint::default();
        }
        Ok(())
    }

    /// Sets all of the viewpoint but its named camera aside, until an override replaces that
    /// camera.
    pub(crate) fn keep_only_camera(&mut self) {
        let chosen = Viewpoint { camera: self.viewpoint.camera.take(), ..Viewpoint::default() };
        self.hidden = std::mem::replace(&mut self.viewpoint, chosen);
    }
}

/// The valid name that is most like a misspelt one.
pub(crate) fn nearest_name<'a>(
    misspelt: &str,
    mut valid: impl Iterator<Item = &'a str>,
) -> &'a str {
    most_similar(misspelt, &mut valid)
}

fn most_similar<'a>(misspelt: &str, valid: &mut dyn Iterator<Item = &'a str>) -> &'a str {
    let misspelt: String = misspelt.chars().take(64).collect::<String>().to_lowercase();
    let similarity = |name: &str| {
        strsim::jaro_winkler(name, &misspelt)
            + strsim::normalized_damerau_levenshtein(name, &misspelt)
    };
    valid.min_by(|a, b| similarity(b).total_cmp(&similarity(a))).unwrap_or_default()
}

/// `auto` is stored as 0, which is no size that can be given.
fn point_size(text: &str) -> Result<f32, Error> {
    if text.trim() == "auto" {
        return Ok(0.0);
    }
    number(text).and_then(|size| check_point_size(size).map(|()| size))
}
