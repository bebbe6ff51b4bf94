//! The options that subcommands share. Their values and defaults are the library's.

use std::str::FromStr;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use rastile::{
    Antialiasing, Axis, Background, Camera, Environment, Options, Renderer, Side, SimdLevel, Size,
    ToneMap, Viewpoint,
};

use crate::Outcome;
use crate::input::Input;

/// Everything that decides a picture, for the subcommands that draw one.
#[derive(Args)]
pub struct Drawing {
    #[command(flatten)]
    camera: CameraArguments,
    #[command(flatten)]
    picture: PictureArguments,
    #[command(flatten)]
    pub input: Input,

    /// The instruction set; it changes the speed and never the picture
    #[arg(long, value_name = "LEVEL", default_value_t, value_parser = one_of::<SimdLevel>(SimdLevel::NAMES), help_heading = "Speed")]
    simd: SimdLevel,
}

/// A scene that is ready to be drawn as the arguments ask.
pub struct Stage {
    pub renderer: Renderer,
    pub camera: Camera,
    pub options: Options,
}

impl Drawing {
    pub fn viewpoint(&self) -> Viewpoint {
        let CameraArguments { ref camera, eye, target, fov, view, ortho, up } = self.camera;
        let mut viewpoint = Viewpoint::default();
        viewpoint.camera = camera.clone();
        (viewpoint.eye, viewpoint.target, viewpoint.fov) = (eye, target, fov);
        (viewpoint.side, viewpoint.orthographic, viewpoint.up) = (view, ortho, up);
        viewpoint
    }

    fn options(&self) -> Options {
        let picture = &self.picture;
        let mut options = Options::default();
        options.size = picture.size;
        options.antialiasing = picture.aa;
        options.background = picture.background;
        options.environment = picture.env;
        options.tone_map = picture.tonemap;
        options.exposure = picture.exposure;
        options.point_size = picture.point_size;
        options.line_width = picture.line_width;
        options
    }

    pub fn stage(&self) -> Outcome<Stage> {
        let options = self.options();
        options.validate()?;
        let scene = self.input.load()?;
        let camera = scene.camera(&self.viewpoint(), options.size)?;
        Ok(Stage { renderer: Renderer::with_simd(scene, self.simd)?, camera, options })
    }
}

#[derive(Args)]
#[command(next_help_heading = "Camera")]
struct CameraArguments {
    /// A camera of the file, by its number from 0 or its name
    #[arg(long, value_name = "N|NAME")]
    camera: Option<String>,
    /// Where to stand, in the file's own coordinates
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    eye: Option<[f64; 3]>,
    /// What to look at [default: the middle of the scene]
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    target: Option<[f64; 3]>,
    /// The vertical field of view [default: 30]
    #[arg(long, value_name = "DEG", allow_negative_numbers = true)]
    fov: Option<f64>,
    /// The side to look from [default: a three-quarter view]
    #[arg(long, value_name = "SIDE", value_parser = one_of::<Side>(Side::NAMES))]
    view: Option<Side>,
    /// Project in parallel
    #[arg(long)]
    ortho: bool,
    /// Which way is up [default: z for STL, 3MF and OFF, else y]
    #[arg(long, value_name = "AXIS", value_parser = one_of::<Axis>(Axis::NAMES), allow_hyphen_values = true)]
    up: Option<Axis>,
}

#[derive(Args)]
#[command(next_help_heading = "Picture")]
struct PictureArguments {
    /// The width and height in pixels
    #[arg(long, value_name = "WxH", default_value_t)]
    size: Size,
    /// How edges are smoothed
    #[arg(long, value_name = "MODE", default_value_t, value_parser = one_of::<Antialiasing>(Antialiasing::NAMES))]
    aa: Antialiasing,
    /// '#RRGGBB' or transparent
    #[arg(long, value_name = "COLOR", default_value_t)]
    background: Background,
    /// The light from all around; the file's own lights always shine
    #[arg(long, value_name = "ENV", default_value_t, value_parser = one_of::<Environment>(Environment::NAMES))]
    env: Environment,
    /// How light is fitted to a display's range
    #[arg(long, value_name = "CURVE", default_value_t, value_parser = one_of::<ToneMap>(ToneMap::NAMES))]
    tonemap: ToneMap,
    /// Brighten or darken by this many stops
    #[arg(long, value_name = "EV", default_value_t = Options::default().exposure, allow_negative_numbers = true)]
    exposure: f32,
    /// The side of a point, in pixels
    #[arg(long, value_name = "PIXELS", default_value_t = Options::default().point_size, allow_negative_numbers = true)]
    point_size: f32,
    /// The width of a line, in pixels
    #[arg(long, value_name = "PIXELS", default_value_t = Options::default().line_width, allow_negative_numbers = true)]
    line_width: f32,
    /// Whether lights cast shadows
    #[arg(long, value_name = "MODE", default_value = "off", value_parser = ["off"])]
    shadows: String,
    /// Whether ambient occlusion is computed; a material's occlusion map always applies
    #[arg(long, value_name = "MODE", default_value = "off", value_parser = ["off"])]
    ao: String,
}

/// Parses one of a type's names, and lets the help list them.
fn one_of<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = rastile::Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse())
}

fn point(text: &str) -> Result<[f64; 3], String> {
    let numbers: Result<Vec<f64>, _> =
        text.split(',').map(|number| number.trim().parse()).collect();
    numbers
        .ok()
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| "expected three numbers, such as 0,1.5,-2".into())
}
